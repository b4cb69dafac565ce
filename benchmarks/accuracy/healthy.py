"""Healthy people on cheap amplifiers, and signals that are no ECG.

    python -m benchmarks.accuracy.healthy DATA_FOLDER [tuning]

The people of each set are sorted by name, and every second one is held out. `tuning` scores the others.
"""

from __future__ import annotations

import csv
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfilt

import ecglab
from benchmarks.common.added_pvcs import with_pvcs
from benchmarks.common.splits import records, signal_of
from benchmarks.common.tables import heading, row
from ecglab import Analysis, Beats, Waveform
from instruments.matching import match_beats
from panels.formatting import has_diagnosis

BENCHES = ("platform", "full", "assistant", "web-report", "pqrst", "twelve-lead")
PIECE_S, SDNN_S = 60, 300


def diagnoses(result: Analysis) -> dict[str, str]:
    return {item.code: item.level for item in result.findings if has_diagnosis([item])}


def percent(flags: Iterable[object]) -> str:
    return f"{100 * np.mean([bool(flag) for flag in flags]):.1f}"


def muscle(seed: int) -> Waveform:
    """Contractions at a loose pace, as in an EMG lab. There is no public set at hand, so it is synthetic."""
    random, time_s = np.random.default_rng(seed), np.arange(40_000) / 1000
    band = butter(2, [random.uniform(10, 30), random.uniform(100, 400)], "bandpass", fs=1000, output="sos")
    period_s = random.uniform(0.5, 4)
    starts_s = np.cumsum(period_s * random.uniform(0.8, 1.2, round(40 / period_s)))[:, np.newaxis]
    widths_s = period_s * random.uniform(0.04, 0.3) * random.uniform(0.7, 1.3, starts_s.shape)
    tension = random.uniform(0.01, 0.1) + np.exp(-(((time_s - starts_s) / widths_s) ** 4)).sum(axis=0)
    return Waveform(tension * sosfilt(band, random.normal(size=len(time_s))), 1000, unit="mV")


def healthy(data: Path, held_out: bool) -> dict[str, list[Waveform]]:
    sets = {
        name: [signal_of(path) for path in records(data / name, held_out)]
        for name in ("ad8232", "ecgid", "cinc2017-normal")
    }
    with (data / "ptbxl-more" / "labels.csv").open(encoding="utf-8", newline="") as file:
        young = [
            each["record"]
            for each in csv.DictReader(file)
            if "NORM" in each["scp_codes"] and float(each["age"]) <= 35
        ]
    return sets | {
        "PTB-XL, II": [signal_of(data / "ptbxl-more" / f"{name}.hea", "II") for name in young[held_out::2]]
    }


def print_healthy(sets: dict[str, list[Waveform]]) -> None:
    heading("Bench", "Set", "Recordings", "Diagnosis %", "Red %", "No rate %", "Beats Q %", "Findings")
    for bench in BENCHES:
        for name, signals in sets.items():
            results = [ecglab.analyze(signal, bench=bench) for signal in signals]
            found = [diagnoses(result) for result in results]
            red, no_rate = (
                ["red" in each.values() for each in found],
                [each.heart_rate_bpm is None for each in results],
            )
            unread = np.concatenate([result.beats.labels == "Q" for result in results])
            codes = ", ".join(
                f"{code} {count}"
                for code, count in Counter(code for each in found for code in each).most_common(3)
            )
            row(bench, name, len(signals), *map(percent, (found, red, no_rate, unread)), codes)


def print_added_pvcs(sets: dict[str, list[Waveform]], data: Path) -> None:
    signals = [*sets["ad8232"], *sets["ecgid"], *sets["cinc2017-normal"][:50]]
    heading(f"PVCs added to each of {len(signals)}", "Bench", "Recordings with `pvc` %", "PVCs labelled V %")
    for count in (1, 3):
        cases = [with_pvcs(signal, data, count, seed) for seed, signal in enumerate(signals)]
        for bench in BENCHES[:2]:
            results = [(ecglab.analyze(signal, bench=bench), added_s) for signal, added_s in cases]
            hits = [
                match_beats(added_s, result.beats.time_s[result.beats.labels == "V"]) >= 0
                for result, added_s in results
            ]
            row(
                count,
                bench,
                percent("pvc" in diagnoses(result) for result, _ in results),
                percent(np.concatenate(hits)),
            )


def print_no_ecg(data: Path, held_out: bool) -> None:
    def pieces(folder: str, channel: str, starts_s: Iterable[int]) -> list[Waveform]:
        paths = records(data / folder, held_out)
        return [signal_of(path, channel, from_s, from_s + PIECE_S) for from_s in starts_s for path in paths]

    sets = {
        "Pulse wave": pieces("bidmc", "PLETH", range(0, 480, 120)) + pieces("exercise", "PPG", (0, 120)),
        "Breathing": pieces("bidmc", "RESP", range(0, 480, 120)),
        "Synthetic EMG": [muscle(1000 * held_out + seed) for seed in range(24)],
    }
    heading("No ECG, % with a diagnosis", "Recordings", *BENCHES)
    for name, signals in sets.items():
        row(
            name,
            len(signals),
            *(percent(diagnoses(ecglab.analyze(each, bench=bench)) for each in signals) for bench in BENCHES),
        )


def reference_of(path: Path) -> Beats:
    reference = ecglab.open_recording(path, channel=0).reference
    assert reference is not None
    return reference


def print_rate_and_sdnn(data: Path, held_out: bool) -> None:
    heading("Exercise, error of the rate %", *BENCHES)
    for path in records(data / "exercise", held_out):
        rr_s = reference_of(path).rr_s[1:]
        true_bpm = 60 / rr_s[rr_s < 1.5 * np.median(rr_s)].mean()  # about 1% of the beats are not marked
        rates = [ecglab.analyze(signal_of(path), bench=bench).heart_rate_bpm for bench in BENCHES]
        row(path.stem, *("none" if rate is None else f"{100 * (rate / true_bpm - 1):+.1f}" for rate in rates))

    heading("svdb, first five minutes", "Records", "SDNN within 10%, %", "Without artefact detection")
    paths, truths_ms = records(data / "svdb", held_out), []
    for beats in (reference_of(path).before(SDNN_S) for path in paths):
        normal = beats.labels == "N"
        truths_ms.append(1000 * np.diff(beats.time_s)[normal[1:] & normal[:-1]].std(ddof=1))
    for name in BENCHES[:2]:
        shares = []
        for switch in (True, False):
            bench = ecglab.load_bench(name).set("hrv", remove_artefacts=switch)
            found_ms = [
                ecglab.analyze(signal_of(path, 0, 0, SDNN_S), bench=bench).hrv.get("sdnn_ms", 0)
                for path in paths
            ]
            shares.append(percent(np.abs(np.divide(found_ms, truths_ms) - 1) <= 0.1))
        row(name, len(paths), *shares)


def main(data: Path, held_out: bool = True) -> None:
    sets = healthy(data, held_out)
    print_healthy(sets)
    print_added_pvcs(sets, data)
    print_no_ecg(data, held_out)
    print_rate_and_sdnn(data, held_out)


if __name__ == "__main__":
    main(Path(sys.argv[1]), held_out=sys.argv[2:] != ["tuning"])
