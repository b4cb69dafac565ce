"""Signal quality, asystole and ventricular fibrillation, through the `full` bench."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

import ecglab
from ecglab.conformance import wire_difference
from instruments.core import Feed, run_bench
from instruments.core.engine import Engine
from sim.device import SimulatedDevice, simulate
from tests.chains import feed_of, in_chunks, through

FS = 250
SINUS = simulate(40, FS).signal.samples[0]
TIME_S = np.arange(len(SINUS)) / FS
NOISE = np.random.default_rng(1).standard_normal(len(SINUS))
# Both between a T wave and the next P wave.
STOPS_S, RESUMES_S = 20.15, 27.95


def with_stretch(samples, to_s=RESUMES_S):
    return np.where((TIME_S >= STOPS_S) & (to_s > TIME_S), samples, SINUS)


def raised(samples, **options):
    result = ecglab.analyze(samples, **options)
    return result, {item.code: item for item in result.findings if item.level != "green"}


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (np.nan, "missing samples"),
        (0.0, "flat line"),
        (5.0, "flat line"),
        (3 * np.sin(2 * np.pi * 50 * TIME_S) + 0.01 * NOISE, "mains hum"),
        (3 * np.exp((STOPS_S - TIME_S) / 2), "movement"),
        (SINUS + 2 * NOISE, "muscle noise"),
    ],
    ids=["gap", "zeros", "rail", "hum", "overload", "noise"],
)
def test_a_lost_signal_is_marked_and_raises_no_diagnosis(samples, cause):
    result, findings = raised(with_stretch(samples), fs=FS, unit="mV")
    assert findings.keys() == {"signal_quality"}
    ((from_s, to_s),) = findings["signal_quality"].episodes
    assert STOPS_S - 1 < from_s < STOPS_S + 2 and RESUMES_S - 0.5 < to_s < RESUMES_S + 3
    assert cause in findings["signal_quality"].reason
    assert result.heart_rate_bpm == pytest.approx(72, abs=2)


def test_the_simulators_loose_lead_is_not_asystole():
    device, parts = SimulatedDevice(fs=FS), []
    for lead_off in (False, True, False):
        device.tune(lead_off=lead_off)
        parts.append(device.generate(10 * FS))
    assert raised(Feed.join(parts))[1].keys() == {"signal_quality"}


@pytest.mark.parametrize("to_s", [RESUMES_S, 40])
def test_a_quiet_live_trace_without_beats_is_asystole(to_s):
    result, findings = raised(with_stretch(0.01 * NOISE, to_s), fs=FS, unit="mV")
    assert findings["asystole"].level == "red"
    assert findings["asystole"].episodes == (pytest.approx((STOPS_S, to_s), abs=0.8),)
    assert len(result.beats.between(STOPS_S, to_s)) == 0
    assert "signal_quality" not in findings


def test_asystole_is_raised_while_it_lasts_and_live_equals_offline():
    feed, bench = feed_of(with_stretch(0.01 * NOISE, 40), FS), ecglab.load_bench("full")
    engine = Engine(bench)
    for chunk in in_chunks(feed, FS // 2):
        asystole = engine.step(chunk)["rhythm", "findings"].get("asystole")
        if asystole and asystole.level == "red":
            break
    assert STOPS_S + 3.5 < chunk.signal.until_s < STOPS_S + 10
    whole, live = run_bench(bench, feed), run_bench(bench, in_chunks(feed, 111))
    for end in ("rhythm.findings", "quality.findings", "quality.beats", "quality.measures"):
        assert wire_difference(whole.output(end), live.output(end)) == ""


@pytest.mark.parametrize(
    "controls", [{"rhythm": "vt"}, {"rate_bpm": 30}, {"rate_bpm": 220}, {"mains_mv": 0.3}], ids=str
)
def test_an_unusual_but_clear_trace_is_read_and_is_not_fibrillation(controls):
    result, findings = raised(simulate(20, FS, **controls))
    assert result.measures["readable_percent"] > 90
    assert not {"ventricular_fibrillation", "asystole"} & findings.keys()


@pytest.mark.parametrize(
    "controls", [{"leads": "aVR"}, {"infarct": "old-inferior"}, {"axis_deg": -60}], ids=str
)
def test_a_qrs_that_points_down_for_its_own_reasons_gets_no_hint(controls):
    assert not any("inverted" in line for line in ecglab.analyze(simulate(10, FS, **controls)).warnings)


@pytest.mark.parametrize("band_hz", [(0.5, 5), (1, 10), (2, 15), (15, 100)])
def test_noise_is_not_ventricular_fibrillation(band_hz):
    white = np.random.default_rng(2).standard_normal(600 * FS)
    noise = sosfilt(butter(2, band_hz, "bandpass", fs=FS, output="sos"), white)
    finding = (
        through("ventricular-fibrillation", noise, FS).output("vi.findings").get("ventricular_fibrillation")
    )
    assert finding is None or finding.level == "green"


def test_fast_rounded_waves_are_fibrillation_and_not_noise():
    waves = (0.4 + 0.2 * np.sin(TIME_S)) * np.sin(2 * np.pi * 5 * TIME_S + 2 * np.sin(2.3 * TIME_S))
    findings = raised(with_stretch(waves + 0.01 * NOISE, 40), fs=FS, unit="mV")[1]
    assert findings["ventricular_fibrillation"].episodes == (pytest.approx((STOPS_S, 40), abs=1.5),)
    assert not {"signal_quality", "asystole"} & findings.keys()


def test_untidy_fibrillation_is_found_too(data):
    # The annotators mark it from 370 to 475 s. Its waves are seldom pure enough for the rule on flutter.
    alarm = raised(data / "cudb" / "cu04.hea", start_s=370, end_s=450)[1]["ventricular_fibrillation"]
    assert sum(end_s - onset_s for onset_s, end_s in alarm.episodes) > 70


@pytest.mark.parametrize(("rhythm", "code"), [("vf", "ventricular_fibrillation"), ("asystole", "asystole")])
def test_a_simulated_arrest_is_red(rhythm, code):
    assert raised(simulate(20, FS, rhythm=rhythm))[1][code].level == "red"


def test_recorded_fibrillation_is_red_from_its_onset_and_not_before(data):
    findings = raised(data / "userfiles" / "ecg_VF.mat")[1]
    ((from_s, to_s),) = findings["ventricular_fibrillation"].episodes
    assert findings["ventricular_fibrillation"].level == "red"
    assert 214 <= from_s < 220 and to_s > 500
    assert "atrial_fibrillation" not in findings


def test_the_pauses_of_a_sick_sinus_are_found_and_an_overloaded_amplifier_is_none(data):
    recording = ecglab.open_recording(data / "mitdb" / "232.hea")
    annotated = (recording.reference.before(400).rr_s >= 2).sum()
    assert len(raised(recording, end_s=400)[1]["pause"].episodes) == pytest.approx(annotated, rel=0.15)
    assert "asystole" not in raised(data / "mitdb" / "116.hea", start_s=1330, end_s=1380)[1]


def test_the_first_jolt_of_a_burst_of_motion_is_not_a_pvc_live_or_offline():
    feed, bench = simulate(60, motion_mv=3), ecglab.load_bench("full")
    whole = run_bench(bench, feed)
    assert "V" in whole.output("classifier.beats").labels
    assert set(whole.output("quality.beats").labels) == {"N", "Q"}
    live = run_bench(bench, in_chunks(feed, 333))
    for end in ("quality.beats", "quality.findings"):
        assert wire_difference(whole.output(end), live.output(end)) == ""
