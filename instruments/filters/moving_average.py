"""The moving average."""

import numpy as np
import scipy

from instruments.core import Number, Samples
from instruments.filters.base import Filter, odd_length


class MovingAverage(Filter):
    """Replaces each sample by the mean of those around it.

        filtered(n) = (x(n - k) + ... + x(n + k)) / (2k + 1)

    It cancels any wave whose period fits the width, so 20 ms weakens 50 Hz hum.
    """

    id = "moving-average"
    title = "Moving average"
    width_ms = Number(20, 1, 1000, unit="ms", help="Rounded to an odd number of samples.")

    def reach(self, fs: float) -> int:
        return odd_length(self.width_ms / 1000, fs) // 2

    def apply(self, samples: Samples, fs: float) -> Samples:
        length = 2 * self.reach(fs) + 1
        return scipy.ndimage.correlate1d(samples, np.ones(length), mode="nearest") / length
