"""A recording played as if it were live."""

from __future__ import annotations

import threading
import time

import numpy as np

from daq.recording import Recording
from instruments.core import Feed, Number, Source, Waveform
from instruments.core.run import Run

CHUNK_S = 0.03
# Read from the file at a time: a library call for each small chunk would cost more than the bench.
_BLOCK_S = 30.0
# After a stall (a laptop asleep) play goes on from where it was and does not race to catch up.
_LONGEST_STEP_S = 1.0


class FilePlayer(Source):
    """Plays a recording at its own pace, or faster or slower.

    It stops with the recording. Started again, it plays from where it was sought, or else from the start.
    """

    title = "File"
    speed = Number(1.0, 0.1, 100.0, unit="×", help="Seconds of the recording played in one second.")

    def __init__(
        self, recording: Recording, start_s: float | None = None, end_s: float | None = None, **values: object
    ) -> None:
        super().__init__(**values)
        self.recording = recording
        # While paused the clock stands still.
        self.paused = False
        self._first, self._stop = recording.span(start_s, end_s)
        self._lock = threading.Lock()
        self._sought: int | None = None
        self._next = self._first
        # The sample that the clock has reached, with its fraction.
        self._due = float(self._first)
        self._clock_s = time.monotonic()
        self._block: Feed | None = None
        nothing = np.empty((len(recording.channels), 0))
        before = Feed(
            Waveform(nothing, recording.fs, self._first, recording.channels, recording.unit), recording.lead
        )
        self._run = Run.stored(before, self._stop, recording.read, recording.reference)

    @property
    def start_s(self) -> float:
        return self._first / self.recording.fs

    @property
    def end_s(self) -> float:
        return self._stop / self.recording.fs

    @property
    def span_s(self) -> tuple[float, float]:
        """The stretch that is played."""
        return self.start_s, self.end_s

    @property
    def position_s(self) -> float:
        with self._lock:
            return (self._due if self._sought is None else self._sought) / self.recording.fs

    @property
    def finished(self) -> bool:
        with self._lock:
            return self._next >= self._stop and self._sought is None

    def describe(self) -> str:
        return self.recording.name

    def stored_run(self) -> Run:
        return self._run

    def warnings(self) -> list[str]:
        return list(self.recording.warnings)

    def tune(self, **values: object) -> bool:
        self.values = {**self.values, **self.check_values(values)}
        return True

    def seek(self, time_s: float) -> None:
        """Go on from this time. May be called from any thread, and before a run."""
        with self._lock:
            self._sought = round(min(max(time_s * self.recording.fs, self._first), self._stop))

    def open(self) -> None:
        """Play on from where the last run stopped, or from the start if that was the end."""
        with self._lock:
            if self._sought is None:
                self._sought = self._first if self._next >= self._stop else self._next

    def read(self) -> Feed | None:
        if self.finished:
            return None
        if self._sought is None:
            time.sleep(CHUNK_S)
        return self._fetch(*self._advance())

    def _advance(self) -> tuple[int, int]:
        """The samples that have come due."""
        fs, now_s = self.recording.fs, time.monotonic()
        with self._lock:
            if self._sought is None:
                elapsed_s = 0.0 if self.paused else min(now_s - self._clock_s, _LONGEST_STEP_S)
                self._due += elapsed_s * self.speed * fs
            else:
                self._next = self._sought
                self._due, self._sought = self._sought, None
            self._clock_s, self._due = now_s, min(self._due, self._stop)
            first, self._next = self._next, int(self._due)
            return first, self._next

    def _fetch(self, first: int, stop: int) -> Feed:
        block = self._block
        if block is None or first < block.signal.start or stop > block.signal.end:
            ahead = min(stop + round(_BLOCK_S * self.recording.fs), self._stop)
            block = self._block = self.recording.feed(first, ahead)
        return block.cut(first, stop)
