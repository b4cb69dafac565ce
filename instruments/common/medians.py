"""Medians of a stream in bounded memory: over the last few beats, or over the whole run."""

from collections import Counter
from collections.abc import Iterable

import bottleneck
import numpy as np

from instruments.common.kernels import mirrored
from instruments.core import Samples
from instruments.core.wires import Column


class Recent:
    """For each value pushed, the `count` values before it, the latest first. NaN before the start."""

    def __init__(self, count: int) -> None:
        self._earlier = np.full(count, np.nan)

    def push(self, values: Column) -> Samples:
        known, count = np.concatenate([self._earlier, values]), len(self._earlier)
        self._earlier = known[-count:]
        return known[np.arange(len(values))[:, np.newaxis] + np.arange(count - 1, -1, -1)]


def median(values: Iterable[float]) -> float:
    """Of a few values, at every beat: several times faster than that of `statistics`."""
    ordered = sorted(values)
    middle = len(ordered) >> 1
    return (ordered[middle] + ordered[~middle]) / 2


def window_medians(samples: Samples, length: int) -> Samples:
    """The median of each `length` samples in a row, along the last axis. The length is odd."""
    count = samples.shape[-1] - length + 1
    # A live chunk has few windows. Of the samples that are in all of them, only the middle ones can win.
    if (spare := length // 2 + 1 - count) > count / 2 > 0:
        middle = np.sort(samples[..., count - 1 : length])[..., spare:-spare]
        samples = np.concatenate([samples[..., : count - 1], middle, samples[..., length:]], axis=-1)
        length -= 2 * spare
    return bottleneck.move_median(samples, length)[..., length - 1 :]


def running_median(samples: Samples, length: int) -> Samples:
    """As many samples, with mirrored ends."""
    return window_medians(mirrored(samples, length // 2), length)


def row_medians(rows: Samples) -> Samples:
    """Ignores NaN, which sorts last. Many times faster than nanmedian."""
    ordered, count, each = np.sort(rows, axis=1), (~np.isnan(rows)).sum(axis=1), np.arange(len(rows))
    return (ordered[each, (count - 1) // 2] + ordered[each, count // 2]) / 2


def lower_quartiles(rows: Samples) -> Samples:
    """Of each row, ignoring NaN."""
    return np.sort(rows, axis=1)[np.arange(len(rows)), (~np.isnan(rows)).sum(axis=1) // 4]


class RunningMedian:
    """Counts values in steps of `step`, and so gives their median to within half a step."""

    def __init__(self, step: float) -> None:
        self._step = step
        self._counts: Counter[float] = Counter()
        self.count = 0
        self.value = np.nan

    def add(self, values: Samples) -> None:
        steps = np.rint(values[np.isfinite(values)] / self._step)
        if len(steps):
            self._counts.update(steps.tolist())
            self.count += len(steps)
            ordered = sorted(self._counts)
            middle = np.cumsum([self._counts[step] for step in ordered]).searchsorted(self.count / 2)
            self.value = round(ordered[middle] * self._step, 6) + 0.0
