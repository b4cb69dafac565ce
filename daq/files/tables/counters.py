"""Columns that count samples, and clocks that run over."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from daq.files.tables.numbers import DAY_S
from daq.files.tables.timing import are_evenly_spaced
from instruments.core import Samples

# A larger jump, and one beyond the number of rows, is a new count.
_LARGEST_LOSS = 1_000_000


def counts_by_one(values: Samples) -> bool:
    """Not so `millis()` at 977 Hz, which skips a number at even intervals."""
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) > 0 and np.mean(steps == 1) > 0.7 and not are_evenly_spaced(np.flatnonzero(steps == 2))


def counter_steps(counts: Samples, modulus: float = 0) -> tuple[NDArray[np.int64], float]:
    """How many samples each row is on from the one before, and where the count wraps (0 for never)."""
    steps = np.nan_to_num(np.diff(counts, prepend=counts[0] - 1), nan=1.0)
    # A garbled count jumps away, and the next one jumps back.
    garbled = np.flatnonzero((steps[:-1] != 1) & (steps[:-1] + steps[1:] == 2))
    steps[garbled] = steps[garbled + 1] = 1
    if not modulus and (back := steps[2:-1][steps[2:-1] < 0]).size:
        modulus = 1 - float(np.quantile(back, 0.5, method="lower"))
    if modulus:
        steps[steps < 0] += modulus
    steps[(steps < 1) | (steps > max(_LARGEST_LOSS, len(steps)))] = 1
    return steps.astype(np.int64), modulus


def unwrapped(stamps: Samples, is_clock: bool) -> Samples:
    """Carry a clock over midnight or the hour, and a timer over the end of its 16 or 32 bits."""
    back = np.flatnonzero(stamps[1:] < stamps[:-1])
    if not len(back):
        return stamps
    before, after = stamps[back], stamps[back + 1]
    turns = (3600.0, DAY_S / 2, DAY_S) if is_clock else (60.0, 1000.0, 1e6, *2.0 ** np.arange(8, 33))
    nearly = 0.9 if is_clock else 0.98
    for turn in turns:
        wraps = back[(before - after > nearly * turn) & (before - after < turn)] + 1
        if len(wraps) and np.quantile(before, 0.5) < turn:
            carried = np.zeros(len(stamps))
            carried[wraps] = turn
            return stamps + np.cumsum(carried)
    return stamps
