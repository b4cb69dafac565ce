"""The rhythms of the course on new patients, through the `full` bench.

    python -m benchmarks.accuracy.course_rhythms DATA_FOLDER [tuning]

Of vfdb and svdb every second record is held out, and of PTB-XL folds 7-8. `tuning` scores the others.
"""

from __future__ import annotations

import sys
from collections import Counter
from pathlib import Path

import numpy as np

import ecglab
from benchmarks.common import labelled, rhythm_cases
from benchmarks.common.splits import records
from benchmarks.common.tables import heading, row, se_and_ppv
from instruments.matching import Counts, compare_beats
from instruments.rhythm.av_block.vi import NO_SUCH_PATTERN as AV_BLOCKS
from instruments.rhythm.ventricular_fibrillation.vi import CODE as VF
from sim.mystery import FIRST_ADVANCED_NUMBER, draw_case

SETTLING_S = 5.0
# For each finding: the statement that makes a record positive, and those that leave it out.
STATEMENTS = {
    "left_bundle_branch_block": ("CLBBB", {"ILBBB"}),
    "right_bundle_branch_block": ("CRBBB", {"IRBBB"}),
    "prolonged_pr": ("1AVB", {"LPR"}),
    "atrial_flutter": ("AFLT", set()),
    "ventricular_pacing": ("PACE", set()),
    "long_qt": ("LNGQT", set()),
}
# For each mystery diagnosis: the finding that names it, and those that are also true of it.
NAMES = {
    "Normal sinus rhythm": (),
    "Sinus bradycardia": ("bradycardia",),
    "Sinus tachycardia": ("tachycardia",),
    "Premature ventricular beats": ("pvc",),
    "Premature atrial beats": ("apc",),
    "Ventricular bigeminy": ("bigeminy", "pvc"),
    "Atrial fibrillation": ("atrial_fibrillation", "tachycardia"),
    "First-degree AV block": ("prolonged_pr",),
    "Second-degree AV block, Mobitz I": ("av_block_wenckebach", "blocked_p"),
    "Second-degree AV block, Mobitz II": ("av_block_mobitz_2", "blocked_p"),
    "Complete AV block": ("av_block_complete", "blocked_p"),
    "Ventricular tachycardia": ("ventricular_tachycardia", "tachycardia", "pvc", "ventricular_run"),
    "Second-degree AV block, 2:1": ("av_block_2_to_1", "blocked_p"),
    "Left bundle branch block": ("left_bundle_branch_block", "wide_qrs"),
    "Right bundle branch block": ("right_bundle_branch_block", "wide_qrs"),
    "Long QT": ("long_qt",),
    "Atrial flutter": ("atrial_flutter", "tachycardia"),
    "Ventricular fibrillation": (VF,),
    "Asystole": ("asystole", "pause"),
}
MYSTERY_S = 30


def raised(result: ecglab.Analysis) -> set[str]:
    return {item.code for item in result.findings if item.level != "green"} - {"signal_quality"}


def se_and_sp(called: np.ndarray, positive: np.ndarray, negative: np.ndarray) -> str:
    return f"{100 * called[positive].mean():.1f} / {100 - 100 * called[negative].mean():.1f}"


def print_fibrillation(data: Path, held_out: bool) -> None:
    heading("VF and flutter, by the second", "Records", "Seconds with / without", "Se / Sp")
    for name, paths in (
        ("vfdb", records(data / "vfdb", held_out)),
        ("cudb", sorted(data.glob("cudb/*.hea"))),
    ):
        calls, rhythms = [], []
        for recording in (ecglab.open_recording(path, channel=0) for path in paths):
            time_s = np.arange(0.5, recording.duration_s)
            episodes = [item.episodes for item in ecglab.analyze(recording).findings if item.code == VF]
            calls.append(np.searchsorted(np.ravel(episodes), time_s) % 2 == 1)
            rhythms.append(rhythm_cases.rhythm_at(time_s, recording, SETTLING_S))
        positive = np.isin(np.concatenate(rhythms), rhythm_cases.VF_RHYTHMS)
        negative = ~positive & ~np.isin(np.concatenate(rhythms), ("", "(VT", "(NOISE"))
        figures = se_and_sp(np.concatenate(calls), positive, negative)
        row(name, len(paths), f"{positive.sum()} / {negative.sum()}", figures)


def print_ectopic_beats(data: Path, held_out: bool) -> None:
    counts = []
    for recording in (ecglab.open_recording(path, channel=0) for path in records(data / "svdb", held_out)):
        assert recording.reference is not None
        counts.append(compare_beats(recording.reference, ecglab.analyze(recording).beats))
    heading("svdb records", "QRS Se / +P", "V Se / +P", "S Se / +P")
    row(
        len(counts),
        *(se_and_ppv(sum((each[kind] for each in counts), Counts()), 1) for kind in ("qrs", "v", "s")),
    )


def print_conduction(data: Path, held_out: bool) -> None:
    cases = labelled.conduction_cases(data, held_out)
    found = [raised(ecglab.analyze(case.path)) for case in cases]

    def having(*statements: str) -> np.ndarray:
        return np.array([bool((case.codes | case.doubtful) & {*statements}) for case in cases])

    heading(f"PTB-XL, {len(cases)} records", "Positives", "Se / Sp", "Normals flagged %")
    for code, (statement, unclear) in STATEMENTS.items():
        called, positive = np.array([code in each for each in found]), having(statement)
        figures = se_and_sp(called, positive, ~having(statement, *unclear))
        row(f"`{code}`", positive.sum(), figures, f"{100 * called[having('NORM')].mean():.1f}")
    heading("PTB-XL statement", "Records", "With an AV block", "Named as")
    for name, among in (
        ("2AVB", having("2AVB")),
        ("3AVB", having("3AVB")),
        ("neither", ~having("2AVB", "3AVB")),
    ):
        named = [found[at] & AV_BLOCKS.keys() for at in np.flatnonzero(among)]
        row(name, len(named), sum(map(bool, named)), dict(Counter(code for each in named for code in each)))


def print_mystery(held_out: bool) -> None:
    heading("Mystery patients", "Named", "Named, and nothing false", "Wrong")
    for first, count in ((1, 100), (FIRST_ADVANCED_NUMBER, 50)):
        numbers, named, wrong = range(first + 1000 * held_out, first + 1000 * held_out + count), 0, {}
        for number in numbers:
            case, controls = draw_case(number)
            true, found = (
                NAMES[case.diagnosis],
                raised(ecglab.analyze(ecglab.simulate(MYSTERY_S, leads="all", **controls))),
            )
            named += true[0] in found if true else not found
            if false := (found - {*true}) | ({*true[:1]} - found):
                wrong[f"{number} {case.diagnosis}"] = sorted(false)
        row(f"{numbers[0]} to {numbers[-1]}", named, count - len(wrong), wrong)


def main(data: Path, held_out: bool = True) -> None:
    print_fibrillation(data, held_out)
    print_ectopic_beats(data, held_out)
    print_conduction(data, held_out)
    print_mystery(held_out)


if __name__ == "__main__":
    main(Path(sys.argv[1]), held_out=sys.argv[2:] != ["tuning"])
