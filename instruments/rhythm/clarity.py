"""How clearly each beat shows: against the trace around it, and against the beats before it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from instruments.core import Samples, Waveform
from instruments.core.wires import Column
from instruments.leads import standard_lead
from instruments.rhythm.outline import OUTLINE_HZ, read_at

BEFORE_S, AFTER_S = 0.8, 0.25
OFFSETS_S = np.arange(-round(BEFORE_S * OUTLINE_HZ), round(AFTER_S * OUTLINE_HZ) + 1) / OUTLINE_HZ
QRS = np.abs(OFFSETS_S) < 0.075
COMPARED = OFFSETS_S > -0.155
COMPARED_BEATS = 12
BACKGROUND_SHARE = 0.6  # this share of the slopes around a beat is below the "background"
MAX_PROMINENCE = 1000.0
# A first or novel beat is judged on prominence alone; and no amount of repeating makes a sine clear.
REPEAT_BONUS = (2.5, 14.0)


class Clarity(NamedTuple):
    """One entry a beat. NaN is "cannot be told"."""

    # The beat's own outline, at OFFSETS_S from its R peak.
    outline: Samples
    steepness: Samples
    # Its steepest slope over the background's.
    prominence: Samples
    # Its correlation with the most similar of the beats before it.
    repeat: Samples

    @property
    def clarity(self) -> Samples:
        """About 8 for a peak of white noise, 20 for electrode motion, and 100 or more for a clean beat."""
        unlike = np.nan_to_num(1 - self.repeat, nan=1.0).clip(1e-9)
        return np.nan_to_num(self.prominence) * np.clip(unlike**-0.5, *REPEAT_BONUS)


class ClarityMeter:
    def __init__(self) -> None:
        self._earlier = np.full((COMPARED_BEATS, COMPARED.sum()), np.nan)

    def measure(self, smooth: Waveform, time_s: Samples) -> Clarity:
        outline = read_at(smooth, time_s[:, np.newaxis] + OFFSETS_S)
        signed_slopes = np.diff(outline, prepend=np.nan)
        slopes = np.abs(signed_slopes)
        steepness = np.fmax.reduce(slopes[:, QRS], axis=1)
        rank = (BACKGROUND_SHARE * np.isfinite(slopes).sum(axis=1)).astype(np.intp)
        background = np.sort(slopes, axis=1)[np.arange(len(time_s)), rank]  # NaN sorts last
        with np.errstate(invalid="ignore", divide="ignore"):
            prominence = np.minimum(steepness / background, MAX_PROMINENCE)
            return Clarity(outline, steepness, prominence, self._repeat(signed_slopes[:, COMPARED]))

    def _repeat(self, shapes: Samples) -> Samples:
        shapes = shapes - shapes.mean(axis=1, keepdims=True)
        shapes /= np.sqrt((shapes**2).sum(axis=1, keepdims=True))
        known = np.vstack([self._earlier, shapes])
        self._earlier = known[-COMPARED_BEATS:]
        lags = range(1, COMPARED_BEATS + 1)
        return np.fmax.reduce([(shapes * known[COMPARED_BEATS - lag : -lag]).sum(axis=1) for lag in lags])


class PolarityMeter:
    """Tells an upside-down trace by its mean beat: QRS points down, and so does P or T."""

    MIN_BEATS = 4
    NORMALLY_DOWN = ("III", "aVR", "aVL", "V1", "V2", "V3")
    _P = (OFFSETS_S > -0.265) & (OFFSETS_S < -0.065)
    _T = OFFSETS_S > 0.195

    def __init__(self, channel: str) -> None:
        self.inverted = False
        self._applies = standard_lead(channel) not in self.NORMALLY_DOWN
        self._count, self._sum = 0, np.zeros(len(OFFSETS_S))

    def add(self, seen: Clarity, rows: Column) -> None:
        outlines = seen.outline[rows & np.isfinite(seen.outline).all(axis=1)]
        self._count += len(outlines)
        self._sum += ((outlines - outlines[:, :1]) / np.ptp(outlines, axis=1, keepdims=True)).sum(axis=0)
        p_wave = self._sum[self._P]
        beat, p_wave = self._sum - p_wave[-1], p_wave - np.linspace(p_wave[0], p_wave[-1], len(p_wave))
        qrs_down = -beat[QRS].min() > beat[QRS].max()
        others_down = bool(beat[self._T].mean() < 0 or -p_wave.min() > 2 * p_wave.max())
        self.inverted = self._applies and self._count >= self.MIN_BEATS and qrs_down and others_down
