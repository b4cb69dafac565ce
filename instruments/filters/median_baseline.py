"""Baseline removal with two medians: de Chazal et al. (2003), as used by Chen et al. (2016)."""

import numpy as np
from scipy.ndimage import median_filter

from instruments.core import VI, Number, Port, Samples, Waveform
from instruments.core.streaming import SlidingFilter
from instruments.filters.base import odd_length


def running_median(samples: Samples, length: int) -> Samples:
    # Mirrored ends: repeating the end sample would take an R peak that sits there for the baseline.
    half = length // 2
    return median_filter(np.pad(samples, half, mode="symmetric"), length)[half : half + len(samples)]


class MedianBaseline(VI):
    """Removes baseline wander without bending the ST segment.

    The short median wipes out QRS complexes and P waves, and the long one then wipes out T waves. What is
    left is the baseline:

        baseline = median(median(signal, 200 ms), 600 ms)
        filtered = signal - baseline
    """

    id = "median-baseline"
    title = "Median baseline"
    category = "Filters"
    inputs = {"signal": Port(Waveform)}
    outputs = {
        "filtered": Port(Waveform, "The signal less its baseline."),
        "baseline": Port(Waveform, "The wander that was taken away."),
    }
    short_ms = Number(200, 10, 1000, unit="ms", label="Short median", help="Twice as wide as a QRS complex.")
    long_ms = Number(600, 10, 3000, unit="ms", label="Long median", help="Twice as wide as a T wave.")

    def setup(self, signal: Waveform) -> None:
        short, long = (odd_length(width_ms / 1000, signal.fs) for width_ms in (self.short_ms, self.long_ms))
        reach = short // 2 + long // 2
        self._baseline = SlidingFilter(
            lambda x, _: running_median(running_median(x, short), long), reach, reach
        )

    def process(self, signal: Waveform) -> tuple[Waveform, Waveform]:
        raw, baseline = self._baseline.push(signal)
        return raw.with_samples(raw.samples - baseline.samples), baseline
