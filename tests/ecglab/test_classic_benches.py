"""The benches assistant, web-report and pqrst, from samples to findings."""

from dataclasses import replace

import numpy as np
import pytest
from defusedxml.ElementTree import parse

import ecglab
from daq.files import open_recording
from daq.files.aecg_result import write_result
from daq.recording import Recording
from instruments.analysis import analyze_feeds
from instruments.core.rewiring import swap
from sim.device import simulate
from tests.daq.serial.test_source import board  # noqa: F401
from tests.instruments.qrs.test_classic_detectors import bumps

BENCHES = ("assistant", "web-report", "pqrst")
HL7 = {"": "urn:hl7-org:v3"}
# Offset in s, height in mV and width in s.
WAVES = {
    "p": (-0.16, 0.15, 0.02),
    "q": (-0.034, -0.15, 0.007),
    "r": (0, 1.2, 0.009),
    "s": (0.036, -0.3, 0.008),
    "t": (0.26, 0.35, 0.04),
}
BEATS_S = np.arange(0.5, 11.5, 0.8)


def abnormal(analysis):
    return {finding.code for finding in analysis.findings if finding.level != "green"}


def drawn(fs=500, **changed):
    return bumps(fs, 12, BEATS_S, [wave for wave in (WAVES | changed).values() if wave])


def cycles(samples, finder, fs=500, **controls):
    bench = ecglab.Bench().add("source", "source").add("qrs", "threshold").add("waves", finder, **controls)
    for origin, to in (("source.ecg", "qrs.ecg"), ("source.ecg", "waves.ecg"), ("qrs.beats", "waves.beats")):
        bench = bench.connect(origin, to)
    return ecglab.analyze(samples, bench=bench, fs=fs, unit="mV").snapshot.output("waves.measures")


each_finder = pytest.mark.parametrize("finder", ["window-waves", "zero-crossing-waves"])


@each_finder
@pytest.mark.parametrize("fs", [250, 1000])
@pytest.mark.parametrize(("as_published", "gain", "offset"), [(True, 1, 0), (False, 1, 0), (False, -2, 7)])
def test_each_wave_has_the_time_and_height_that_it_was_drawn_with(finder, fs, as_published, gain, offset):
    table = cycles(gain * drawn(fs) + offset, finder, fs, as_published=as_published)
    for wave, (at_s, height_mv, _) in WAVES.items():
        assert table.column(f"{wave}_s") == pytest.approx(BEATS_S + at_s, abs=0.005)
        assert table.column(f"{wave}_height") == pytest.approx(gain * height_mv, abs=0.03)


@each_finder
def test_an_inverted_t_is_found_and_missing_waves_are_not_made_up(finder):
    table = cycles(drawn(p=None, q=None, t=(0.26, -0.4, 0.04)), finder)
    assert table.column("t_height") == pytest.approx(-0.4, abs=0.03)
    assert table.column("s_s") == pytest.approx(BEATS_S + 0.036, abs=0.005)
    assert np.isnan([table.column("p_s"), table.column("q_s")]).all()


@pytest.mark.parametrize("bench", BENCHES)
def test_a_healthy_heart_is_all_green(bench):
    feed = simulate(30)
    analysis = ecglab.analyze(feed, bench=bench)
    assert analysis.beats.time_s == pytest.approx(feed.reference.time_s, abs=0.01)
    assert {"bradycardia", "tachycardia"} <= {finding.code for finding in analysis.findings}
    assert abnormal(analysis) == set()
    assert analysis.warnings == []


@pytest.mark.parametrize("bench", BENCHES)
@pytest.mark.parametrize("rhythm", ["bradycardia", "tachycardia"])
def test_rate_findings(bench, rhythm):
    assert rhythm in abnormal(ecglab.analyze(simulate(20, rhythm=rhythm), bench=bench))


@pytest.mark.parametrize("bench", BENCHES)
def test_ectopic_beats_are_labelled_and_stay_out_of_hrv(bench):
    feed = simulate(60, rhythm="pvc")
    analysis = ecglab.analyze(feed, bench=bench)
    assert analysis.beats.labels[1:-1].tolist() == feed.reference.labels[1:-1].tolist()
    assert analysis.hrv["sdnn_ms"] < 50


@pytest.mark.parametrize("bench", BENCHES)
@pytest.mark.parametrize("size", [0, 1])
def test_noise_and_a_flat_line_give_no_rate_and_no_diagnosis(bench, size):
    analysis = ecglab.analyze(size * np.random.default_rng(0).normal(size=10_000), bench=bench, fs=500)
    assert analysis.heart_rate_bpm is None
    assert {finding.code for finding in analysis.findings} <= {"signal_quality"}
    assert analysis.warnings


@pytest.mark.parametrize("bench", BENCHES)
def test_ventricular_fibrillation_is_never_green(bench, data):
    analysis = ecglab.analyze(data / "userfiles" / "ecg_VF.mat", bench=bench, start_s=200, end_s=250)
    levels = {finding.code: finding.level for finding in analysis.findings}
    assert levels["ventricular_fibrillation"] == levels.get("verdict", "red") == "red"


