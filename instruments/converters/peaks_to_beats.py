"""From a waveform's peaks or crossings to beats."""

from __future__ import annotations

import math

import numpy as np

from instruments.common.kernels import running
from instruments.common.medians import row_medians
from instruments.core import VI, Beats, Choice, Number, Port, Samples, Waveform
from instruments.core.controls import Amplitude
from instruments.core.streaming import BeatWindows, SlidingFilter

PEAKS, CROSSINGS = "peaks", "crossings"


def is_peak(samples: Samples, level: float, reach: int) -> Samples:
    """1 at the first of the tallest samples within `reach`, if it is above the level."""
    padded = np.pad(samples, reach, constant_values=-np.inf)
    rises = np.diff(samples, prepend=samples[0]) > 0
    return 1.0 * (rises & (samples > level) & (samples == running(np.maximum, padded, 2 * reach + 1)))


def is_crossing(samples: Samples, level: float) -> Samples:
    above = 1.0 * (samples > level)
    return np.maximum(np.diff(above, prepend=1.0), 0.0)


class PeaksToBeats(VI):
    """Turns the peaks of a waveform, or its upward crossings of a level, into beats.

    After a beat it takes no other for the refractory time. With an ECG wired, each beat then moves onto the R
    peak: the sample within the search time that lies furthest from the median there. Of several channels,
    the first is used.
    """

    id = "peaks-to-beats"
    title = "Peaks to beats"
    category = "Converters"
    inputs = {"signal": Port(Waveform), "ecg": Port(Waveform, "Where the R peak is sought.", optional=True)}
    outputs = {"beats": Port(Beats)}
    find = Choice(
        PEAKS, (PEAKS, CROSSINGS), help="The tallest samples above the level, or where it is passed."
    )
    level = Amplitude(0.5, -1e4, 1e4, help="Nothing below it counts. 0.5 suits a comparator.")
    refractory_ms = Number(200, 10, 2000, unit="ms", help="The shortest time between two beats.")
    search_ms = Number(120, 0, 300, unit="ms", label="R search", help="How far a beat may move either way.")

    def setup(self, signal: Waveform, ecg: Waveform | None = None) -> None:
        self._refractory = reach = max(round(self.refractory_ms / 1000 * signal.fs), 1)
        if self.find == PEAKS:
            self._marks = SlidingFilter(lambda x, _: is_peak(x, self.level, reach), reach, reach)
        else:
            self._marks = SlidingFilter(lambda x, _: is_crossing(x, self.level), 1, 0)
        search_s = self.search_ms / 1000
        self._windows = None if ecg is None else BeatWindows(ecg.fs, search_s, search_s)
        self._lost, self._last_event = 0, -math.inf
        self._last_s, self._lost_at_last = -math.inf, -1.0
        self._held = Beats.at([], signal.start_s)

    def process(self, signal: Waveform, ecg: Waveform | None = None) -> Beats:
        events = self._events(self._marks.push(signal.channel(0)).output)
        if ecg is not None and self._windows is not None:
            events = self._on_r_peaks(*self._windows.push(ecg.channel(0), events), ecg.fs)
        time_s, rr_s = [], []
        # Two events may have moved onto one peak.
        for at_s, lost in zip(events.time_s.tolist(), events.column("lost").tolist(), strict=True):
            if round((at_s - self._last_s) * signal.fs, 6) >= self._refractory:
                time_s.append(at_s)
                rr_s.append(at_s - self._last_s if lost == self._lost_at_last else math.nan)
                self._last_s, self._lost_at_last = at_s, lost
        known = Beats.join([self._held, Beats(np.array(time_s), {"rr_s": np.array(rr_s)}, signal.until_s)])
        until_s = signal.until_s if signal.final else max(events.until_s, self._held.until_s)
        self._held = Beats(known.since(until_s).time_s, known.since(until_s).columns, until_s)
        return known.before(until_s)

    def _events(self, marks: Waveform) -> Beats:
        """Each has the count of samples `lost` so far, which tells whether a gap lies between two."""
        chosen = []
        for at in (np.flatnonzero(marks.samples[0] == 1) + marks.start).tolist():
            if at - self._last_event >= self._refractory:
                chosen.append(at)
                self._last_event = at
        gaps, found = np.flatnonzero(np.isnan(marks.samples[0])) + marks.start, np.array(chosen)
        lost, self._lost = self._lost + gaps.searchsorted(found), self._lost + len(gaps)
        return Beats(found / marks.fs, {"lost": lost}, marks.until_s)

    def _on_r_peaks(self, events: Beats, windows: Samples, fs: float) -> Beats:
        reach = windows.shape[2] // 2
        heights = np.nan_to_num(np.abs(windows[:, 0] - row_medians(windows[:, 0])[:, np.newaxis]), nan=-1.0)
        moves = np.where(heights.max(axis=1) > 0, heights.argmax(axis=1) - reach, 0)
        return Beats(
            (np.rint(events.time_s * fs) + moves) / fs, events.columns, events.until_s - (reach + 1) / fs
        )
