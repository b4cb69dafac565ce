"""What all QRS detectors share: gaps, the source's clock, and RR intervals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from instruments.core import VI, Beats, EcgLabError, Port, Samples, Waveform
from instruments.core.streaming import stretches

# Below the first a QRS complex can fall between samples. Below the second its shape is rough.
LOWEST_FS_HZ, SOUND_FS_HZ = 40.0, 100.0


class Found(NamedTuple):
    """A search's answer to one chunk. Indices count from the start of its stretch.

    Attributes:
        peaks: The R peaks, as sample indices.
        settled: No later answer will hold a peak before this index, and none so far holds one at or after it.
        traces: The next samples of each inner signal, in the order of the VI's outputs. They may lag.
        breaks: Those of the peaks that follow a stretch too noisy to search. No RR interval ends there.

    Examples:
        >>> ecglab.Found(peaks=[120, 530], settled=600).peaks
        [120, 530]
    """

    peaks: Sequence[int]
    settled: int
    traces: Sequence[Samples] = ()
    breaks: Sequence[int] = ()


class Search(Protocol):
    """Looks for beats in one stretch of one channel without gaps."""

    def push(self, samples: Samples, last: bool) -> Found:
        """Take more samples, maybe none. When they are the `last`, give every peak and trace sample left."""


class Detector(VI):
    """The base of a QRS detector. Write `new_search`; gaps, times and RR intervals are taken care of.

    Outputs are `beats` and then the inner signals. Of several channels, the first is searched.

    Args:
        **values: A value for each control that is not to keep its default, in the control's unit.

    Examples:
        >>> class AboveOne:
        ...     seen = 0
        ...
        ...     def push(self, samples, last):
        ...         peaks = (self.seen + np.flatnonzero(samples > 1)).tolist()
        ...         self.seen += len(samples)
        ...         return ecglab.Found(peaks, settled=self.seen)
        >>> class Spikes(ecglab.Detector):
        ...     id, title = "spikes", "Spikes"
        ...
        ...     def new_search(self, fs):
        ...         return AboveOne()
        >>> ecglab.analyze([0, 0, 2, 0], fs=100, bench=ecglab.chain(Spikes)).beats.time_s
        array([0.02])
    """

    category = "QRS detectors"
    inputs = {"ecg": Port(Waveform)}
    outputs = {"beats": Port(Beats, "One row for each R peak.")}

    def new_search(self, fs: float) -> Search:
        """Called at the start, and again after each gap."""
        raise NotImplementedError

    def setup(self, ecg: Waveform) -> None:
        if ecg.fs < LOWEST_FS_HZ:
            raise EcgLabError(
                f"{ecg.fs:g} Hz is too low a sample rate to show a QRS complex. "
                f"Check the rate, or record at {SOUND_FS_HZ:g} Hz or more."
            )
        self._fs = ecg.fs
        self._search: Search | None = None
        self._origin = self._settled = ecg.start
        self._previous_peak = np.nan
        self._trace_ends = dict.fromkeys(list(self.outputs)[1:], ecg.start)

    def process(self, ecg: Waveform) -> tuple[Beats | Waveform, ...]:
        self._peaks: list[float] = []
        self._intervals: list[float] = []
        self._traces: list[list[Samples]] = [[np.empty(0)] for _ in self._trace_ends]
        samples, position = ecg.samples[0], 0
        for first, stop in stretches(samples):
            self._skip_gap(ecg.start + position, ecg.start + first)
            if self._search is None:
                self._search, self._origin = self.new_search(ecg.fs), ecg.start + first
            self._take(self._search.push(samples[first:stop], False))
            position = stop
        self._skip_gap(ecg.start + position, ecg.end)
        if ecg.final:
            self._end_search()
            self._settled = ecg.end
        intervals = {"rr_s": np.array(self._intervals) / ecg.fs}
        return Beats(np.array(self._peaks) / ecg.fs, intervals, self._settled / ecg.fs), *self._inner(ecg.fs)

    def warnings(self) -> list[str]:
        if round(self._fs) >= SOUND_FS_HZ:
            return []
        return [f"At {self._fs:g} Hz, times and shapes are rough. Record at {SOUND_FS_HZ:g} Hz or more."]

    def _take(self, found: Found) -> None:
        breaks = set(found.breaks)
        for peak in found.peaks:
            self._peaks.append(self._origin + peak)
            self._intervals.append(np.nan if peak in breaks else peak - self._previous_peak)
            self._previous_peak = peak
        self._settled = max(self._settled, self._origin + found.settled)
        for parts, trace in zip(self._traces, found.traces, strict=False):
            parts.append(trace)

    def _end_search(self) -> None:
        if self._search is not None:
            self._take(self._search.push(np.empty(0), True))
            self._search, self._previous_peak = None, np.nan

    def _skip_gap(self, first: int, stop: int) -> None:
        if stop > first:
            self._end_search()
            self._settled = stop
            for parts in self._traces:
                parts.append(np.full(stop - first, np.nan))

    def _inner(self, fs: float) -> list[Waveform]:
        inner = []
        for (name, start), parts in zip(list(self._trace_ends.items()), self._traces, strict=True):
            inner.append(Waveform(np.concatenate(parts), fs, start, (name,)))
            self._trace_ends[name] = inner[-1].end
        return inner
