"""A P wave too small or too noisy to see in one beat may show in the average of many."""

from __future__ import annotations

import numpy as np

from instruments.common.arrays import row_dots, row_sums, zero_for_nan
from instruments.core import Samples
from instruments.core.wires import Column
from instruments.waves.delineator.features import GRID_S, QRS_CORE, SPANS, Shapes
from instruments.waves.delineator.landmarks import Networks, chance_of_p
from instruments.waves.delineator.shapes import Batch

AVERAGED_BEATS, FEWEST_BEATS = 16, 4
P_WINDOW = slice(GRID_S.searchsorted(-0.28, "right"), GRID_S.searchsorted(-0.05))
_RAMP = np.linspace(0, 1, P_WINDOW.stop - P_WINDOW.start)
COLUMNS = ("mean_p_chance", "mean_p_percent", "p_noise_percent")


class AveragedP:
    """For a beat without a P wave, looks at the average of it and the usable beats just before it."""

    def __init__(self) -> None:
        # Of the last usable beats, with zeros for those before the first.
        self._slopes = np.zeros((AVERAGED_BEATS, SPANS["p"].stop), np.float32)
        self._windows = np.zeros((AVERAGED_BEATS, len(_RAMP)))
        self._count = 0

    def measure(
        self, batch: Batch, usable: Column, wanted: Column, qrs_on_s: Samples, networks: Networks
    ) -> dict[str, Samples]:
        """The average's chance of a P wave and its height there, and the beats' scatter, in % of the QRS."""
        heights = batch.heights[usable, : QRS_CORE.stop]
        windows = heights[:, P_WINDOW] * (100 / np.ptp(heights[:, QRS_CORE], axis=1, keepdims=True))
        windows -= windows[:, :1] + (windows[:, -1:] - windows[:, :1]) * _RAMP
        slopes = np.concatenate([self._slopes, batch.shapes.slope[usable, : SPANS["p"].stop]])
        windows = np.concatenate([self._windows, windows])
        self._slopes, self._windows = slopes[-AVERAGED_BEATS:], windows[-AVERAGED_BEATS:]
        places = usable.cumsum()
        counts, self._count = self._count + places, self._count + len(heights)

        found = {name: np.full(len(usable), np.nan) for name in COLUMNS}
        rows = np.flatnonzero(usable & wanted & (counts >= FEWEST_BEATS))
        if not len(rows):
            return found
        members = places[rows] + np.arange(AVERAGED_BEATS)[:, np.newaxis]
        counts = np.minimum(counts[rows], AVERAGED_BEATS)[:, np.newaxis]
        slope = slopes[members].sum(axis=0) / counts.astype(np.float32)
        alike = np.ones((len(rows), 1), np.float32)
        shapes = Shapes(slope, slope, alike, batch.shapes.rr_s[rows], batch.shapes.next_rr_s[rows])
        mean = windows[members].sum(axis=0) / counts
        power = row_sums(row_dots(windows, windows)[members.T]) / counts[:, 0]
        scatter = np.sqrt(np.maximum(power - row_dots(mean, mean), 0.0) / len(_RAMP))
        measured = chance_of_p(shapes, zero_for_nan(qrs_on_s[rows]), networks), np.ptp(mean, axis=1), scatter
        for name, values in zip(COLUMNS, measured, strict=True):
            found[name][rows] = values
        return found
