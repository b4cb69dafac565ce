"""A healthy student on a cheap amplifier gets the right rate and no diagnosis; real PVCs are found."""

import numpy as np
import pytest

import ecglab
from benchmarks.accuracy.healthy import BENCHES, diagnoses, muscle, records, reference_of, signal_of
from benchmarks.common.added_pvcs import with_pvcs
from instruments.common.quality.causes import likely_cause
from instruments.matching import compare_beats
from sim.device import SimulatedDevice
from sim.sources import make_source

FS = 500
both_benches = pytest.mark.parametrize("bench", ["platform", "full"])


def said(result, words):
    return any(words in text for text in [*result.warnings, *(item.reason for item in result.findings)])


@pytest.mark.parametrize("bench", BENCHES)
def test_the_simulated_student_is_healthy_on_every_bench(bench):
    heart = ecglab.simulate(90, student=True, seed=100)
    result, rr_s = ecglab.analyze(heart, bench=bench), heart.reference.rr_s[1:]
    assert diagnoses(result) == {}
    assert result.heart_rate_bpm == pytest.approx(60 / rr_s.mean(), rel=0.02)
    assert result.hrv["sdnn_ms"] == pytest.approx(1000 * rr_s.std(ddof=1), rel=0.1)


def test_the_student_is_a_source_and_the_amplifiers_high_pass_removes_the_mean():
    source = make_source("sim:student", {"twitch_mv": 0, "wander_mv": 0})
    samples = np.hstack([source.generate(count).signal.samples for count in (7, 9993)])
    assert (
        samples.tolist()
        == ecglab.simulate(20, student=True, twitch_mv=0, wander_mv=0).signal.samples.tolist()
    )
    assert (
        abs(samples.mean())
        < 0.01
        < ecglab.simulate(20, student=True, wander_mv=0, high_pass_hz=0).signal.samples.mean()
    )


@both_benches
def test_the_students_real_pvcs_are_found_among_the_twitches(bench):
    heart = ecglab.simulate(90, student=True, rhythm="pvc", seed=101)
    counts = compare_beats(heart.reference, ecglab.analyze(heart, bench=bench).beats)["v"]
    assert counts.fp == 0 and counts.se_percent >= 80


@both_benches
@pytest.mark.parametrize("after_s", [0.0, 0.45], ids=["on a beat", "between beats"])
def test_a_twitch_is_no_pvc(bench, after_s):
    heart = ecglab.simulate(30)
    since_s = heart.signal.time_s - heart.reference.time_s[15] - after_s
    twitch = 6 * since_s / 0.05 * np.exp(-((since_s / 0.035) ** 2))
    result = ecglab.analyze(heart.signal.with_samples(heart.signal.samples + twitch), bench=bench)
    assert diagnoses(result) == {}
    assert result.heart_rate_bpm == pytest.approx(72, abs=2)


@both_benches
def test_one_pvc_lights_its_lamp_on_a_clean_trace_and_in_a_noisy_one_is_labelled_but_not_enough(bench):
    for muscle_mv, level in ((0.01, "orange"), (0.15, None)):
        device = SimulatedDevice(muscle_mv=muscle_mv)
        before = device.generate(12 * FS)
        device.fire("pvc")
        result = ecglab.analyze(ecglab.Feed.join([before, device.generate(12 * FS)]), bench=bench)
        assert result.beats.labels.tolist().count("V") == 1
        assert {item.code: item.level for item in result.findings}.get("pvc") == level
        assert said(result, "PVC could not be checked") == (level is None)


@both_benches
def test_a_t_wave_taller_than_a_small_qrs_is_no_pvc(bench, data):
    result = ecglab.analyze(data / "ecgid" / "p79_1.hea", bench=bench)
    assert diagnoses(result) == {} and result.heart_rate_bpm < 85


@pytest.mark.parametrize("breaths_per_min", [6, 12])
def test_deep_breathing_in_a_lead_without_p_waves_is_not_checked_for_them_and_is_not_af(breaths_per_min):
    heart = ecglab.simulate(90, student=True, p_size=0, breathing_percent=18, breaths_per_min=breaths_per_min)
    result = ecglab.analyze(heart)
    assert diagnoses(result) == {}
    assert said(result, "Hidden P could not be checked")


