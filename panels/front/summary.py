"""A whole run in a fixed number of bins, for the overview: its envelope, heart rate and abnormal beats."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from instruments.core import Beats, Samples
from instruments.core.run import Run
from panels.decimation import indices_to_draw

BINS = 1500
# A longer stretch is drawn from the run's envelope, and not read.
READ_AT_ONCE_S = 180.0


def outline(run: Run, channel: int, from_s: float, to_s: float) -> tuple[Samples, Samples]:
    """The times and values of a stretch of the raw signal, with its extremes, in a few thousand points."""
    if to_s - from_s <= READ_AT_ONCE_S:
        first, stop = run.index_at(from_s), run.index_at(to_s)
        samples = run.read(first, stop)[channel]
        picked = indices_to_draw(samples, first, len(samples) / BINS)
        return (first + picked) / run.fs, samples[picked]
    time_s, low, high = run.envelope(channel)
    rows = slice(*time_s.searchsorted([from_s, to_s]))
    time_s, low, high = time_s[rows], low[rows], high[rows]
    if not len(time_s):
        return time_s, low
    edges = np.arange(0, len(time_s), max(len(time_s) // BINS, 1))
    extremes = np.column_stack([np.fmin.reduceat(low, edges), np.fmax.reduceat(high, edges)])
    return time_s[edges].repeat(2), extremes.ravel()


@dataclass(frozen=True, eq=False)
class RunSummary:
    from_s: float
    to_s: float
    # For each bin, the number of RR intervals and their sum.
    intervals: Samples
    interval_sum_s: Samples
    abnormal: Beats
    labelled: bool
    # The share of the run that has been analysed with the present bench.
    done: float = 1.0
    # What to draw where there is no heart rate.
    trace: tuple[Samples, Samples] | None = None

    @classmethod
    def of(cls, beats: Beats | None, from_s: float, to_s: float, done: float = 1.0) -> RunSummary:
        beats = Beats.at([], to_s) if beats is None else beats
        labels, labelled = beats.labels, "label" in beats.columns
        timed = np.isfinite(beats.rr_s) & ((labels != "Q") | (not labelled))
        bins = ((beats.time_s[timed] - from_s) / (to_s - from_s) * BINS).astype(np.intp).clip(0, BINS - 1)
        rows = (labels == "S") | (labels == "V")
        return cls(
            from_s,
            to_s,
            np.bincount(bins, minlength=BINS).astype(np.float64),
            np.bincount(bins, beats.rr_s[timed], BINS).astype(np.float64),
            Beats(beats.time_s[rows], {"label": labels[rows]}, beats.until_s),
            labelled,
            done,
        )

    def next_abnormal(self, time_s: float, direction: int) -> float | None:
        """The first abnormal beat after a time, or with direction -1 the last before it."""
        times = self.abnormal.time_s
        row = int(times.searchsorted(time_s, "right") if direction > 0 else times.searchsorted(time_s) - 1)
        return float(times[row]) if 0 <= row < len(times) else None
