"""The trace with only what matters for rhythm: smooth, free of mains hum, and read 100 times a second."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from instruments.common.kernels import convolved, in_series, moving_mean, reach_of
from instruments.common.sharing import shared
from instruments.core import Samples, Waveform
from instruments.core.streaming import SlidingFilter

SMOOTHED_HZ = 100
MAINS_HZ = (50.0, 60.0)


def hum_filter(fs: float) -> Samples:
    """A mean over one period of each mains frequency. It passes about 16 Hz and shifts nothing."""
    return in_series(*(moving_mean(1 / hz, fs) for hz in MAINS_HZ))


def smoother(fs: float) -> SlidingFilter:
    kernel = hum_filter(fs)

    def smoothed(samples: Samples, _: int) -> Samples:
        return shared("smoothing", fs, samples, lambda: convolved(samples, kernel))

    return SlidingFilter(smoothed, reach_of(kernel), reach_of(kernel))


class Frames:
    """Cuts a stream into frames of `length_s` that end at each multiple of `step_s` on the source's clock."""

    def __init__(self, first: Waveform, length_s: float, step_s: float) -> None:
        self._length_s, self._step_s = length_s, step_s
        self._next = math.ceil((first.start_s + length_s) / step_s)
        self._kept = first.cut(first.start, first.start)
        self.until_s = first.start_s

    def push(self, chunk: Waveform) -> tuple[Samples, Samples]:
        """The end time of each frame that is now whole, and the first channel in it: frames x samples."""
        known = Waveform.join([self._kept, chunk])
        self.until_s = max(self.until_s, (known.end - 1) / known.fs)
        stop = max(self._next, math.ceil(self.until_s / self._step_s))
        ends_s, self._next = np.arange(self._next, stop, dtype=np.float64) * self._step_s, stop
        self._kept = known.since(stop * self._step_s - self._length_s - 2 / known.fs)
        length, step = round(self._length_s * SMOOTHED_HZ), round(self._step_s * SMOOTHED_HZ)
        if not len(ends_s):
            return ends_s, np.empty((0, length))
        ticks = np.arange((stop - len(ends_s)) * step - length, (stop - 1) * step)
        return ends_s, sliding_window_view(read_at(known, ticks / SMOOTHED_HZ), length)[::step]


def read_at(signal: Waveform, time_s: Samples) -> Samples:
    """The first channel at any times, on a straight line between samples; NaN outside the chunk."""
    if not time_s.size or not len(signal):
        return np.full(time_s.shape, np.nan)
    position = time_s * signal.fs
    before = np.floor(position)
    index = before.astype(np.intp) - signal.start
    low, high = (signal.samples[0].take(at, mode="clip") for at in (index, index + 1))
    return np.where(
        (index >= 0) & (index < len(signal) - 1), low + (position - before) * (high - low), np.nan
    )
