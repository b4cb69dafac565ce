"""Which wave of a QRS complex bears the marker, for every detector. Up and down are treated alike."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from instruments.common.arrays import row_dots
from instruments.common.kernels import running_max
from instruments.common.sharing import shared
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

    def place(self, samples: Samples, centres: list[int]) -> list[int]:
        key = self._fs, tuple(centres), self._recent.tobytes()
        peaks, self._recent = shared("markers", key, samples, lambda: self._placed(samples, centres))
        return list(peaks)

    def _placed(self, samples: Samples, centres: list[int]) -> tuple[list[int], Samples]:
        """The markers, and the surroundings of the last few."""
        firsts, length = np.array(centres) - self.reach, 2 * self.reach + 1
        if firsts.min() >= 0 and firsts.max() + length <= len(samples):
            windows = sliding_window_view(samples, length)[firsts]
        else:
            windows = samples.take(firsts[:, np.newaxis] + np.arange(length), mode="clip")
        windows -= np.sort(windows, axis=1)[:, [self.reach]]  # the median
        waves, merits = self._tallest_waves(np.abs(windows))
        beat = np.arange(len(centres))
        views = windows[beat[:, np.newaxis, np.newaxis], waves[:, :, np.newaxis] + self._around]
        views /= np.sqrt(row_dots(views, views))[:, :, np.newaxis] + TINY
        known = np.concatenate([self._recent[:, np.newaxis].repeat(WAVES, axis=1), views])
        chosen = _choose(known, merits)
        peaks = (firsts + waves[beat, chosen[RECENT_BEATS:]]).clip(0, len(samples) - 1)
        return peaks.tolist(), known[np.arange(-RECENT_BEATS, 0), chosen[-RECENT_BEATS:]]

    def _tallest_waves(self, heights: Samples) -> tuple[np.ndarray, Samples]:
        """Where each window's tallest peaks are, and their merit: up to 1, or -inf if too small."""
        own, first = math.ceil(OWN_WAVE_S * self._fs), self.reach - self._near
        # The rows end to end, which is quicker. The edges, where they mix, are left out.
        is_peak = heights == running_max(heights.ravel(), own).reshape(heights.shape)
        heights = np.where(is_peak, heights, 0.01 * heights)[:, first:-first].copy()
        beat = np.arange(len(heights))
        waves, shares = np.empty((len(beat), WAVES), np.intp), np.empty((len(beat), WAVES))
        for rank in range(WAVES):
            waves[:, rank] = tallest = heights.argmax(axis=1)
            shares[:, rank], heights[beat, tallest] = heights[beat, tallest] + TINY, -1.0
        shares /= shares[:, :1]
        merits = shares * np.exp(-waves / self._fs / EARLY_BIAS_S)
        return first + waves, np.where(shares >= SMALLEST_SHARE, merits, -np.inf)


def _choose(known: Samples, merits: Samples) -> list[int]:
    """A wave for each row. The markers of the recent beats vote for each wave that looks like theirs."""
    views = known[RECENT_BEATS:]
    earlier = sliding_window_view(known[:-1].reshape(-1, views.shape[2]), RECENT_BEATS * WAVES, axis=0)
    # Beats x earlier beats x the wave chosen there x own waves. The high power lets like shapes vote.
    alike = (views @ earlier[::WAVES]).swapaxes(1, 2).reshape(len(views), RECENT_BEATS, WAVES, WAVES)
    squares = np.maximum(alike, 0.0) ** 2
    votes = squares * squares * squares
    # Nearly always all recent markers are on the tallest wave, and what then follows is found at once.
    usual = (votes[:, :, 0].sum(axis=1) + merits).argmax(axis=1).tolist()
    chosen, each = [0] * RECENT_BEATS, np.arange(RECENT_BEATS)
    for beat, disputed in enumerate((merits[:, 1] > 0).tolist()):
        if disputed and any(recent := chosen[-RECENT_BEATS:]):
            chosen.append(int((votes[beat, each, recent].sum(axis=0) + merits[beat]).argmax()))
        else:
            chosen.append(usual[beat])
    return chosen
