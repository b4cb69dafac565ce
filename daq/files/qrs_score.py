"""Whether some samples hold an ECG: sharp, brief spikes of one shape that come at the rate of a heart.

It only tells a file's columns apart. Finding the beats is left to the bench.
"""

from __future__ import annotations

import numpy as np

from instruments.core import Samples

LOOK_S = 20.0
# Tried where the rate is unknown. Each also serves for rates 1.5 times higher or lower.
USUAL_RATES_HZ = (125.0, 250.0, 500.0, 1000.0)
CLEAR_QRS = 0.4

_LOWEST_HZ, _WORKING_HZ = 40.0, 200.0
_HUM_S, _QRS_S, _REFRACTORY_S, _HALF_WINDOW_S = 0.02, 0.18, 0.25, 0.1
_RATES_BPM = (30.0, 220.0)
_FEWEST_BEATS, _FEWEST_LEVELS = 3, 8


def qrs_score(samples: Samples, fs: float) -> float:
    """From 0 to 1. A pulse wave is not sharp, a step is not brief, and noise or EMG has no one shape."""
    from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

    if not _LOWEST_HZ <= fs < np.inf:
        return 0.0
    known = samples[np.isfinite(samples)][: round(LOOK_S * fs)]
    if len(known) < 2 * fs or len(np.unique(known)) < _FEWEST_LEVELS:
        return 0.0
    stride = max(int(fs // _WORKING_HZ), 1)
    signal, fs = uniform_filter1d(known, max(round(_HUM_S * fs), 1))[::stride], fs / stride
    spikes = signal - median_filter(signal, round(_QRS_S * fs) | 1)
    heights, half = np.abs(spikes), round(_HALF_WINDOW_S * fs)
    usual = np.median(maximum_filter1d(heights, round(1.5 * fs)))
    is_peak = (heights == maximum_filter1d(heights, round(2 * _REFRACTORY_S * fs))) & (heights > 0.5 * usual)
    peaks = np.flatnonzero(is_peak[half:-half]) + half
    peaks = peaks[np.diff(peaks, prepend=-fs) > half]
    if (
        len(peaks) < _FEWEST_BEATS
        or not _RATES_BPM[0] <= 60 * fs / np.median(np.diff(peaks)) <= _RATES_BPM[1]
    ):
        return 0.0
    windows = peaks[:, None] + np.arange(-half, half + 1)
    shapes = spikes[windows] - spikes[windows].mean(axis=1, keepdims=True)
    # The biggest deflection may be R in one beat and S in the next, so each is matched with its nearest.
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    correlation = np.median(np.quantile(shapes @ shapes.T - 2 * np.eye(len(peaks)), 0.7, axis=1))
    sharpness = np.median(np.ptp(spikes[windows], axis=1) / np.ptp(signal[windows], axis=1))
    contrast = np.median(heights[peaks]) / max(np.quantile(heights, 0.7), 1e-3 * usual)
    marks = (
        np.interp(correlation, (0.8, 0.96), (0, 1)),
        np.interp(sharpness, (0.3, 0.7), (0, 1)),
        np.interp(contrast, (2.4, 5.5), (0, 1)),
    )
    return float(np.nan_to_num(np.min(marks)))
