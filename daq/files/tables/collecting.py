"""Collecting a table's rows into columns of numbers."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np

from daq.files import limits
from daq.files.contents import Contents
from daq.files.messages import one_line
from daq.files.tables.body import NO_NUMBERS, has_words, is_comment, without_footer
from daq.files.tables.bulk import read_in_bulk
from daq.files.tables.columns import contents_of
from daq.files.tables.dialect import HEAD_ROWS, Row, Slice
from daq.files.tables.headings import Headings
from daq.files.tables.numbers import (
    clock_s,
    is_missing,
    is_value,
    number,
    seconds_since_epoch,
    thousands_mark,
    unit_in,
)
from daq.files.tables.series import LineNumbers, Series
from daq.files.units import standard_unit, voltage_unit
from instruments.core import EcgLabError, Samples
from instruments.leads import standard_lead

Keep = Callable[[list[str]], object]

_BLOCK_CELLS = 10_000


@dataclass
class _Column:
    """Collects one column's values, a block of cells at a time."""

    # Unlike a NumPy array, it grows in place.
    values: array[float] = field(default_factory=lambda: array("d"))
    thousands: str = ""
    is_clock: bool = False
    has_numbers: bool = False
    has_fractions: bool = False
    # The unit that its cells carry, as in `0.12 mV`. A cell with another one is unreadable.
    unit: str = ""
    unreadable: int = 0
    first_unreadable: str = ""

    def extend(self, values: Samples) -> None:
        self.has_numbers = self.has_numbers or bool(np.isfinite(values).any())
        self.has_fractions = self.has_fractions or _has_fractions(values)
        self.values.frombytes(values.tobytes())

    def add(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        self.thousands = self.thousands or thousands_mark(cells)
        if self.thousands != ".":
            try:
                return self.extend(np.array(cells, dtype=np.float64))
            except ValueError:
                pass
        distinct = dict.fromkeys(cells)
        self.unit = self.unit or next((unit_in(cell) for cell in distinct if number(cell) is not None), "")
        values = {cell: self._value(cell) for cell in distinct}
        bad = [row for row, cell in enumerate(cells) if values[cell] is None]
        if bad and not self.unreadable:
            self.first_unreadable = f"'{one_line(cells[bad[0]], 30)}' in line {lines[bad[0]]}"
        self.unreadable += len(bad)
        return self.extend(np.array([values[cell] for cell in cells], dtype=np.float64))

    def _value(self, cell: str) -> float | None:
        value = number(cell, self.thousands)
        if value is not None and cell[-1].isalpha() and unit_in(cell) not in ("", self.unit):
            return None
        if value is None and (value := clock_s(cell)) is not None:
            self.is_clock = True
        return np.nan if value is None and is_missing(cell) else value


class _Table:
    def __init__(self, width: int) -> None:
        limits.check_channels(width - 1)
        self.columns, self.lines = [_Column() for _ in range(width)], LineNumbers()

    def add_rows(self, rows: list[Row]) -> None:
        if not rows:
            return
        width, lines = len(self.columns), [line for line, _ in rows]
        _refuse_wider(rows, width)
        self._count(lines)
        cells = zip_longest(*(row[:width] for _, row in rows), fillvalue="")
        for column, column_cells in zip_longest(self.columns, cells, fillvalue=("",) * len(rows)):
            column.add(column_cells, lines)  # type: ignore[union-attr, arg-type]

    def add_slice(self, part: Slice) -> bool:
        """False, and nothing added, unless each line is a row like those before."""
        if any(column.thousands for column in self.columns) or (read := read_in_bulk(part)) is None:
            return False
        lines, given = read
        given += [np.full(len(lines), np.nan)] * (len(self.columns) - len(given))
        for index, cells in enumerate(given):
            if (fitting := self._fitting(index, cells)) is None:
                return False
            given[index] = fitting
        self._count(lines)
        for column, cells in zip(self.columns, given, strict=False):
            column.add(cells, lines) if isinstance(cells, list) else column.extend(cells)  # type: ignore[arg-type]
        return True

    def _fitting(self, index: int, cells: Samples | list[str]) -> Samples | list[str] | None:
        """What a column is to take, or None if there may be a heading, a comment or a footer among it."""
        if index >= len(self.columns):
            is_empty = (
                not any(map(is_value, set(cells))) if isinstance(cells, list) else np.isnan(cells).all()
            )
            return cells if is_empty else None
        column = self.columns[index]
        if not isinstance(cells, list):
            if column.is_clock != (cells.dtype.kind == "M"):
                return None
            if column.is_clock:
                return seconds_since_epoch(cells)
            # After 998, 1.004 may be a thousand and four.
            return (
                None if column.has_numbers and not column.has_fractions and _has_fractions(cells) else cells
            )
        if column.is_clock:
            return None
        is_words = column.unreadable > self.lines.count / 2 and not any(
            is_comment([cell]) for cell in set(cells)
        )
        is_remarks = not column.has_numbers and any(other.has_numbers for other in self.columns[:index])
        return cells if is_words or is_remarks else None

    def _count(self, lines: Sequence[int] | np.ndarray) -> None:
        limits.check_values((self.lines.count + len(lines)) * len(self.columns))
        self.lines.extend(lines)


def read_body(
    parts: Iterable[Row | Slice], headings: Headings, keep: Keep = bool, *, blank_runs_are_gaps: bool = True
) -> Contents:
    series, lines, warnings = read_columns(parts, headings, keep)
    contents = contents_of(series, headings.fs, replace(lines, may_be_gaps=blank_runs_are_gaps), warnings)
    return replace(
        contents, channels=tuple(replace(one, unit=one.unit or headings.unit) for one in contents.channels)
    )


def read_columns(
    parts: Iterable[Row | Slice], headings: Headings, keep: Keep = bool
) -> tuple[list[Series], LineNumbers, list[str]]:
    """The columns that hold numbers, the rows' lines, and what was odd. `keep` tells rows of samples."""
    table, held = _Table(len(headings.names)), list[Row]()
    block = _BLOCK_CELLS // len(headings.names)
    for part in parts:
        if isinstance(part, Slice) and part.is_long:
            table.add_rows(held)
            held = []
            if table.add_slice(part):
                continue
        for row in part.rows() if isinstance(part, Slice) else (part,):
            if keep(row[1]):
                held.append(row)
            # The last rows wait, as they may be a footer.
            if len(held) > block + HEAD_ROWS:
                table.add_rows(held[:block])
                del held[:block]
    table.add_rows(without_footer(held))
    series, warnings = _numeric_series(table.columns, headings)
    if not series:
        raise EcgLabError(NO_NUMBERS)
    return series, table.lines, warnings


def _has_fractions(values: Samples) -> bool:
    return bool((np.floor(values) < values).any())


def _numeric_series(columns: list[_Column], headings: Headings) -> tuple[list[Series], list[str]]:
    series, warnings = [], []
    for index, (column, name, unit) in enumerate(zip(columns, headings.names, headings.units, strict=True)):
        values, title = np.frombuffer(column.values), name or f"column {index + 1}"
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


def _refuse_wider(block: list[Row], width: int) -> None:
    for line, cells in block:
        if len(cells) > width and any(map(is_value, cells[width:])) and not has_words(cells[:width]):
            raise EcgLabError(
                f"Line {line} has more numbers than the table has columns ({width}). Mend or delete it."
            )
