"""Each lesson does what its handout says under "What to expect"."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import periodogram

import ecglab
from course.key import load_key
from course.lessons import Lesson, lessons_in
from ecglab.cli import main
from ecglab.shipped import find_lesson, shipped_lessons
from instruments.core import EcgLabError, Feed, run_bench
from instruments.filters.response import response_of
from sim.device import SimulatedDevice, simulate
from tests.ecglab.pan_tompkins_steps import FURTHER_WIRES, PARTS

NAMES = list(shipped_lessons())
KEYS = Path(__file__).parents[2] / "keys"


def tuned(bench, settings):
    for target, value in dict(settings).items():
        block, control = target.split(".")
        bench = bench.set(block, **{control: value})
    return bench


def run(number, seconds, settings=(), **heart):
    bench = tuned(ecglab.load_bench(f"lesson-{number}"), settings)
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


def swept(number, block, seconds, settings=(), bench=None):
    """What the lesson's sweep tile gives: each measure by value."""
    bench = tuned(bench or ecglab.load_bench(f"lesson-{number}"), settings)
    tile = bench.blocks[block].values
    spacing = np.geomspace if tile["logarithmic"] else np.linspace
    values = spacing(tile["first"], tile["last"], tile["steps"]).round(6).tolist()
    feed, measures = simulate(seconds, **bench.source_controls), tile["measures"].split(", ")
    result = ecglab.sweep(feed, tile["control"], values, measures, bench=bench)
    return [dict(zip(values, column, strict=True)) for column in result.measures.values()]


def key_of(number):
    return load_key(KEYS / f"{find_lesson(f'lesson-{number}').folder.name}.toml")


def right(number, question, *measured):
    """Whether the key takes these measurements for right."""
    rule = key_of(number).rules[question]
    return all(rule.allows(*pair) for pair in zip(measured, rule.values, strict=True))


def test_they_are_numbered_in_order():
    assert [lesson.title.split(".")[0] for lesson in shipped_lessons().values()] == list(
        map(str, range(1, 11))
    )


@pytest.mark.parametrize("number", range(1, 11))
def test_a_key_fits_its_lesson_and_is_not_shipped_with_it(number):
    lesson, bench = find_lesson(f"lesson-{number}"), ecglab.load_bench(f"lesson-{number}")
    handout, key = lesson.handout(), key_of(number)
    key.check_fits(handout)
    checked = {name for name, rule in key.rules.items() if rule.values}
    assert key.lesson == handout.title and not list(lesson.folder.glob("*.toml"))
    assert checked == {it.id for it in handout.questions if it.kind not in ("text", "figure")}
    assert {it.detail for it in handout.questions if it.kind == "figure"} <= {
        item.block for item in bench.panel
    }


@pytest.mark.parametrize("name", NAMES)
def test_a_handout_has_its_parts_and_its_controls_are_on_the_panel(name):
    bench, handout = ecglab.load_bench(name), " ".join(find_lesson(name).markdown().split())
    for part in ("Aim", "Steps", "What to expect", "With a device"):
        assert f"## {part} " in handout
    kinds = {"device": SimulatedDevice} | {block.id: block.vi for block in bench.blocks.values()}
    pinned = {kinds[item.block].controls[item.control].label for item in bench.panel if item.control}
    asked = set(re.findall(r"(?:[Ss]et|into|Raise(?: its)?|Change|Turn the) \*\*(.+?)\*\*", handout))
    assert asked and asked <= pinned
    cells = [item.cell for item in bench.panel]
    assert sum(width * height for *_, width, height in cells) == 24 * max(
        row + high for _, row, _, high in cells
    )


@pytest.mark.parametrize("name", NAMES)
def test_a_lesson_takes_a_device_with_unnamed_inputs_and_no_reference(name):
    bench = built_detector() if name == "pan-tompkins" else ecglab.load_bench(name)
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
    (snr_db,) = swept(2, "sweep", 20, {"noise.hum": 0})
    assert right(2, "per-bit", (snr_db[12] - snr_db[8]) / 4)
    steps = np.diff(
        np.unique(run(2, 5, {"converter.bits": 4}).snapshot.output("converter.quantised").samples)
    )
    assert right(2, "step", steps.min())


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
    (wavelet,), (low_pass,) = swept(4, "wavelet-sweep", 30), swept(4, "low-pass-sweep", 30)
    assert max(wavelet, key=wavelet.get) in (3, 4) and max(low_pass, key=low_pass.get) == 30
    assert [wavelet[0], wavelet[3], wavelet[4], low_pass[30]] == pytest.approx([5, 12, 12, 14], abs=0.5)
    clean_r, hard_r = height_at(hard, "baseline.filtered"), height_at(hard, "denoise.filtered")
    assert height_at(soft, "denoise.filtered") < hard_r and hard_r > 0.9 * clean_r
    assert height_at(soft, "low-pass.filtered") < 2 / 3 * clean_r


