"""Telling a table's time columns from its channels, and placing the samples in time."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from daq.files import limits
from daq.files.contents import Channel, Contents
from daq.files.tables.numbers import DAY_S, EPOCH
from daq.files.tables.timing import Timing, fit_timing
from daq.files.units import seconds_per, voltage_unit
from instruments.core import EcgLabError, Samples
from instruments.leads import looks_like_ecg

_TIME_NAME = re.compile(r"time|zeit|temps|tiempo|tempo|tijd|czas|время|elapsed|^t$|^x_value$", re.IGNORECASE)
_COUNTER_NAME = re.compile(r"sampl|index|^idx$|^n[or]?\.?$|^#$|count|seq|^row|^unnamed", re.IGNORECASE)
# Narrower than a factor of 1000, so that at most one of s, ms, µs and ns can fit a step.
_LIKELY_FS_HZ = (25.0, 20_000.0)
_TIME_UNITS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
_RATES_AGREE = 0.01
_NOTABLE_SCATTER_S = 0.004
_FEWEST_TO_JUDGE = 8
_MOST_BLANK_ROWS = 5


@dataclass(frozen=True, eq=False)
class Series:
    """A column of numbers. A clock's values are in seconds."""

    name: str
    unit: str | None
    values: Samples
    is_clock: bool = False

    @property
    def seconds_per_unit(self) -> float | None:
        return 1.0 if self.is_clock else seconds_per(self.unit or "")

    @property
    def is_named_time(self) -> bool:
        return self.seconds_per_unit is not None or bool(_TIME_NAME.search(self.name))

    @property
    def is_counter(self) -> bool:
        return not self.is_named_time and bool(_COUNTER_NAME.search(self.name))


@dataclass(frozen=True, eq=False)
class _Placing:
    """Which rows count, their sample indices, and the rate or why there is none."""

    rows: NDArray[np.intp]
    places: NDArray[np.int64]
    fs: float | None
    doubt: str = ""
    warnings: tuple[str, ...] = ()


