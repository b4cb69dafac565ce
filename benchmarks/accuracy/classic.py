"""The benches `assistant`, `web-report` and `pqrst` and their detectors, beside the published figures."""

import sys
from pathlib import Path

import numpy as np

import ecglab
from benchmarks.common.labelled import DS2, FITTING_FOLDS, ludb_beats, ludb_records, ptbxl_cases
from benchmarks.common.tables import heading, row, se_and_ppv
from daq.recording import Recording
from ecglab.scoring import Score, pooled, reference_of, score
from instruments.core import Bench
from instruments.matching import match_beats

PUBLISHED = {"pan-tompkins": "99.74 / 99.53 / 0.72", "savitzky-golay": "99.64 / 99.81 / 0.54"}
DETECTORS = (
    ("pan-tompkins", {}),
    ("pan-tompkins", {"threshold": "mean"}),
    ("savitzky-golay", {}),
    ("threshold", {}),
)
MANAI_BPM = {"100": 75, "106": 59}
PEAK_WITHIN_S = 0.04


def alone(vi_id: str, **controls: object) -> Bench:
    return Bench().add("source", "source").add("qrs", vi_id, **controls).connect("source.ecg", "qrs.ecg")


def scores(bench: Bench, recordings: dict[str, Recording]) -> dict[str, Score]:
    return {name: score(ecglab.analyze(one, bench=bench), one) for name, one in recordings.items()}


def held_out(by_record: dict[str, Score]) -> Score:
    return pooled(by_record[str(number)] for number in DS2)


def detection(data: Path, recordings: dict[str, Recording]) -> None:
    noisy = {"118e06": ecglab.open_recording(data / "nstdb" / "118e06.hea", channel=0)}
    forms = []
    for vi_id, controls in DETECTORS:
        name = ", ".join([f"`{vi_id}`", *controls.values()])
        paper = "" if controls else PUBLISHED.get(vi_id, "")
        forms.append((name, alone(vi_id, **controls), paper))
        forms.append((f"{name}, as published", alone(vi_id, **controls, as_published=True), paper))
    forms += [
        (f"bench `{name}`", ecglab.load_bench(name), "") for name in ("assistant", "web-report", "pqrst")
    ]
    heading("MIT-BIH, %", "Se / +P / errors", "Published", "Errors, DS2", "Errors, 118e06")
    for name, bench, paper in forms:
        by_record = scores(bench, recordings)
        whole, in_noise = pooled(by_record.values())["qrs"], pooled(scores(bench, noisy).values())["qrs"]
        ours = f"{se_and_ppv(whole, 2)} / {whole.errors_percent:.2f}"
        row(
            name,
            ours,
            paper,
            f"{held_out(by_record)['qrs'].errors_percent:.2f}",
            f"{in_noise.errors_percent:.1f}",
        )


def ectopy(recordings: dict[str, Recording]) -> None:
    heading("`rr-ectopy`, DS2, Se / +P %", "V", "S", "Either")
    for name, as_published in (("default", False), ("as published", True)):
        bench = alone("pan-tompkins").add("rhythm", "rr-ectopy", as_published=as_published)
        chosen = {record: recordings[record] for record in map(str, DS2)}
        total = held_out(scores(bench.connect("qrs.beats", "rhythm.beats"), chosen))
        row(name, *(se_and_ppv(total[kind], 0) for kind in ("v", "s", "ectopic")))


def wave_peaks(data: Path) -> None:
    heading("LUDB lead II, peaks within 40 ms, %", "P", "T")
    for name in ("assistant", "pqrst"):
        for as_published in (False, True):
            bench = ecglab.load_bench(name).set("waves", as_published=as_published)
            hits: dict[str, list[bool]] = {"p_s": [], "t_s": []}
            for path in ludb_records(data):
                truth, found = ludb_beats(path, "II"), ecglab.analyze(path, bench=bench).beats
                partners = match_beats(truth.time_s, found.time_s)
                for column, listed in hits.items():
                    # A beat that was not found has the partner -1, and so the NaN.
                    error_s = np.append(found.column(column), np.nan)[partners] - truth.column(column)
                    listed += (np.abs(error_s) <= PEAK_WITHIN_S)[np.isfinite(truth.column(column))].tolist()
            shares = (f"{100 * np.mean(listed):.0f}" for listed in hits.values())
            row(f"`{name}`{', as published' if as_published else ''}", *shares)


def verdicts(data: Path) -> None:
    cases = [case for case in ptbxl_cases(data) if case.fold not in FITTING_FOLDS]
    groups = [[case for case in cases if ("NORM" in case.codes) == normal] for normal in (True, False)]
    heading("`pqrst` says normal, PTB-XL folds 7-8, %", f"{len(groups[0])} NORM", f"{len(groups[1])} others")
    for name, as_published in (("default", False), ("as published", True)):
        bench = ecglab.load_bench("pqrst").set("ranges", as_published=as_published)
        row(
            name,
            *(f"{100 * np.mean([is_normal(case.path, bench) for case in group]):.0f}" for group in groups),
        )


def is_normal(path: Path, bench: Bench) -> bool:
    findings = ecglab.analyze(path, bench=bench).findings
    return any(finding.code == "verdict" and finding.level == "green" for finding in findings)


def first_five_beats(recordings: dict[str, Recording]) -> None:
    heading("First five beats, bpm", "`pqrst`", "Annotations", "Published")
    for name, paper_bpm in MANAI_BPM.items():
        found = ecglab.analyze(recordings[name], bench="pqrst", end_s=10).beats
        rates = (60 / beats.rr_s[1:5].mean() for beats in (found, reference_of(recordings[name])))
        row(name, *(f"{rate:.1f}" for rate in rates), paper_bpm)


def main(data: Path) -> None:
    paths = sorted((data / "mitdb").glob("*.hea"))
    recordings = {path.stem: ecglab.open_recording(path, channel=0) for path in paths}
    detection(data, recordings)
    first_five_beats(recordings)
    ectopy(recordings)
    wave_peaks(data)
    verdicts(data)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
