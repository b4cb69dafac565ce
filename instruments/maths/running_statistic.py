"""Statistics over a window that slides along the signal."""

from collections.abc import Callable

import numpy as np

from instruments.common.kernels import running
from instruments.common.medians import window_medians
from instruments.core import VI, Choice, Number, Port, Samples, Waveform
from instruments.core.streaming import SlidingFilter
from instruments.filters.base import odd_length

# Each gives one value for every `length` samples in a row.
STATISTICS: dict[str, Callable[[Samples, int], Samples]] = {
    "mean": lambda x, length: running(np.add, x, length) / length,
    "RMS": lambda x, length: np.sqrt(running(np.add, x**2, length) / length),
    "maximum": lambda x, length: running(np.maximum, x, length),
    "minimum": lambda x, length: running(np.minimum, x, length),
    "median": window_medians,
}


class RunningStatistic(VI):
    """Gives the running mean, RMS, maximum, minimum or median over a window.

    The mean of a squared slope is Pan and Tompkins' integrator. A long mean or maximum makes a threshold
    that follows the signal's size.

        RMS = sqrt(mean(x²))
    """

    id = "running-statistic"
    title = "Running statistic"
    category = "Maths"
    inputs = {"signal": Port(Waveform)}
    outputs = {"result": Port(Waveform)}
    statistic = Choice("mean", tuple(STATISTICS), help="What to work out in each window.")
    width_ms = Number(150, 1, 10_000, unit="ms", help="Rounded to an odd number of samples.")
    window = Choice(
        "centred", ("centred", "trailing"), help="Centred shifts nothing. Trailing answers at once."
    )

    def setup(self, signal: Waveform) -> None:
        length, statistic = odd_length(self.width_ms / 1000, signal.fs), STATISTICS[self.statistic]
        after = length // 2 if self.window == "centred" else 0
        reach = (length - 1 - after, after)
        # Mirrored, so that a beat at the very start is not taken for the whole window.
        self._filter = SlidingFilter(
            lambda x, _: statistic(np.pad(x, reach, mode="symmetric"), length), length, after
        )

    def process(self, signal: Waveform) -> Waveform:
        return self._filter.push(signal).output
