"""Recordings with a known atrial rhythm, as the beats that the AF block of `full` is given."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb

import ecglab
from daq.recording import Recording
from instruments.common.mlp import Mlp
from instruments.core import Beats, Bench, Finding, Samples
from instruments.rhythm.atrial_fibrillation.vi import CODE, AtrialFibrillation

AFDB_FS = 250
VF_RHYTHMS = ("(VF", "(VFIB", "(VFL")
# Flutter is neither AF nor its absence, and is left out.
RHYTHM_TRUTH = {"(AFIB": 1.0, "(AFL": np.nan}


class Case(NamedTuple):
    """`truth` is 1 for each beat in AF, 0 for the others, and NaN where it is not known."""

    name: str
    beats: Beats
    truth: Samples
    label: str = ""


def up_to_af() -> Bench:
    """The part of `full` that feeds its AF block."""
    bench, needed = ecglab.load_bench("full"), {"af"}
    for block_id in reversed(bench.order()):
        if block_id in needed:
            needed |= {origin.block for origin in bench.feeding(block_id).values()}
    for block_id in bench.blocks.keys() - (needed - {"af"}):
        bench = bench.remove(block_id)
    return bench


def beats_of(signal: object, bench: Bench, channel: int | None = None) -> Beats:
    return ecglab.analyze(signal, bench=bench, channel=channel).snapshot.output("waves.beats")


def rhythm_changes(recording: Recording) -> list[tuple[float, str]]:
    return [(mark.time_s, mark.label) for mark in recording.markers if mark.label.startswith("(")]


def truth_at(time_s: Samples, changes: list[tuple[float, str]]) -> Samples:
    onsets_s, rhythms = zip(*changes, strict=True)
    truths = np.array([RHYTHM_TRUTH.get(rhythm, 0.0) for rhythm in rhythms])
    return truths[(np.searchsorted(onsets_s, time_s) - 1).clip(0)]


def rhythm_spans(recording: Recording) -> list[tuple[str, float, float]]:
    """Each annotated rhythm with its onset and end. Flutter or fibrillation in brackets reads "(VF"."""
    names = {"[": "(VF", "]": "(N"}
    marks = [(mark.time_s, names.get(mark.label, mark.label)) for mark in recording.markers]
    changes = [(time_s, label) for time_s, label in marks if label.startswith("(")]
    ends_s = [time_s for time_s, _ in changes[1:]] + [recording.duration_s]
    return [(label, from_s, to_s) for (from_s, label), to_s in zip(changes, ends_s, strict=False)]


def rhythm_at(time_s: Samples, recording: Recording, settling_s: float) -> np.ndarray:
    """The rhythm at each time, or "" within `settling_s` after a change."""
    rhythms = np.full(len(time_s), "(N", dtype="U8")
    for label, from_s, _ in rhythm_spans(recording):
        rhythms[time_s >= from_s] = ""
        rhythms[time_s >= from_s + settling_s] = label
    return rhythms


def cinc_labels(data: Path) -> dict[Path, str]:
    with (data / "cinc2017" / "labels.csv").open(encoding="utf-8", newline="") as file:
        return {data / "cinc2017" / f"{name}.hea": label for name, label in list(csv.reader(file))[1:]}


def cinc_cases(data: Path, bench: Bench) -> Iterator[Case]:
    for path, label in cinc_labels(data).items():
        beats = beats_of(path, bench)
        yield Case(path.stem, beats, np.full(len(beats), float(label == "A")), label)


def mitdb_case(path: Path, bench: Bench) -> Case:
    recording = ecglab.open_recording(path, channel=0)
    beats = beats_of(recording, bench)
    return Case(path.stem, beats, truth_at(beats.time_s, rhythm_changes(recording)))


def afdb_cases(data: Path) -> Iterator[Case]:
    """This copy has no signals: only the database's own unaudited beat times, without labels or P waves."""
    for path in sorted((data / "afdb").glob("*.qrs")):
        name = str(path.with_suffix(""))
        time_s, marks = wfdb.rdann(name, "qrs").sample / AFDB_FS, wfdb.rdann(name, "atr")
        changes = [
            (at / AFDB_FS, note.rstrip("\0")) for at, note in zip(marks.sample, marks.aux_note, strict=True)
        ]
        yield Case(path.stem, Beats.at(time_s, time_s[-1] + 1), truth_at(time_s, changes))


def af_finding(beats: Beats, models: Mapping[str, Mlp] | None = None, **controls: object) -> Finding | None:
    block = AtrialFibrillation(**controls)
    block.setup(beats)
    block.models = dict(models or block.models)
    return block.process(beats)[0].get(CODE)


def beat_table(case: Case, finding: Finding | None) -> Samples:
    """Beats by [truly in AF, inside an episode]."""
    called = np.searchsorted(np.ravel(finding.episodes if finding else ()), case.beats.time_s) % 2 == 1
    return np.array(
        [[np.sum((case.truth == truth) & (called == call)) for call in (0, 1)] for truth in (0, 1)]
    )


def figures(table: Samples) -> str:
    (tn, fp), (fn, tp) = table
    return f"{100 * tp / (tp + fn):.1f} | {100 * tn / (tn + fp):.1f} | {100 * tp / (tp + fp):.1f}"
