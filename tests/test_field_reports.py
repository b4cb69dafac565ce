"""What goes wrong with signals in similar tools, and must not in the `platform` and `full` benches."""

from functools import cache

import numpy as np
import pytest

import ecglab
from ecglab.conformance import wire_difference
from instruments.core import EcgLabError, Waveform, run_bench
from instruments.matching import compare_beats
from sim.device import simulate
from tests.chains import feed_of, in_chunks

FS = 500
AMPLITUDE_CODES = {"st_elevation", "t_inversion", "lvh"}

pytestmark = pytest.mark.parametrize("bench", ["platform", "full"])


@cache
def heart(**controls):
    feed = simulate(40, FS, **controls)
    return feed.signal.samples[0], feed.reference


def analysed(bench, samples, **options):
    return ecglab.analyze(samples, bench=bench, fs=FS, unit="mV", **options)


def errors(result, truth, from_s=1.0, to_s=39.0):
    counts = compare_beats(truth.between(from_s, to_s), result.beats.between(from_s, to_s))["qrs"]
    assert counts.tp > 3
    return counts.fn + counts.fp


def diagnoses(result):
    return {item.code for item in result.findings if item.level != "green"} - {"signal_quality"}


def said(result, words):
    return any(words in warning.lower() for warning in result.warnings)


def changed(from_s, to_s, change):
    samples = heart()[0].copy()
    stretch = slice(round(from_s * FS), round(to_s * FS))
    samples[stretch] = change(samples[stretch])
    return samples


def shown_trace(result):
    """The trace on which the bench draws its beats."""
    scope = next(
        name
        for name, block in result.bench.blocks.items()
        if block.vi_id == "scope" and "beats" in result.bench.feeding(name)
    )
    return result.snapshot.input(scope, "signal")


def test_swapped_electrodes_give_the_same_beats_and_a_hint(bench):
    samples = heart(rhythm="pvc")[0]
    upright, inverted = analysed(bench, samples), analysed(bench, -samples)
    assert inverted.beats.time_s == pytest.approx(upright.beats.time_s, abs=1.5 / FS)
    assert list(inverted.beats.labels) == list(upright.beats.labels)
    assert said(inverted, "inverted") and not said(upright, "inverted")


def test_t_waves_as_tall_as_r_give_one_beat_a_cycle(bench):
    samples, truth = heart(t_size=4, axis_deg=30)
    at_t, at_r = (
        samples[np.rint(times[:-1] * FS).astype(int)].mean() for times in (truth.column("t_s"), truth.time_s)
    )
    assert at_t > at_r
    result = analysed(bench, samples)
    assert errors(result, truth) == 0
    assert result.heart_rate_bpm == pytest.approx(72, abs=2)


@pytest.mark.parametrize("controls", [{"leads": "V3"}, {"leads": "V2"}, {"axis_deg": -35}], ids=str)
def test_with_a_deep_s_wave_the_marker_stays_on_one_wave(bench, controls):
    samples, truth = heart(**controls)
    result = analysed(bench, samples)
    assert errors(result, truth) == 0
    into_qrs_s = result.beats.between(1, 39).time_s - truth.between(1, 39).column("qrs_on_s")
    assert np.ptp(into_qrs_s) < 0.01


@pytest.mark.parametrize(
    ("unit", "gain", "offset"), [(None, 200, 2048), ("V", 1e-3, 0.3), ("mV", 1, -300), ("µV", 1e3, 5e4)]
)
def test_unit_and_offset_change_no_beat_and_amplitude_rules_need_the_unit(bench, unit, gain, offset):
    samples = heart(rhythm="pvc", st_mv=0.3)[0]
    plain = analysed(bench, samples)
    scaled = ecglab.analyze(Waveform(gain * samples + offset, FS, channels=("II",), unit=unit), bench=bench)
    assert scaled.beats.time_s == pytest.approx(plain.beats.time_s, abs=1e-6)
    assert list(scaled.beats.labels) == list(plain.beats.labels)
    if unit is None:
        assert not AMPLITUDE_CODES & {item.code for item in scaled.findings}
        assert "st_mv" not in scaled.measures
    elif bench == "full":
        assert scaled.measures["st_mv"] == pytest.approx(plain.measures["st_mv"], abs=0.006)
        assert "st_elevation" in diagnoses(scaled)


@pytest.mark.parametrize("seconds", [0.01, 0.3, 1.7, 2.6])
def test_three_beats_or_fewer_give_no_made_up_hrv(bench, seconds):
    result = analysed(bench, heart()[0][: round(seconds * FS)])
    assert said(result, "not enough beats")
    assert result.to_json()["hrv"] == {}
    assert not diagnoses(result)


