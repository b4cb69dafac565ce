"""From time stamps to a steady rate with gaps.

A stamp is seldom the time of its sample. It is rounded, comes late, is shared by a burst of rows, or is plain
wrong. So the fit follows each stamp's lateness against a steady clock. Lateness that is made up again is
jitter. Only lateness that stays is a gap.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from instruments.core import Samples

Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]

# A late stamp is made up for within this time, or within so many stamps.
_CATCH_UP_S, _CATCH_UP_STAMPS = 10.0, 25
# Rows whose own stamps span less than a beat before each pause are a burst, and no recording.
_LONGEST_BURST_S = 1.0
# Half a QRS complex: a shorter hole hides no beat.
_SMALL_HOLE_S = 0.04
_SET_BACK_S, _RESTART_S, _WRONG_S = 0.1, 0.9, 0.5
_MILLISECOND = 1.001e-3
_WINDOWS_TICK_S = 1 / 64
_STRETCH_S = 2.0
_ROUNDS = 3
# Beyond any clock, and small enough to square.
_LONGEST_PERIOD_S = 1e12
_CHUNK_ROWS = 100_000
_THINNED_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Timing:
    period_s: float
    # The standard deviation of the stamps about the steady clock.
    scatter_s: float
    # The share by which the period may be off.
    tolerance: float
    # When the first row was sampled, in seconds after its stamp.
    offset_s: float
    # Rows that follow a gap, and the samples that each gap lacks.
    gaps: Rows
    lost: NDArray[np.int64]
    # Rows at which the clock starts again, and rows whose stamp is far from its neighbours'.
    restarts: Rows
    wrong: Rows

    @property
    def fs(self) -> float:
        """The roundest rate that the stamps allow, so that 0.003, 0.006, 0.008 ... gives 360 Hz."""
        fs = 1 / self.period_s
        rounded = (round(fs, digits) for digits in range(7))
        return next((near for near in rounded if abs(near - fs) <= self.tolerance * fs), fs)


def usual_step(stamps: Samples) -> float:
    """Roughly the time from row to row: a median over stretches, which bursts and a few gaps do not move."""
    lag = min(max(len(stamps) // 8, 1), 1000)
    if len(stamps) <= lag:
        return 0.0
    step = max(np.median(np.diff(stamps[::lag])) / lag, np.median(np.diff(stamps[:_CHUNK_ROWS])))
    return float(step or (stamps[-1] - stamps[0]) / len(stamps))


def are_evenly_spaced(rows: Rows) -> bool:
    """As the ticks are that a rounded clock skips, and lost samples are not."""
    spacing = np.diff(rows)
    if len(spacing) < 2:
        return False
    usual = np.median(spacing)
    return bool(np.mean(np.abs(spacing - usual) <= 1 + 0.05 * usual) > 0.8)


def fit_timing(stamps: Samples, seconds: float = 1.0, stated_fs: float | None = None) -> Timing | None:
    """Fit stamps, in units of `seconds`, with a steady clock. None if they follow none."""
    if not 0 < (step := usual_step(stamps)) < math.inf:
        return None
    if len(stamps) > _CHUNK_ROWS and _is_regular(stamps):
        return _regular_timing(stamps, seconds)
    rows, in_bursts = _telling_rows(stamps, step, seconds, stated_fs)
    if len(rows) < 2:
        return None
    fit = _Fit(rows, (stamps[rows] - stamps[0]) * seconds, in_bursts)
    for _ in range(_ROUNDS):
        before = fit.period_s
        if not 0 < before < _LONGEST_PERIOD_S:
            return None
        fit.refine()
        if abs(fit.period_s - before) * _CATCH_UP_S < 0.01 * before**2:
            break
    return fit.timing()


def _telling_rows(stamps: Samples, step: float, seconds: float, stated_fs: float | None) -> tuple[Rows, bool]:
    """The rows whose stamps tell the time, and whether they end bursts. A burst's last row waited least."""
    steps = np.diff(stamps)
    short, middle = np.quantile(steps, [0.4, 0.5])
    is_as_stated = stated_fs is not None and math.isclose(middle * seconds * stated_fs, 1, rel_tol=0.02)
    if short < 0.75 * step and not is_as_stated:
        ends = np.flatnonzero(np.abs(steps) > step)
        if len(ends) > 3 and np.median(stamps[ends[1:]] - stamps[ends[:-1] + 1]) * seconds < _LONGEST_BURST_S:
            return np.append(ends, len(steps)), True
    ends = np.flatnonzero(np.abs(steps) > 0.5 * middle)
    return np.append(ends, len(steps)), middle == 0


