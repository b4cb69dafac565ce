"""So-Chan, the flowchart and HRV, against the simulator's truth and MIT-BIH's annotations."""

import statistics
from dataclasses import replace

import numpy as np
import pytest
import wfdb

import ecglab
from ecglab.scoring import pooled, score
from instruments.core import Beats, Bench, Feed, Terminal, Waveform, run_bench
from instruments.core.engine import Engine
from instruments.matching import Counts, compare_beats
from instruments.rhythm.flowchart.steps import explain
from tests.chains import chen_chain, in_chunks


@pytest.mark.parametrize("fs", [100, 250, 500, 2048])
@pytest.mark.parametrize(("rhythm", "code"), [("pvc", "pvc"), ("apc", "apc"), ("bigeminy", "pvc")])
def test_labels_match_the_simulators_truth(fs, rhythm, code):
    feed = ecglab.simulate(60, fs, rhythm=rhythm)
    analysis = ecglab.analyze(feed, bench=chen_chain())
    counts = compare_beats(feed.reference, analysis.beats)
    assert counts["qrs"].fn + counts["qrs"].fp <= 1
    assert counts["v"].fp == counts["s"].fp == 0
    assert counts["ectopic"].fn <= 1 < counts["ectopic"].tp
    assert [finding.code for finding in analysis.findings if finding.level != "green"] == [code]


@pytest.mark.parametrize("rhythm", ["sinus", "bradycardia", "tachycardia"])
def test_rate_findings(rhythm):
    analysis = ecglab.analyze(ecglab.simulate(60, rhythm=rhythm), bench=chen_chain())
    assert {finding.code for finding in analysis.findings if finding.level != "green"} == {rhythm} - {"sinus"}
    assert len(analysis.findings) == 4


def test_the_apc_rule_stands_down_in_atrial_fibrillation():
    feed = ecglab.simulate(120, rhythm="af")
    guarded, published = (
        (
            ecglab.analyze(feed, bench=chen_chain().set("rhythm", as_published=switch)).beats.labels == "S"
        ).sum()
        for switch in (False, True)
    )
    assert guarded <= 2 and published > 15


def test_a_live_beat_is_labelled_within_a_second_unless_it_waits_to_be_confirmed_as_ectopic():
    engine, delays_s, labels = Engine(chen_chain()), [], ""
    for chunk in in_chunks(ecglab.simulate(30, rhythm="pvc"), 25):
        beats = engine.step(chunk)[Terminal("rhythm", "beats")]
        delays_s, labels = [*delays_s, *(chunk.signal.until_s - beats.time_s)], labels + "".join(beats.labels)
    late = {
        label: max(s for s, own in zip(delays_s[3:], labels[3:], strict=True) if own == label)
        for label in "NV"
    }
    assert late["N"] < 1.0 < late["V"] < 2.5


def test_each_beat_can_be_explained():
    beats = ecglab.analyze(ecglab.simulate(60, rhythm="apc"), bench=chen_chain()).beats
    steps = explain(beats, int(np.flatnonzero(beats.labels == "S")[0]))
    assert [step for step, _ in steps] == ["readable", "early", "unlike", "regular", "apc"]
    assert "shorter than usual" in steps[1][1]
    assert "too few beats" in explain(beats, 0)[1][1]


def hrv_of(beats, **controls):
    bench = (
        Bench().add("source", "source").add("hrv", "hrv", **controls).connect("source.reference", "hrv.beats")
    )
    clock = Waveform(np.zeros(int(beats.until_s)), 1.0)
    return run_bench(bench, Feed(clock, reference=beats)).output("hrv.measures").summary


def test_hrv_by_hand():
    intervals_ms = [800, 850, 790, 810, 500, 1100, 800, 900, 820]
    beats = Beats.at(np.cumsum([1000, *intervals_ms]) / 1000, 10, label=list("NNNNNVNNNN"))
    assert hrv_of(beats) == pytest.approx(
        {
            "heart_rate_bpm": 60_000 / statistics.mean(intervals_ms),
            "nn_rate_bpm": 60_000 / (5770 / 7),
            "mean_nn_ms": 5770 / 7,
            "sdnn_ms": statistics.stdev([800, 850, 790, 810, 800, 900, 820]),
            "rmssd_ms": ((50**2 + 60**2 + 20**2 + 100**2 + 80**2) / 5) ** 0.5,
            "pnn50_percent": 100 * 3 / 7,
            "nn_intervals": 7,
            "excluded_intervals": 2,
        }
    )


def test_matching_counts_a_double_detection_once():
    reference = Beats.at([1.0, 2.0, 3.0, 4.0], 5, label=list("NVQS"))
    detected = Beats.at([0.9, 1.02, 2.15, 3.0, 4.16], 5, label=list("NNVVS"))
    counts = compare_beats(reference, detected)
    assert (counts["qrs"], counts["v"], counts["s"]) == (Counts(3, 1, 2), Counts(1, 0, 0), Counts(0, 1, 1))


@pytest.mark.parametrize("record", ["100", "119", "209"])
def test_sdnn_from_reference_beats_equals_an_independent_calculation(data, record):
    marks = wfdb.rdann(str(data / "mitdb" / record), "atr")
    beats = [(int(at), code) for at, code in zip(marks.sample, marks.symbol, strict=True) if code in "NAV"]
    normal = [(b - a) / 0.36 for (a, x), (b, y) in zip(beats, beats[1:], strict=False) if x == y == "N"]  # noqa: RUF007
    reference = ecglab.open_recording(data / "mitdb" / record).reference
    assert hrv_of(replace(reference, until_s=1806), remove_artefacts=False)["sdnn_ms"] == pytest.approx(
        statistics.stdev(normal), abs=1e-6
    )


def test_a_record_in_25_sample_chunks_gives_exactly_the_same_beats(data):
    feed = ecglab.open_recording(data / "mitdb" / "203").feed(0, 300 * 360)
    whole, streamed = (
        run_bench(chen_chain(), cut).output("rhythm.beats") for cut in (feed, in_chunks(feed, 25))
    )
    assert len(whole) > 400
    assert streamed.time_s.tolist() == whole.time_s.tolist()
    assert streamed.labels.tolist() == whole.labels.tolist()


def scored(data, records, **span):
    recordings = [ecglab.open_recording(data / "mitdb" / record, channel=0) for record in records]
    return pooled(score(ecglab.analyze(each, bench="platform", **span), each) for each in recordings)


def test_so_chan_on_all_of_mit_bih(data):
    counts = scored(data, [path.stem for path in (data / "mitdb").glob("*.hea")])
    qrs = counts["qrs"]
    assert counts["v"].se_percent >= 82 and counts["v"].ppv_percent >= 92
    assert qrs.tp + qrs.fn == 109_494
    assert qrs.errors_percent <= 0.5


def test_the_papers_table_2(data):
    ectopic = scored(data, ["100", "103", "105", "114", "209", "210"], end_s=300)["ectopic"]
    assert ectopic.se_percent >= 88
    assert ectopic.ppv_percent >= 85