NOISE = np.random.default_rng(5).standard_normal(40 * FS)
TIME_S = np.arange(len(NOISE)) / FS
NO_ECG = {
    "white": NOISE,
    "brown": NOISE.cumsum(),
    "flat": 0 * NOISE + 1.5,
    "last bit flickers": np.rint(0.2 * NOISE),
    "hum": np.sin(2 * np.pi * 50 * TIME_S) + 0.02 * NOISE,
    "muscle twitches": NOISE
    * np.where((TIME_S > 6) & (np.sin(7 * TIME_S + np.sin(2 * TIME_S)) > 0.9), 1, 0.02),
}


@pytest.mark.parametrize("kind", NO_ECG)
def test_noise_or_a_flat_line_gives_no_rate_and_no_diagnosis(bench, kind):
    result = analysed(bench, NO_ECG[kind])
    assert result.heart_rate_bpm is None
    assert result.hrv == {}
    assert not diagnoses(result)
    assert said(result, "signal quality")


@pytest.mark.parametrize("fs", [10, 25])
def test_a_rate_too_low_for_a_qrs_is_refused(bench, fs):
    with pytest.raises(EcgLabError, match=f"{fs} Hz is too low.*100 Hz or more"):
        ecglab.analyze(heart()[0][:: FS // fs], bench=bench, fs=fs)


def test_a_low_rate_works_with_a_warning(bench):
    rough, sound = (ecglab.analyze(heart()[0][:: FS // fs], bench=bench, fs=fs) for fs in (50, 100))
    assert errors(rough, heart()[1]) == 0
    assert (said(rough, "are rough"), said(sound, "are rough")) == (True, False)


def test_a_gap_is_not_filled_no_interval_spans_it_and_detection_resumes(bench):
    result = analysed(bench, changed(15, 21, lambda _: np.nan), keep_waveforms=True)
    assert np.isnan(shown_trace(result).between(15, 21).samples).all()
    assert len(result.beats.between(15, 21)) == 0
    assert np.isnan(result.beats.since(21).rr_s[0])
    assert errors(result, heart()[1], from_s=22) == 0
    assert result.heart_rate_bpm == pytest.approx(72, abs=2)
    assert not diagnoses(result)


@pytest.mark.parametrize(
    "samples",
    [
        changed(15, 15.1, lambda part: part + 50 * np.hanning(len(part))),
        changed(15, 40, lambda part: part / 4),
    ],
    ids=["huge artefact", "a quarter of the gain"],
)
def test_detection_recovers_within_a_few_seconds(bench, samples):
    result = analysed(bench, samples)
    assert errors(result, heart()[1], from_s=19) == 0
    assert "asystole" not in diagnoses(result)


def test_a_file_without_a_sample_rate_is_asked_about(bench, tmp_path):
    path = tmp_path / "trace.csv"
    np.savetxt(path, heart()[0][: 10 * FS])
    with pytest.raises(EcgLabError, match="--fs"):
        ecglab.analyze(path, bench=bench)
    assert ecglab.analyze(path, bench=bench, fs=FS).heart_rate_bpm == pytest.approx(72, abs=3)


def test_markers_sit_on_the_peak_of_the_displayed_trace(bench):
    result = analysed(bench, heart(wander_mv=0.5, muscle_mv=0.03)[0], keep_waveforms=True)
    trace, times_s = shown_trace(result), result.beats.time_s
    assert len(times_s) > 40
    for time_s in times_s:
        around = trace.between(time_s - 0.04, time_s + 0.04)
        assert around.time_s[around.samples.argmax()] == pytest.approx(time_s, abs=1e-6)


def test_live_equals_offline_up_to_the_newest_sample(bench):
    feed, loaded = feed_of(heart(rhythm="pvc", motion_mv=0.5)[0][: 16 * FS]), ecglab.load_bench(bench)
    whole, live = run_bench(loaded, feed), run_bench(loaded, in_chunks(feed, 25))
    differences = {str(end): wire_difference(wire, live.wires[end]) for end, wire in whole.wires.items()}
    assert {end: text for end, text in differences.items() if text} == {}


def test_hrv_is_the_same_by_every_route_and_says_what_it_left_out(bench):
    samples, truth = heart(rhythm="pvc")
    result = analysed(bench, samples)
    normal = result.beats.labels == "N"
    nn_ms = 1000 * np.diff(result.beats.time_s)[normal[1:] & normal[:-1]]
    assert result.hrv["sdnn_ms"] == pytest.approx(nn_ms.std(ddof=1))
    assert result.snapshot.output("hrv.measures").column("sdnn_ms")[-1] == pytest.approx(nn_ms.std(ddof=1))
    assert result.hrv["excluded_intervals"] == pytest.approx(2 * (truth.labels == "V").sum(), abs=1)


def test_the_ec13_bigeminy_reads_80_bpm(bench, data):
    result = ecglab.analyze(data / "userfiles" / "aami3a.csv", bench=bench, fs=720)
    assert result.heart_rate_bpm == pytest.approx(80, abs=2)
    assert "pvc" in diagnoses(result)
