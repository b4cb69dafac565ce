"""Min/max decimation: a long trace is drawn from the lowest and highest sample of each group of samples.

Unlike taking every n-th sample, this loses no R peak and no gap. It needs no Qt, so the report uses it too.
"""

from __future__ import annotations

import numpy as np

from instruments.core import Samples
from instruments.core.wires import Column

# Each group gives two points, so a smaller one would save nothing.
MIN_GROUP_SIZE = 3


def min_max_indices(samples: Samples, group_size: int) -> Column:
    """The indices of the minimum and the maximum of each whole group, in order. A NaN counts as both."""
    stop = len(samples) // group_size * group_size
    groups = samples[:stop].reshape(-1, group_size)
    extremes = np.sort(np.column_stack([groups.argmin(axis=1), groups.argmax(axis=1)]), axis=1)
    return (extremes + np.arange(0, stop, group_size)[:, np.newaxis]).ravel()


def indices_to_draw(samples: Samples, first: int, per_pixel: float) -> Column:
    """The indices that leave about two samples for each pixel. `first` is the index of samples[0] in its run.

    Groups are aligned to the start of the run, because otherwise the peaks of a moving trace would flicker.
    """
    size = int(per_pixel)
    if size < MIN_GROUP_SIZE or len(samples) < 2 * size:
        return np.arange(len(samples))
    head = -first % size
    tail = head + (len(samples) - head) // size * size
    picked = head + min_max_indices(samples[head:], size)
    return np.concatenate([np.arange(head), picked, np.arange(tail, len(samples))])


def decimate_curve(x: Samples, y: Samples, max_points: int) -> tuple[Samples, Samples]:
    """A curve that does not move, reduced to about `max_points`."""
    size = 2 * len(y) // max_points
    if size < MIN_GROUP_SIZE:
        return x, y
    padded = np.pad(y, (0, -len(y) % size), mode="edge")
    kept = min_max_indices(padded, size).clip(max=len(y) - 1)
    return x[kept], y[kept]
