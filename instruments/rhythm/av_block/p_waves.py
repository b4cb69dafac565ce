"""Finds every P wave between the end of one beat's T wave and the next QRS complex."""

from __future__ import annotations

import numpy as np
import scipy

from instruments.common.smoothing import SMOOTHED_HZ
from instruments.core import Samples

HALF_WIDTH_S = 0.05
NEAREST_S = 0.2  # two P waves are further apart
ALIKE_SHARE = 0.5  # of the tallest
DOWN_RATIO = 1.3  # a biphasic P wave is read by its upright half, unless the other is this much larger
# Each P wave must be this many times the RMS of the trace between them.
CLEARANCE, WAVE_REACH_S, SHORTEST_QUIET_S = 4.0, 0.11, 0.1


def bumps(traces: Samples) -> Samples:
    """The height above the trace half a P wave to either side. Wander and the broad U wave shrink."""
    half = round(HALF_WIDTH_S * SMOOTHED_HZ)
    held = np.pad(traces, ((0, 0), (half, half)), "edge")
    return traces - (held[:, : -2 * half] + held[:, 2 * half :]) / 2


def find_p_waves(traces: Samples, time_s: Samples, from_s: Samples, qrs_on_s: Samples) -> np.ndarray:
    """Beats x instants: True at each P wave. A row has none unless they are alike, and clear of the noise."""
    onset = time_s.searchsorted(qrs_on_s).clip(0, len(time_s) - 1)[:, np.newaxis]
    before_qrs = np.arange(len(time_s)) < onset
    searched = before_qrs & (time_s >= from_s[:, np.newaxis])
    levelled = np.where(before_qrs, traces, np.take_along_axis(traces, onset, axis=1))
    heights = np.where(searched, bumps(levelled), 0.0)
    # The bend at the end of the T wave says nothing of which way the P waves point.
    late = heights * (time_s >= from_s[:, np.newaxis] + WAVE_REACH_S)
    heights *= np.where(-late.min(axis=1) > DOWN_RATIO * late.max(axis=1), -1.0, 1.0)[:, np.newaxis]
    whole = ~np.isnan(heights).any(axis=1)
    heights[~whole] = 0.0
    tallest = heights.max(axis=1, keepdims=True)
    peaks = (heights == _nearby_maximum(heights, NEAREST_S)) & (heights > ALIKE_SHARE * tallest)
    # What is highest at the very start is the tail of the T wave.
    peaks[:, 1:] &= searched[:, :-1]
    between = searched & ~_nearby_maximum(peaks, WAVE_REACH_S)
    quiet = between.sum(axis=1)
    noise = np.sqrt((heights**2 * between).sum(axis=1) / np.maximum(quiet, 1))
    smallest = np.where(peaks, heights, np.inf).min(axis=1)
    return peaks & ((smallest > CLEARANCE * noise) & (quiet >= SHORTEST_QUIET_S * SMOOTHED_HZ))[:, np.newaxis]


def _nearby_maximum(rows: np.ndarray, reach_s: float) -> np.ndarray:
    return scipy.ndimage.maximum_filter1d(rows, 2 * round(reach_s * SMOOTHED_HZ) + 1, axis=1)
