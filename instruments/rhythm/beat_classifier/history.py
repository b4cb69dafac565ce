"""The streaming half of `beat-classifier`: it cuts out each beat and remembers those before it."""

from __future__ import annotations

import numpy as np

from instruments.common.arrays import row_sums, zero_for_nan
from instruments.common.medians import Recent
from instruments.core import Beats, Samples, Waveform
from instruments.core.streaming import BeatWindows
from instruments.core.wires import Column
from instruments.rhythm.beat_classifier.clusters import (
    AFTER_S,
    BEFORE_S,
    LENGTH,
    SHIFT,
    Clustered,
    TemplateClusters,
    centred,
    demeaned,
    resampling_matrix,
)
from instruments.rhythm.beat_classifier.features import (
    LONGEST_WAIT_S,
    REMEMBERED,
    ROW,
    RR_RANGE_S,
    correlation,
    shape_features,
)

FILTER_REACH_S = 0.03
WHOLE_COMPLEX_S = 0.06  # a beat with a gap this close to its marker cannot be judged
WORKING_COLUMNS = ("next_rr_s", "readable", "segment", "plain")
# A plain beat's interval, as shares of the one before; in seconds; and of the fifth longest of the last 16.
PLAIN_RR, PLAIN_RR_S, PLAIN_SHARE = (0.93, 1.15), 0.5, 0.85
PLAIN_LONG, PLAIN_INTERVALS, PLAIN_CORRELATION = 5, 16, 0.9


class BeatSegmenter:
    """Holds each beat until its segment and the interval after it are known."""

    def __init__(self, fs: float) -> None:
        self._windows = BeatWindows(fs, BEFORE_S + FILTER_REACH_S, AFTER_S + FILTER_REACH_S)
        self._resampling = resampling_matrix(fs, self._windows.before, self._windows.after)
        reach = round(WHOLE_COMPLEX_S * fs)
        self._complex = slice(self._windows.before - reach, self._windows.before + reach + 1)
        self._held: Beats | None = None
        self._missing_s = np.empty(0)
        self._intervals, self._last_shape = Recent(PLAIN_INTERVALS), np.zeros(LENGTH + 2 * SHIFT)

    def push(self, beats: Beats, ecg: Waveform) -> Beats:
        """The beats that are ready, with the WORKING_COLUMNS."""
        return self._with_next_interval(self._with_segments(beats, ecg), ecg)

    def _with_segments(self, beats: Beats, ecg: Waveform) -> Beats:
        ready, windows = self._windows.push(ecg, beats)
        if not len(ready):
            return ready.with_columns(
                readable=np.empty(0, bool), segment=np.empty(0), plain=np.empty(0, bool)
            )
        windows = windows[:, 0]
        readable = np.ptp(windows[:, self._complex], axis=1) > 0
        windows[~readable] = 0.0
        for row in np.flatnonzero(np.isnan(row_sums(windows))):
            present = np.flatnonzero(~np.isnan(windows[row]))
            windows[row] = np.interp(np.arange(windows.shape[1]), present, windows[row, present])
        segments = centred(windows @ self._resampling)
        return ready.with_columns(
            readable=readable, segment=segments, plain=self._are_plain(ready.rr_s, segments)
        )

    def _are_plain(self, rr_s: Samples, segments: Samples) -> Column:
        """On time, and a copy of the beat before. It need not wait for the next interval."""
        shapes = np.vstack([self._last_shape, demeaned(segments)])
        earlier_s, self._last_shape = self._intervals.push(rr_s), shapes[-1]
        on_time = (
            (rr_s > PLAIN_RR[0] * earlier_s[:, 0])
            & (rr_s < PLAIN_RR[1] * earlier_s[:, 0])
            & (rr_s > PLAIN_RR_S)
        )
        on_time &= rr_s > PLAIN_SHARE * np.sort(zero_for_nan(earlier_s), axis=1)[:, -PLAIN_LONG]
        return on_time & (correlation(shapes[1:], shapes[:-1]).round(9) > PLAIN_CORRELATION)

    def _with_next_interval(self, beats: Beats, ecg: Waveform) -> Beats:
        known = beats if self._held is None else Beats.join([self._held, beats])
        ready = known
        waits = len(known) and not ecg.final and not known.columns["plain"][-1]
        if waits and known.until_s - known.time_s[-1] <= LONGEST_WAIT_S:
            ready = known.before(float(known.time_s[-1]))
        self._held = known.select(slice(len(ready), None))
        next_s = np.diff(known.time_s, append=np.inf)
        if len(known) and ecg.final and known.until_s - known.time_s[-1] <= LONGEST_WAIT_S:
            next_s[-1] = np.nan
        next_s = np.minimum(next_s, LONGEST_WAIT_S)[: len(ready)]
        # A gap may hide the next beat, so it must not pass for a pause.
        next_s[self._next_gap_s(ready, ecg) < ready.time_s + next_s] = np.nan
        return ready.with_columns(next_rr_s=np.where(ready.columns["plain"], ready.rr_s, next_s))

    def _next_gap_s(self, beats: Beats, ecg: Waveform) -> Samples:
        """The time of the first missing sample after each beat."""
        missing_s = np.append(
            self._missing_s, (ecg.start + np.flatnonzero(np.isnan(ecg.samples[0]))) / ecg.fs
        )
        self._missing_s = missing_s[missing_s >= beats.until_s]
        return np.append(missing_s, np.inf)[missing_s.searchsorted(beats.time_s)]