def test_p_waves_are_absent_only_on_a_trace_quiet_enough_to_show_them():
    quiet, noisy = (
        ecglab.analyze(ecglab.simulate(40, p_size=0, rate_bpm=55, muscle_mv=level)) for level in (0.005, 0.06)
    )
    assert diagnoses(quiet) == {"hidden_p": "orange"} and diagnoses(noisy) == {}


def test_p_waves_are_marked_under_strong_hum():
    assert np.isfinite(ecglab.analyze(ecglab.simulate(20, mains_mv=0.5)).beats.column("p_s")).mean() > 0.9


@pytest.mark.parametrize(
    "controls", [{"rate_bpm": 50}, {"rate_bpm": 115}, {"breathing_percent": 20}, {"pr_ms": 205}], ids=str
)
def test_a_slow_fast_or_breathing_rhythm_or_a_grazed_limit_is_no_verdict(controls):
    findings = ecglab.analyze(ecglab.simulate(40, **controls), bench="pqrst").findings
    assert {item.code: item.level for item in findings}["verdict"] == "green"


TIME_S = np.arange(2 * FS) / FS
WHITE = np.random.default_rng(0).normal(size=len(TIME_S))
ECG = ecglab.simulate(2).signal.samples[0]


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (ECG + np.sin(2 * np.pi * 60 * TIME_S), "mains hum"),
        (ECG + 0.5 * WHITE, "muscle noise"),
        (ECG + 0.5 * np.sin(2 * np.pi * 4 * TIME_S), "movement"),
        (np.minimum(ECG + 3 * np.sin(2 * np.pi * TIME_S), 1), "clipping"),
        (np.sin(2 * np.pi * 1.2 * TIME_S), "not an ECG"),
        (0 * ECG, "flat line"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_likely_cause_of_a_poor_stretch(samples, cause):
    assert cause in likely_cause(samples, FS)


@both_benches
@pytest.mark.parametrize(
    ("name", "fs", "rate_bpm"), [("01", 54, 61.0), ("02", None, 76.5), ("05", None, 71.4), ("15", None, 92.2)]
)
def test_reported_false_alarms(bench, data, name, fs, rate_bpm):
    result = ecglab.analyze(next((data / "cases").glob(f"{name}_*")), bench=bench, fs=fs)
    assert diagnoses(result) == {}
    assert result.heart_rate_bpm == pytest.approx(rate_bpm, rel=0.03)


@both_benches
def test_a_mouse_is_beyond_the_detector(bench, data):
    result = ecglab.analyze(next((data / "cases").glob("04_*")), bench=bench)
    assert result.heart_rate_bpm is None and diagnoses(result) == {}
    assert said(result, "beyond the detector")


@both_benches
@pytest.mark.parametrize("channel", ["PLETH", "RESP"])
def test_a_pulse_wave_or_breathing_is_called_no_ecg(bench, data, channel):
    for path in records(data / "bidmc", held_out=False)[:3]:
        result = ecglab.analyze(signal_of(path, channel, 0, 60), bench=bench)
        assert diagnoses(result) == {} and said(result, "not an ECG")


@both_benches
def test_muscle_alone_raises_no_diagnosis(bench):
    assert not any(diagnoses(ecglab.analyze(muscle(seed), bench=bench)) for seed in range(6))


@both_benches
def test_a_runner_has_a_rate_though_no_shape_can_be_judged(bench, data):
    path = data / "exercise" / "s4_run.hea"
    result, rr_s = (
        ecglab.analyze(signal_of(path, 0, 0, 120), bench=bench),
        reference_of(path).before(120).rr_s[1:],
    )
    assert result.heart_rate_bpm == pytest.approx(60 / rr_s[rr_s < 1.5 * np.median(rr_s)].mean(), rel=0.03)
    assert np.mean(result.beats.column("shape_readable")) < 0.2 and diagnoses(result) == {}


@both_benches
def test_floors_on_volunteers_with_and_without_added_pvcs(bench, data):
    signals = [
        signal_of(path) for name in ("ad8232", "ecgid") for path in records(data / name, held_out=False)[::4]
    ]
    plain = [ecglab.analyze(signal, bench=bench) for signal in signals]
    assert np.mean([bool(diagnoses(result)) for result in plain]) <= 0.1
    assert np.mean(np.concatenate([result.beats.labels == "Q" for result in plain])) <= 0.12
    added = [
        ecglab.analyze(with_pvcs(signal, data, 3, seed)[0], bench=bench)
        for seed, signal in enumerate(signals)
    ]
    assert np.mean(["pvc" in diagnoses(result) for result in added]) >= 0.85