def test_4_with_pacing_spikes_the_wavelet_wins():
    (wavelet,), (low_pass,) = (
        swept(4, f"{it}-sweep", 60, {"pacer.spikes": 2}) for it in ("wavelet", "low-pass")
    )
    best_wavelet, best_low_pass = max(wavelet.values()), max(low_pass.values())
    assert best_wavelet >= best_low_pass + 4 and best_low_pass < wavelet[0] + 1
    assert right(4, "paced", best_wavelet, best_low_pass)


def test_5_who_fails_on_what():
    def errors(*arguments, **heart):
        analysis, detectors = (
            run(5, *arguments, **heart),
            ("threshold", "so-chan", "pan-tompkins", "shape-qrs"),
        )
        return [summary(analysis, f"{name}-score", "qrs_errors_percent") for name in detectors]

    columns = swept(5, "sweep", 60)
    by_noise = {white: [column[white] for column in columns] for white in columns[0]}
    assert by_noise[0] == [0, 0, 0, 0] and np.argmax(by_noise[0.3]) == 1
    _, so_chan, pan_tompkins, shape = by_noise[0.4]
    assert so_chan > 20 and max(pan_tompkins, shape) < 10
    for *others, shape in (by_noise[0.5], errors(60, motion_mv=2)):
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


def built_detector():
    bench = ecglab.load_bench("lesson-9")
    for _, name, origin, controls in PARTS:
        bench = bench.add(name, name.removesuffix("-2"), **controls)
        bench = bench.connect(origin, f"{name}.{next(iter(bench.blocks[name].inputs))}")
    for wire in FURTHER_WIRES.split():
        bench = bench.connect(*wire.split(">"))
    return bench


def test_9_the_detector_works_and_has_a_best_gain():
    bench = built_detector()
    usual, doubled = (
        ecglab.analyze(simulate(60, size=it), bench=bench, keep_waveforms=True) for it in (1, 2)
    )
    assert usual.measures["qrs_errors_percent"] == 0
    humps = [height_at(it, "running-statistic.result") for it in (usual, doubled)]
    assert right(9, "fourfold", humps[1] / humps[0])
    for seconds in (60, 600):
        se, ppv = swept(9, "sweep", seconds, {"noise.white": 0.4}, bench)
        assert ppv[0.25] < 90 < se[0.25] and se[8] < 50 and min(se[2], ppv[2]) > 95


def test_10_the_response_and_what_it_does_to_qrs_and_st():
    def decibels(hertz, **controls):
        block = ecglab.load_bench("lesson-10").set("fir", **controls).blocks["fir"]
        response = response_of(block.vi, block.values, 500)
        return 20 * np.log10(np.interp(hertz, response.hz, response.gain))

    assert right(10, "first-gain", decibels(50)) and decibels(50, taps=41) > -40 > decibels(50, taps=81)
    hamming, plain = (
        decibels([44, *range(55, 99)], taps=101, window=it) for it in ("hamming", "rectangular")
    )
    assert plain[0] < hamming[0] and plain[1:].max() > hamming[1:].max() + 20 and decibels(50, taps=101) < -50
    height, width = swept(10, "low-sweep", 20, {"fir.taps": 101})
    assert right(10, "lowest", min(hertz for hertz in height if height[hertz] >= 0.9 * height[40]))
    assert height[20] / height[40] == pytest.approx(0.75, abs=0.02)
    assert [width[40], width[20]] == pytest.approx([90, 120], abs=3)
    (causal,), (zero,) = (
        swept(10, "high-sweep", 20, {"fir.taps": 101, "high-pass.phase": it}) for it in ("causal", "zero")
    )
    assert causal[0.8] < -0.05 and max(map(abs, [*zero.values(), causal[0.2]])) <= 0.02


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
