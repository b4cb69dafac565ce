"""Wave boundaries on LUDB and 12-lead findings on PTB-XL: python -m benchmarks.accuracy.waves DATA_FOLDER

Everything is measured end to end, from the benches' own beats, on records that the wave fits have not seen.
"""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu

import ecglab
from benchmarks.common import labelled
from benchmarks.common.tables import heading, row
from instruments.analysis import Analysis
from instruments.core import Bench, Samples
from instruments.matching import match_beats

BENCHES = ("twelve-lead", "full")
# The SD in ms that Kalyakulina et al. (2020) report on LUDB, where they give one.
LANDMARKS = {
    "p_on_s": ("P onset", "10"),
    "p_s": ("P peak", ""),
    "p_off_s": ("P end", "11"),
    "qrs_on_s": ("QRS onset", "8"),
    "qrs_off_s": ("QRS end", "9"),
    "t_on_s": ("T onset", ""),
    "t_s": ("T peak", ""),
    "t_off_s": ("T end", "16"),
}
PUBLISHED = ("old_inferior_mi", "old_septal_mi", "old_lateral_mi", "lvh", "atrial_fibrillation")
AXIS_CLASSES = ("ALAD", "LAD", "MID", "RAD")


class Boundaries(NamedTuple):
    errors_ms: dict[str, Samples]  # NaN where a mark was not found
    false_p: int  # P waves marked in records that have none
    beats_without_p: int


def boundaries(paths: Iterable[Path], bench: str | Bench) -> Boundaries:
    errors_ms: dict[str, list[float]] = {name: [] for name in LANDMARKS}
    false_p = beats_without_p = 0
    for path in paths:
        beats, marked = ecglab.analyze(path, bench=bench).beats, labelled.ludb_waves(path, "II")
        for name in LANDMARKS:
            wanted_s, found_s = (
                np.sort(each[~np.isnan(each)]) for each in (marked[name], beats.column(name))
            )
            partners = match_beats(wanted_s, found_s)
            errors_ms[name] += list(1000 * (np.append(found_s, np.nan)[partners] - wanted_s))
        if not len(marked["p_s"]):
            false_p += int(np.isfinite(beats.column("p_s")).sum())
            beats_without_p += len(beats)
    return Boundaries({name: np.array(each) for name, each in errors_ms.items()}, false_p, beats_without_p)


class Outcome(NamedTuple):
    """Percentages. A record that could not be checked counts as not flagged."""

    positives: int
    sensitivity: float
    specificity: float  # in the records without the label
    strict_specificity: float  # also in those that have it with a likelihood under 50
    area: float  # under the ROC curve of the finding's percent
    normals_flagged: float  # of the records reported as normal

    def __str__(self) -> str:
        return f"{self.sensitivity:.0f} / {self.specificity:.1f} ({self.strict_specificity:.1f})"


def outcome(code: str, cases: Sequence[labelled.Case], results: Sequence[Analysis]) -> Outcome | None:
    findings = [next((item for item in result.findings if item.code == code), None) for result in results]
    flagged = np.array([item is not None and item.level != "green" for item in findings])
    percent = np.array([(item and item.percent) or 0.0 for item in findings])
    positive = np.array([bool(case.codes & labelled.PTBXL_LABELS[code]) for case in cases])
    negative = ~positive & [not case.doubtful & labelled.PTBXL_LABELS[code] for case in cases]
    if not any(findings) or not positive.any():
        return None
    area = mannwhitneyu(percent[positive], percent[negative]).statistic / positive.sum() / negative.sum()
    shares = flagged[positive].mean(), 1 - flagged[negative].mean(), 1 - flagged[~positive].mean()
    normal = np.array(["NORM" in case.codes for case in cases])
    return Outcome(
        int(positive.sum()), *(100 * share for share in shares), area, 100 * flagged[normal].mean()
    )


def as_published(bench: Bench) -> Bench:
    for block in bench.blocks.values():
        if "as_published" in block.values:
            bench = bench.set(block.id, as_published=True)
    return bench


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    heading(*header)
    for cells in rows:
        row(*cells)


def print_boundaries(data: Path) -> None:
    paths = [path for path in labelled.ludb_records(data) if labelled.ludb_held_out(path)]
    found = [boundaries(paths, bench) for bench in BENCHES]

    def cell(errors_ms: Samples) -> str:
        share = 100 * np.isfinite(errors_ms).mean()
        return f"{share:.1f}%, {np.nanmean(errors_ms):+z.1f} ± {np.nanstd(errors_ms):.1f}"

    print(f"LUDB lead II, {len(paths)} held-out records: found, and error as mean ± SD in ms")
    rows = [
        [title, len(found[0].errors_ms[name]), *(cell(each.errors_ms[name]) for each in found), published]
        for name, (title, published) in LANDMARKS.items()
    ]
    rows.append(["P where there is none", found[0].beats_without_p, *(each.false_p for each in found), ""])
    print_table(["", "marks", *(f"`{name}`" for name in BENCHES), "published SD"], rows)


def print_findings(data: Path) -> None:
    cases = [case for case in labelled.ptbxl_cases(data) if case.fold not in labelled.FITTING_FOLDS]
    benches = [*BENCHES, as_published(ecglab.load_bench(BENCHES[0]))]
    results = [[ecglab.analyze(case.path, bench=bench) for case in cases] for bench in benches]
    print(f"\nPTB-XL folds 7-8, {len(cases)} records: sensitivity / specificity (strict specificity) in %")
    rows = []
    for code in labelled.PTBXL_LABELS:
        own, full, published = (outcome(code, cases, each) for each in results)
        if first := full or own:
            rows.append(
                [
                    f"`{code}`",
                    first.positives,
                    own,
                    full,
                    f"{first.area:.2f}",
                    f"{first.normals_flagged:.1f}",
                    published if code in PUBLISHED else "",
                ]
            )
    print_table(
        ["", "positives", *(f"`{name}`" for name in BENCHES), "ROC area", "normals flagged", "as published"],
        rows,
    )
    rows = []
    for name in AXIS_CLASSES:
        pairs = zip(cases, results[0], strict=True)
        degrees = [result.measures.get("qrs_axis_deg", np.nan) for case, result in pairs if case.axis == name]
        rows.append(
            [name, len(degrees), *(f"{each:+.0f}°" for each in np.nanpercentile(degrees, [25, 50, 75]))]
        )
    print_table(["reported axis", "records", "lower quartile", "median", "upper quartile"], rows)


def main(data: Path) -> None:
    print_boundaries(data)
    print_findings(data)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
