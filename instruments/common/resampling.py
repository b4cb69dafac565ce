"""Filters windows of samples and reads them at other instants, by a banded matrix."""

import numpy as np

from instruments.common.arrays import row_sums
from instruments.core import Samples

BAND_INSTANTS = 16


class Resampling:
    """`weights` is instants x samples. A missing sample spoils only the instants that give it weight."""

    def __init__(self, weights: Samples) -> None:
        self._instants, self._bands = len(weights), []
        for first in range(0, len(weights), BAND_INSTANTS):
            instants = slice(first, first + BAND_INSTANTS)
            used = np.flatnonzero(weights[instants].any(axis=0))
            samples = slice(used[0], used[-1] + 1) if len(used) else slice(0)
            self._bands.append((instants, samples, weights[instants, samples].T.copy()))

    def __call__(self, windows: Samples) -> Samples:
        """From windows x samples to windows x instants."""
        read = np.empty((len(windows), self._instants))
        for instants, samples, weights in self._bands:
            np.matmul(windows[:, samples], weights, out=read[:, instants])
        if len(rows := np.flatnonzero(np.isnan(row_sums(read)))):
            for instants, samples, weights in self._bands:
                missing = np.isnan(part := windows[rows, samples])
                spoilt = missing @ np.abs(weights) > 0
                read[rows, instants] = np.where(spoilt, np.nan, np.where(missing, 0.0, part) @ weights)
        return read
