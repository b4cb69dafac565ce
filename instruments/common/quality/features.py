"""What is measured on each beat to tell it from noise. All are ratios, so gain and polarity drop out."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from instruments.common.arrays import row_dots, row_sums, zero_for_nan
from instruments.common.kernels import reach_of
from instruments.common.medians import row_medians
from instruments.common.resampling import Resampling
from instruments.common.sharing import shared
from instruments.common.smoothing import SMOOTHED_HZ, hum_filter
from instruments.core import Beats, Samples, Waveform
from instruments.core.streaming import BeatWindows
from instruments.core.wires import Column

# A segment is the trace around an R peak, free of hum, at these times from it.
OFFSETS_S = np.arange(-70, 15) / SMOOTHED_HZ
PEAK = 70
QRS = slice(PEAK - 8, PEAK + 9)
COMPARED = slice(PEAK - 12, PEAK + 14)
COMPARED_BEATS = 16
BACKGROUND_SHARE = 0.6  # this share of the slopes around a beat is below the "background"
MAX_PROMINENCE = 1000.0
# Of the converter's step. Without this floor, a last bit that flickers on a flat line would stand out.
ROUNDING_SHARE = 0.25
# After a filter that step is lost. But no heartbeat falls this far this soon on both sides of its peak.
SPIKE_SHOULDER, SPIKE_HALF_S = 0.1, 0.002
# Noise has chance matches, so the closest two are passed over once there are beats enough.
LUCKY_MATCHES = 2
# No amount of repeating makes a sine clear. The first beat has nothing to repeat, and gets FIRST_BONUS.
REPEAT_BONUS, FIRST_BONUS = (1.5, 14.0), 2.2
# The filter alone makes any spike this wide.
FILTER_WIDTH_S, NARROWEST_S = 0.007, 0.004
# In steps of a segment: spikes that repeat within 200 ms come faster than any detector follows.
FAST_LAGS, FAST_CORRELATION, FAST_SPIKINESS = range(7, 20), 0.6, 2.2


class BeatFeatures(NamedTuple):
    """One entry a beat. NaN is "cannot be told"."""

    beats: Beats
    segment: Samples
    steepness: Samples
    # Its steepest slope over the background's.
    prominence: Samples
    # The slopes of its complex, at three alignments one step apart.
    shape: Samples
    # How well it matches each earlier beat in shape and size, the latest first: 1 is exactly, 0 not at all.
    matches: Samples
    # The match with the closest few of them.
    repeat: Samples
    # About 5 for a peak of white noise, 13 for electrode motion, and 100 or more for a clean beat.
    clarity: Samples
    # The size of its slopes over that of their changes: 8 ms for a narrow complex, 15 for a wide one.
    width_s: Samples
    too_fast: Column


@lru_cache(maxsize=8)
def _to_segment(fs: float) -> tuple[Resampling, int, int]:
    """What filters a window of samples and reads it at OFFSETS_S, and the window's two sides."""
    kernel = hum_filter(fs)
    reach = reach_of(kernel)
    before, after = (int(np.ceil(abs(side_s) * fs)) + reach for side_s in OFFSETS_S[[0, -1]])
    apart = np.arange(-before, after + 1) - OFFSETS_S[:, np.newaxis] * fs
    return Resampling(np.interp(apart, np.arange(-reach - 1, reach + 2), np.pad(kernel, 1))), before, after


def match(first: Samples, second: Samples) -> Samples:
    """A correlation that a difference in size lowers too. The best of the alignments of `first` counts."""
    energy = row_dots(first, first)[..., np.newaxis] + row_dots(second, second)[..., np.newaxis, :]
    return np.fmax.reduce(2 * (first @ second.swapaxes(-1, -2)) / energy, axis=-2).round(9)


def beyond_detectors(slopes: Samples) -> Column:
    """Which rows of slopes at SMOOTHED_HZ hold spikes at over 300 a minute, as a mouse's ECG does."""
    count, length = slopes.shape
    power, squares = row_dots(slopes, slopes) / length, slopes * slopes
    spiky = row_dots(squares, squares) / length > FAST_SPIKINESS * power**2
    later = sliding_window_view(np.hstack([slopes, np.zeros((count, FAST_LAGS.stop - 1))]), length, axis=1)
    lagged = np.einsum("il,ikl->ki", slopes, later[:, FAST_LAGS.start :], order="C")
    lagged /= length - np.array(FAST_LAGS)[:, np.newaxis]
    # A slow wave correlates with itself at every short lag, and a train of spikes only at its period.
    return spiky & (lagged.max(axis=0) - np.maximum(lagged.mean(axis=0), 0) > FAST_CORRELATION * power)


