"""A threshold that adapts will find "beats" in pure noise too. This guard tells the two apart.

A real QRS complex is far steeper than the two seconds around it, or else it repeats its shape, as in a fast
ventricular rhythm. Noise does neither. Single doubtful beats pass, so that a noisy ECG keeps its rhythm.
"""

import numpy as np

from instruments.common.kernels import convolved, difference, in_series, moving_mean, reach_of
from instruments.core import Samples
from instruments.qrs.peak_search.sample_buffer import SampleBuffer

CONTEXT_S = 2.0
HALF_QRS_S = 0.1
SHAPE_S = 0.15
SLOPE_LAG_S = 0.01
# The steepest slope over the median slope. Gaussian noise of any colour stays under 6.5.
CLEAR_CONTRAST = 7.0
CERTAIN_CONTRAST = 12.0
SAME_SHAPE_CORRELATION = 0.95
# A repeated shape must rise by this share of its height in SLOPE_LAG_S. Wander and hum repeat, but do not.
MIN_SHARPNESS = 0.09
# The last bit of an idle converter flickers between two or three values.
MIN_LEVELS = 4
ROUNDING = 1e-9
BEATS_TO_TRUST = 3
BEATS_TO_DOUBT = 10
HOLD_S = 4.0


class NoiseGuard:
    """Looks at `signal` from CONTEXT_S before a beat to SHAPE_S after it, and at its first CONTEXT_S."""

    def __init__(self, signal: SampleBuffer, fs: float) -> None:
        self._signal, self._fs = signal, fs
        # The two means have their zeros at the mains frequencies.
        self._slope = in_series(moving_mean(1 / 50, fs), moving_mean(1 / 60, fs), difference(SLOPE_LAG_S, fs))
        self._trusted = False
        self._doubtful = 0  # how many beats in a row neither stood out nor repeated
        self._shape: Samples = np.empty(0)
        self._held: list[int] = []

    def start_over(self) -> None:
        self._trusted = False

    def admit(self, peak: int) -> list[int]:
        """The beats that may now pass: none, this one, or with it those that led up to it."""
        contrast, repeats = self._examine(peak)
        clear = contrast > CLEAR_CONTRAST or repeats
        if not repeats and (self._doubtful or not clear):
            self._held = []
        self._doubtful = 0 if clear else self._doubtful + 1
        self._held = [*self._recent(peak), peak]
        if self._doubtful >= BEATS_TO_DOUBT:
            self._trusted = False
        elif contrast > CERTAIN_CONTRAST or len(self._held) >= BEATS_TO_TRUST:
            self._trusted = True
        if not self._trusted:
            return []
        passed, self._held = self._held, []
        return passed

    def earliest(self, next_peak: int) -> int:
        """The first beat that may yet pass, if none is admitted before `next_peak`."""
        return min(self._recent(next_peak), default=next_peak)

    def _recent(self, peak: int) -> list[int]:
        return [index for index in self._held if peak - index <= HOLD_S * self._fs]

    def _examine(self, peak: int) -> tuple[float, bool]:
        """The beat's contrast, and whether it has the shape of the beat before."""
        context, half_qrs, half_shape = (round(s * self._fs) for s in (CONTEXT_S, HALF_QRS_S, SHAPE_S))
        first = max(peak + half_shape - context, 0)
        samples, at = self._signal.between(first, first + context), peak - first
        qrs = slice(max(at - half_qrs, 0), at + half_qrs)
        if len(set(samples[qrs].tolist())) < MIN_LEVELS:
            return 0.0, False
        slope = convolved(samples - samples[0], self._slope)
        edge = reach_of(self._slope)
        slope[:edge] = slope[-edge:] = 0.0  # hum does not cancel there
        steepness = np.abs(slope)
        steepest, usual = steepness[qrs].max(), np.partition(steepness, len(slope) // 2)[len(slope) // 2]
        before, self._shape = self._shape, slope[max(at - half_shape, 0) : at + half_shape]
        contrast = steepest / max(usual, ROUNDING * steepest) if steepest else 0.0
        if contrast > CLEAR_CONTRAST or len(before) != len(self._shape):
            return contrast, False
        sharp = steepest > MIN_SHARPNESS * np.ptp(samples[qrs])
        size = np.linalg.norm(before) * np.linalg.norm(self._shape)
        return contrast, bool(sharp and before @ self._shape > SAME_SHAPE_CORRELATION * size)
