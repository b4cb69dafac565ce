"""The journal in a report. An entry from another recording than the report's own is marked as such."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from course.journal import Curve, Entry, Origin, Reading, Remark, Segment
from instruments.core import Samples
from panels import journal_text
from panels.report.axes import Axes, limits_of
from panels.report.drawing import Drawing
from panels.report.parts import ACCENT, MUTED, PAGE_WIDTH_MM, RULE, Figure, Paragraph, Part, Table

SEGMENTS_PER_ROW, READINGS_PER_ROW = 4, 4
TACHOGRAM_MM, PICTURE_MM = 42.0, 30.0
MAX_TITLE_LETTERS = 24

T = TypeVar("T")


def journal_sections(entries: Sequence[Entry], own: Origin) -> dict[str, list[Part]]:
    others = {entry.origin.key: entry.origin for entry in entries if entry.origin.key != own.key}
    marks = {key: f" [{number}]" for number, key in enumerate(others, 1)}
    key = [
        Paragraph(f"{marks[key].strip()} marks what belongs to another recording: {origin.name}.")
        for key, origin in others.items()
    ]

    def title(entry: Entry) -> str:
        return entry.label + marks.get(entry.origin.key, "")

    remarks = [
        Paragraph(journal_text.remark_text(entry) + marks.get(entry.origin.key, ""))
        for entry in entries
        if isinstance(entry, Remark)
    ]
    return {
        "Journal": [*key, *remarks],
        "Caliper readings": _readings([(title(it), it) for it in entries if isinstance(it, Reading)]),
        "Segments compared": _segments([(title(it), it) for it in entries if isinstance(it, Segment)]),
    }


def _readings(titled: list[tuple[str, Reading]]) -> list[Part]:
    if not titled:
        return []
    rows = [[title, *journal_text.reading_cells(reading)[1:]] for title, reading in titled]
    pictures = [_pictures(group) for group in _groups(titled, READINGS_PER_ROW)]
    return [Table(rows, (4, 2.2, 2.6, 3, 3.2, 2.2, 5), journal_text.READING_HEADERS), *pictures]


def _pictures(titled: Sequence[tuple[str, Reading]]) -> Figure:
    drawing, width_mm = Drawing(PICTURE_MM), PAGE_WIDTH_MM / READINGS_PER_ROW
    top, bottom = 5.0, PICTURE_MM - 1
    for place, (title, reading) in enumerate(titled):
        left, right = place * width_mm + 1, (place + 1) * width_mm - 1
        drawing.box(left, top, right - left, bottom - top, "none", RULE)
        drawing.text(left, top - 1.5, _short(title, MAX_TITLE_LETTERS), anchor="start")
        time_s, values = _arrays(reading.curve)
        if np.isfinite(values).sum() > 1:
            span = (time_s[0], time_s[-1])
            legs = np.interp([reading.from_s, reading.to_s], span, (left, right)).tolist()
            drawing.segments([(x, top, x, bottom) for x in legs], ACCENT, 0.25)
            heights = np.interp(values, limits_of(values, 1e-12), (bottom, top))
            drawing.curve(np.interp(time_s, span, (left, right)), heights)
    return drawing.figure("Where the calipers stood. Each picture has its own scale.")


def _segments(titled: list[tuple[str, Segment]]) -> list[Part]:
    parts: list[Part] = []
    all_nn_ms = _arrays(tuple(point for _, segment in titled for point in segment.tachogram))[1]
    for group in _groups(titled, SEGMENTS_PER_ROW):
        titles, segments = zip(*group, strict=True)
        rows = [
            ["Stretch", *map(journal_text.stretch, segments)],
            ["Bench", *(segment.bench for segment in segments)],
            *([title, *values] for title, values in journal_text.comparison(segments)),
        ]
        if any(np.isfinite(_arrays(segment.tachogram)[1]).any() for segment in segments):
            parts.append(_tachograms(group, limits_of(all_nn_ms, 100)))
        parts.append(Table(rows, (3, *[2] * len(group)), ("", *titles)))
    warned: dict[str, list[str]] = {}
    for title, segment in titled:
        for warning in segment.warnings:
            warned.setdefault(warning, []).append(title)
    return parts + [Paragraph(f"{', '.join(titles)}: {text}", small=True) for text, titles in warned.items()]


def _tachograms(titled: Sequence[tuple[str, Segment]], limits: tuple[float, float]) -> Figure:
    drawing, width_mm = Drawing(TACHOGRAM_MM), PAGE_WIDTH_MM / len(titled)
    for place, (title, segment) in enumerate(titled):
        span = (0.0, max(segment.to_s - segment.from_s, 1.0))
        titles = ("Time (s)", _short(title, MAX_TITLE_LETTERS))
        axes = Axes(drawing, place * width_mm, width_mm, (span, limits), titles)
        time_s, nn_ms = _arrays(segment.tachogram)
        if np.isfinite(nn_ms).any():
            drawing.curve(axes.x(time_s - segment.from_s), axes.y(nn_ms), ACCENT, 0.25)
        else:
            drawing.text((axes.left + axes.right) / 2, TACHOGRAM_MM / 2, "No NN intervals", MUTED)
    return drawing.figure("The NN intervals of each segment in ms, all to one scale.")


def _arrays(curve: Curve) -> tuple[Samples, Samples]:
    time_s, values = np.array(curve, dtype=np.float64).reshape(-1, 2).T
    return time_s, values


def _groups(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    return (items[first : first + size] for first in range(0, len(items), size))


def _short(text: str, letters: int) -> str:
    """Shorten in the middle, because the end may hold the mark of another recording."""
    return text if len(text) <= letters else f"{text[: letters - 5]}…{text[-4:]}"