class BeatMeter:
    """Holds each beat until 0.16 s of the trace after it have arrived, and then measures it."""

    def __init__(self, fs: float) -> None:
        self._to_segment, before, after = _to_segment(fs)
        self._windows = BeatWindows(fs, before / fs, after / fs)
        self._around_qrs = slice(before - round(0.1 * fs), before + round(0.1 * fs))
        self._tip = before + np.array([-1, 0, 1]) * max(1, round(SPIKE_HALF_S * fs))
        self._earlier = np.full((COMPARED_BEATS, COMPARED.stop - COMPARED.start - 2), np.nan)

    def push(self, ecg: Waveform, beats: Beats) -> tuple[Beats, BeatFeatures | None]:
        ready, windows = self._windows.push(ecg if len(ecg.channels) == 1 else ecg.channel(0), beats)
        if not len(ready):
            return ready, None
        with np.errstate(invalid="ignore", divide="ignore"):
            key, raw = (ecg.fs, self._earlier.tobytes()), windows[:, 0]
            seen, self._earlier = shared("beats", key, raw, lambda: self._measure(ready, raw))
        return ready, seen._replace(beats=ready)

    def _measure(self, beats: Beats, raw: Samples) -> tuple[BeatFeatures, Samples]:
        """Also the shapes that the next beats are compared with."""
        raw = raw - raw[:, [self._windows.before]]
        segment, each = self._to_segment(raw), np.arange(len(beats))
        slopes = np.full(segment.shape, np.nan)
        np.subtract(segment[:, 1:], segment[:, :-1], out=slopes[:, 1:])
        sizes = np.abs(slopes)
        steepness = np.fmax.reduce(sizes[:, QRS], axis=1)
        rank = (BACKGROUND_SHARE * np.count_nonzero(np.isfinite(slopes), axis=1)).astype(np.intp)
        background = np.sort(sizes, axis=1)[each, rank]  # NaN sorts last
        steps = np.abs(np.diff(raw[:, self._around_qrs]))
        smallest_step = np.fmin.reduce(np.where(steps > 0, steps, np.nan), axis=1)
        prominence = np.minimum(
            steepness / np.fmax(background, ROUNDING_SHARE * smallest_step), MAX_PROMINENCE
        )

        tip = np.abs(raw[:, self._tip] - row_medians(segment)[:, np.newaxis])
        prominence[tip[:, [0, 2]].max(axis=1) < SPIKE_SHOULDER * tip[:, 1]] = 0.0

        shape = sliding_window_view(zero_for_nan(slopes[:, COMPARED]), self._earlier.shape[1], axis=1)
        shape = shape - (row_sums(shape) / shape.shape[2])[:, :, np.newaxis]
        known = np.vstack([self._earlier, shape[:, 1]])
        matches = match(shape, sliding_window_view(known[:-1], COMPARED_BEATS, axis=0).swapaxes(1, 2))[
            :, ::-1
        ]
        rank = np.minimum(np.isfinite(matches).sum(axis=1) // (LUCKY_MATCHES + 1), LUCKY_MATCHES)
        repeat = -np.sort(-matches, axis=1)[each, rank]
        bonus = np.clip(np.maximum(1 - repeat, 1e-9) ** -0.5, *REPEAT_BONUS)
        clarity = zero_for_nan(prominence) * np.where(np.isnan(bonus), FIRST_BONUS, bonus)

        own, bends = shape[:, 1], np.diff(shape[:, 1])
        filtered_s2 = row_dots(own, own) / row_dots(bends, bends) / SMOOTHED_HZ**2
        width_s = np.sqrt(np.maximum(filtered_s2 - FILTER_WIDTH_S**2, NARROWEST_S**2))
        too_fast = beyond_detectors(slopes[:, 1:])
        seen = BeatFeatures(
            beats, segment, steepness, prominence, shape, matches, repeat, clarity, width_s, too_fast
        )
        return seen, known[-COMPARED_BEATS:]
