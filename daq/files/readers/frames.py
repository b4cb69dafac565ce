"""Named columns in memory: a DataFrame, a Series, a dict, or a NumPy array with fields."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from daq.files.contents import Contents
from daq.files.messages import one_line
from daq.files.readers import arrays, labchart
from daq.files.tables.columns import contents_of
from daq.files.tables.headings import split_unit
from daq.files.tables.numbers import clock_s, seconds_since_epoch
from daq.files.tables.series import Series
from instruments.core import EcgLabError


def from_named(data: Any) -> Contents | None:
    """None if it has no names. pandas is not imported: whoever has a DataFrame has done that."""
    if hasattr(data, "iloc"):
        return _from_frame(data)
    if isinstance(data, np.ndarray) and data.dtype.names:
        data = {name: data[name] for name in data.dtype.names}
    if not isinstance(data, Mapping):
        return None
    try:
        variables = {str(name): np.asarray(value) for name, value in data.items()}
    except ValueError:
        raise EcgLabError(
            "Its values are no arrays. Give the samples of each channel under its name."
        ) from None
    columns = [(name, value) for name, value in variables.items() if value.size > 1]
    if "__header__" in variables or len({value.shape for _, value in columns}) != 1 or columns[0][1].ndim > 1:
        return labchart.from_variables(variables) or arrays.from_variables(variables)
    return _from_columns(columns, arrays.stated_rate({name.lower(): one for name, one in variables.items()}))


def _from_frame(frame: Any) -> Contents:
    if frame.ndim == 1:
        columns = [(frame.name, _plain(frame))]
    else:
        columns = [(name, _plain(column)) for name, column in frame.items()]
    if frame.index.nlevels == 1:
        index, name = _plain(frame.index), frame.index.name
        # Whole numbers without a name number the rows, of which some may have been dropped on purpose.
        if index.dtype.kind in "mMf" or (isinstance(name, str) and _series(name, index) is not None):
            is_time = isinstance(name, str) and Series(*split_unit(name), index).is_named_time
            columns.insert(0, (name if is_time or index.dtype.kind in "iu" else "time", index))
    return _from_columns(columns, None)


def _plain(column: Any) -> np.ndarray:
    """Without a time zone, and with NaN for whatever pandas takes for missing."""
    if column.dtype.kind == "M":
        return np.asarray(getattr(column, "dt", column).tz_localize(None))
    if column.dtype.kind in "iuf" and column.hasnans:
        return np.asarray(column.to_numpy(np.float64, na_value=np.nan))
    return np.asarray(column)


def _from_columns(columns: list[tuple[Any, np.ndarray]], fs: float | None) -> Contents:
    series = [one for name, values in columns if len(values) and (one := _series(name, values)) is not None]
    if not series:
        raise EcgLabError("It has no column of numbers. Give the ECG's samples.")
    return replace(contents_of(series, fs), first_is_default=True)


def _series(label: Any, values: np.ndarray) -> Series | None:
    name, unit = split_unit(one_line(label)) if isinstance(label, str) else ("", None)
    if values.dtype.kind == "M":
        return Series(name, None, seconds_since_epoch(values), is_clock=True)
    if values.dtype.kind == "m":
        return Series(name, None, values / np.timedelta64(1, "s"), is_clock=True)
    if values.dtype.kind in "OU" and clock_s(str(values[0])) is not None:
        return Series(name, None, np.array([clock_s(str(one)) for one in values], np.float64), is_clock=True)
    try:
        return None if values.dtype.kind in "bc" else Series(name, unit, values.astype(np.float64))
    except (TypeError, ValueError):
        return None
