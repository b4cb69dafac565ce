"""Telling a rhythm that swings with breathing from one that follows no pattern."""

import numpy as np

from instruments.core import Samples
from instruments.core.wires import Column

FEWEST_INTERVALS = 8
# Random intervals leave twice their variance unexplained, and deep breathing about a third.
SURELY_BREATHING, MAYBE_BREATHING = 0.6, 1.0
# 2 cos(w) for a breath of three beats. A shorter cycle is bigeminy or a changing block.
FASTEST_BREATH = -1.0


def follows_breathing(rr_s: Samples, unexplained: float = MAYBE_BREATHING) -> Column:
    """For each row of successive intervals: does it swing like a sine? NaN intervals are passed over.

    Any sine keeps x[n-1] + x[n+1] = 2 cos(w) x[n]. The factor is fitted, and what is left is measured.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        swing = rr_s - np.nansum(rr_s, axis=1, keepdims=True) / np.isfinite(rr_s).sum(axis=1, keepdims=True)
        middle, sides = swing[:, 1:-1], swing[:, :-2] + swing[:, 2:]
        known = np.isfinite(middle + sides)
        middle, sides = np.where(known, middle, 0.0), np.where(known, sides, 0.0)
        power = (middle**2).sum(axis=1)
        factor = np.maximum((middle * sides).sum(axis=1) / power, FASTEST_BREATH)
        left = ((sides - factor[:, np.newaxis] * middle) ** 2).sum(axis=1)
    return (known.sum(axis=1) >= FEWEST_INTERVALS - 2) & (left < unexplained * power)
