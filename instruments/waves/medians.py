"""The median of an endless stream, in bounded memory."""

from collections import Counter

import numpy as np

from instruments.core import Samples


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
