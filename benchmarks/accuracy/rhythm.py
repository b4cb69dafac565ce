"""AF, ventricular fibrillation and unreadable stretches, through the `full` bench."""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

import ecglab
from benchmarks.common import rhythm_cases as cases
from benchmarks.common.tables import heading
from instruments.rhythm import ventricular_fibrillation as fibrillation
from instruments.rhythm.atrial_fibrillation import vi as atrial_fibrillation
from training.training_data import FITTED_RECORDS


def hand_held(data: Path) -> None:
    called, unreadable, fibrillating = Counter[str](), Counter[str](), 0
    labels = cases.cinc_labels(data)
    for path, label in labels.items():
        result = ecglab.analyze(path)
        raised = {item.code for item in result.findings if item.level != "green"}
        called[label] += atrial_fibrillation.CODE in raised
        fibrillating += fibrillation.CODE in raised
        unreadable[label] += 100 - result.measures["readable_percent"]
    counts = Counter(labels.values())
    heading("CinC 2017 label", "Records", "Called AF", "Time unreadable %")
    for label in "ANO~":
        print(f"| {label} | {counts[label]} | {called[label]} | {unreadable[label] / counts[label]:.0f} |")
    tp, fp = called["A"], called.total() - called["A"]
    table = np.array([[counts.total() - counts["A"] - fp, fp], [counts["A"] - tp, tp]])
    print(f"\nFalse alarms for ventricular fibrillation: {fibrillating}")
    heading("AF", "Se %", "Sp %", "+P %")
    print(f"| CinC 2017 records (fitted on) | {cases.figures(table)} |")


def main(data: Path) -> None:
    hand_held(data)
    tables, alarms = {}, {}
    for path in sorted((data / "mitdb").glob("*.hea")):
        recording = ecglab.open_recording(path, channel=0)
        result = ecglab.analyze(recording)
        findings, beats = {item.code: item for item in result.findings}, result.beats
        case = cases.Case(path.stem, beats, cases.truth_at(beats.time_s, cases.rhythm_changes(recording)))
        tables[path.stem] = cases.beat_table(case, findings.get(atrial_fibrillation.CODE))
        for code in (fibrillation.CODE, "asystole"):
            if code in findings and findings[code].episodes:
                alarms[f"{path.stem} {code}"] = np.round(findings[code].episodes).astype(int).tolist()
    unfitted = [table for name, table in tables.items() if int(name) not in FITTED_RECORDS]
    print(f"| MIT-BIH beats, all 48 | {cases.figures(sum(tables.values()))} |")
    print(f"| MIT-BIH beats, the {len(unfitted)} records not fitted on | {cases.figures(sum(unfitted))} |")
    afdb = sum(cases.beat_table(case, cases.af_finding(case.beats)) for case in cases.afdb_cases(data))
    print(f"| afdb beats, by RR alone (fitted on) | {cases.figures(afdb)} |")
    false = {name: int(table[0, 1]) for name, table in tables.items() if table[0, 1]}
    print(f"\nBeats wrongly in AF: {false}\nRed alarms on MIT-BIH, in s: {alarms}")
    result = ecglab.analyze(data / "userfiles" / "ecg_VF.mat")
    print("ecg_VF.mat:", *(item.episodes for item in result.findings if item.code == fibrillation.CODE))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
