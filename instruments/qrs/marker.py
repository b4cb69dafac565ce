"""Which wave of a QRS complex bears the marker, for every detector. Up and down are treated alike."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from instruments.core import Samples

PEAK_REACH_S = 0.08  # from the middle of the complex
SURROUNDINGS_S = np.linspace(-0.1, 0.1, 25)
OWN_WAVE_S = 0.016  # a wave's peak is the tallest point this far to either side
WAVES = 3
SMALLEST_SHARE = 0.35  # of the tallest wave
# R comes before S. With nothing else to go by, a wave that is this much later must be e times as tall.
EARLY_BIAS_S = 0.15
RECENT_BEATS = 8
TINY = 1e-150


class MarkerPlacer:
    """Picks the peak around which the trace looks most as it did around recent markers, else the tallest."""

    def __init__(self, fs: float) -> None:
        self._fs, self._near = fs, math.floor(PEAK_REACH_S * fs)
        self._around = np.rint(SURROUNDINGS_S * fs).astype(np.intp)
        self.reach = self._near + int(self._around[-1])
        self._recent = np.zeros((RECENT_BEATS, len(self._around)))
        self._count = 0

    def place(self, samples: Samples, centres: list[int]) -> list[int]:
        at = np.array(centres)[:, np.newaxis] + np.arange(-self.reach, self.reach + 1)
        at = at.clip(0, len(samples) - 1)
        windows = samples[at]
        windows -= np.median(windows, axis=1, keepdims=True)
        waves, merits = self._tallest_waves(np.abs(windows))
        beat = np.arange(len(centres))
        views = windows[beat[:, np.newaxis, np.newaxis], waves[:, :, np.newaxis] + self._around]
        views /= np.linalg.norm(views, axis=2, keepdims=True) + TINY
        chosen = [self._choose(*options) for options in zip(views, merits, strict=True)]
        return at[beat, waves[beat, chosen]].tolist()

    def _tallest_waves(self, heights: Samples) -> tuple[np.ndarray, Samples]:
        """Where each window's tallest peaks are, and their merit: up to 1, or -inf if too small."""
        is_peak = heights == maximum_filter1d(heights, 2 * math.ceil(OWN_WAVE_S * self._fs) + 1, axis=1)
        first = self.reach - self._near
        heights = (heights * np.where(is_peak, 1.0, 0.01))[:, first:-first]
        waves = np.argsort(-heights, axis=1, kind="stable")[:, :WAVES]
        shares = np.take_along_axis(heights, waves, axis=1) + TINY
        shares /= shares[:, :1]
        merits = shares * np.exp(-waves / self._fs / EARLY_BIAS_S)
        return first + waves, np.where(shares >= SMALLEST_SHARE, merits, -np.inf)

    def _choose(self, views: Samples, merits: Samples) -> int:
        wave = 0
        if merits[1] > 0:
            # The high power lets only beats of much the same shape vote.
            votes = (np.maximum(views @ self._recent.T, 0.0) ** 6).sum(axis=1)
            wave = int((votes + merits).argmax())
        self._recent[self._count % RECENT_BEATS] = views[wave]
        self._count += 1
        return wave