class BeatHistory:
    """Turns segments into rows of features, and keeps the last few as the history of the next."""

    def __init__(self) -> None:
        self._families = TemplateClusters()
        self._table = np.zeros(0, ROW)
        self._recent_rr_s = np.empty(0)

    def learn(self, beats: Beats) -> np.ndarray:
        """Meet the first beats. Repeated, they stand in for the history that they do not have."""
        known = beats.rr_s[~np.isnan(beats.rr_s)].clip(*RR_RANGE_S)
        self._recent_rr_s = np.full(4, known.mean() if len(known) else 1.0)
        self._sort(beats)
        self._table = np.resize(self._rows(beats)[::-1], 2 * REMEMBERED)[::-1].copy()
        return self._table

    def extend(self, beats: Beats) -> np.ndarray:
        self._table = np.concatenate([self._table[-REMEMBERED:], self._rows(beats)])
        return self._table

    def _rows(self, beats: Beats) -> np.ndarray:
        clustered, *timing = self._sort(beats)
        rows = shape_features(clustered)
        rows["rr_s"], rows["next_rr_s"], rows["lateness"] = timing
        rows["rr_known"] = ~np.isnan(beats.rr_s)
        return rows

    def _sort(self, beats: Beats) -> tuple[Clustered, Samples, Samples, Samples]:
        """Put the beats in their families. Also their own and next intervals, and their lateness."""
        rr_s, next_rr_s = beats.rr_s, beats.columns["next_rr_s"]
        intervals_s = np.concatenate([self._recent_rr_s, rr_s.clip(*RR_RANGE_S)])
        for at in np.flatnonzero(np.isnan(intervals_s)):
            intervals_s[at] = intervals_s[at - 4 : at].mean()
        recent_s = np.lib.stride_tricks.sliding_window_view(intervals_s[:-1], 4).mean(axis=1)
        own_s, self._recent_rr_s = intervals_s[4:], intervals_s[-4:]
        next_s = np.where(np.isnan(next_rr_s), recent_s, next_rr_s).clip(RR_RANGE_S[0], LONGEST_WAIT_S)
        lateness = np.log(2 * own_s / (recent_s + next_s)).clip(-0.7, 0.7)
        return self._families.sort(beats.columns["segment"], lateness), own_s, next_s, lateness
