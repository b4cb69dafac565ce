"""How clearly each beat shows: against the trace around it, and against the beats before it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from instruments.common.smoothing import SMOOTHED_HZ, read_at
from instruments.core import Beats, Samples, Waveform

BEFORE_S, AFTER_S = 0.8, 0.25
OFFSETS_S = np.arange(-round(BEFORE_S * SMOOTHED_HZ), round(AFTER_S * SMOOTHED_HZ) + 1) / SMOOTHED_HZ
QRS = np.abs(OFFSETS_S) < 0.075
COMPARED = OFFSETS_S > -0.155
COMPARED_BEATS = 12
BACKGROUND_SHARE = 0.6  # this share of the slopes around a beat is below the "background"
MAX_PROMINENCE = 1000.0
# Of the converter's step. Without this floor, a last bit that flickers on a flat line would stand out.
ROUNDING_SHARE, STEP_REACH_S = 0.25, 0.1
# Noise has chance likenesses, so the closest two matches are passed over once there are beats enough.
LUCKY_MATCHES = 2
# No amount of repeating makes a sine clear. The first beat has nothing to repeat, and gets FIRST_BONUS.
REPEAT_BONUS, FIRST_BONUS = (1.5, 14.0), 2.2


class Clarity(NamedTuple):
    """One entry a beat. NaN is "cannot be told"."""

    # The beat's own segment, at OFFSETS_S from its R peak.
    segment: Samples
    steepness: Samples
    # Its steepest slope over the background's.
    prominence: Samples
    # How well it repeats earlier beats in shape and size: 1 is exactly, 0 not at all.
    repeat: Samples
    # How far ln(RR) lies from the nearer of the two before it: about 0.15 in AF, and 0.5 in noise.
    irregularity: Samples

    @property
    def clarity(self) -> Samples:
        """About 5 for a peak of white noise, 13 for electrode motion, and 100 or more for a clean beat."""
        bonus = np.clip(np.maximum(1 - self.repeat, 1e-9) ** -0.5, *REPEAT_BONUS)
        return np.where(np.isnan(self.prominence), 0.0, self.prominence) * np.where(
            np.isnan(bonus), FIRST_BONUS, bonus
        )


def _smallest_step(raw: Waveform, time_s: Samples) -> Samples:
    """The least change from one sample to the next, other than none, around each beat."""
    reach = round(STEP_REACH_S * raw.fs)
    at = np.rint(time_s * raw.fs).astype(np.intp)[:, np.newaxis] + np.arange(-reach, reach) - raw.start
    steps = np.abs(np.diff(raw.samples[0].take(at, mode="clip")))
    return np.fmin.reduce(np.where(steps > 0, steps, np.nan), axis=1)


class ClarityMeter:
    def __init__(self) -> None:
        self._earlier = np.full((COMPARED_BEATS, COMPARED.sum()), np.nan)
        self._log_rr = np.full(2, np.nan)

    def measure(self, raw: Waveform, smooth: Waveform, beats: Beats) -> Clarity:
        segment = read_at(smooth, beats.time_s[:, np.newaxis] + OFFSETS_S)
        signed_slopes = np.diff(segment, prepend=np.nan)
        slopes = np.abs(signed_slopes)
        steepness = np.fmax.reduce(slopes[:, QRS], axis=1)
        rank = (BACKGROUND_SHARE * np.isfinite(slopes).sum(axis=1)).astype(np.intp)
        background = np.sort(slopes, axis=1)[np.arange(len(beats)), rank]  # NaN sorts last
        background = np.fmax(background, ROUNDING_SHARE * _smallest_step(raw, beats.time_s))
        with np.errstate(invalid="ignore", divide="ignore"):
            prominence = np.minimum(steepness / background, MAX_PROMINENCE)
            repeat, irregularity = self._repeat(signed_slopes[:, COMPARED]), self._irregularity(beats.rr_s)
        return Clarity(segment, steepness, prominence, repeat, irregularity)

    def _repeat(self, shapes: Samples) -> Samples:
        shapes = shapes - shapes.mean(axis=1, keepdims=True)
        known = np.vstack([self._earlier, shapes])
        self._earlier, energy = known[-COMPARED_BEATS:], (known**2).sum(axis=1)
        earlier = [slice(COMPARED_BEATS - lag, -lag) for lag in range(1, COMPARED_BEATS + 1)]
        matches = np.column_stack(
            [
                2 * (shapes * known[rows]).sum(axis=1) / (energy[COMPARED_BEATS:] + energy[rows])
                for rows in earlier
            ]
        )
        rank = np.minimum(np.isfinite(matches).sum(axis=1) // (LUCKY_MATCHES + 1), LUCKY_MATCHES)
        return -np.sort(-matches, axis=1)[np.arange(len(shapes)), rank]

    def _irregularity(self, rr_s: Samples) -> Samples:
        log_rr = np.concatenate([self._log_rr, np.log(rr_s)])
        self._log_rr = log_rr[-2:]
        return np.nan_to_num(np.fmin(np.abs(log_rr[2:] - log_rr[1:-1]), np.abs(log_rr[2:] - log_rr[:-2])))
