"""Where a table's rows lie in time: its rate and its gaps, from a time column, a counter or blank lines."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from daq.files import limits
from daq.files.strips import BREAK_S, LONGEST_GAP_S
from daq.files.tables.counters import counter_steps, unwrapped
from daq.files.tables.numbers import DAY_S, EPOCH
from daq.files.tables.series import LineNumbers, Series
from daq.files.tables.timing import Rows, Timing, fit_timing, usual_step
from instruments.core import Samples

TIME_UNITS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
# Narrower than a factor of 1000, so that at most one of those units can fit a step.
_LIKELY_FS_HZ = (25.0, 20_000.0)
_RATES_AGREE = 0.01
_NOTABLE_SCATTER_S = 0.004
_MOST_BLANK_ROWS = 5
# A column of row numbers is added afterwards, and knows of no lost sample.
_DEVICE_COUNTER = re.compile(r"sampl|count|seq", re.IGNORECASE)

LineOf = Callable[[int], int]


@dataclass(frozen=True, eq=False)
class Placing:
    """The rows that follow a gap and the samples that each gap lacks; the rate, or why there is none."""

    fs: float | None
    gaps: Rows = field(default_factory=lambda: np.empty(0, np.intp))
    lost: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    doubt: str = ""
    warnings: tuple[str, ...] = ()
    started: datetime | None = None

    def places(self, count: int) -> NDArray[np.int64]:
        """Each row's sample index."""
        steps = np.ones(count, dtype=np.int64)
        np.add.at(steps, self.gaps, self.lost)
        return np.cumsum(steps, out=steps) - 1

    def with_gaps(self, gaps: Rows, lost: NDArray[np.int64], remark: str) -> Placing:
        gaps, lost = np.append(self.gaps, gaps), np.append(self.lost, lost)
        return replace(self, gaps=gaps, lost=lost).noting(remark)

    def noting(self, remark: str) -> Placing:
        return replace(self, warnings=(*self.warnings, remark))


def place_by_lines(fs: float | None, lines: LineNumbers) -> Placing:
    """Without times, a few blank rows are layout, but a long run of them is samples that were deleted."""
    rows, skipped = lines.skips
    is_gap = (skipped > _MOST_BLANK_ROWS) & (rows > 0) & lines.may_be_gaps
    if not is_gap.any():
        return Placing(fs)
    remark = f"Runs of blank rows are read as gaps, the first ending at line {lines.of(rows[is_gap][0])}."
    return Placing(fs).with_gaps(rows[is_gap], skipped[is_gap], remark)


def place_by_counter(counter: Series, fs: float | None, line_of: LineOf) -> Placing:
    what = "holds sample numbers" if counter.is_named_counter else "may count samples or milliseconds"
    placing = _counted(counter_steps(counter.values)[0], line_of)
    return replace(placing, fs=fs, doubt=f"Its time column {what}, so the rate is unknown.")


def place_by_time(time: Series, counter: Series | None, stated_fs: float | None, line_of: LineOf) -> Placing:
    stamps, counted, modulus = unwrapped(time.values, time.is_clock), Placing(None), 1.0
    if counter is not None:
        steps, modulus = counter_steps(counter.values)
        counted = _counted(steps, line_of)
        if not (
            modulus or len(counted.gaps) or counter.values[0] > 1 or _DEVICE_COUNTER.search(counter.name)
        ):
            modulus = 1.0
    places = counted.places(len(stamps)) if len(counted.gaps) else None
    if places is not None:
        limits.check_values(places[-1])
        stamps = _with_lost_rows(stamps, places)
    step = usual_step(stamps)
    unit = None if time.seconds_per_unit or not step > 0 else _likely_unit(step, stated_fs)
    seconds = time.seconds_per_unit or TIME_UNITS.get(unit or "")
    # In an unknown unit, the gaps are found as if the rate were a usual one.
    timing = fit_timing(stamps, seconds or 1 / ((stated_fs or 250) * step or 1), stated_fs)
    if timing is None:
        doubt = _why_no_clock(time.values, line_of)
        return replace(counted, fs=stated_fs, doubt=doubt).noting(
            f"{doubt} The rows are taken in order, evenly spaced."
        )
    if places is not None:
        rows = {name: places.searchsorted(getattr(timing, name)) for name in ("gaps", "restarts", "wrong")}
        timing = replace(timing, **rows)  # type: ignore[arg-type]
    placing = replace(_timed(counted, timing, modulus, len(stamps), line_of), fs=stated_fs)
    if seconds is None:
        return replace(placing, doubt=f"Its time column steps by {step:g}, in no stated unit.")
    if unit not in (None, "s") and stated_fs is None:
        placing = placing.noting(
            f"The time column has no unit; only {unit} fits ({timing.fs:g} Hz). If not, give --fs."
        )
    return replace(_rated(placing, timing), started=_started(time, timing))


