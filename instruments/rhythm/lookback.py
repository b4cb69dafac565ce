"""The smoothed trace before chosen beats, for the blocks that look at what the atria do between them."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from instruments.common.resampling import Resampling
from instruments.common.smoothing import SMOOTHED_HZ
from instruments.core import Beats, Samples, Waveform

BLUR_S = 0.01  # the SD of a Gaussian that keeps a P wave and takes out mains hum
QRS_SIDE_S = 0.05


@lru_cache(maxsize=8)
def _smoothing(fs: float, instants: int, before: int, after: int) -> Resampling:
    blur = max(BLUR_S * fs, 0.5)
    centres = (before + np.arange(1.0 - instants, 1.0) / SMOOTHED_HZ * fs)[:, np.newaxis]
    taps = np.rint(centres).astype(np.intp) + np.arange(-int(3 * blur), int(3 * blur) + 1)
    weights = np.zeros((instants, before + after + 1))
    np.put_along_axis(weights, taps, np.exp(-0.5 * ((taps - centres) / blur) ** 2), axis=1)
    return Resampling(weights / weights.sum(axis=1, keepdims=True))


class Lookback:
    """Only the stretches that are asked for get smoothed, so a trace with nothing to see costs little."""

    def __init__(self, first: Waveform, length_s: float) -> None:
        self._fs = first.fs
        # The instants of a stretch, counted from its beat.
        self.time_s: Samples = np.arange(-round(length_s * SMOOTHED_HZ), 1.0) / SMOOTHED_HZ
        self._before = math.ceil((length_s + QRS_SIDE_S) * self._fs) + 1
        self._after = math.ceil(QRS_SIDE_S * self._fs)
        self._smoothing = _smoothing(self._fs, len(self.time_s), self._before, self._after)
        # The samples from index `_start` on, with NaN before the recording and after it.
        self._samples, self._start = np.full(self._before + 1, np.nan), first.start - self._before - 1
        self._waiting: Beats | None = None
        self._done_s = first.start_s

    def push(self, beats: Beats, ecg: Waveform) -> Beats:
        """The beats whose QRS complex has arrived. Until the next push, they can be asked about."""
        drop = max(0, math.floor(self._done_s * self._fs) - self._before - 1 - self._start)
        ending = np.full(self._after + 2 if ecg.final else 0, np.nan)
        self._samples = np.concatenate([self._samples[drop:], ecg.samples[0], ending])
        self._start += drop
        known = beats if self._waiting is None else Beats.join([self._waiting, beats])
        ready = known if ecg.final else known.before((ecg.end - self._after - 1) / self._fs)
        self._waiting, self._done_s = known.select(slice(len(ready), None)), ready.until_s
        return ready

    def stretches(self, beats_s: Samples) -> Samples:
        """Beats x `time_s`. NaN in a gap."""
        return self._smoothing(self._windows(beats_s, self._before))

    def steepness(self, beats_s: Samples) -> Samples:
        """The largest step within each QRS complex over about 20 ms, which mains hum hardly changes."""
        windows, step = self._windows(beats_s, self._after), max(1, round(0.018 * self._fs))
        return np.fmax.reduce(np.abs(windows[:, step:] - windows[:, :-step]), axis=1)

    def _windows(self, beats_s: Samples, before: int) -> Samples:
        windows = sliding_window_view(self._samples, before + self._after + 1)
        firsts = np.rint(beats_s * self._fs).astype(np.intp) - before - self._start
        return windows[firsts.clip(0, len(windows) - 1)]
