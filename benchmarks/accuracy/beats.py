"""`shape-qrs` and `beat-classifier` on their own: MIT-BIH, changed copies of it, and other databases."""

from __future__ import annotations

import csv
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from benchmarks.common.labelled import DS2, ptbxl_cases
from benchmarks.common.tables import heading, row, se_and_ppv
from daq.files import open_recording
from ecglab.scoring import Score, pooled
from instruments.core import Beats, Waveform
from instruments.matching import compare_beats
from instruments.qrs.shape_qrs.vi import ShapeQrs
from instruments.rhythm.beat_classifier.vi import BeatClassifier
from training import training_data
from training.training_data import Strip

COPIES: dict[str, Callable[[list[Strip]], Strip]] = {
    "second channel": lambda leads: leads[1],
    "at 100 Hz": lambda leads: leads[0].resampled(100),
    "inverted, at 250 Hz": lambda leads: replace(leads[0], samples=-leads[0].samples).resampled(250),
}
PTBXL_GROUPS = ("PVC", "PAC", "AFIB", "SARRH", "NORM")


def labelled_beats(strip: Strip, cpu_s: list[tuple[float, float]] | None = None) -> Beats:
    ecg = Waveform(strip.without_baseline().samples, strip.fs, final=True)
    detector, classifier, began_s = ShapeQrs(), BeatClassifier(), time.process_time()
    detector.setup(ecg)
    beats, detected_s = replace(cast(Beats, detector.process(ecg)[0]), final=True), time.process_time()
    classifier.setup(beats, ecg)
    beats = classifier.process(beats, ecg)
    if cpu_s is not None:
        cpu_s.append((detected_s - began_s, time.process_time() - detected_s))
    return beats


def scored(strip: Strip, cpu_s: list[tuple[float, float]] | None = None) -> Score:
    reference, beats = Beats.at(strip.beats_s, np.inf, label=strip.labels), labelled_beats(strip, cpu_s)
    return compare_beats(*(wire.select(strip.labelled(wire.time_s)) for wire in (reference, beats)))


def print_row(name: str, scores: Iterable[Score]) -> None:
    total = pooled(scores)
    qrs = total["qrs"]
    cells = [
        name,
        qrs.tp + qrs.fn,
        se_and_ppv(qrs, 2),
        f"{qrs.errors_percent:.2f}",
        *(se_and_ppv(total[kind], 1) for kind in "vs"),
    ]
    row(*cells)


def print_strips(name: str, paths: Iterable[Path]) -> None:
    """These have no beat labels, only a statement on each strip."""
    calls = []
    for recording in map(open_recording, paths):
        lead = recording.read(0, recording.length)[recording.lead]
        labels = labelled_beats(Strip(lead, recording.fs, np.empty(0), np.empty(0))).labels
        calls.append(("V" in labels, "S" in labels))
    row(name, len(calls), *np.sum(calls, axis=0))


def print_unannotated(data: Path) -> None:
    heading("Strips stated to have", "Strips", "With a V", "With an S")
    cases = ptbxl_cases(data)
    for code in PTBXL_GROUPS:
        print_strips(f"PTB-XL {code}", [case.path for case in cases if code in case.codes])
        cases = [case for case in cases if code not in case.codes]
    with (data / "cinc2017" / "labels.csv").open(encoding="utf-8", newline="") as file:
        normal = [name for name, label in csv.reader(file) if label == "N"]
    print_strips("CinC 2017 normal", [data / "cinc2017" / f"{name}.hea" for name in normal])


def main(data: Path) -> None:
    cpu_s: list[tuple[float, float]] = []
    leads = {
        int(path.stem): training_data.annotated_leads(path) for path in sorted((data / "mitdb").glob("*.hea"))
    }
    scores = {number: scored(strips[0], cpu_s) for number, strips in leads.items()}
    heading("Data", "Beats", "QRS Se / +P", "Errors %", "V Se / +P", "S Se / +P")
    print_row("MIT-BIH, all 48 (21 of them fitted on)", scores.values())
    print_row("DS2", [scores[number] for number in DS2])
    print_row("DS2 without record 232", [scores[number] for number in DS2 if number != 232])
    print_row("the 4 paced records", [scores[number] for number in (102, 104, 107, 217)])
    for name, copy in COPIES.items():
        print_row(f"DS2, {name}", (scored(copy(leads[number])) for number in DS2))
    for name in ("118e12", "118e06", "118e00"):
        print_row(name, [scored(training_data.annotated_leads(data / "nstdb" / f"{name}.hea")[0])])
    ludb = (
        strip for number in training_data.HELD_OUT_LUDB for strip in training_data.ludb_leads(data, number)
    )
    print_row("LUDB, 50 other records, 12 leads", map(scored, ludb))
    print_unannotated(data)
    detector_ms, classifier_ms = 1000 * np.median(cpu_s, axis=0)
    print(
        f"\nMedian CPU time for 30 minutes: detector {detector_ms:.0f} ms, classifier {classifier_ms:.0f} ms."
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
