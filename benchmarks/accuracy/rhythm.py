"""AF, runs of VT, AV block, false alarms and unreadable stretches, through the `full` bench."""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

import ecglab
from benchmarks.common import rhythm_cases as cases
from benchmarks.common.tables import heading
from daq.recording import Recording
from instruments.core import Finding
from instruments.matching import Counts
from instruments.rhythm.atrial_fibrillation import vi as atrial_fibrillation
from instruments.rhythm.av_block.vi import BLOCKED_P, NO_SUCH_PATTERN
from instruments.rhythm.ventricular_fibrillation import vi as fibrillation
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


def tachycardia_runs(recording: Recording, finding: Finding | None) -> tuple[list[bool], list[bool]]:
    """Whether each annotated run was found, and whether each of our episodes overlaps a run or flutter."""
    spans, episodes = cases.rhythm_spans(recording), finding.episodes if finding else ()
    overlaps = {
        (label, from_s): [on_s < to_s and end_s > from_s for on_s, end_s in episodes]
        for label, from_s, to_s in spans
        if label in ("(VT", *cases.VF_RHYTHMS)
    }
    found = [any(each) for (label, _), each in overlaps.items() if label == "(VT"]
    return found, [any(each[at] for each in overlaps.values()) for at in range(len(episodes))]


def blocked_p_waves(recording: Recording, finding: Finding | None) -> Counts:
    """Against the marks of dropped beats, in a record that is annotated with second-degree block."""
    labels = ("MISSB", "x") if any(mark.label == "(BII" for mark in recording.markers) else ()
    marked_s = np.array([mark.time_s for mark in recording.markers if mark.label in labels])
    found_s = np.reshape(finding.episodes if finding else (), (-1, 2)).mean(axis=1)
    right = int((np.abs(found_s[:, np.newaxis] - marked_s) < 0.3).any(axis=1).sum())
    return Counts(right, len(marked_s) - right, len(found_s) - right)


def main(data: Path) -> None:
    hand_held(data)
    tables, alarms, blocked, runs, right_runs = {}, {}, Counts(), [], []
    for path in sorted((data / "mitdb").glob("*.hea")):
        recording = ecglab.open_recording(path, channel=0)
        result = ecglab.analyze(recording)
        findings, beats = {item.code: item for item in result.findings}, result.beats
        case = cases.Case(path.stem, beats, cases.truth_at(beats.time_s, cases.rhythm_changes(recording)))
        tables[path.stem] = cases.beat_table(case, findings.get(atrial_fibrillation.CODE))
        found, flagged = tachycardia_runs(recording, findings.get("ventricular_tachycardia"))
        runs, right_runs = runs + found, right_runs + flagged
        blocked += blocked_p_waves(recording, findings.get(BLOCKED_P))
        for code in (fibrillation.CODE, "asystole", *NO_SUCH_PATTERN):
            if code in findings and findings[code].episodes:
                alarms[f"{path.stem} {code}"] = np.round(findings[code].episodes).astype(int).tolist()
    unfitted = [table for name, table in tables.items() if int(name) not in FITTED_RECORDS]
    print(f"| MIT-BIH beats, all 48 | {cases.figures(sum(tables.values()))} |")
    print(f"| MIT-BIH beats, the {len(unfitted)} records not fitted on | {cases.figures(sum(unfitted))} |")
    afdb = sum(cases.beat_table(case, cases.af_finding(case.beats)) for case in cases.afdb_cases(data))
    print(f"| afdb beats, by RR alone (fitted on) | {cases.figures(afdb)} |")
    false = {name: int(table[0, 1]) for name, table in tables.items() if table[0, 1]}
    print(f"\nBeats wrongly in AF: {false}\nRed alarms and AV blocks on MIT-BIH, in s: {alarms}")
    print(f"Runs of ventricular tachycardia: {sum(runs)} of {len(runs)} found.")
    print(f"Of {len(right_runs)} flagged, {sum(right_runs)} lie in an annotated run or in flutter.")
    print(f"Blocked P waves: {blocked}")
    result = ecglab.analyze(data / "userfiles" / "ecg_VF.mat")
    print("ecg_VF.mat:", *(item.episodes for item in result.findings if item.code == fibrillation.CODE))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