def _counted(steps: NDArray[np.int64], line_of: LineOf) -> Placing:
    gaps = np.flatnonzero(steps > 1)
    if not len(gaps):
        return Placing(None)
    remark = f"Jumps in the sample count are read as gaps: {_where(gaps, line_of)}."
    return Placing(None).with_gaps(gaps, steps[gaps] - 1, remark)


def _with_lost_rows(stamps: Samples, places: NDArray[np.int64]) -> Samples:
    """Each row that a counter shows to be lost is given a stamp, counted back from the next that came."""
    samples = np.arange(places[-1] + 1)
    following = places.searchsorted(samples)
    step = usual_step(stamps) / usual_step(places.astype(np.float64))
    return stamps[following] - (places[following] - samples) * step


def _likely_unit(step: float, stated_fs: float | None) -> str | None:
    low, high = (stated_fs / 2, stated_fs * 2) if stated_fs else _LIKELY_FS_HZ
    return next(
        (name for name, size in TIME_UNITS.items() if low <= 1.000001 / (step * size) <= 1.01 * high), None
    )


def _why_no_clock(stamps: Samples, line_of: LineOf) -> str:
    if len(back := np.flatnonzero(np.diff(stamps) < 0)):
        return f"Its time runs backwards in line {line_of(back[0] + 1)}."
    return "Its time column is too short or too coarse to give a rate."


def _timed(placing: Placing, timing: Timing, modulus: float, count: int, line_of: LineOf) -> Placing:
    """Add the gaps that the times show. Behind a counter's back, only whole turns of it can be lost."""
    lost = (np.round(timing.lost / modulus) * modulus).astype(np.int64) if modulus else 0 * timing.lost
    is_lost, break_samples = lost > 0, max(round(BREAK_S / timing.period_s), 1)
    is_endless = lost > max(LONGEST_GAP_S / timing.period_s, count)
    if len(gaps := timing.gaps[is_lost & ~is_endless]):
        remark = f"Jumps in the time column are read as gaps: {_where(gaps, line_of)}."
        placing = placing.with_gaps(gaps, lost[is_lost & ~is_endless], remark)
    for rows, what in ((timing.gaps[is_endless], "jumps by hours"), (timing.restarts, "starts again")):
        if len(rows):
            remark = f"Where the time {what}, a gap of {BREAK_S:g} s is put: {_where(rows, line_of)}."
            placing = placing.with_gaps(rows, np.full(len(rows), break_samples), remark)
    if len(rows := timing.gaps[~is_lost]):
        placing = placing.noting(
            f"Jumps in the time column are no gaps where the sample count runs on: {_where(rows, line_of)}."
        )
    if len(timing.wrong):
        placing = placing.noting(
            f"Times that are far from their neighbours' are ignored: {_where(timing.wrong, line_of)}."
        )
    return placing


def _rated(placing: Placing, timing: Timing) -> Placing:
    stated, fs = placing.fs, timing.fs
    if stated is not None and not math.isclose(fs, stated, rel_tol=_RATES_AGREE + timing.tolerance):
        doubt = f"It states {stated:g} Hz, but its time column gives {fs:g} Hz."
        return replace(placing, fs=None, doubt=doubt)
    if timing.scatter_s > _NOTABLE_SCATTER_S:
        placing = placing.noting(
            f"The times stray from a steady {fs:g} Hz by about {timing.scatter_s * 1000:.0f} ms. "
            "The samples are taken as evenly spaced."
        )
    return replace(placing, fs=stated or fs)


def _where(rows: Rows, line_of: LineOf) -> str:
    return f"{len(rows):,}, the first in line {line_of(int(rows[0]))}"


def _started(time: Series, timing: Timing) -> datetime | None:
    first = round(float(time.values[0]) + timing.offset_s, 3) if time.is_clock else 0.0
    is_dated = 365 * DAY_S < abs(first) < 200 * 365 * DAY_S
    return EPOCH + timedelta(seconds=first) if is_dated else None