def contents_of(
    series: Sequence[Series],
    fs: float | None,
    lines: NDArray[np.int64] | None = None,
    warnings: Sequence[str] = (),
) -> Contents:
    """Columns of one length as channels. `fs` is the rate that the file states, `lines` where rows stand."""
    times = [one for index, one in enumerate(series) if _tells_time(one, index, len(series))]
    signals = [one for one in series if one not in times]
    if not signals:
        raise EcgLabError("It has a time column but no signal. Export it again with the ECG's column.")
    limits.check_channels(len(signals))
    every_row = np.arange(len(signals[0].values))
    time = max(times, key=_worth, default=None)
    if time is None:
        placing = _Placing(every_row, every_row, fs) if lines is None else _place_by_lines(fs, lines)
    else:
        with np.errstate(all="ignore"):
            placing = _place(time, fs, every_row + 1 if lines is None else lines)
    length = int(placing.places[-1]) + 1
    limits.check_values(length * len(signals))
    samples = np.full((len(signals), length), np.nan)
    for target, signal in zip(samples, signals, strict=True):
        target[placing.places] = signal.values[placing.rows]
    channels = [
        Channel(
            one.name or ("ECG" if len(signals) == 1 else f"channel {index}"), length, placing.fs, one.unit
        )
        for index, one in enumerate(signals)
    ]
    return replace(
        Contents.in_memory(channels, samples),
        started=None if time is None else _started(time),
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
    with np.errstate(all="ignore"):
        steps = np.diff(series.values[np.isfinite(series.values)])
    moves = steps[steps != 0]
    one_way = len(moves) > 0 and max(np.mean(moves > 0), np.mean(moves < 0)) > 0.9
    if series.is_named_time:
        return one_way or (index == 0 and count > 1)
    if count == 1 or not one_way:
        return False
    if series.is_counter:
        return True
    # With no name to go by: a leading column that climbs in steps of much the same size.
    is_steady = len(moves) > len(steps) / 4 and np.mean(np.abs(moves / np.median(moves) - 1) < 1.1) > 0.9
    is_leading = index == 0 or (index == 1 and count > 2)
    return bool(is_leading and is_steady and (len(steps) >= _FEWEST_TO_JUDGE or not series.name))


def _worth(time: Series) -> tuple[int, bool, bool, int]:
    """Of several time columns: the longest, then one with a unit, then the finest."""
    known = time.values[np.isfinite(time.values)]
    counts_rows = bool(np.all(np.diff(known) == 1))
    return (
        round(10 * len(known) / len(time.values)),
        bool(time.seconds_per_unit),
        not counts_rows,
        len(np.unique(known)),
    )


def _place_by_lines(fs: float | None, lines: NDArray[np.int64]) -> _Placing:
    """Without times, a few blank rows are layout, but a long run of them is samples that were deleted."""
    steps = np.diff(lines, prepend=lines[0] - 1)
    is_gap = steps > _MOST_BLANK_ROWS + 1
    places = np.cumsum(np.where(is_gap, steps, 1)) - 1
    remarks = [
        f"Runs of blank rows are read as gaps, the first ending at line {line}." for line in lines[is_gap][:1]
    ]
    return _Placing(np.arange(len(lines)), places, fs, warnings=tuple(remarks))


def _place(time: Series, stated_fs: float | None, lines: NDArray[np.int64]) -> _Placing:
    rows = np.flatnonzero(np.isfinite(time.values))
    if not len(rows):
        raise EcgLabError("Its time column is empty. Delete that column and give the rate with --fs.")
    warnings = []
    if len(rows) < len(lines):
        first = lines[~np.isfinite(time.values)][0]
        warnings.append(f"Rows without a time are left out: {len(lines) - len(rows):,}, from line {first}.")
    steps = np.diff(time.values[rows])
    if (steps < 0).sum() > 9 * (steps > 0).sum():
        rows = rows[::-1]
    stamps = _unwrapped(time.values[rows]) if time.is_clock else time.values[rows]
    backwards = np.flatnonzero(np.diff(stamps) < 0)
    timing = None if len(backwards) else fit_timing(stamps)
    if timing is None:
        doubt = f"Its time runs backwards in line {lines[rows[backwards[0] + 1]]}." if len(backwards) else ""
        doubt = doubt or "Its time column is too short or too coarse to give a rate."
        warnings.append(f"{doubt} The rows are taken in order, evenly spaced.")
        return _Placing(rows, np.arange(len(rows)), stated_fs, doubt, tuple(warnings))
    fs, doubt, remarks = _rate(time, timing, stated_fs)
    if gaps := np.count_nonzero(np.diff(timing.places) > 1):
        line = lines[rows[np.argmax(np.diff(timing.places) > 1) + 1]]
        remarks.append(f"Jumps in the time column are read as gaps: {gaps:,}, the first in line {line}.")
    return _Placing(rows, timing.places, fs, doubt, (*warnings, *remarks))


def _rate(time: Series, timing: Timing, stated_fs: float | None) -> tuple[float | None, str, list[str]]:
    """The rate, or None and the doubt; and what a person should know about it."""
    seconds, remarks = time.seconds_per_unit, []
    if seconds is None:
        if stated_fs is not None:
            return stated_fs, "", []
        if time.is_counter or math.isclose(timing.period, 1, rel_tol=1e-6):
            what = "holds sample numbers" if time.is_counter else "may count samples or milliseconds"
            return None, f"Its time column {what}, so the rate is unknown.", []
        low, high = _LIKELY_FS_HZ
        unit = next((name for name, size in _TIME_UNITS.items() if low <= timing.rate(size) <= high), None)
        if unit is None:
            return None, f"Its time column steps by {timing.period:g}, in no stated unit.", []
        seconds = _TIME_UNITS[unit]
        if unit != "s":
            rate = timing.rate(seconds)
            remarks.append(f"The time column has no unit; only {unit} fits ({rate:g} Hz). If not, give --fs.")
    fs = timing.rate(seconds)
    if stated_fs is not None and not math.isclose(fs, stated_fs, rel_tol=_RATES_AGREE):
        return None, f"It states {stated_fs:g} Hz, but its time column gives {fs:g} Hz.", []
    if (scatter_s := timing.scatter * seconds) > _NOTABLE_SCATTER_S:
        remarks.append(
            f"The times stray from a steady {fs:g} Hz by about {scatter_s * 1000:.0f} ms. "
            "The samples are taken as evenly spaced."
        )
    return stated_fs or fs, "", remarks


def _unwrapped(clock: Samples) -> Samples:
    """Carry a clock over midnight, or one that shows only minutes and seconds over the hour."""
    steps = np.diff(clock, prepend=clock[0])
    turn_s = next((turn for turn in (3600.0, DAY_S / 2) if clock.max() < turn), DAY_S)
    return clock + turn_s * np.cumsum(steps < -0.9 * turn_s)


def _started(time: Series) -> datetime | None:
    first = float(np.nanmin(time.values)) if time.is_clock else 0.0
    is_dated = 365 * DAY_S < abs(first) < 200 * 365 * DAY_S
    return EPOCH + timedelta(seconds=first) if is_dated else None
