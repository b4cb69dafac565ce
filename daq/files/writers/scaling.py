"""Choosing whole numbers for formats that store samples as integers."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daq.recording import Recording
from instruments.core import Samples

# Of the ±32,767 that 16 bits hold. The rest is room for rounding the centre, and for the gap's code.
REACH_16_BITS = 31_000
REACH_32_BITS = 2_000_000_000
_CENTRE_STEPS = 1000
# The usual swing of a signal should span at least so many steps.
_FEWEST_STEPS = 500


@dataclass(frozen=True)
class Extent:
    """A channel's lowest and highest value, and its swing without the rare extremes."""

    low: float
    high: float
    swing: float


@dataclass(frozen=True)
class Scale:
    """value = (count + offset) * step"""

    step: float
    offset: int

    @classmethod
    def fitting(cls, extent: Extent, reach: int) -> Scale:
        """The finest step of the series 1, 2, 5: values that a converter gave in round steps stay exact."""
        size = max(abs(extent.low), abs(extent.high))
        finest = max((extent.high - extent.low or size or 1.0) / (2 * reach), size / REACH_32_BITS)
        exponent = math.floor(math.log10(finest))
        step = next(step for first in (1, 2, 5, 10) if (step := float(f"{first}e{exponent}")) >= finest)
        if size / step <= reach:
            return cls(step, 0)
        return cls(step, round((extent.low + extent.high) / 2 / step / _CENTRE_STEPS) * _CENTRE_STEPS)

    def is_coarse_for(self, extent: Extent) -> bool:
        """Whether a huge artefact has left too few steps for the signal itself."""
        return 0 < extent.swing < _FEWEST_STEPS * self.step

    def counts(self, values: Samples, gap: int) -> NDArray[np.int64]:
        return np.where(np.isfinite(values), np.round(values / self.step) - self.offset, gap).astype(np.int64)


def scan_extents(recording: Recording) -> tuple[list[Extent], list[tuple[int, int]]]:
    """In one pass, each channel's extent and the [first, stop) stretches in which any channel has a gap."""
    summaries: list[list[Samples]] = [[] for _ in recording.channels]
    edges, in_gap = [], False
    for feed in recording.feeds():
        known = np.isfinite(feed.signal.samples)
        for summary, row, is_known in zip(summaries, feed.signal.samples, known, strict=True):
            if is_known.any():
                summary.append(np.quantile(row[is_known], [0, 0.005, 0.995, 1]))
        missing = np.asarray(~known.all(axis=0))
        edges += (np.flatnonzero(np.diff(missing, prepend=in_gap)) + feed.signal.start).tolist()
        in_gap = bool(missing[-1])
    edges += [recording.length] * in_gap
    tables = [np.array(summary or [np.zeros(4)]) for summary in summaries]
    extents = [Extent(t[:, 0].min(), t[:, 3].max(), float(np.median(t[:, 2] - t[:, 1]))) for t in tables]
    return extents, list(zip(edges[::2], edges[1::2], strict=True))


def fine_scales(extents: list[Extent]) -> tuple[list[Scale], int]:
    """Scales for 16 bits, or for 32 if 16 would be coarse; and which."""
    scales = [Scale.fitting(extent, REACH_16_BITS) for extent in extents]
    if any(scale.is_coarse_for(extent) for scale, extent in zip(scales, extents, strict=True)):
        return [Scale.fitting(extent, REACH_32_BITS) for extent in extents], 32
    return scales, 16
