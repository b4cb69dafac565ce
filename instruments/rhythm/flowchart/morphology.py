"""Comparing each beat's shape with the beats just before it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from instruments.common.medians import row_medians
from instruments.core import Beats, Samples, Waveform
from instruments.core.streaming import BeatWindows

BEFORE_S = 0.5
AFTER_S = 0.125
QRS_HALF_S = 0.08
SHAPE_RATE_HZ = 150.0  # finer detail is noise, and costs time
WIDTH_LEVEL = 0.25
COMPARED_BEATS = 16
# A peak that has fallen this far this soon on both sides is no heartbeat, but an idle converter's last bit.
SPIKE_SHOULDER, SPIKE_HALF_S = 0.1, 0.002


class Shapes(NamedTuple):
    """One entry a beat. Those whose window the recording cuts have NaN."""

    beats: Beats
    # Time spent further than WIDTH_LEVEL of the peak from the baseline. It only serves to compare beats.
    width_s: Samples
    size: Samples
    # From 1 for a complex that only points up to -1 for one that only points down.
    polarity: Samples
    # The steepest slope in the complex over the median slope around it: about 4 for plain noise.
    prominence: Samples
    # Correlation with each earlier beat, the latest first.
    likeness: Samples


class ShapeMeter:
    def __init__(self, fs: float) -> None:
        self._windows = BeatWindows(fs, BEFORE_S, AFTER_S)
        self._stride = max(1, round(fs / SHAPE_RATE_HZ))
        self._step_s = self._stride / fs
        self._qrs_from = (self._windows.before - round(QRS_HALF_S * fs)) // self._stride
        self._tip = self._windows.before + np.array([-1, 0, 1]) * max(1, round(SPIKE_HALF_S * fs))
        self._earlier: Samples | None = None

    def push(self, ecg: Waveform, beats: Beats) -> Shapes:
        ready, windows = self._windows.push(ecg, beats)
        if not len(ready):
            nothing = np.empty(0)
            return Shapes(ready, nothing, nothing, nothing, nothing, np.empty((0, COMPARED_BEATS)))
        around = windows[:, 0, :: self._stride]
        level = row_medians(around)[:, np.newaxis]
        around = around - level
        tip = np.abs(windows[:, 0, self._tip] - level)
        spike = tip[:, [0, 2]].max(axis=1) < SPIKE_SHOULDER * tip[:, 1]
        slopes = np.abs(np.diff(around))
        qrs = self._centred_complexes(around, slopes)
        peak = np.abs(qrs).max(axis=1, keepdims=True)
        with np.errstate(invalid="ignore", divide="ignore"):
            prominence = np.fmax.reduce(slopes[:, self._qrs_from :], axis=1) / row_medians(slopes)
            prominence[spike] = 0.0
            width_s = (np.abs(qrs) / peak > WIDTH_LEVEL).sum(axis=1) * self._step_s
            centred = qrs - qrs.mean(axis=1, keepdims=True)
            size = np.sqrt((centred**2).sum(axis=1))
            polarity = (qrs.max(axis=1) + qrs.min(axis=1)) / peak[:, 0]
            return Shapes(
                ready, width_s, size, polarity, prominence, self._correlations(centred / size[:, np.newaxis])
            )

    def _centred_complexes(self, around: Samples, slopes: Samples) -> Samples:
        """Cut about the centre of the slopes: in a notched complex the R marker may hop between peaks."""
        half, leeway = round(QRS_HALF_S / self._step_s), int((AFTER_S - QRS_HALF_S) / self._step_s) - 1
        marker = self._windows.before // self._stride
        energy = np.nan_to_num(slopes[:, marker - half : marker + half]) ** 2
        shift = (energy * (np.arange(-half, half) + 0.5)).sum(axis=1) / np.maximum(energy.sum(axis=1), 1e-300)
        at = marker + shift.clip(-leeway, leeway)[:, np.newaxis] + np.arange(-half, half + 1)
        below = np.floor(at).astype(np.intp)
        lower, upper = np.take_along_axis(around, below, 1), np.take_along_axis(around, below + 1, 1)
        return lower + (at - below) * (upper - lower)

    def _correlations(self, shapes: Samples) -> Samples:
        if self._earlier is None:
            self._earlier = np.full((COMPARED_BEATS, shapes.shape[1]), np.nan)
        known = np.vstack([self._earlier, shapes])
        self._earlier = known[-COMPARED_BEATS:]
        lags = range(1, COMPARED_BEATS + 1)
        return np.column_stack([(shapes * known[COMPARED_BEATS - lag : -lag]).sum(axis=1) for lag in lags])
