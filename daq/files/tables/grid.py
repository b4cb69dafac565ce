"""From rows of cells to named columns of numbers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from daq.files import limits
from daq.files.contents import Contents, one_line
from daq.files.tables.columns import Series, contents_of
from daq.files.tables.dialect import Row
from daq.files.tables.headings import Headings, read_headings, split_unit
from daq.files.tables.numbers import clock_s, is_missing, is_value, number, thousands_mark, trimmed
from instruments.core import EcgLabError, Samples

_HEAD_ROWS = 1200
_HEAD_CELLS = 200_000
_BLOCK_CELLS = 200_000
# A table of so few rows, and far more columns, has its samples along the rows.
_MOST_CHANNEL_ROWS = 16
_NO_NUMBERS = "It holds no column of numbers. Choose a file with the ECG's samples."


@dataclass
class _Column:
    """Collects one column's values, a block of cells at a time."""

    blocks: list[Samples] = field(default_factory=list)
    thousands: str = ""
    is_clock: bool = False
    unreadable: int = 0
    first_unreadable: str = ""

    def add(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        self.thousands = self.thousands or thousands_mark(cells)
        if self.thousands != ".":
            try:
                self.blocks.append(np.array(cells, dtype=np.float64))
                return
            except ValueError:
                pass
        values = {cell: self._value(cell) for cell in set(cells)}
        bad = [(line, cell) for line, cell in zip(lines, cells, strict=True) if values[cell] is None]
        if bad and not self.unreadable:
            self.first_unreadable = f"'{one_line(bad[0][1], 30)}' in line {bad[0][0]}"
        self.unreadable += len(bad)
        self.blocks.append(np.array([values[cell] for cell in cells], dtype=np.float64))

    def _value(self, cell: str) -> float | None:
        value = number(cell, self.thousands)
        if value is None and (value := clock_s(cell)) is not None:
            self.is_clock = True
        return np.nan if value is None and is_missing(cell) else value


def read_grid(rows: Iterable[Row], separator: str = "\t") -> Contents:
    """A table with whatever stands above it. `separator` is what the rows were split at."""
    rest = iter(rows)
    head = _head(rest)
    if (wide := _samples_along_rows(head, separator)) is not None:
        return wide
    start, width = _find_body(head)
    headings = read_headings([cells for _, cells in head[:start]], separator, width)
    repeats = [cells for _, cells in head[:start]]
    body = (
        row for row in chain(head[start:], rest) if row[1] not in repeats[-3:] and not _is_comment(row[1])
    )
    return read_body(body, headings)


def read_body(rows: Iterable[Row], headings: Headings) -> Contents:
    series, lines, warnings = read_columns(rows, headings)
    return contents_of(series, headings.fs, lines, warnings)


def read_columns(
    rows: Iterable[Row], headings: Headings
) -> tuple[list[Series], NDArray[np.int64], list[str]]:
    """The columns that hold numbers, each row's line number, and what was odd."""
    width = len(headings.names)
    limits.check_channels(width - 1)
    columns, line_blocks, count = [_Column() for _ in range(width)], [], 0
    remaining = _without_footer(rows)
    while block := list(islice(remaining, _BLOCK_CELLS // width)):
        limits.check_values((count := count + len(block)) * width)
        _refuse_wider(block, width)
        lines = [line for line, _ in block]
        cells = zip_longest(*(row[:width] for _, row in block), fillvalue="")
        for column, column_cells in zip_longest(columns, cells, fillvalue=("",) * len(block)):
            column.add(column_cells, lines)  # type: ignore[union-attr, arg-type]
        line_blocks.append(np.array(lines, dtype=np.int64))
    series, warnings = _numeric_series(columns, headings) if count else ([], [])
    if not series:
        raise EcgLabError(_NO_NUMBERS)
    return series, np.concatenate(line_blocks), warnings


def _numeric_series(columns: list[_Column], headings: Headings) -> tuple[list[Series], list[str]]:
    series, warnings = [], []
    for index, (column, name, unit) in enumerate(zip(columns, headings.names, headings.units, strict=True)):
        values, title = np.concatenate(column.blocks), name or f"column {index + 1}"
        column.blocks.clear()
        if np.isfinite(values).sum() <= column.unreadable:
            continue
        series.append(Series(name, unit, values, column.is_clock))
        if column.thousands:
            warnings.append(f"In {title}, '{column.thousands}' is read as a thousands separator.")
        if column.unreadable:
            warnings.append(
                f"In {title}, cells that are no numbers are read as gaps: {column.unreadable:,}, "
                f"the first being {column.first_unreadable}."
            )
    return series, warnings


def _head(rows: Iterator[Row]) -> list[Row]:
    head, cells = [], 0
    for row in islice(rows, _HEAD_ROWS):
        head.append(row)
        cells += len(row[1])
        if cells > _HEAD_CELLS and len(head) > 4 * _MOST_CHANNEL_ROWS:
            break
    return head


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%", "//")) and not re.match(r"#[A-Z/0]+[!?]?$", cells[0])


def _has_words(cells: Iterable[str]) -> bool:
    return any(not is_missing(cell) and not is_value(cell) for cell in cells)


def _reach(cells: list[str]) -> int:
    """How many columns it takes to hold the row's values."""
    return next((index + 1 for index in reversed(range(len(cells))) if is_value(cells[index])), 0)


def _find_body(head: list[Row]) -> tuple[int, int]:
    """The index of the first row of values, and their number of columns."""
    with_values = [cells for _, cells in head if _reach(cells)]
    if not with_values:
        raise EcgLabError(_NO_NUMBERS)
    typical = with_values[len(with_values) // 2 :][:100]
    limits.check_channels(median_low(map(_reach, typical)) - 1)
    numeric = [
        index
        for index, cells in enumerate(islice(zip_longest(*typical, fillvalue=""), limits.MAX_CHANNELS + 1))
        if sum(map(is_value, cells)) > len(typical) / 10
    ]
    for start, (_, cells) in enumerate(head):
        own = [cells[index] for index in numeric if index < len(cells)]
        if (
            _has_words(own)
            or _is_comment(cells)
            or not (any(map(is_value, own)) or "nan" in map(str.lower, own))
        ):
            continue
        # A year or a student number may stand alone above the headings.
        words_follow = any(not _reach(later) and _has_words(later) for _, later in head[start : start + 10])
        if not (words_follow and sum(map(is_value, own)) < len(numeric)):
            return start, max(numeric[-1] + 1, *map(_reach, typical))
    raise EcgLabError(_NO_NUMBERS)


def _without_footer(rows: Iterable[Row]) -> Iterator[Row]:
    """All rows but the remarks and totals at the very end."""
    remaining, held = iter(rows), list[Row]()
    while block := list(islice(remaining, _HEAD_ROWS)):
        held += block
        yield from held[:-_HEAD_ROWS]
        del held[:-_HEAD_ROWS]
    begins_with_words = bool(held) and _has_words(held[len(held) // 2][1][:1])
    while held and _has_words(cells := held[-1][1]):
        if _reach(cells) and (begins_with_words or not _has_words(cells[:1])):
            break
        held.pop()
    yield from held


def _refuse_wider(block: list[Row], width: int) -> None:
    for line, cells in block:
        if len(cells) > width and any(map(is_value, cells[width:])) and not _has_words(cells[:width]):
            raise EcgLabError(
                f"Line {line} has more numbers than the table has columns ({width}). Mend or delete it."
            )


def _samples_along_rows(head: list[Row], separator: str) -> Contents | None:
    """A table with a channel on each line, such as all the samples on one."""
    long = [
        row
        for row in head
        if len(row[1]) > _MOST_CHANNEL_ROWS and any(map(trimmed, row[1][_MOST_CHANNEL_ROWS:]))
    ]
    if not 0 < len(long) <= _MOST_CHANNEL_ROWS or len(head) > 4 * _MOST_CHANNEL_ROWS:
        return None
    values = [cells for _, cells in long if sum(map(is_value, cells[:100])) > len(cells[:100]) / 2]
    if not values or any(len(cells) > len(values[0]) / 2 and not _reach(cells[:100]) for _, cells in long):
        return None
    labels = [cells[0] if _has_words(cells[:1]) else "" for cells in values]
    above = [cells for row in head if (cells := row[1]) not in values]
    stated = read_headings(above, separator, len(values))
    names, units = zip(*(split_unit(one_line(trimmed(label))) for label in labels), strict=True)
    headings = Headings(list(names), list(units), stated.fs) if any(labels) else stated
    samples = [cells[1:] if label else cells for label, cells in zip(labels, values, strict=True)]
    for cells in samples:
        while not trimmed(cells[-1]):
            cells.pop()
    return read_body(((long[0][0], list(row)) for row in zip_longest(*samples, fillvalue="")), headings)