@pytest.mark.parametrize("bench", BENCHES)
@pytest.mark.parametrize("detector", ["so-chan", "pan-tompkins", "savitzky-golay", "threshold", "shape-qrs"])
def test_any_detector_feeds_the_later_blocks(bench, detector):
    feed = simulate(10)
    beats = ecglab.analyze(feed, bench=swap(ecglab.load_bench(bench), "qrs", detector)).beats
    assert beats.time_s == pytest.approx(feed.reference.time_s, abs=0.01)


@pytest.mark.parametrize(("record", "rate_bpm"), [("100", 75), ("106", 59)])
def test_manais_rates_for_the_first_five_beats(data, record, rate_bpm):
    beats = ecglab.analyze(data / "mitdb" / f"{record}.hea", bench="pqrst", end_s=10).beats
    assert 60 / beats.rr_s[1:5].mean() == pytest.approx(rate_bpm, abs=1)


@pytest.mark.parametrize(
    ("heart", "code", "words"),
    [
        ({"qrs_ms": 160}, "qrs_duration", "QRS duration"),
        ({"pr_ms": 260}, "pr_interval", "PR interval"),
        ({"qtc_ms": 520}, "qt_interval", "QTc"),
        ({"t_size": -1}, "t_height", "T height"),
        ({"rhythm": "af"}, "p_wave", "P wave"),
        ({"rhythm": "apc"}, "rr_change", "RR change"),
    ],
)
def test_the_verdict_names_what_is_wrong(heart, code, words):
    findings = {item.code: item for item in ecglab.analyze(simulate(30, **heart), bench="pqrst").findings}
    assert findings[code].level == findings["verdict"].level == "orange"
    assert words in findings["verdict"].reason


def test_the_ranges_can_be_edited_or_taken_from_the_paper():
    bench, feed = ecglab.load_bench("pqrst"), simulate(20, qrs_ms=90, qtc_ms=440, rate_bpm=65)
    assert abnormal(ecglab.analyze(feed, bench=bench)) == set()
    assert abnormal(ecglab.analyze(feed, bench=bench.set("ranges", qrs_max_ms=70))) == {
        "qrs_duration",
        "verdict",
    }
    assert "qt_interval" in abnormal(ecglab.analyze(feed, bench=bench.set("ranges", as_published=True)))


@pytest.mark.parametrize(("unit", "judged"), [("µV", True), ("mV", False), (None, False)])
def test_heights_are_judged_only_in_a_known_unit_at_body_level(unit, judged):
    analysis = ecglab.analyze(
        1000 * simulate(15, t_size=0.2).signal.samples[0], bench="pqrst", fs=500, unit=unit
    )
    assert ("t_height" in abnormal(analysis)) == judged
    assert any("T height could not be checked" in warning for warning in analysis.warnings) != judged


def test_pqrst_on_an_arduino_that_prints_counts(board):  # noqa: F811
    truth = simulate(24, fs=board.rate_hz, rate_bpm=66, breathing_percent=0, lf_percent=0)
    counts = np.rint(400 + 200 * truth.signal.samples[0])
    board.line = lambda index: b"%d" % counts[index]
    source = board.opened()

    def feeds():
        while board.time_s < 22:
            yield source.read()

    analysis = analyze_feeds(ecglab.load_bench("pqrst"), feeds(), source.spec)
    table = analysis.snapshot.output("waves.measures")
    assert analysis.heart_rate_bpm == pytest.approx(66, abs=1)
    assert len(table) > 20
    assert np.nanmedian(table.column("r_height")) == pytest.approx(counts.max() - np.median(counts), rel=0.2)
    assert np.nanmedian(table.column("qrs_ms")) == pytest.approx(90, abs=12)
    verdict = next(finding for finding in analysis.findings if finding.code == "verdict")
    assert verdict.level == "green"
    assert "Not checked: P height, T height" in verdict.reason


def annotations(root, code):
    found = root.iterfind(".//annotation", HL7)
    return [one for one in found if one.find("code", HL7).get("code") == f"MDC_ECG_{code}"]


def test_the_aecg_result_holds_the_samples_the_beats_the_findings_and_the_note(tmp_path):
    feed, path = simulate(30, rhythm="bradycardia"), tmp_path / "result.xml"
    recording = Recording.of(replace(feed.signal, channels=("</series> & II",)), "sim")
    bench = ecglab.load_bench("web-report").set("note", text="a </series> & \x00ü\nb")
    write_result(ecglab.analyze(recording, bench=bench, start_s=10, end_s=25), recording, path)

    again, root = open_recording(path), parse(path).getroot()
    assert again.read(0, again.length) == pytest.approx(feed.signal.between(10, 25).samples, abs=1e-3)
    assert root.find("component/series/subjectOf/annotationSet", HL7) is not None
    peaks_ms = [
        float(one.find(".//boundary/value", HL7).get("value")) for one in annotations(root, "WAVC_PEAK")
    ]
    assert peaks_ms == pytest.approx(1000 * (feed.reference.between(10, 25).time_s - 10), abs=10)
    assert float(annotations(root, "HEART_RATE")[0][1].get("value")) == pytest.approx(48, abs=2)
    statements = [one[1].text for one in annotations(root, "INTERPRETATION_STATEMENT")]
    assert any(text.startswith("bradycardia (orange)") for text in statements)
    assert annotations(root, "INTERPRETATION_COMMENT")[-1][1].text == "a </series> &  ü\nb"
