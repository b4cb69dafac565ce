"""Noticing swapped electrodes."""

import numpy as np

from instruments.common.medians import row_medians
from instruments.common.quality.features import OFFSETS_S, QRS
from instruments.core import Samples
from instruments.leads import should_point_up


class PolarityMeter:
    """Tells an upside-down trace by its mean beat: QRS points down, and so does P or the T wave before it."""

    MIN_BEATS = 4
    _P = (OFFSETS_S > -0.265) & (OFFSETS_S < -0.065)
    _T = OFFSETS_S < -0.3

    def __init__(self, channel: str) -> None:
        self.inverted = False
        self._applies = should_point_up(channel)
        self._count, self._sum = 0, np.zeros(len(OFFSETS_S))

    def add(self, segments: Samples) -> None:
        segments = segments[np.isfinite(segments).all(axis=1)]
        self._count += len(segments)
        self._sum += (
            (segments - row_medians(segments)[:, np.newaxis]) / np.ptp(segments, axis=1, keepdims=True)
        ).sum(axis=0)
        p_wave = self._sum[self._P]
        beat, p_wave = self._sum - p_wave[-1], p_wave - np.linspace(p_wave[0], p_wave[-1], len(p_wave))
        qrs_down = -beat[QRS].min() > beat[QRS].max()
        # An infarct turns QRS and T over but not P, so a P wave that is clearly one way decides.
        p_up, p_down = p_wave.max() > -2 * p_wave.min(), -p_wave.min() > 2 * p_wave.max()
        others_down = bool(p_down or ((beat[self._T].max() < -beat[self._T].min()) and not p_up))
        self.inverted = self._applies and self._count >= self.MIN_BEATS and qrs_down and others_down
