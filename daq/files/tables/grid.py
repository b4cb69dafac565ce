"""From rows of cells to named columns of numbers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from daq.files import limits
from daq.files.contents import Contents
from daq.files.messages import one_line
from daq.files.tables.body import (
    MOST_CHANNEL_ROWS,
    NO_NUMBERS,
    find_body,
    has_words,
    head_of,
    is_comment,
    reach,
    without_footer,
)
from daq.files.tables.columns import Series, contents_of
from daq.files.tables.dialect import Row
from daq.files.tables.headings import Headings, read_headings, split_unit
from daq.files.tables.numbers import clock_s, is_missing, is_value, number, thousands_mark, trimmed, unit_in
from daq.files.units import standard_unit, voltage_unit
from instruments.core import EcgLabError, Samples
from instruments.leads import standard_lead

_BLOCK_CELLS = 10_000


@dataclass
class _Column:
    """Collects one column's values, a block of cells at a time."""

    blocks: list[Samples] = field(default_factory=list)
    thousands: str = ""
    is_clock: bool = False
    # The unit that its cells carry, as in `0.12 mV`. A cell with another one is unreadable.
    unit: str = ""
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
        self.unit = self.unit or next((unit_in(cell) for cell in cells if number(cell) is not None), "")
        values = {cell: self._value(cell) for cell in set(cells)}
        bad = [(line, cell) for line, cell in zip(lines, cells, strict=True) if values[cell] is None]
        if bad and not self.unreadable:
            self.first_unreadable = f"'{one_line(bad[0][1], 30)}' in line {bad[0][0]}"
        self.unreadable += len(bad)
        self.blocks.append(np.array([values[cell] for cell in cells], dtype=np.float64))

    def _value(self, cell: str) -> float | None:
        value = number(cell, self.thousands)
        if value is not None and cell[-1].isalpha() and unit_in(cell) not in ("", self.unit):
            return None
        if value is None and (value := clock_s(cell)) is not None:
            self.is_clock = True
        return np.nan if value is None and is_missing(cell) else value


def read_grid(rows: Iterable[Row], separator: str = "\t") -> Contents:
    """A table with whatever stands above it. `separator` is what the rows were split at."""
    rest = iter(rows)
    head = head_of(rest)
    if (wide := _samples_along_rows(head, separator)) is not None:
        return wide
    start, width = find_body(head)
    if separator == "," and start:
        _refuse_split_decimals(head[start - 1][1], [cells for _, cells in head[start:]])
    headings = read_headings([cells for _, cells in head[:start]], separator, width)
    repeats = [cells for _, cells in head[:start]]
    body = (row for row in chain(head[start:], rest) if row[1] not in repeats[-3:] and not is_comment(row[1]))
    return read_body(body, headings)


def read_body(rows: Iterable[Row], headings: Headings) -> Contents:
    series, lines, warnings = read_columns(rows, headings)
    contents = contents_of(series, headings.fs, lines, warnings)
    return replace(
        contents, channels=tuple(replace(one, unit=one.unit or headings.unit) for one in contents.channels)
    )


def read_columns(
    rows: Iterable[Row], headings: Headings
) -> tuple[list[Series], NDArray[np.int64], list[str]]:
    """The columns that hold numbers, each row's line number, and what was odd."""
    width = len(headings.names)
    limits.check_channels(width - 1)
    columns, line_blocks, count = [_Column() for _ in range(width)], [], 0
    remaining = without_footer(rows)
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
        raise EcgLabError(NO_NUMBERS)
    return series, np.concatenate(line_blocks), warnings


def _numeric_series(columns: list[_Column], headings: Headings) -> tuple[list[Series], list[str]]:
    series, warnings = [], []
    for index, (column, name, unit) in enumerate(zip(columns, headings.names, headings.units, strict=True)):
        values, title = np.concatenate(column.blocks), name or f"column {index + 1}"
        column.blocks.clear()
        values[np.isinf(values)] = np.nan
        if np.isfinite(values).sum() <= column.unreadable:
            if column.unreadable and (
                voltage_unit(unit or "") or standard_lead(name) or name.upper() == "ECG"
            ):
                raise EcgLabError(
                    f"Most cells of {title} are no numbers, such as {column.first_unreadable}. "
                    "Save plain numbers."
                )
            continue
        series.append(Series(name, standard_unit(column.unit) or unit, values, column.is_clock))
        if column.thousands:
            warnings.append(f"In {title}, '{column.thousands}' is read as a thousands separator.")
        if column.unreadable:
            warnings.append(
                f"In {title}, cells that are no numbers are read as gaps: {column.unreadable:,}, "
                f"the first being {column.first_unreadable}."
            )
    return series, warnings


def _refuse_split_decimals(headings: list[str], rows: list[list[str]]) -> None:
    """Under two headings, `0,002,0,185` is two numbers whose commas cannot be told from separators."""
    is_doubled = max(map(len, rows)) == 2 * len(headings) > 2 and not reach(headings)
    if is_doubled and all(cell.strip("-").isdecimal() for cells in rows for cell in cells):
        raise EcgLabError(
            "Commas both separate its columns and mark its decimals. Save it with semicolons or tabs."
        )


def _refuse_wider(block: list[Row], width: int) -> None:
    for line, cells in block:
        if len(cells) > width and any(map(is_value, cells[width:])) and not has_words(cells[:width]):
            raise EcgLabError(
                f"Line {line} has more numbers than the table has columns ({width}). Mend or delete it."
            )


def _samples_along_rows(head: list[Row], separator: str) -> Contents | None:
    """A table with a channel on each line, such as all the samples on one."""
    long = [
        row
        for row in head
        if len(row[1]) > MOST_CHANNEL_ROWS and any(map(trimmed, row[1][MOST_CHANNEL_ROWS:]))
    ]
    if not 0 < len(long) <= MOST_CHANNEL_ROWS or len(head) > 4 * MOST_CHANNEL_ROWS:
        return None
    values = [cells for _, cells in long if sum(map(is_value, cells[:100])) > len(cells[:100]) / 2]
    if not values or any(len(cells) > len(values[0]) / 2 and not reach(cells[:100]) for _, cells in long):
        return None
    labels = [cells[0] if has_words(cells[:1]) else "" for cells in values]
    above = [cells for row in head if (cells := row[1]) not in values]
    stated = read_headings(above, separator, len(values))
    names, units = zip(*(split_unit(one_line(trimmed(label))) for label in labels), strict=True)
    headings = replace(stated, names=list(names), units=list(units)) if any(labels) else stated
    samples = [cells[1:] if label else cells for label, cells in zip(labels, values, strict=True)]
    for cells in samples:
        while not trimmed(cells[-1]):
            cells.pop()
    return read_body(((long[0][0], list(row)) for row in zip_longest(*samples, fillvalue="")), headings)
