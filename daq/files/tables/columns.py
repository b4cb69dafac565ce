"""Telling a table's time columns from its channels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from daq.files import limits
from daq.files.contents import Channel, Contents
from daq.files.tables.counters import counts_by_one
from daq.files.tables.intervals import intervals_among
from daq.files.tables.placing import (
    TIME_UNITS,
    Placing,
    place_by_counter,
    place_by_lines,
    place_by_time,
)
from daq.files.tables.series import LineNumbers, Series
from daq.files.tables.timing import Rows, usual_step
from daq.files.units import voltage_unit
from instruments.core import EcgLabError
from instruments.leads import looks_like_ecg

_FEWEST_TO_JUDGE = 8
_TREND_PARTS = 20
_CLOCKS_AGREE = 0.05


def contents_of(
    series: Sequence[Series], fs: float | None, lines: LineNumbers | None = None, warnings: Sequence[str] = ()
) -> Contents:
    """Columns of one length as channels. `fs` is the rate that the file states, `lines` where rows stand."""
    with np.errstate(all="ignore"):
        if (intervals := intervals_among(series)) is not None:
            return replace(intervals, warnings=tuple(warnings))
        times = [one for index, one in enumerate(series) if _tells_time(one, index, len(series))]
        signals = [one for one in series if one not in times]
        if not signals:
            raise EcgLabError("It has a time column but no signal. Export it again with the ECG's column.")
        limits.check_channels(len(signals))
        rows, placing = _place(times, fs, lines or LineNumbers())
    columns = [one.values[rows] for one in signals]
    length = len(columns[0]) + int(placing.lost.sum())
    if len(placing.gaps):
        limits.check_values(length * len(signals))
        places = placing.places(len(columns[0]))
        for index, values in enumerate(columns):
            columns[index] = np.full(length, np.nan)
            columns[index][places] = values
    channels = [
        Channel(
            one.name or ("ECG" if len(signals) == 1 else f"channel {index}"), length, placing.fs, one.unit
        )
        for index, one in enumerate(signals)
    ]
    return replace(
        Contents.in_memory(channels, columns),
        started=placing.started,
        warnings=(*warnings, *placing.warnings),
        rate_doubt=placing.doubt,
    )


def _tells_time(series: Series, index: int, count: int) -> bool:
    if series.is_clock:
        return True
    if voltage_unit(series.unit or "") or (
        looks_like_ecg(series.name) and not series.is_named_time and index
    ):
        return False
    steps = np.diff(series.head)
    moves = steps[steps != 0]
    one_way = len(moves) > 0 and max(np.mean(moves > 0), np.mean(moves < 0)) > 0.9
    if series.is_named_time:
        return one_way or _climbs(series) or (index == 0 and count > 1)
    if count == 1:
        return False
    if series.is_named_counter:
        return one_way or counts_by_one(series.head)
    # With no name to go by: a leading column that climbs in steps of much the same size.
    is_steady = (
        one_way and len(moves) > len(steps) / 4 and np.mean(np.abs(moves / np.median(moves) - 1) < 1.1) > 0.9
    )
    is_leading = index == 0 or (index == 1 and count > 2)
    is_judged = len(steps) >= _FEWEST_TO_JUDGE or not series.name
    return bool(is_leading and ((is_steady and is_judged) or _climbs(series)))


def _climbs(series: Series) -> bool:
    """At one slope over the long run, as stamps do however they jitter or come in bursts."""
    head = series.head
    if len(head) < 10 * _TREND_PARTS:
        return False
    gains = np.diff(head[:: len(head) // _TREND_PARTS])
    usual = np.median(gains)
    is_smooth = np.quantile(np.diff(head), 0.001) > -0.5 * usual
    return bool(usual > 0 and is_smooth and np.mean(np.abs(gains / usual - 1) < 0.55) > 0.8)


def _place(times: Sequence[Series], fs: float | None, lines: LineNumbers) -> tuple[Rows | slice, Placing]:
    """The rows that count, and where they lie."""
    if not times:
        return slice(None), place_by_lines(fs, lines)
    time, counter = _best_time(times)
    leading = time or counter
    assert leading is not None
    is_known = np.isfinite(leading.values)
    if not is_known.any():
        raise EcgLabError("Its time column is empty. Delete that column and give the rate with --fs.")
    kept: range | Rows = range(len(is_known)) if is_known.all() else np.flatnonzero(is_known)
    steps = np.diff(leading.head)
    order = -1 if (steps < 0).sum() > 9 * (steps > 0).sum() else 1
    kept = kept[::order]
    rows = slice(None, None, order) if isinstance(kept, range) else kept
    time, counter = (one and replace(one, values=one.values[rows]) for one in (time, counter))

    def line_of(row: int) -> int:
        return lines.of(kept[row])

    if time is not None:
        placing = place_by_time(time, counter, fs, line_of)
    else:
        assert counter is not None
        placing = place_by_counter(counter, fs, line_of)
    if missing := len(is_known) - len(kept):
        first = lines.of(int(np.argmin(is_known)))
        placing = placing.noting(f"Rows without a time are left out: {missing:,}, from line {first}.")
    return rows, placing


def _best_time(times: Sequence[Series]) -> tuple[Series | None, Series | None]:
    """Of the fullest columns, the steadiest clock, which is the device's own; and a count of the samples."""
    shares = {one: round(10 * np.isfinite(one.values).mean()) for one in times}
    full = [one for one in times if shares[one] == max(shares.values())]
    counters = [
        one
        for one in full
        if not one.seconds_per_unit and (counts_by_one(one.head) or counts_by_one(one.head[::-1]))
    ]
    counter = max(counters, key=lambda one: one.is_named_counter, default=None)
    clocks = [one for one in full if one not in counters and not one.is_named_counter]
    if known := next((one for one in clocks if one.seconds_per_unit), None):
        clocks = [timed for one in clocks if (timed := _in_known_unit(one, known))]
    if not clocks:
        return None, counter or full[0]
    return min(clocks, key=_unsteadiness), counter


def _in_known_unit(clock: Series, known: Series) -> Series | None:
    """A computer's stamps tell the unit of the board's own beside them."""
    if clock.seconds_per_unit:
        return clock
    step_s, step = usual_step(known.head) * (known.seconds_per_unit or 1), usual_step(clock.head)
    fitting = (
        unit for unit, size in TIME_UNITS.items() if math.isclose(step * size, step_s, rel_tol=_CLOCKS_AGREE)
    )
    return next((replace(clock, unit=unit) for unit in fitting), None)


def _unsteadiness(clock: Series) -> float:
    step = abs(usual_step(clock.head))
    if not step:
        return math.inf
    return round(float(np.minimum(np.abs(np.abs(np.diff(clock.head)) / step - 1), 1).mean()), 3)