def _regular_timing(stamps: Samples, seconds: float) -> Timing:
    """A line through some of the stamps, which spares a long table the time and memory of the full fit."""
    rows = np.linspace(0, len(stamps) - 1, _THINNED_ROWS).astype(np.intp)
    times_s = (stamps[rows] - stamps[0]) * seconds
    period_s, offset_s = map(float, np.polyfit(rows, times_s, 1))
    scatter_s, none = float(np.std(times_s - period_s * rows)), np.empty(0, np.int64)
    return Timing(period_s, scatter_s, _tolerance(scatter_s, times_s[-1]), offset_s, none, none, none, none)


def _tolerance(scatter_s: float, span_s: float) -> float:
    return max(4 * scatter_s / span_s, 1e-9)


def _is_regular(stamps: Samples) -> bool:
    """Whether the steps are so alike that no sample can be missing."""
    low, high = math.inf, -math.inf
    for first in range(0, len(stamps) - 1, _CHUNK_ROWS):
        steps = np.diff(stamps[first : first + _CHUNK_ROWS + 1])
        low, high = min(low, steps.min()), max(high, steps.max())
    mean = (stamps[-1] - stamps[0]) / (len(stamps) - 1)
    # Or else the steps are of one tick and of two at even intervals, as those of `millis()` are.
    skips = np.flatnonzero(np.diff(stamps[:_CHUNK_ROWS]) > 1.5 * low)
    is_rounded = 0 < low <= high < 2.01 * low and _may_be_tick(low)
    return bool(high - low < 0.6 * mean or (is_rounded and are_evenly_spaced(skips)))


def _may_be_tick(step: float) -> bool:
    """Whether it may be all that the clock can tell apart: a power of ten, or the tick of Windows."""
    is_decimal = abs(math.log10(step) - round(math.log10(step))) < 0.001
    return is_decimal or math.isclose(step, _WINDOWS_TICK_S, rel_tol=0.005)


