"""The geometric and nonlinear HRV measures. Each takes NN intervals in order, NaN where one was left out."""

from __future__ import annotations

import math

import numpy as np

from instruments.core import Samples

HISTOGRAM_EDGES_MS = np.arange(513) * 1000 / 128  # the Task Force's bins of 1/128 s
MIN_PAIRS = 4
ENTROPY_ROWS = 128  # runs that are compared with all others at a time
ENTROPY_TOLERANCE_SD = 0.2
MIN_ENTROPY_INTERVALS = 100
# Box sizes in beats, after Peng et al. (1995).
SHORT_BOXES, LONG_BOXES = range(4, 17), range(16, 65)
MIN_BOXES = 4
# Intervals that vary by less than this are a pacemaker's or a generator's: what is left is rounding.
LEAST_VARIATION_MS = 1e-3


def histogram(nn_ms: Samples) -> Samples:
    """How many intervals fall in each bin of HISTOGRAM_EDGES_MS."""
    return np.histogram(nn_ms[np.isfinite(nn_ms)].round(6), HISTOGRAM_EDGES_MS)[0].astype(float)


def successive_pairs(nn_ms: Samples) -> tuple[Samples, Samples]:
    """The points of the Poincaré plot: each NN interval, and the one right after it."""
    both = np.isfinite(nn_ms[:-1] + nn_ms[1:])
    return nn_ms[:-1][both], nn_ms[1:][both]


def moments(values: Samples) -> Samples:
    """Count, sum and sum of squares. Those of two lists add up to those of both."""
    return np.array([len(values), values.sum(), (values**2).sum()])


def deviation(summed: Samples) -> float:
    """The sample standard deviation, from `moments`."""
    count, total, squares = summed
    return math.sqrt(max(squares - total**2 / count, 0) / (count - 1)) if count > 1 else math.nan


def poincare_moments(nn_ms: Samples) -> Samples:
    """The moments of the plot's points across the line of identity, and along it."""
    now, following = successive_pairs(nn_ms)
    return np.array([moments((now - following) / math.sqrt(2)), moments((now + following) / math.sqrt(2))])


def poincare_deviations(summed: Samples) -> tuple[float, float]:
    """SD1 and SD2 in ms from `poincare_moments`; NaN with too few points."""
    across, along = summed
    return (deviation(across), deviation(along)) if across[0] >= MIN_PAIRS else (math.nan, math.nan)


def sample_entropy(nn_ms: Samples) -> float:
    """-ln of the chance that runs alike for two intervals stay alike for a third (Richman and Moorman)."""
    values = nn_ms[np.isfinite(nn_ms)]
    if len(values) < MIN_ENTROPY_INTERVALS or values.std() < LEAST_VARIATION_MS:
        return math.nan
    ordered, tolerance_ms = np.sort(values), ENTROPY_TOLERANCE_SD * values.std(ddof=1)
    # Compared by rank, in the smallest type that holds one. Below `lowest`, the difference wraps around.
    ranks, lowest, beyond = np.array(
        [
            *ordered.searchsorted([values, values - tolerance_ms]),
            ordered.searchsorted(values + tolerance_ms, "right"),
        ],
        np.min_scalar_type(len(values)),
    )
    shorter = longer = 0
    for first in range(0, len(values) - 2, ENTROPY_ROWS):
        rows = slice(first, first + ENTROPY_ROWS + 2), np.newaxis
        near = ranks[first:] - lowest[rows] < beyond[rows] - lowest[rows]
        # Each pair of runs counts once, and no run is its own match.
        near[:, : len(near)] &= ~np.tri(len(near), dtype=bool)
        alike = near[:-2, :-2] & near[1:-1, 1:-1]
        shorter += int(np.count_nonzero(alike))
        longer += int(np.count_nonzero(alike & near[2:, 2:]))
    return math.log(shorter / longer) if longer else math.nan


def dfa_exponent(nn_ms: Samples, boxes: range) -> float:
    """Detrended fluctuation analysis: the slope of log fluctuation against log box size."""
    values = nn_ms[np.isfinite(nn_ms)]
    if len(values) < MIN_BOXES * boxes[-1] or values.std() < LEAST_VARIATION_MS:
        return math.nan
    walk = np.cumsum(values - values.mean())
    fluctuations = np.array([_fluctuation(walk, size) for size in boxes])
    if fluctuations.min() < LEAST_VARIATION_MS:
        return math.nan
    return float(np.polyfit(np.log(boxes), np.log(fluctuations), 1)[0])


def _fluctuation(walk: Samples, size: int) -> float:
    """The RMS distance of the walk from the best straight line in each box."""
    boxed = walk[: len(walk) // size * size].reshape(-1, size)
    ramp = np.arange(size) - (size - 1) / 2
    residual = (boxed @ (np.eye(size) - 1 / size - np.outer(ramp, ramp) / (ramp @ ramp))).ravel()
    return math.sqrt(residual @ residual / len(residual))
