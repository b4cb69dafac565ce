"""From time stamps as they are printed, rounded and jittered, to a steady rate with gaps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from daq.files import limits
from instruments.core import Samples

# A stamp that came late is made up for within so many stamps. After lost samples the clock stays ahead.
_CATCH_UP_STAMPS = 25


@dataclass(frozen=True, eq=False)
class Timing:
    """`period` and `scatter` are in the stamps' own unit. `places` is each row's sample index."""

    period: float
    scatter: float
    places: NDArray[np.int64]

    def rate(self, seconds_per_unit: float) -> float:
        """The roundest rate that the stamps allow, so that 0.003, 0.006, 0.008 ... gives 360 Hz."""
        fs = 1 / (self.period * seconds_per_unit)
        slack = max(4 * self.scatter / (self.period * len(self.places)), 1e-9) * fs
        return next((round(fs, digits) for digits in range(7) if abs(round(fs, digits) - fs) <= slack), fs)


def fit_timing(stamps: Samples) -> Timing | None:
    """Fit rising stamps with a steady clock. None if there are too few different ones."""
    # A coarse clock repeats itself; only the first row of each tick tells the time.
    rows = np.flatnonzero(np.diff(stamps, prepend=-np.inf) > 0)
    if len(rows) > 2 and rows[1] > 1:
        rows = rows[1:]
    if len(rows) < 2:
        return None
    times = stamps[rows] - stamps[rows[0]]
    jumps = _jumps(rows, times)
    run = np.concatenate([[0], np.cumsum(jumps)])
    sizes = np.bincount(run)
    mean_row, mean_time = np.bincount(run, rows) / sizes, np.bincount(run, times) / sizes
    # One least-squares slope for all runs, each with its own start.
    x, y = rows - mean_row[run], times - mean_time[run]
    period = float(x @ y / (x @ x))
    if not 0 < period < np.inf:
        return None
    lost = np.maximum(np.round(np.diff(mean_time / period - mean_row)), 0)
    limits.check_values(len(stamps) + lost.sum())
    steps = np.ones(len(stamps), dtype=np.int64)
    steps[rows[1:][jumps]] += lost.astype(np.int64)
    return Timing(period, float(np.std(y - period * x)), np.cumsum(steps) - 1)


def _jumps(rows: NDArray[np.intp], times: Samples) -> NDArray[np.bool_]:
    """For each step between stamps, whether samples were lost in it."""
    steps, counts = np.diff(times), np.diff(rows)
    low, middle, high = np.quantile(steps, [0.25, 0.5, 0.75], method="lower")
    # Rounding and jitter spread the steps, and a jump must stand clear of that.
    long = steps > 1.001 * max(1.5 * middle, high + 1.5 * (high - low))
    period = steps[~long].sum() / counts[~long].sum()
    lateness = times - rows * period
    padded = np.pad(lateness, (0, _CATCH_UP_STAMPS), mode="edge")
    at = np.flatnonzero(long)
    least_ahead = sliding_window_view(padded, _CATCH_UP_STAMPS)[at + 1].min(axis=1)
    long[at] = least_ahead - lateness[at] > 0.5 * period
    return long
