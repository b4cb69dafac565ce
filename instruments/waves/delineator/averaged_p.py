"""A P wave too small or too noisy to see in one beat may show in the average of many."""

from __future__ import annotations

import numpy as np

from instruments.core import Samples
from instruments.core.wires import Column
from instruments.waves.delineator.features import GRID_S, QRS_CORE, Shapes
from instruments.waves.delineator.landmarks import Networks, chance_of_p
from instruments.waves.delineator.shapes import Batch

AVERAGED_BEATS, FEWEST_BEATS = 16, 4
P_WINDOW = (GRID_S > -0.28) & (GRID_S < -0.05)
COLUMNS = ("mean_p_chance", "mean_p_percent", "p_noise_percent")


class AveragedP:
    """For a beat without a P wave, looks at the average of it and the usable beats just before it."""

    def __init__(self) -> None:
        self._slopes = np.empty((0, len(GRID_S)), np.float32)
        self._windows = np.empty((0, P_WINDOW.sum()))

    def measure(
        self, batch: Batch, usable: Column, wanted: Column, qrs_on_s: Samples, networks: Networks
    ) -> dict[str, Samples]:
        """The average's chance of a P wave and its height there, and the beats' scatter, in % of the QRS."""
        heights, earlier = batch.heights[usable], len(self._slopes)
        windows = 100 * heights[:, P_WINDOW] / np.ptp(heights[:, QRS_CORE], axis=1, keepdims=True)
        windows -= np.linspace(windows[:, 0], windows[:, -1], windows.shape[1], axis=1)
        slopes, windows = (
            np.vstack([self._slopes, batch.shapes.slope[usable]]),
            np.vstack([self._windows, windows]),
        )
        self._slopes, self._windows = slopes[-AVERAGED_BEATS:], windows[-AVERAGED_BEATS:]

        found = {name: np.full(len(usable), np.nan) for name in COLUMNS}
        places = earlier + usable.cumsum() - 1
        rows = np.flatnonzero(usable & wanted & (places >= FEWEST_BEATS - 1))
        if not len(rows):
            return found
        members = places[rows, np.newaxis] - np.arange(AVERAGED_BEATS)
        weights = ((members >= 0) / (members >= 0).sum(axis=1, keepdims=True))[:, :, np.newaxis]
        members = members.clip(0)
        slope = (weights * slopes[members]).sum(axis=1).astype(np.float32)
        shapes = Shapes(
            slope,
            slope,
            np.ones((len(rows), 1), np.float32),
            batch.shapes.rr_s[rows],
            batch.shapes.next_rr_s[rows],
        )
        mean = (weights * windows[members]).sum(axis=1)
        scatter = np.sqrt((weights * (windows[members] - mean[:, np.newaxis]) ** 2).sum(axis=1).mean(axis=1))
        measured = chance_of_p(shapes, np.nan_to_num(qrs_on_s[rows]), networks), np.ptp(mean, axis=1), scatter
        for name, values in zip(COLUMNS, measured, strict=True):
            found[name][rows] = values
        return found
