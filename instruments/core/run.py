"""The samples of one run, from its first. A live run differs from a file only in that it still grows."""

from __future__ import annotations

import secrets
import threading
from bisect import bisect_right
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import numpy as np

from instruments.core.memo import Memo
from instruments.core.source import Feed
from instruments.core.wires import Beats, Samples, Waveform

# What a run may hold while no disk takes it. Beyond this its oldest samples in memory become a gap.
MAX_MEMORY_BYTES = 200_000_000
CHUNK_OVERHEAD_BYTES = 500
# The newest samples stay in memory though they are on disk, because every step of the bench reads them.
RECENT_S = 10.0
ENVELOPE_BIN_S = 0.5

Read = Callable[[int, int], Samples]


class Run:
    """One thread appends, and any may read. `started` is the time of day of sample 0."""

    def __init__(self, first: Feed) -> None:
        signal = first.signal
        self.fs, self.channels, self.unit, self.lead = signal.fs, signal.channels, signal.unit, first.lead
        self.start = self.end = signal.start
        self.final = False
        self.reference: Beats | None = None
        self.started = whole_ms(datetime.now(UTC) - timedelta(seconds=signal.until_s))
        self._token = secrets.token_hex(4)
        self._lock = threading.Lock()
        self._memo: Memo = {}
        self._read_stored: Read | None = None
        self._stored_end = signal.start
        self._chunks: list[Waveform] = []
        self._bytes = 0
        self._bin = max(round(ENVELOPE_BIN_S * self.fs), 1)
        self._unbinned = [self._waveform(np.empty((len(self.channels), 0)), self.start)]
        self._extremes = [np.empty((2, len(self.channels), 0), np.float32)]
        self.append(first)

    @classmethod
    def stored(cls, first: Feed, stop: int, read: Read, reference: Beats | None) -> Run:
        """A stretch of a file, which begins where the empty chunk `first` stands."""
        run = cls(first)
        run.end, run.final, run.reference = stop, True, reference
        run.offload(read, stop)
        return run

    @property
    def start_s(self) -> float:
        return self.start / self.fs

    @property
    def until_s(self) -> float:
        return self.end / self.fs

    def index_at(self, time_s: float) -> int:
        """The nearest sample within the run."""
        return round(min(max(time_s * self.fs, self.start), self.end))

    def started_at(self, from_s: float) -> datetime:
        return whole_ms(self.started + timedelta(seconds=from_s))

    def key(self, from_s: float = 0.0) -> str:
        """What tells this run from any other. A part that begins later has other times, and another key."""
        return f"{self._token}{_stamp(self.started_at(from_s))}"

    def append(self, feed: Feed) -> None:
        with self._lock:
            if len(feed.signal):
                self._chunks.append(feed.signal)
                self._bytes += _size_bytes(feed.signal)
                self._add_to_envelope(feed.signal)
            while self._bytes > MAX_MEMORY_BYTES and len(self._chunks) > 1:
                self._bytes -= _size_bytes(self._chunks.pop(0))
            if feed.reference is not None:
                known = [] if self.reference is None else [self.reference]
                self.reference = Beats.join([*known, feed.reference])
            self.end, self.final = feed.signal.end, feed.signal.final

    def offload(self, read: Read, stop: int) -> None:
        """The samples before `stop` are on disk, where `read` finds them, and may leave the memory."""
        with self._lock:
            self._read_stored, self._stored_end = read, stop
            count = bisect_right(self._chunks, stop - RECENT_S * self.fs, key=lambda chunk: chunk.end)
            self._bytes -= sum(map(_size_bytes, self._chunks[:count]))
            del self._chunks[:count]

    def read(self, first: int, stop: int) -> Samples:
        """Channels x samples, with NaN where the run has none."""
        with self._lock:
            low = bisect_right(self._chunks, first, key=lambda chunk: chunk.end)
            high = bisect_right(self._chunks, stop - 1, key=lambda chunk: chunk.start)
            chunks, read_stored, stored_end = self._chunks[low:high], self._read_stored, self._stored_end
        samples = np.full((len(self.channels), stop - first), np.nan)
        low, high = max(first, self.start), min(stop, stored_end, chunks[0].start if chunks else stop)
        if read_stored is not None and low < high:
            samples[:, low - first : high - first] = read_stored(low, high)
        for chunk in chunks:
            low, high = max(first, chunk.start), min(stop, chunk.end)
            samples[:, low - first : high - first] = chunk.samples[:, low - chunk.start : high - chunk.start]
        return samples

    def feed(self, first: int, stop: int) -> Feed:
        with self._lock:
            final, reference = self.final and stop == self.end, self.reference
        signal = self._waveform(self.read(first, stop), first, final)
        with self._lock:
            # A file's envelope grows as the bench first goes through it.
            if first <= (reached := self._unbinned[-1].end) < stop:
                self._add_to_envelope(signal.cut(reached, stop))
        within = None if reference is None else reference.between(signal.start_s, signal.until_s)
        return Feed(signal, self.lead, within)

    def envelope(self, channel: int) -> tuple[Samples, Samples, Samples]:
        """The start, minimum and maximum of each half second that has been read so far."""
        with self._lock:
            if len(self._extremes) > 1:
                self._extremes = [np.concatenate(self._extremes, axis=2)]
            low, high = self._extremes[0][:, channel].astype(np.float64)
        return (self.start + self._bin * np.arange(len(low))) / self.fs, low, high

    def _waveform(self, samples: Samples, start: int, final: bool = False) -> Waveform:
        return Waveform(samples, self.fs, start, self.channels, self.unit, final)

    def _add_to_envelope(self, signal: Waveform) -> None:
        self._unbinned.append(signal)
        count = (signal.end - self._unbinned[0].start) // self._bin * self._bin
        if not count:
            return
        known = Waveform.join(self._unbinned)
        bins = known.samples[:, :count].reshape(len(self.channels), -1, self._bin)
        with np.errstate(over="ignore"):
            extremes = np.array([np.fmin.reduce(bins, axis=2), np.fmax.reduce(bins, axis=2)], np.float32)
        self._extremes.append(extremes)
        self._unbinned = [self._waveform(known.samples[:, count:].copy(), known.start + count)]


def whole_ms(moment: datetime) -> datetime:
    """Files keep a time of day to the millisecond for certain."""
    return moment + timedelta(microseconds=round(moment.microsecond, -3) - moment.microsecond)


def is_key_of(key: str, started: datetime | None) -> bool:
    """False for a copy that was cut at its start, and so holds the key of another stretch."""
    return started is not None and key.endswith(_stamp(whole_ms(started)))


def _stamp(moment: datetime) -> str:
    return f"-{moment:%Y%m%d%H%M%S}{moment.microsecond // 1000:03}"


def _size_bytes(chunk: Waveform) -> int:
    return chunk.samples.nbytes + CHUNK_OVERHEAD_BYTES
