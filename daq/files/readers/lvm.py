"""LabVIEW measurement files (.lvm), with one heading or one for each segment."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import chain

import numpy as np

from daq.files.contents import Channel, Contents
from daq.files.messages import one_line
from daq.files.tables.collecting import read_columns
from daq.files.tables.columns import contents_of
from daq.files.tables.dialect import Slice, parts_of
from daq.files.tables.headings import Headings
from daq.files.tables.numbers import clock_s, is_missing, is_value, rate_of_interval
from daq.files.tables.series import Series
from daq.files.units import standard_unit
from instruments.core import EcgLabError

_TIME = "X_Value"


def parse(first: str, rest: Iterable[str]) -> Contents:
    # The character after the keyword is the separator, whatever a spreadsheet has made of it.
    found = re.search(rf'(?m)^\s*"?{_TIME}"? *([\t,;])', first)
    if found is None:
        raise EcgLabError(f"It ends before its samples begin (no {_TIME} line). Save it again from LabVIEW.")
    end = first.find("\n", found.end()) + 1 or len(first)
    fields = {
        cells[0].strip(): [one_line(cell) for cell in cells]
        for _, cells in Slice(1, first[:end], found[1]).rows()
    }
    parts = parts_of(chain([first[end:]], rest), found[1], first.count("\n", 0, end) + 1)
    names = fields[_TIME]
    units = [
        "s" if name == _TIME else standard_unit(_field(fields, "Y_Unit_Label", i))
        for i, name in enumerate(names)
    ]
    rates = {name: rate_of_interval(_field(fields, "Delta_X", i)) for i, name in enumerate(names)}
    series, lines, warnings = read_columns(parts, Headings(names, units), _is_sample)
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


def _is_sample(cells: list[str]) -> bool:
    """Every line of a later segment's heading begins with a keyword."""
    return cells[0][:1].isdigit() or is_missing(cells[0]) or is_value(cells[0])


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
