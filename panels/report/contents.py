"""What the report on a recording says, in order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from course.journal import Entry
from course.origin import Origin
from course.settings import all_blocks
from daq.recording import Recording
from instruments.analysis import Analysis, computed, is_hrv
from instruments.core import Findings, Measures
from instruments.core.wires import LEVELS
from instruments.rhythm.review.edits import DELETE, FINGERPRINT_REACH_S, Edit, parse_edits
from panels.formatting import (
    CLASSROOM_NOTE,
    beat_counts,
    format_number,
    format_quantity,
    format_time,
    has_diagnosis,
    title_of,
)
from panels.journal_text import SIMULATED, device_text
from panels.report.block_diagram import block_diagram
from panels.report.charts import hrv_plots, rate_trend
from panels.report.journal import events_of, journal_sections
from panels.report.parts import FindingsTable, Paragraph, Part, Table, with_headings
from panels.report.strips import strips

BEATS_LISTED = 10
MARKERS_LISTED = 60
TIMES_LISTED = 10
MEASURES_PER_ROW = 3
# Each is the time from one column of the beats to another.
INTERVALS = {
    "P": ("p_on_s", "p_off_s"),
    "PR": ("p_on_s", "qrs_on_s"),
    "QRS": ("qrs_on_s", "qrs_off_s"),
    "QT": ("qrs_on_s", "t_off_s"),
}


def report_parts(
    analysis: Analysis,
    recording: Recording,
    note: str,
    journal: Sequence[Entry] = (),
    origin: Origin | None = None,
) -> list[Part]:
    origin = origin or Origin.of_recording(recording)
    events = events_of(recording, journal, origin)
    sections: dict[str, Sequence[Part]] = {
        "Findings": _findings(analysis),
        "Note": _notes(analysis, note),
        **journal_sections(journal, origin),
        "Strips": strips(analysis, recording),
        "Heart rate": rate_trend(analysis, events),
        "Heart rate variability": [*_measures(analysis, hrv=True), *hrv_plots(analysis, events)],
        "Intervals": _intervals(analysis),
        "Measurements": _measures(analysis, hrv=False),
        "Markers": _markers(analysis, recording),
        "The bench": block_diagram(analysis.bench),
    }
    warning = [Paragraph(SIMULATED, "warning")] if origin.simulated else []
    return [_overview(analysis, recording, origin), *warning, *with_headings(sections)]


def _overview(analysis: Analysis, recording: Recording, origin: Origin) -> Table:
    whole = analysis.start_s == 0 and analysis.end_s >= recording.duration_s
    span = f"{format_time(analysis.start_s, 1)} to {format_time(analysis.end_s, 1)}"
    rate = analysis.heart_rate_bpm
    rows = [
        ("Device", device_text(origin)),
        ("Covers", f"{span} ({'the whole recording' if whole else 'a selection'})"),
        ("Signal", f"{analysis.channel}, {analysis.fs:g} Hz, {analysis.unit or 'unit unknown'}"),
        ("Bench", analysis.bench.name),
        ("Beats", beat_counts(analysis.beats)),
        ("Heart rate", "not measured" if rate is None else format_quantity(rate, "bpm")),
    ]
    if edits := _review_edits(analysis, recording):
        rows.append(("Edited in review", edits))
    if recording.started is not None:
        rows.insert(0, ("Recorded", f"{recording.started:%Y-%m-%d %H:%M %Z}".rstrip()))
    return Table(rows, (1, 5))


def _review_edits(analysis: Analysis, recording: Recording) -> str:
    """Whoever marks the report should see which beats were edited by hand."""
    lead, reach = recording.channels.index(analysis.channel), round(FINGERPRINT_REACH_S * recording.fs) + 1

    def applies(edit: Edit) -> bool:
        at = round(edit.time_s * recording.fs)
        signal = recording.feed(max(at - reach, 0), min(at + reach, recording.length)).signal
        return edit.belongs_to(replace(signal, samples=signal.samples[[lead]], channels=(analysis.channel,)))

    words = [
        f"{format_time(edit.time_s, 1)} {'deleted' if edit.action == DELETE else f'set to {edit.action}'}"
        for _, block in all_blocks(analysis.bench)
        if block.vi_id == "review" and not block.bypassed
        for edit in parse_edits(str(block.values["edits"]))
        if analysis.start_s <= edit.time_s < analysis.end_s and applies(edit)
    ]
    more = f", and {len(words) - TIMES_LISTED} more" if len(words) > TIMES_LISTED else ""
    return ", ".join(words[:TIMES_LISTED]) + more


def _findings(analysis: Analysis) -> list[Part]:
    findings = sorted(analysis.findings, key=lambda finding: -LEVELS.index(finding.level))
    ports = (port for block in analysis.bench.blocks.values() for port in block.outputs.values())
    checks = any(port.type is Findings for port in ports)
    none = "No check could be made." if checks else "This bench measures, and makes no checks."
    findings_table = FindingsTable(findings) if findings else Paragraph(none)
    notes = [Paragraph(CLASSROOM_NOTE)] if has_diagnosis(findings) else []
    return [findings_table, *notes, *(Paragraph(warning, "small") for warning in analysis.remarks)]


def _notes(analysis: Analysis, note: str) -> list[Part]:
    typed = [
        str(block.values.get("text", "")) for block in analysis.bench.blocks.values() if block.vi_id == "note"
    ]
    return [Paragraph(text) for text in dict.fromkeys(text.strip() for text in [note, *typed]) if text]


def _measures(analysis: Analysis, *, hrv: bool) -> list[Part]:
    parts: list[Part] = []
    for terminal, wire in computed(analysis.snapshot, Measures).items():
        block = analysis.bench.blocks[terminal.block]
        if wire.summary and is_hrv(wire) == hrv:
            pairs = [
                (title_of(name), format_quantity(x, wire.units.get(name, "")))
                for name, x in wire.summary.items()
            ]
            cells = [cell for pair in pairs for cell in pair] + ["", ""] * (-len(pairs) % MEASURES_PER_ROW)
            rows = [
                cells[at : at + 2 * MEASURES_PER_ROW] for at in range(0, len(cells), 2 * MEASURES_PER_ROW)
            ]
            header = [block.caption, *[""] * (2 * MEASURES_PER_ROW - 1)]
            parts.append(Table(rows, (3, 2) * MEASURES_PER_ROW, header))
    return parts


def _intervals(analysis: Analysis) -> list[Part]:
    beats = analysis.beats
    spans = {name: beats.column(end) - beats.column(start) for name, (start, end) in INTERVALS.items()}
    in_ms = {
        name: 1000 * span for name, span in {"RR": beats.rr_s, **spans}.items() if np.isfinite(span).any()
    }
    if not in_ms:
        return []
    spread = [
        [
            name,
            str(np.isfinite(values).sum()),
            *(format_number(x, 0) for x in np.nanpercentile(values, (50, 5, 95))),
        ]
        for name, values in in_ms.items()
    ]
    first = [
        [
            format_time(beats.time_s[row], 2),
            str(beats.labels[row]),
            *(format_number(ms[row], 0) for ms in in_ms.values()),
        ]
        for row in range(min(len(beats), BEATS_LISTED))
    ]
    return [
        Table(spread, (1,) * 5, ("Interval", "Beats", "Median (ms)", "5th percentile", "95th percentile")),
        Table(first, (1,) * len(first[0]), ("First beats", "Label", *(f"{name} (ms)" for name in in_ms))),
    ]


def _markers(analysis: Analysis, recording: Recording) -> list[Part]:
    times: dict[str, list[str]] = {}
    for marker in recording.markers:
        if marker.time_s < analysis.end_s and (marker.end_s or marker.time_s) >= analysis.start_s:
            until = "" if marker.end_s is None else f" to {format_time(marker.end_s, 1)}"
            times.setdefault(marker.label, []).append(format_time(marker.time_s, 1) + until)
    rows = [
        (label, str(len(when)), ", ".join(when[:TIMES_LISTED]) + (", …" if len(when) > TIMES_LISTED else ""))
        for label, when in list(times.items())[:MARKERS_LISTED]
    ]
    parts: list[Part] = [Table(rows, (3, 1, 6), ("Marker", "Count", "When"))] if rows else []
    more = len(times) - len(rows)
    return parts + ([Paragraph(f"And {more} other markers in the recording.", "small")] if more else [])
