"""Which RR intervals count: for the rate all that are readable, for HRV only normal-to-normal ones."""

from typing import NamedTuple

import numpy as np

from instruments.common.kernels import running
from instruments.core import Beats, Samples

RATE_INTERVALS = 8
MIN_RATE_INTERVALS = 3


class Intervals(NamedTuple):
    """For each beat, the interval that it ends; NaN where that interval does not count."""

    readable_s: Samples
    normal_s: Samples


class IntervalSorter:
    """Streams beats into intervals. `unlabelled` says that there was no classifier, so that all count."""

    def __init__(self) -> None:
        self.unlabelled = False
        self._last_label = "Q"

    def push(self, beats: Beats) -> Intervals:
        rr_s = beats.rr_s
        if not len(beats):
            return Intervals(rr_s, rr_s)
        if "label" not in beats.columns:
            self.unlabelled = True
            return Intervals(rr_s, rr_s)
        ends = beats.labels
        starts = np.concatenate([[self._last_label], ends[:-1]])
        self._last_label = str(ends[-1])
        readable, normal = (starts != "Q") & (ends != "Q"), (starts == "N") & (ends == "N")
        return Intervals(np.where(readable, rr_s, np.nan), np.where(normal, rr_s, np.nan))


class RecentRate:
    """The rate over the last eight intervals, as a bedside monitor shows it."""

    def __init__(self) -> None:
        self._earlier, self._count = np.zeros(RATE_INTERVALS - 1), 0

    def push(self, rr_s: Samples) -> Samples:
        """The rate in bpm at the beat that ends each interval; NaN if it or too many before are missing."""
        rows, rates_bpm = np.flatnonzero(~np.isnan(rr_s)), np.full(len(rr_s), np.nan)
        if len(rows):
            known = np.concatenate([self._earlier, rr_s[rows]])
            counts = np.minimum(self._count + 1 + np.arange(len(rows)), RATE_INTERVALS)
            self._earlier, self._count = known[len(rows) :], self._count + len(rows)
            enough = np.where(counts >= MIN_RATE_INTERVALS, counts, np.nan)
            rates_bpm[rows] = 60.0 * enough / running(np.add, known, RATE_INTERVALS)
        return rates_bpm
