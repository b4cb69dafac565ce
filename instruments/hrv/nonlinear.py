"""The geometric and nonlinear HRV measures. Each takes NN intervals in order, NaN where one was left out."""

from __future__ import annotations

import math

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from instruments.core import Samples

HISTOGRAM_EDGES_MS = np.arange(513) * 1000 / 128  # the Task Force's bins of 1/128 s
MIN_PAIRS = 4
ENTROPY_LENGTH = 2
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
    runs = sliding_window_view(values, ENTROPY_LENGTH + 1)
    tolerance_ms = ENTROPY_TOLERANCE_SD * values.std(ddof=1)
    shorter, longer = (
        tree.count_neighbors(tree, tolerance_ms, p=np.inf) - len(runs)  # no run counts as its own match
        for tree in (scipy.spatial.KDTree(runs[:, :-1]), scipy.spatial.KDTree(runs))
    )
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
    boxed = boxed - boxed.mean(axis=1, keepdims=True)
    ramp = np.arange(size) - (size - 1) / 2
    return math.sqrt(np.mean((boxed - np.outer(boxed @ ramp / (ramp @ ramp), ramp)) ** 2))