class _Fit:
    """A period and the jumps depend on each other, so each round finds the jumps and then fits the period."""

    def __init__(self, rows: Rows, times_s: Samples, in_bursts: bool) -> None:
        self._rows, self._times_s, self._in_bursts = rows, times_s, in_bursts
        self._steps_s = steps_s = np.diff(times_s)
        low, middle, high = np.quantile(steps_s, [0.25, 0.5, 0.75], method="lower")
        is_ordinary = np.abs(steps_s - middle) <= 1.001 * max(
            0.5 * middle, high - middle + 1.5 * (high - low)
        )
        self._usual_s = float(middle)
        self.period_s = float(steps_s[is_ordinary].sum() / max(np.diff(rows)[is_ordinary].sum(), 1))
        spread_s = np.abs(steps_s[is_ordinary] - self.period_s)
        self._spread_s = float(np.quantile(spread_s, 0.99)) if len(spread_s) else math.inf
        self._counts_small_holes = True
        is_samplers_own = (
            self._spread_s <= max(0.3 * self.period_s, _MILLISECOND) and len(rows) > 0.99 * rows[-1]
        )
        if not is_samplers_own and middle > 0:
            # Single steps tell little of a noisy clock. Stretches do, and a gap spoils only a few of them.
            lag = int(np.clip(_STRETCH_S / middle, 1, max(len(rows) // 4, 1)))
            self.period_s = float(np.median((times_s[lag:] - times_s[:-lag]) / (rows[lag:] - rows[:-lag])))

    def refine(self) -> None:
        from scipy.ndimage import median_filter

        raw_s = self._times_s - self._rows * self.period_s
        # A median keeps the steps that gaps make, and drops a few wrong stamps in a row.
        half = min(2 if self._in_bursts else 5, len(raw_s) // 4)
        # The filter's own mode "mirror" corrupts the memory in SciPy 1.15.2.
        late_s = median_filter(np.pad(raw_s, half, mode="reflect"), 2 * half + 1)[half : half + len(raw_s)]
        self._offset_s, off_s = float(late_s[0]), np.abs(raw_s - late_s)
        del raw_s
        self._wrong = self._rows[off_s > _WRONG_S + 2 * self._usual_s]
        excess_s = self._find_jumps(late_s)
        is_used = off_s <= 3 * self._jitter_s + self.period_s
        # Not the rows that waited out a stall.
        is_used &= excess_s <= 3 * np.quantile(excess_s, 0.7) + self.period_s
        if self._in_bursts and len(is_used) > 4 * (self._is_jump.sum() + 1):
            # The tick of a coarse clock in which the rows stop is not full.
            is_used &= ~np.append(self._is_jump, True)
        self._fit_line(is_used)

    def _find_jumps(self, late_s: Samples) -> Samples:
        """Gives each stamp's lateness that is made up again."""
        from scipy.ndimage import minimum_filter1d

        per_step_s = self.period_s * (self._rows[-1] - self._rows[0]) / len(self._steps_s)
        size = int(min(max(_CATCH_UP_S / per_step_s, _CATCH_UP_STAMPS), len(late_s)))
        fall_s = minimum_filter1d(late_s, size, mode="nearest", origin=(size - 1) // 2)[:-1] - late_s[1:]
        self._is_set_back = (self._steps_s < 0) & (fall_s > _SET_BACK_S)
        self._is_restart = self._is_set_back & (fall_s > _RESTART_S)
        del fall_s
        if self._is_set_back.any():
            late_s[1:] -= np.cumsum(np.diff(late_s) * self._is_set_back)
        staying_s = minimum_filter1d(late_s, size, mode="nearest", origin=-(size // 2))
        late_s -= staying_s
        self._jitter_s = float(np.quantile(late_s, 0.95))
        rise_s = np.diff(staying_s)
        # The last sample of a burst may have waited for up to a period.
        is_jump = rise_s > max((1.5 if self._in_bursts else 0.5) * self.period_s, 2 * self._jitter_s)
        is_jump &= self._steps_s > 1.25 * self._usual_s
        if self._in_bursts:
            # The burst in which the rows stop is not full, and so seems late.
            ahead_s = np.append(rise_s, [3 * self._usual_s] * 3)
            is_jump &= sliding_window_view(ahead_s[1:], 3).max(axis=1) < 2 * rise_s
        is_small = is_jump & (rise_s < _SMALL_HOLE_S)
        self._counts_small_holes &= self._are_lost_samples(np.flatnonzero(is_small))
        self._is_jump = is_jump if self._counts_small_holes else is_jump & ~is_small
        self._rises_s = rise_s[self._is_jump]
        return late_s

    def _are_lost_samples(self, holes: Rows) -> bool:
        """Small holes may also be a loop that is slow now and then, or a tick that `millis()` skips."""
        period_s = self.period_s
        if self._jitter_s > period_s:
            return False
        if len(holes) <= 2 + self._rows[-1] * period_s / 60:
            return True
        periods = self._steps_s[holes] / period_s
        is_whole = np.abs(periods - periods.round()) * period_s <= self._spread_s + 0.02 * period_s
        if (
            _may_be_tick(period_s)
            and np.median(periods) < 2.5
            and (period_s < _MILLISECOND or are_evenly_spaced(holes))
        ):
            return False
        return bool(self._spread_s < 0.3 * period_s and is_whole.mean() > 0.8)

    def _fit_line(self, is_used: Mask) -> None:
        """One least-squares slope for all runs, each with its own start."""
        is_edge = self._is_jump | self._is_set_back
        count = int(is_edge.sum()) + 1
        run = np.concatenate([[0], np.cumsum(is_edge)])[is_used]
        x, y = self._rows[is_used].astype(np.float64), self._times_s[is_used]
        sizes = np.bincount(run, minlength=count)
        mean_x, mean_y = (np.bincount(run, values, count) / sizes for values in (x, y))
        x -= mean_x[run]
        y -= mean_y[run]
        self.period_s = float(x @ y / (x @ x))
        self._scatter_s = float(np.std(y - self.period_s * x))
        self._span_s = self.period_s * math.sqrt(12 * count * (x @ x) / max(len(x), 1))
        self._shifts_s = np.diff(mean_y - self.period_s * mean_x)[self._is_jump[is_edge]]

    def timing(self) -> Timing | None:
        is_scrambled = self._is_set_back.mean() > 0.1 or len(self._wrong) > 0.2 * len(self._rows)
        if is_scrambled or not (self.period_s > 0 and self._scatter_s <= 0.1 * self._span_s < math.inf):
            return None
        # The lines give a gap's length best, unless the rate wanders. Then the rise across it does.
        slack_s = 2 * self._jitter_s + self._usual_s
        lengths_s = np.fmin(np.fmax(self._shifts_s, self._rises_s - slack_s), self._rises_s + slack_s)
        following = self._rows[:-1] + 1
        return Timing(
            period_s=self.period_s,
            scatter_s=self._scatter_s,
            tolerance=_tolerance(self._scatter_s, self._span_s),
            offset_s=self._offset_s,
            gaps=following[self._is_jump],
            lost=np.clip(np.round(lengths_s / self.period_s), 1, 1e15).astype(np.int64),
            restarts=following[self._is_restart],
            wrong=self._wrong,
        )
