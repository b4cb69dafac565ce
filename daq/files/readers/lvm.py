"""LabVIEW measurement files (.lvm), with one heading or one for each segment."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from daq.files.contents import Channel, Contents
from daq.files.messages import one_line
from daq.files.tables.columns import Series, contents_of
from daq.files.tables.dialect import Row, rows_of
from daq.files.tables.grid import read_columns
from daq.files.tables.headings import Headings
from daq.files.tables.numbers import clock_s, is_missing, is_value, rate_of_interval
from daq.files.units import standard_unit
from instruments.core import EcgLabError

_TIME = "X_Value"


def parse(text: str) -> Contents:
    # The character after the keyword is the separator, whatever a spreadsheet has made of it.
    found = re.search(rf'(?m)^\s*"?{_TIME}"? *([\t,;])', text)
    if found is None:
        raise EcgLabError(f"It ends before its samples begin (no {_TIME} line). Save it again from LabVIEW.")
    rows = rows_of(text, found[1])
    fields: dict[str, list[str]] = {}
    for _, cells in rows:
        fields[cells[0].strip()] = [one_line(cell) for cell in cells]
        if cells[0].strip() == _TIME:
            break
    names = fields[_TIME]
    units = [
        "s" if name == _TIME else standard_unit(_field(fields, "Y_Unit_Label", i))
        for i, name in enumerate(names)
    ]
    rates = {name: rate_of_interval(_field(fields, "Delta_X", i)) for i, name in enumerate(names)}
    series, lines, warnings = read_columns(_sample_rows(rows), Headings(names, units))
    series = [one for one in series if one.name != "Comment"]
    signals = [one for one in series if one.name != _TIME]
    stated = {rates[one.name] for one in signals}
    if len(stated) > 1 and None not in stated:
        contents = _at_their_own_rates(signals, rates)
    else:
        contents = contents_of(series, None, lines if len(series) > len(signals) else None, warnings)
        contents = _with_stated_rate(contents, next(iter(stated), None))
    return replace(contents, started=_started(fields))


def _field(fields: dict[str, list[str]], key: str, column: int) -> str:
    """A channel's entry in the heading. It stands in the channel's column, or over its own time column."""
    cells = [*fields.get(key, []), *[""] * (column + 1)]
    return cells[column] or (cells[column - 1] if column > 1 and fields[_TIME][column - 1] == _TIME else "")


def _sample_rows(rows: Iterator[Row]) -> Iterator[Row]:
    """Every line of a later segment's heading begins with a keyword."""
    return (row for row in rows if (first := row[1][0])[:1].isdigit() or is_missing(first) or is_value(first))


def _with_stated_rate(contents: Contents, stated: float | None) -> Contents:
    """Delta_X is printed with few digits, and is 1 for plain arrays, so a time column goes before it."""
    if contents.channels[0].fs is not None:
        return contents
    return replace(contents, channels=tuple(replace(channel, fs=stated) for channel in contents.channels))


def _at_their_own_rates(signals: list[Series], rates: dict[str, float | None]) -> Contents:
    rows = [one.values[~np.isnan(one.values)] for one in signals]
    channels = [
        Channel(one.name, len(row), rates[one.name], one.unit) for one, row in zip(signals, rows, strict=True)
    ]
    return Contents.in_memory(channels, rows)


def _started(fields: dict[str, list[str]]) -> datetime | None:
    with suppress(ValueError, OverflowError):
        day = datetime.strptime(_field(fields, "Date", 1), "%Y/%m/%d")
        return day + timedelta(seconds=clock_s(_field(fields, "Time", 1)) or 0)
    return None
