"""Writing a live run on a thread of its own, so that a slow or full disk never holds up the device."""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from daq.files.writers.tdms import RecordingWriter
from daq.recording import Marker
from instruments.core import EcgLabError, Feed
from instruments.core.run import Run
from instruments.leads import find_channel

SEGMENT_S = 1.0
SYNC_S = 5.0
# A network drive that hangs must not fill the memory.
MAX_BACKLOG_BYTES = 200_000_000
WAIT_S = 10.0
# Files begin on a multiple of this, the coarsest grid of a block transform, so that a replay matches the run.
GRID_SAMPLES = 256


# A Run says that the samples which follow are its own. A function is called once all before it is written.
Entry = Run | Feed | Marker | Mapping[str, str] | Callable[[], None]


@dataclass
class Batch:
    """What came since the last segment, all of one run."""

    feeds: list[Feed] = field(default_factory=list)
    markers: list[Marker] = field(default_factory=list)
    properties: dict[str, str] = field(default_factory=dict)


class RunFile:
    """A stretch of a run in one file, whose times count from its own first sample."""

    def __init__(
        self, path: Path, first: Feed, run: Run, properties: Mapping[str, str], overwrite: bool = False
    ) -> None:
        signal = first.signal
        self.path, self.start_s = path, signal.start_s
        self._nothing = first.cut(signal.start, signal.start)
        self._synced_s = time.monotonic()
        self.writer = RecordingWriter(
            path,
            signal.fs,
            signal.channels,
            signal.unit,
            lead=chosen_lead(first, properties),
            started=run.started_at(self.start_s),
            properties={**properties, "run": run.key(self.start_s)},
            overwrite=overwrite,
        )

    def write(self, batch: Batch) -> None:
        feed = Feed.join(batch.feeds or [self._nothing])
        if batch.feeds and feed.signal.start != self._nothing.signal.start + self.writer.length:
            raise OSError("samples were lost on the way to the disk")
        reference = feed.reference and replace(feed.reference, time_s=feed.reference.time_s - self.start_s)
        markers = [shifted(marker, -self.start_s) for marker in batch.markers]
        if "channel" in batch.properties:
            self.writer.set_lead(chosen_lead(feed, batch.properties))
        self.writer.write(
            feed.signal.samples, markers=markers, reference=reference, properties=batch.properties
        )
        if time.monotonic() - self._synced_s > SYNC_S:
            self.writer.sync()
            self._synced_s = time.monotonic()

    def close(self) -> None:
        with self.writer as writer:
            writer.sync()


def chosen_lead(feed: Feed, properties: Mapping[str, str]) -> int:
    """The channel that the bench analyses, so that the recording opens on the same one."""
    try:
        return (
            find_channel(feed.signal.channels, properties["channel"]) if properties["channel"] else feed.lead
        )
    except (KeyError, EcgLabError):
        return feed.lead


def shifted(marker: Marker, by_s: float) -> Marker:
    return Marker(marker.time_s + by_s, marker.label, None if marker.end_s is None else marker.end_s + by_s)


class BackgroundWriter:
    """Takes entries from any thread, and stores what has gathered once a second."""

    def __init__(self) -> None:
        # Why writing has stopped, in words for the person.
        self.error: str | None = None
        self._properties: dict[str, str] = {}
        self._entries: deque[Entry] = deque()
        self._queued_bytes = self._taken_bytes = 0
        self._wake, self._closing = threading.Event(), False
        self._deadline_s = math.inf
        self._thread = threading.Thread(target=self._work, name="background_writer", daemon=True)
        self._thread.start()

    def put(self, entry: Entry) -> None:
        if isinstance(entry, Feed):
            if self._queued_bytes - self._taken_bytes > MAX_BACKLOG_BYTES:
                self.error = self.error or self._explain("the disk does not keep up")
                return
            self._queued_bytes += entry.signal.samples.nbytes
        self._entries.append(entry)

    def flush(self) -> None:
        """Wait until all that was put is in the file."""
        done = threading.Event()
        self._entries.append(done.set)
        self._wake.set()
        if self._thread.is_alive():
            done.wait(WAIT_S)

    @property
    def done(self) -> bool:
        """Whether the file is closed, or the disk has been given up on."""
        if self._thread.is_alive() and time.monotonic() > self._deadline_s:
            self.error = self.error or self._explain("the disk does not answer")
            return True
        return not self._thread.is_alive()

    def finish(self) -> None:
        """Write what is left and close the file, without waiting for that."""
        self._closing, self._deadline_s = True, min(self._deadline_s, time.monotonic() + WAIT_S)
        self._wake.set()

    def close(self) -> None:
        self.finish()
        while not self.done:
            self._thread.join(0.1)

    def _begin_run(self, run: Run) -> None:
        raise NotImplementedError

    def _store(self, batch: Batch) -> None:
        raise NotImplementedError

    def _close_file(self) -> None:
        raise NotImplementedError

    def _explain(self, cause: str) -> str:
        raise NotImplementedError

    def _work(self) -> None:
        closing = False
        while not closing:
            self._wake.wait(SEGMENT_S)
            self._wake.clear()
            closing = self._closing
            self._drain()
        with self._reporting():
            self._close_file()

    def _drain(self) -> None:
        batch = Batch()
        for _ in range(len(self._entries)):
            match entry := self._entries.popleft():
                case Feed():
                    batch.feeds.append(entry)
                    self._taken_bytes += entry.signal.samples.nbytes
                case Marker():
                    batch.markers.append(entry)
                case Run():
                    batch, self._properties = self._commit(batch), {}
                    with self._reporting():
                        self._begin_run(entry)
                case Mapping():
                    batch.properties.update(entry)
                case _:
                    batch = self._commit(batch)
                    entry()
        self._commit(batch)

    def _commit(self, batch: Batch) -> Batch:
        self._properties.update(batch.properties)
        if self.error is None and (batch.feeds or batch.markers or batch.properties):
            with self._reporting():
                self._store(batch)
        return Batch()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Whatever goes wrong must end in an alarm, never in a thread that died unseen."""
        try:
            yield
        except Exception as error:
            self.error = self.error or self._explain(getattr(error, "strerror", None) or str(error))
