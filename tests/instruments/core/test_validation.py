"""What a student's VI may return by mistake. Each turns that block red, in words, and no other."""

from dataclasses import replace

import numpy as np
import pytest

from instruments.core import VI, Beats, Finding, Findings, Measures, Port, Waveform, run_bench
from instruments.core.registry import register, unregister
from sim.device import simulate
from tests.chains import chen_chain, in_chunks

FEED = simulate(12)


def snapshot_with(kind, make):
    class Mine(VI):
        id = title = "mine"
        inputs, outputs = {"ecg": Port(Waveform), "beats": Port(Beats)}, {"out": Port(kind)}

        def process(self, ecg, beats):
            return make(ecg if kind is Waveform else beats)

    register(Mine)
    try:
        bench = chen_chain().add("mine", "mine").connect("source.ecg", "mine.ecg")
        return run_bench(bench.connect("qrs.beats", "mine.beats"), in_chunks(FEED, 1000))
    finally:
        unregister("mine")


def measures(beats, columns=None, **fields):
    return Measures(beats.time_s, columns or {}, beats.until_s, **fields)


def findings(beats, **fields):
    return Findings((replace(Finding("odd", "orange", None, (), "Odd."), **fields),), beats.until_s)


def leave(_):
    raise GeneratorExit


MISTAKES = [
    (Measures, lambda b: measures(b, {"rate": 72.0}), "column 'rate' is a single value"),
    (Measures, lambda b: measures(b, {"rate": np.ones(len(b) + 1)}), "values for"),
    (Measures, lambda b: measures(b, {"rate": b.rr_s * 1j}), "real numbers or text"),
    (Measures, lambda b: measures(b, {"x": b.rr_s if b.until_s < 8 else b.labels}), "changed its kind"),
    (Measures, lambda b: measures(b, {3: b.rr_s}), "keys are names"),
    (Measures, lambda b: measures(b, summary={"rate": b.rr_s}), "summary 'rate' is of type ndarray"),
    (Measures, lambda b: measures(b, summary={"rate": None}), "summary 'rate' is None"),
    (Measures, lambda b: measures(b, units={"rate": 1}), "the unit of 'rate'"),
    (Measures, lambda b: Measures(3.0, {}, b.until_s), "time_s is not a flat array"),
    (Measures, lambda b: Measures(b.time_s, {}, None), "until_s is None"),
    (Beats, lambda b: replace(b, time_s=b.time_s * np.nan), "no NaN"),
    (Beats, lambda b: b.with_columns(label=np.ones(len(b))), "letters N, S, V and Q"),
    (Beats, lambda b: b.with_columns(rr_s=[None] * len(b)), "must hold seconds"),
    (Waveform, lambda ecg: Waveform(ecg.samples, ecg.fs), "the one before ended at"),
    (Waveform, lambda ecg: replace(ecg, fs=0), "fs is 0"),
    (Waveform, lambda ecg: replace(ecg, fs=ecg.fs + ecg.start), "changed in mid-run"),
    (Waveform, lambda ecg: replace(ecg, start=ecg.start / 2), "a whole number"),
    (Waveform, leave, "GeneratorExit"),
    (Findings, lambda b: Findings(findings(b).items[0], b.until_s), "write (finding,)"),
    (Findings, lambda b: findings(b, level="yellow"), "green, orange or red"),
    (Findings, lambda b: findings(b, percent="5%"), "percent of 'odd'"),
    (Findings, lambda b: findings(b, episodes=(1.0, 2.0)), "not pairs"),
    (Findings, lambda b: findings(b, reason=None), "no text"),
]


@pytest.mark.parametrize(("kind", "make", "words"), MISTAKES, ids=[words for _, _, words in MISTAKES])
def test_a_mistake_stays_on_its_block(kind, make, words):
    statuses = snapshot_with(kind, make).statuses
    assert words in statuses["mine"].message
    assert [name for name, status in statuses.items() if status.state != "running"] == ["mine"]


def test_lists_are_taken_as_arrays_and_disorder_is_only_a_warning():
    snapshot = snapshot_with(
        Measures, lambda b: Measures(list(b.time_s[::-1]), {"n": [1] * len(b)}, b.until_s)
    )
    assert snapshot.output("mine.out").column("n").sum() == len(FEED.reference)
    assert "not in order of time" in snapshot.statuses["mine"].warnings[0]
