"""Looking back over the last few beats, for all the beats of a chunk at once."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from instruments.core import Samples
from instruments.core.wires import Column


class Recent:
    """For each value pushed, the `count` values before it, the latest first. NaN before the start."""

    def __init__(self, count: int) -> None:
        self._earlier = np.full(count, np.nan)

    def push(self, values: Column) -> Samples:
        known, count = np.concatenate([self._earlier, values]), len(self._earlier)
        self._earlier = known[-count:]
        return sliding_window_view(known, count)[:-1, ::-1]


def row_medians(rows: Samples) -> Samples:
    """Ignores NaN, which sorts last. Many times faster than nanmedian."""
    ordered, count, each = np.sort(rows, axis=1), (~np.isnan(rows)).sum(axis=1), np.arange(len(rows))
    return (ordered[each, (count - 1) // 2] + ordered[each, count // 2]) / 2
