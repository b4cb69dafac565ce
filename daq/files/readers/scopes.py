"""Oscilloscope exports that mix their settings with the table. Those with a plain header need no help."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from daq.files.contents import Contents
from daq.files.messages import one_line
from daq.files.tables.body import reach
from daq.files.tables.collecting import read_body
from daq.files.tables.dialect import Row, find_separator, parts_of, rows_in
from daq.files.tables.headings import Headings, read_headings, split_unit
from daq.files.tables.numbers import is_value, rate_of_interval, trimmed
from daq.files.units import standard_unit

_HEAD_CHARS = 500
_FIRST_LINE = re.compile(r"(?im)^(?:\W*(?P<tektronix>Record Length)|.*\b(?:Start\W+Increment|tInc *=))")
_HEAD_ROWS = 30
# For each channel: a setting's name, value and unit, the time, the voltage, and an empty column.
_TEKTRONIX_COLUMNS = 6


def parse(first: str, rest: Iterable[str]) -> Contents | None:
    if (found := _FIRST_LINE.search(first, 0, _HEAD_CHARS)) is None:
        return None
    separator, line = find_separator(first), first.count("\n", 0, found.start()) + 1
    table = first[found.start() :]
    rows = [
        [trimmed(cell) for cell in row]
        for _, row in islice(rows_in(parts_of([table], separator)), _HEAD_ROWS)
    ]
    parts = parts_of(chain([table], rest), separator, line)
    if len(rows) < 3 or not reach(rows[2]):
        return None
    if not found["tektronix"]:
        return read_body(parts, _rigol_headings(rows, separator), lambda cells: is_value(cells[0]))
    if reach(rows[0]) < _TEKTRONIX_COLUMNS - 1:
        return None
    return read_body(_without_settings(rows_in(parts)), _tektronix_headings(rows))


def _rigol_headings(rows: list[list[str]], separator: str) -> Headings:
    """`X,CH1,Start,Increment` over `Sequence,Volt,-5,4e-3`, or else `CH1V,t0 = -5s, tInc = 4e-3`."""
    width = reach(rows[2])
    names, units = zip(
        *(split_unit(re.sub(r"(?i)^(CH\d)V$", r"\1 (V)", one_line(cell))) for cell in rows[0][:width]),
        strict=True,
    )
    below = dict(zip(map(str.lower, rows[0]), rows[1], strict=False))
    if "increment" not in below:
        return Headings(list(names), list(units), read_headings(rows[:1], separator, width).fs)
    stated = [None, *map(standard_unit, [*rows[1], *[""] * width][1:width])]
    return Headings(["Sequence", *names[1:]], stated, rate_of_interval(below["increment"]))


def _tektronix_headings(rows: list[list[str]]) -> Headings:
    """The settings stand in columns to the left of each channel's samples."""
    names, units = [], []
    for first in range(0, reach(rows[0]), _TEKTRONIX_COLUMNS):
        settings = {row[first]: one_line(row[first + 1]) for row in rows if len(row) > first + 1}
        names += ["Time", settings.get("Source") or f"CH{first // _TEKTRONIX_COLUMNS + 1}"]
        units += [settings.get("Horizontal Units") or "s", standard_unit(settings.get("Vertical Units"))]
    return Headings(names, units)


def _without_settings(rows: Iterable[Row]) -> Iterator[Row]:
    for line, cells in rows:
        yield line, [cell for index, cell in enumerate(cells) if index % _TEKTRONIX_COLUMNS in (3, 4)] or [""]
