"""A stored recording of any format. Samples are read on demand, so a day needs little memory."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from instruments.analysis import Analysis, analyze_feeds
from instruments.core import Beats, Bench, Feed, Samples, UsageError, Waveform
from instruments.core.replay import CHUNK_SAMPLES as CHUNK_SAMPLES
from instruments.core.replay import longest_chunk
from instruments.core.run import Run, is_key_of
from instruments.hrv.rr_bench import rr_bench
from instruments.hrv.rr_list import is_rr_list
from instruments.leads import default_channel

# The label of a marker that only says where samples are missing.
WHOLE_S = 1900.0
GAP_LABEL = "gap"


@dataclass(frozen=True)
class Marker:
    """An event, or with `end_s` a labelled stretch."""

    time_s: float
    label: str
    end_s: float | None = None


@dataclass(frozen=True, eq=False)
class Recording:
    """Channels of one rate and unit. `read(first, stop)` gives channels x samples, with NaN for gaps.

    `lead` is the channel to analyse. `reference` holds annotated beats, with the class in `label` and the
    annotators' own code in `symbol`; `markers` holds their other annotations and a person's event marks.

    Attributes:
        name: What reports call it.
        fs: The sample rate in Hz.
        channels: The name of each channel.
        unit: The unit of all channels, such as "mV"; None if unknown.
        length: The number of samples in each channel.

    Examples:
        >>> recording = ecglab.Recording.of(ecglab.simulate(4).signal, "demo")
        >>> recording.duration_s, recording.read(0, 10).shape
        (4.0, (1, 10))
    """

    name: str
    fs: float
    channels: tuple[str, ...]
    unit: str | None
    length: int
    read: Callable[[int, int], Samples]
    lead: int = 0
    reference: Beats | None = None
    markers: tuple[Marker, ...] = ()
    started: datetime | None = None
    # Text stored with the samples. A saved run has its key in "run", and JSON in "bench" and "journal".
    properties: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    # The files that it is read from, which an export must not replace.
    files: tuple[Path, ...] = ()

    @classmethod
    def of(cls, signal: Waveform, name: str, lead: int = 0, reference: Beats | None = None) -> Recording:
        """Samples in memory as a recording. Time before the signal's start is a gap."""
        if not isinstance(signal, Waveform):
            raise UsageError(
                f"Recording.of takes a Waveform, not {type(signal).__name__}. Give a simulation's "
                "`signal`, or Waveform(samples, fs)."
            )
        if not (isinstance(signal.fs, numbers.Real) and 0 < signal.fs < math.inf):
            raise UsageError(f"The signal's rate is {signal.fs!r}. Give it as a number of Hz above 0.")

        def read(first: int, stop: int) -> Samples:
            samples = np.full((len(signal.channels), stop - first), np.nan)
            known = signal.cut(first, stop)
            if len(known):
                samples[:, known.start - first : known.end - first] = known.samples
            return samples

        return cls(name, signal.fs, signal.channels, signal.unit, signal.end, read, lead, reference)

    @property
    def duration_s(self) -> float:
        return self.length / self.fs

    @property
    def is_rr_list(self) -> bool:
        """Whether it stands for a list of RR intervals, and holds no ECG."""
        return is_rr_list(self.channels, self.unit)

    def span(self, start_s: float | None = None, end_s: float | None = None) -> tuple[int, int]:
        """The [first, stop) sample indices of a selection."""
        from_s = 0.0 if start_s is None else start_s
        to_s = self.duration_s if end_s is None else min(end_s, self.duration_s)
        if not 0 <= from_s < to_s or round(from_s * self.fs) == round(to_s * self.fs):
            raise UsageError(
                f"Nothing of {self.name} lies from {from_s:g} s to {to_s:g} s. "
                f"Give a start before the end, within its {self.duration_s:g} s."
            )
        return round(from_s * self.fs), round(to_s * self.fs)

    def feed(self, first: int, stop: int) -> Feed:
        signal = Waveform(self.read(first, stop), self.fs, first, self.channels, self.unit)
        if self.reference is None:
            return Feed(signal, self.lead)
        return Feed(signal, self.lead, self.reference.between(signal.start_s, signal.until_s))

    def feeds(
        self,
        start_s: float | None = None,
        end_s: float | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> Iterator[Feed]:
        """A selection in chunks. `progress` is told the share that has been dealt with."""
        first, stop = self.span(start_s, end_s)
        step = longest_chunk(len(self.channels))
        # Each chunk costs every block some time, and a short record fits in memory whole.
        if stop - first <= min(CHUNK_SAMPLES / len(self.channels), WHOLE_S * self.fs):
            step = max(step, stop - first)
        for at in range(first, stop, step):
            yield self.feed(at, min(at + step, stop))
            if progress is not None:
                progress(min((at + step - first) / (stop - first), 1.0))


def as_recording(signal: object) -> Recording:
    """A Recording as it is, and one of a Waveform or of what `simulate` returns."""
    if isinstance(signal, Waveform):
        signal = Feed(signal, default_channel(signal.channels) or 0)
    if isinstance(signal, Feed):
        return Recording.of(signal.signal, "signal", signal.lead, signal.reference)
    if not isinstance(signal, Recording):
        raise UsageError(
            f"A recording is needed, not {type(signal).__name__}. Give what open_recording or simulate "
            "returns, or Waveform(samples, fs)."
        )
    return signal


def recording_of(run: Run, name: str) -> Recording:
    """A live run, as far as it has come."""
    return Recording(
        *(name, run.fs, run.channels, run.unit, run.end, run.read, run.lead, run.reference),
        started=run.started,
        properties={"run": run.key()},
    )


def run_key(recording: Recording) -> str | None:
    """The key of the live run that was saved as this recording."""
    key = recording.properties.get("run", "")
    return key if is_key_of(key, recording.started) else None


def analyze_recording(
    recording: Recording,
    bench: Bench,
    start_s: float | None = None,
    end_s: float | None = None,
    progress: Callable[[float], None] | None = None,
    *,
    keep_waveforms: bool = False,
) -> Analysis:
    stop = recording.span(start_s, end_s)[1]
    # The last chunk also flushes, which spares every block a call.
    feeds = (
        replace(feed, signal=replace(feed.signal, final=True)) if feed.signal.end == stop else feed
        for feed in recording.feeds(start_s, end_s, progress)
    )
    bench = rr_bench(bench) if recording.is_rr_list else bench
    return analyze_feeds(
        bench, feeds, recording.name, warnings=recording.warnings, keep_waveforms=keep_waveforms
    )
