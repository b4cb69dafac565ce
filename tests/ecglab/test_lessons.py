"""Each lesson does what its handout says under "What to expect"."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import periodogram

import ecglab
from course.lessons import Lesson, lessons_in
from ecglab.cli import main
from ecglab.shipped import find_lesson, shipped_lessons
from instruments.core import EcgLabError, Feed, run_bench
from sim.device import SimulatedDevice, simulate

NAMES = list(shipped_lessons())


def run(number, seconds, settings=(), **heart):
    bench = ecglab.load_bench(f"lesson-{number}")
    for target, value in dict(settings).items():
        block, control = target.split(".")
        bench = bench.set(block, **{control: value})
    feed = simulate(seconds, **{**bench.source_controls, **heart})
    return ecglab.analyze(feed, bench=bench, keep_waveforms=True)


def summary(analysis, block, name):
    return analysis.snapshot.output(f"{block}.measures").summary[name]


def size_at(signal, hertz):
    """The amplitude of one frequency."""
    return 2 * abs(np.mean(signal.samples[0] * np.exp(-2j * np.pi * hertz * signal.time_s)))


def height_at(analysis, output, column="time_s"):
    """The mean height of a wave, at the times where the simulator drew it."""
    signal, truth = analysis.snapshot.output(output), analysis.snapshot.output("source.reference")
    time_s = truth.time_s if column == "time_s" else truth.column(column)
    return np.interp(time_s[1:-1], signal.time_s, signal.samples[0]).mean()


def test_there_are_eight():
    assert [lesson.title[:2] for lesson in shipped_lessons().values()] == [f"{n}." for n in range(1, 9)]


@pytest.mark.parametrize("name", NAMES)
def test_a_handout_has_its_parts_and_its_controls_are_on_the_panel(name):
    bench, handout = ecglab.load_bench(name), " ".join(find_lesson(name).markdown().split())
    for part in ("Aim", "Steps", "What to expect", "With a device"):
        assert f"## {part} " in handout
    kinds = {"device": SimulatedDevice} | {block.id: block.vi for block in bench.blocks.values()}
    pinned = {kinds[item.block].controls[item.control].label for item in bench.panel if item.control}
    asked = set(re.findall(r"(?:[Ss]et|into|Raise(?: its)?|Change|Turn the) \*\*(.+?)\*\*", handout))
    assert asked and asked <= pinned
    assert sum(width * height for _, _, width, height in (item.cell for item in bench.panel)) == 24 * 12


@pytest.mark.parametrize("name", NAMES)
def test_a_lesson_takes_a_device_with_unnamed_inputs_and_no_reference(name):
    bench = ecglab.load_bench(name)
    if "names" in bench.blocks:
        bench = bench.set("names", names="I, II")
    leads = simulate(8, 1000, leads="all").signal
    inputs = replace(leads, samples=leads.samples[:2], channels=("ai0", "ai1"))
    assert {status.state for status in run_bench(bench, Feed(inputs)).statuses.values()} == {"running"}


def test_1_the_intervals_and_how_they_shorten():
    slow, fast = run(1, 20), run(1, 20, rate_bpm=110)
    intervals = [slow.measures[name] for name in ("mean_nn_ms", "pr_ms", "qrs_ms", "qt_ms")]
    assert intervals == pytest.approx([830, 160, 90, 370], abs=15)
    assert height_at(slow, "baseline.filtered") == pytest.approx(1.2, abs=0.1)
    assert [fast.measures["mean_nn_ms"], fast.measures["qt_ms"]] == pytest.approx([545, 300], abs=15)


@pytest.mark.parametrize(("rate_hz", "hum_hz"), [(500, 50), (250, 50), (125, 50), (70, 20), (60, 10)])
def test_2_the_hum_folds_back(rate_hz, hum_hz):
    signal = run(2, 20, {"sampler.rate_hz": rate_hz}).snapshot.output("converter.quantised")
    hertz, power = periodogram(signal.samples[0], signal.fs)
    assert hertz[power.argmax()] == pytest.approx(hum_hz, abs=0.1)


def test_2_the_filter_removes_the_alias_and_a_bit_costs_6_db():
    bare, guarded = (run(2, 20, {"sampler.rate_hz": 60, "sampler.anti_alias": on}) for on in (False, True))
    assert size_at(guarded.snapshot.output("converter.quantised"), 10) < 0.02
    tallest = [it.snapshot.output("converter.quantised").samples.max() for it in (guarded, bare)]
    assert tallest[0] < 0.9 * tallest[1]
    snr_db = [run(2, 20, {"noise.hum": 0, "converter.bits": bits}).measures["snr_db"] for bits in (12, 10, 8)]
    assert np.diff(snr_db) / 2 == pytest.approx([-6, -6], abs=0.5)


def test_3_only_the_causal_high_pass_lowers_st():
    first, causal = run(3, 30), run(3, 30, {"high-pass.cutoff_hz": 1})
    zero = run(3, 30, {"high-pass.cutoff_hz": 1, "high-pass.phase": "zero"})
    assert size_at(first.snapshot.output("high-pass.filtered"), 0.3) > 0.4
    for output in ("baseline.filtered", "high-pass.filtered"):
        assert size_at(causal.snapshot.output(output), 0.3) < 0.06
    assert abs(summary(causal, "waves", "st_mv")) <= 0.02
    assert summary(causal, "waves-high-pass", "st_mv") < -0.05
    assert abs(summary(zero, "waves-high-pass", "st_mv")) <= 0.02
    short = run(3, 30, {"baseline.short_ms": 40, "baseline.long_ms": 100})
    assert height_at(short, "baseline.filtered", "t_s") < height_at(first, "baseline.filtered", "t_s") / 2


def test_4_the_threshold_and_the_cutoff_each_have_a_best_value():
    hard = run(4, 30, {"denoise.threshold": 3, "low-pass.cutoff_hz": 30})
    soft = run(4, 30, {"denoise.threshold": 3, "denoise.shrinkage": "soft", "low-pass.cutoff_hz": 15})
    noisy, shrunk, smoothed = (
        summary(hard, f"{it}-snr", "snr_db") for it in ("noisy", "wavelet", "low-pass")
    )
    assert [noisy, shrunk] == pytest.approx([5, 11], abs=1) and smoothed > shrunk
    assert summary(run(4, 30, {"denoise.threshold": 20}), "wavelet-snr", "snr_db") < noisy + 1
    clean_r, hard_r = height_at(hard, "baseline.filtered"), height_at(hard, "denoise.filtered")
    assert height_at(soft, "denoise.filtered") < hard_r and hard_r > 0.9 * clean_r
    assert height_at(soft, "low-pass.filtered") < 2 / 3 * clean_r


def test_5_who_fails_on_what():
    def errors(*arguments, **heart):
        analysis, detectors = (
            run(5, *arguments, **heart),
            ("threshold", "so-chan", "pan-tompkins", "shape-qrs"),
        )
        return [summary(analysis, f"{name}-score", "qrs_errors_percent") for name in detectors]

    assert errors(30) == [0, 0, 0, 0]
    _, so_chan, pan_tompkins, shape = errors(30, {"noise.white": 0.4})
    assert so_chan > 20 and max(pan_tompkins, shape) < 10
    for *others, shape in (errors(30, {"noise.white": 0.5}), errors(60, motion_mv=2)):
        assert shape < min(others)


def test_6_breathing_raises_hrv_and_exercise_lowers_it():
    rest = run(6, 130).measures
    deep = run(6, 130, breaths_per_min=6, breathing_percent=12).measures
    after = run(6, 130, rate_bpm=120, breaths_per_min=21, breathing_percent=1, lf_percent=1).measures
    assert rest["sdnn_ms"] == pytest.approx(30, abs=5) and rest["hf_ms2"] > rest["lf_ms2"]
    assert deep["sdnn_ms"] > 2 * rest["sdnn_ms"] and deep["lf_hf"] > max(10, after["lf_hf"])
    assert deep["heart_rate_bpm"] == pytest.approx(rest["heart_rate_bpm"], abs=2)
    assert max(after["sdnn_ms"], after["rmssd_ms"]) < 10 and after["qt_ms"] < rest["qt_ms"] - 50


def test_7_a_pvc_has_a_full_pause_and_an_apc_has_not():
    heart, feeds = SimulatedDevice(), []
    for beat in ("pvc", "apc", None):
        feeds.append(heart.generate(5000))
        if beat:
            heart.fire(beat)
    beats = ecglab.analyze(Feed.join(feeds), bench="arrhythmias").beats
    (pvc,), (apc,) = (np.flatnonzero(beats.labels == label) for label in "VS")
    two_normal_s = 2 * np.nanmedian(beats.rr_s)
    assert beats.rr_s[pvc : pvc + 2].sum() == pytest.approx(two_normal_s, rel=0.06)
    assert beats.rr_s[apc : apc + 2].sum() < 0.93 * two_normal_s


@pytest.mark.parametrize(
    ("rhythm", "lamp"), [("bradycardia",) * 2, ("tachycardia",) * 2, ("bigeminy", "pvc")]
)
def test_7_each_rhythm_lights_its_lamp(rhythm, lamp):
    findings = run(7, 20, rhythm=rhythm).findings
    assert [finding.code for finding in findings if finding.level != "green"] == [lamp]
    assert "atrial_fibrillation" not in [finding.code for finding in findings]


def test_7_at_95_bpm_only_the_papers_limit_says_tachycardia():
    for settings, lamps in (({}, ["tachycardia"]), ({"rhythm.fast_bpm": 100}, [])):
        findings = run(7, 20, settings, rate_bpm=95, breathing_percent=0, lf_percent=0).findings
        assert [finding.code for finding in findings if finding.level != "green"] == lamps


@pytest.mark.parametrize("axis_deg", [50, 0, 90, -30, -60])
def test_8_einthoven_holds_and_the_dial_follows(axis_deg):
    analysis = run(8, 12, axis_deg=axis_deg)
    summed, lead_ii = (analysis.snapshot.output(it).samples for it in ("sum.result", "lead-ii.selected"))
    assert summed == pytest.approx(lead_ii, abs=1e-9)
    assert analysis.measures["qrs_axis_deg"] == pytest.approx(axis_deg, abs=10)


def test_8_the_inferior_infarct_turns_the_axis_and_avf_is_balanced_at_0():
    assert run(8, 12, infarct="old-inferior").measures["qrs_axis_deg"] == pytest.approx(-12, abs=2)
    snapshot = run(8, 12, axis_deg=0).snapshot
    leads, truth = snapshot.output("baseline.filtered"), snapshot.output("source.reference")
    qrs = leads.between(truth.column("qrs_on_s")[5], truth.column("qrs_off_s")[5]).samples[:6]
    assert leads.channels[abs(qrs.max(axis=1) + qrs.min(axis=1)).argmin()] == "aVF"


def test_8_the_inferior_infarct_deepens_q():
    def depths(**heart):
        snapshot = run(8, 12, **heart).snapshot
        leads, onset_s = (
            snapshot.output("baseline.filtered"),
            snapshot.output("source.reference").column("qrs_on_s")[5],
        )
        early = leads.between(onset_s, onset_s + 0.03).samples.min(axis=1)
        return np.array([-early[leads.channels.index(lead)] for lead in ("II", "III", "aVF")])

    assert (depths(infarct="old-inferior") > depths() + 0.1).all()


def test_a_lecturers_folder_is_a_lesson(tmp_path):
    for name in ("week 10", "week 9"):
        shutil.copytree(find_lesson("hrv").folder, tmp_path / name, copy_function=shutil.copy)
    (tmp_path / "week 9" / "handout.md").write_text("Text\r\n\r\n# Übung 9\r\n", encoding="utf-8-sig")
    assert [lesson.title for lesson in lessons_in(tmp_path)] == ["Übung 9", "6. Heart rate variability"]
    assert ecglab.load_bench(str(tmp_path / "week 9")) == ecglab.load_bench("lesson-6")


def test_a_faulty_lesson_says_what_to_mend(tmp_path, capsys):
    assert main([str(tmp_path), "--terminal"]) == 1
    assert "has no bench.json" in capsys.readouterr().err
    (tmp_path / "bench.json").write_text("{}", encoding="utf-8")
    for content, remedy in (("Übung".encode("cp1252"), "Save it as UTF-8"), (b"x" * 200_000, "Shorten it")):
        (tmp_path / "handout.md").write_bytes(content)
        with pytest.raises(EcgLabError, match=remedy):
            Lesson(tmp_path).handout()
        assert Lesson(tmp_path).title == tmp_path.name
