"""Cuts a stream into beats on the common grid, each with what it needs of its neighbours."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from instruments.core import Beats, Samples, Waveform
from instruments.core.streaming import BeatWindows
from instruments.waves.delineator import features
from instruments.waves.delineator.features import AFTER_S, BEFORE_S, GRID_S, TYPICAL_BEATS, Shapes

# Enough to share out NumPy's overhead, few enough to take little memory.
BATCH_BEATS = 640


class Batch(NamedTuple):
    shapes: Shapes
    heights: Samples  # on the grid, in the signal's unit
    samples: Samples  # as recorded, at the times `BeatShapes.sample_s`
    real_from_s: Samples  # the stretch around each R peak that has no gap
    real_to_s: Samples


class BeatShapes:
    def __init__(self, fs: float) -> None:
        self._windows = BeatWindows(fs, BEFORE_S, AFTER_S)
        self._to_grid = features.resampler(fs, self._windows.before, self._windows.after)
        self._fs = fs
        self.sample_s = np.arange(-self._windows.before, self._windows.after + 1) / fs
        self._mains = features.mains_basis(self.sample_s, fs)
        self._mains_on_grid = self._to_grid(self._mains.T)
        self._waiting_s = np.empty(0)
        self._earlier = np.zeros((TYPICAL_BEATS, len(GRID_S)), np.float32)

    def push(self, beats: Beats, ecg: Waveform) -> tuple[Beats, list[Batch]]:
        """The beats whose T wave has now passed, and their shapes in the first channel."""
        ready, windows = self._windows.push(ecg.channel(0) if len(ecg.channels) > 1 else ecg, beats)
        known_s = np.concatenate([self._waiting_s, beats.time_s]) if len(beats) else self._waiting_s
        self._waiting_s = known_s[len(ready) :]
        if not len(ready):
            return ready, []
        # A beat any later than this may not be known yet, so it must make no difference.
        next_rr_s = np.minimum(np.diff(known_s, append=np.inf)[: len(ready)], AFTER_S - 0.02)
        rr_s = np.where(np.isnan(ready.rr_s), features.USUAL_RR_S, ready.rr_s).clip(
            0.1, features.LONGEST_RR_S
        )
        return ready, list(self._batches(windows[:, 0], rr_s, next_rr_s))

    def _batches(self, windows: Samples, rr_s: Samples, next_rr_s: Samples) -> Iterator[Batch]:
        for start in range(0, len(windows), BATCH_BEATS):
            rows = slice(start, start + BATCH_BEATS)
            held, first, last = features.hold_across_gaps(windows[rows], self._windows.before)
            heights = self._to_grid(held)
            # Hum lies too near the grid's bandwidth to be filtered out, so strong hum is subtracted.
            if (hum := features.strong_hum(held, self._mains)).any():
                heights -= hum @ self._mains_on_grid
            slopes = np.concatenate([self._earlier, features.unit_slopes(heights)])
            self._earlier = slopes[-TYPICAL_BEATS:]
            shapes = Shapes(
                slopes[TYPICAL_BEATS:], *features.typical_slopes(slopes), rr_s[rows], next_rr_s[rows]
            )
            real_s = [(index - self._windows.before) / self._fs for index in (first, last)]
            yield Batch(shapes, heights, held, *real_s)
