"""Runs a detector's filter stages on a stream, and picks out the peaks that may be beats."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from instruments.common.sharing import shared
from instruments.core import Samples
from instruments.core.wires import Column
from instruments.qrs.peak_search.sample_buffer import SampleBuffer

HALF_QRS_S = 0.075
# The flank of the coming QRS complex overshadows a P wave, but not the beat before it in a fast rhythm.
FLANK_SHARE = 0.75
NEIGHBOURS = 2  # maxima to either side
# The marker and the noise gate read the signal up to this long after a peak.
LOOK_AHEAD_S = 0.25


class Candidate(NamedTuple):
    """A local maximum of the last stage, with the largest size and slope of the filtered ECG under it."""

    at: int
    height: float
    size: float
    slope: float


class StageOutputs(NamedTuple):
    shown: Sequence[Samples]
    filtered: Samples
    slope: Samples
    energy: Samples


class Stages(Protocol):
    # How many samples to either side `apply` looks, and within how many a peak must be the tallest.
    reach: int
    spacing: int

    def apply(self, samples: Samples) -> StageOutputs:
        """Filter as if these samples were the whole recording."""


def tallest_maxima(trace: Samples, spacing: int) -> Column:
    """The local maxima with no taller one, and no far taller flank, within `spacing`."""
    is_top = trace > 0
    is_top[1:] &= trace[1:] > trace[:-1]
    is_top[:-1] &= trace[:-1] >= trace[1:]
    at = np.flatnonzero(is_top)
    # Most are ripples beside a taller one, which is cheap to see.
    beaten = np.zeros(len(at), bool)
    for lag in range(1, NEIGHBOURS + 1):
        near, rise = at[lag:] - at[:-lag] <= spacing, trace[at[lag:]] - trace[at[:-lag]]
        beaten[:-lag] |= near & (rise > 0)
        beaten[lag:] |= near & (rise < 0)
    tops, at = at, at[~beaten]
    around = np.column_stack([at - spacing, at + spacing + 1]).clip(0, len(trace)).ravel()
    tallest_top = np.maximum.reduceat(np.append(trace[tops], 0.0), tops.searchsorted(around))[::2]
    highest = np.maximum.reduceat(np.append(trace, 0.0), around)[::2]
    return at[(trace[at] == tallest_top) & (trace[at] > FLANK_SHARE * highest)]


class CandidateFinder:
    """Streams the stages, and picks the peaks out of the last."""

    def __init__(self, stages: Stages, fs: float) -> None:
        self._stages, self._half_qrs = stages, round(HALF_QRS_S * fs)
        self._margin = max(stages.reach + 1 + max(stages.spacing, self._half_qrs), round(LOOK_AHEAD_S * fs))
        self.signal, self.trace = SampleBuffer(), SampleBuffer()
        self._offset: float | None = None

    def push(self, samples: Samples, last: bool) -> tuple[list[Candidate], Sequence[Samples]]:
        """The peaks and the shown stages, as far as `trace` now goes."""
        if self._offset is None:
            self._offset = samples[0]  # a large offset would drown small signals in rounding
        self.signal.append(samples - self._offset)
        first = max(self.trace.end - self._margin, 0)
        new = slice(self.trace.end - first, self.signal.end - (0 if last else self._margin) - first)
        if new.stop <= new.start:
            return [], ()
        known = self.signal.between(first, self.signal.end)
        key = self._stages, first, new
        candidates, staged = shared("candidates", key, known, lambda: self._find(known, first, new))
        self.trace.append(staged.energy[new])
        return candidates, [stage[new] for stage in staged.shown]

    def _find(self, known: Samples, first: int, new: slice) -> tuple[list[Candidate], StageOutputs]:
        staged = self._stages.apply(known)
        trace = staged.energy
        at = tallest_maxima(trace, self._stages.spacing)
        at = at[(at >= new.start) & (at < new.stop)]
        under = at[:, np.newaxis] + np.arange(-self._half_qrs, self._half_qrs + 1)
        sizes = (
            np.abs(stage.take(under, mode="clip")).max(axis=1) for stage in (staged.filtered, staged.slope)
        )
        columns = (column.tolist() for column in (at + first, trace[at], *sizes))
        return list(map(Candidate, *columns)), staged
