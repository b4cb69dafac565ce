"""The journal in a report. An entry from another recording than the report's own is marked as such."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from course.handout import EXPECT_ID
from course.journal import Answer, Curve, Entry, KeptTile, Reading, Remark, Segment
from course.origin import Origin
from daq.recording import Marker, Recording
from instruments.core import Samples
from panels import journal_text
from panels.report.axes import Axes, limits_of
from panels.report.drawing import Drawing
from panels.report.parts import ACCENT, MUTED, PAGE_WIDTH_MM, RULE, Figure, Paragraph, Part, Picture, Table

SEGMENTS_PER_ROW, READINGS_PER_ROW = 4, 4
TACHOGRAM_MM, PICTURE_MM = 42.0, 30.0
MAX_TITLE_LETTERS = 24
WITHHELD = "The picture was not handed in."

T = TypeVar("T")
# What follows an entry's title to name its recording, by the key of that.
Marks = Mapping[str, str]


def journal_sections(entries: Sequence[Entry], own: Origin) -> dict[str, list[Part]]:
    others = {entry.origin.key: entry.origin for entry in entries if entry.origin.key not in ("", own.key)}
    marks = {key: f" [{number}]" for number, key in enumerate(others, 1)}
    key = [
        Paragraph(
            f"{marks[key].strip()} marks what belongs to another recording: {journal_text.origin_text(it)}."
        )
        for key, it in others.items()
    ]
    answers = [
        Paragraph(f"{entry.lesson}, {entry.label}: {journal_text.answer_text(entry)}")
        for entry in entries
        if isinstance(entry, Answer) and entry.label != EXPECT_ID
    ]
    return {"Journal": [*key, *remarks(entries, marks), *answers], **measurements(entries, marks)}


def remarks(entries: Sequence[Entry], marks: Marks) -> list[Part]:
    return [
        Paragraph(journal_text.remark_text(entry) + marks.get(entry.origin.key, ""))
        for entry in entries
        if isinstance(entry, Remark)
    ]


def measurements(entries: Sequence[Entry], marks: Marks) -> dict[str, list[Part]]:
    titled = [(entry.label + marks.get(entry.origin.key, ""), entry) for entry in entries]
    return {
        "Caliper readings": _readings([(title, it) for title, it in titled if isinstance(it, Reading)]),
        "Segments compared": _segments([(title, it) for title, it in titled if isinstance(it, Segment)]),
        "Kept figures": [
            part for it in entries if isinstance(it, KeptTile) for part in tile_parts(it, marks)
        ],
    }


def tile_parts(tile: KeptTile, marks: Marks) -> list[Part]:
    title = journal_text.tile_title(tile) + marks.get(tile.origin.key, "")
    caption = f"{title}: {tile.text.rstrip('.')}." if tile.text else f"{title}."
    tables = [Table(rows, (1,) * len(header), header) for header, *rows in tile.tables]
    shown = Picture(tile.picture, caption) if tile.picture else Paragraph(f"{caption} {WITHHELD}")
    return [shown, *tables, *_settings([("Settings", tile)])]


def events_of(recording: Recording, entries: Sequence[Entry], own: Origin) -> list[Marker]:
    """A recording's markers, and the journal's segments of it."""
    segments = (it for it in entries if isinstance(it, Segment) and it.origin.key == own.key)
    return [*recording.markers, *(Marker(it.from_s, it.label, it.to_s) for it in segments)]


def _settings(titled: Sequence[tuple[str, Reading | Segment | KeptTile]]) -> list[Part]:
    """Each set of settings once, with all that were taken under it."""
    titles: dict[str, list[str]] = {}
    for title, entry in titled:
        titles.setdefault(str(entry.settings), []).append(title)
    return [Paragraph(f"{', '.join(names)}: {words}", "small") for words, names in titles.items() if words]


def _readings(titled: list[tuple[str, Reading]]) -> list[Part]:
    if not titled:
        return []
    rows = [[title, *journal_text.reading_cells(reading)[1:]] for title, reading in titled]
    drawn = [(title, reading) for title, reading in titled if reading.curve]
    pictures = [_pictures(group) for group in _groups(drawn, READINGS_PER_ROW)]
    return [
        Table(rows, (4, 2.2, 2.6, 3, 3.2, 2.2, 5), journal_text.READING_HEADERS),
        *pictures,
        *_settings(titled),
    ]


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
    parts += [Paragraph(f"{', '.join(titles)}: {text}", "small") for text, titles in warned.items()]
    return parts + _settings(titled)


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
