"""An analysis in a few lines for the terminal, and as one row of a class's table."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from daq.files.cells import text_cell
from instruments.analysis import Analysis
from instruments.core import Finding
from instruments.core.atomic import replacing
from instruments.twelve_lead.frontal_axis import AXIS
from panels.formatting import (
    CLASSROOM_NOTE,
    beat_counts,
    finding_title,
    format_quantity,
    format_time,
    has_diagnosis,
    title_of,
)

Row = dict[str, str | float | None]

HEADLINE_MEASURES = ("sdnn_ms", "rmssd_ms", "pnn50_percent", "lf_hf", "pr_ms", "qrs_ms", "qtc_ms", AXIS)
# How a block words a check that this recording has not the leads or the unit for.
_LACKS_LEADS = re.compile(
    r"(.+?) (?:could not be|was not) (?:checked|measured): it needs .*(?:known unit|named lead)"
)


def summary_text(source: str, analysis: Analysis) -> str:
    measures, units = analysis.measures, analysis.units
    rate = analysis.heart_rate_bpm
    facts = [
        ("Beats", beat_counts(analysis.beats)),
        ("Heart rate", "not measured" if rate is None else format_quantity(rate, "bpm")),
        *(
            (title_of(name), format_quantity(measures[name], units.get(name, "")))
            for name in HEADLINE_MEASURES
            if name in measures
        ),
    ]
    lines = [
        f"{source}: channel {analysis.channel}, {analysis.fs:g} Hz, {format_time(analysis.duration_s)}, "
        f"bench {analysis.bench.name}",
        *(f"  {name:<12}{value}" for name, value in facts),
    ]
    for level in ("red", "orange"):
        flagged = [finding for finding in analysis.findings if finding.level == level]
        lines += [f"  {level.upper():<12}{_titled(item)}" for item in flagged]
    if clear := [finding_title(finding) for finding in analysis.findings if finding.level == "green"]:
        lines.append(f"  {'Green':<12}{', '.join(clear)}")
    lines += [f"  {'Note':<12}{note}" for note in _condensed(analysis.remarks)]
    lines += [f"  {'Note':<12}{CLASSROOM_NOTE}"] if has_diagnosis(analysis.findings) else []
    return "\n".join([*lines, "  For teaching, not for diagnosis."])


def _titled(finding: Finding) -> str:
    title = title_of(finding.code)
    return f"{title}: {finding.reason.removeprefix(f'{title}: ')}"


def _condensed(warnings: list[str]) -> list[str]:
    """One lead leaves most 12-lead rules unchecked. That takes one line here; the JSON has each in full."""
    lacking = {text: found[1] for text in warnings if (found := _LACKS_LEADS.match(text))}
    if len(lacking) < 2:
        return warnings
    names = [name.removeprefix("The ") for name in lacking.values()]
    names = [name if name.split()[0].isupper() else name[0].lower() + name[1:] for name in names]
    return [
        *(text for text in warnings if text not in lacking),
        "Could not be checked, for want of named leads with clear beats in a known unit: "
        f"{', '.join(names)}. --json says what each needs.",
    ]


def summary_row(source: str, analysis: Analysis) -> Row:
    labels = Counter(analysis.beats.labels.tolist())
    return {
        "source": source,
        "channel": analysis.channel,
        "fs": analysis.fs,
        "duration_s": analysis.duration_s,
        "beats": len(analysis.beats),
        **{f"beats_{label}": labels[label] for label in "NSVQ"},
        "heart_rate_bpm": analysis.heart_rate_bpm,
        **analysis.measures,
        **{finding.code: finding.level for finding in analysis.findings},
        "warnings": " ".join(analysis.warnings),
    }


def write_summary(rows: Sequence[Row], path: Path) -> None:
    last = ("warnings", "error")
    columns = [*dict.fromkeys(name for row in rows for name in row if name not in last), *last]
    # The byte-order mark tells Excel that the names are UTF-8.
    with (
        replacing(path) as draft,
        draft.open("w", newline="", encoding="utf-8-sig", errors="replace") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(map(text_cell, columns))
        writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)


def _cell(value: str | float | None) -> str | float:
    if value is None:
        return ""
    return text_cell(value) if isinstance(value, str) else round(value, 4)
