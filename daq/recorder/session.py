"""Hands a source's raw samples to the spool and, while Record is on, to the recorder."""

from __future__ import annotations

import threading
from collections import deque
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from daq.devices.base import DeviceSource
from daq.files.player import FilePlayer
from daq.recorder.background_writer import GRID_SAMPLES, Entry, RunStart, chosen_lead, shifted
from daq.recorder.recorder import Recorder
from daq.recorder.spool import Spool
from daq.recording import Marker, Recording
from instruments.core import Bench, Feed, Source
from instruments.core.benchfile import bench_to_json
from instruments.core.source import same_run


class RecordingSession:
    """`tap` is called by the reading thread, and only queues. All else is for one other thread."""

    def __init__(self, spool: Spool | None = None) -> None:
        self.spool = spool or Spool()
        self.recorder: Recorder | None = None
        # True once the run that was being recorded is over. It is then time for `stop_recording`.
        self.recorded_run_ended = False
        self.markers: tuple[Marker, ...] = ()
        self._lock = threading.Lock()
        self._source: Source | None = None
        self._run: RunStart | None = None
        self._spooling = self._recorder_has_run = False
        self._recent: deque[Feed] = deque()
        self._properties: dict[str, str] = {}

    @property
    def now_s(self) -> float | None:
        """The time of the newest sample, or None before the first."""
        with self._lock:
            return self._recent[-1].signal.until_s if self._recent else None

    @property
    def spooling(self) -> bool:
        """Whether the spool has the latest run up to its newest sample."""
        return self._spooling and self.spool.error is None

    def tap(self, feed: Feed, source: Source) -> None:
        with self._lock:
            if len(feed.signal) and (source is not self._source or not self._continues_with(feed)):
                self._begin_run(feed, source)
            if self._recent and (len(feed.signal) or feed.signal.final) and self._continues_with(feed):
                self._recent.append(feed)
                while feed.signal.end - self._recent[0].signal.end > GRID_SAMPLES:
                    self._recent.popleft()
                if len(feed.signal):
                    self._put(feed)
                self.recorded_run_ended |= feed.signal.final and self.recorder is not None

    def note_bench(self, bench: Bench, source: Source | None) -> None:
        """Store the bench with the samples. Of all edits, the latest stands."""
        channels = (str(block.values["channel"]) for block in bench.blocks.values() if block.is_source)
        with self._lock:
            self._properties |= {
                "bench": bench_to_json(bench),
                "source": bench.source,
                "channel": next(channels, ""),
            }
            # After a change of source, the old run keeps the bench that it ended with.
            if source is self._source:
                self._put(dict(self._properties))

    def mark(self, label: str, time_s: float) -> None:
        with self._lock:
            self.markers = (*self.markers, marker := Marker(time_s, label))
            self._put(marker)

    def start_recording(self, path: Path, *, overwrite: bool = False) -> Recorder:
        """Record from now. If no run is under way, record the next one from its start."""
        recorder = Recorder(path, overwrite=overwrite)
        with self._lock:
            self.recorder, self.recorded_run_ended = recorder, False
            self._recorder_has_run = self._run is not None and not self._recent[-1].signal.final
            if self._run is not None and self._recorder_has_run:
                recent = Feed.join(list(self._recent))
                lead_in = recent.cut(
                    (recent.signal.end - 1) // GRID_SAMPLES * GRID_SAMPLES, recent.signal.end
                )
                for entry in (self._run, dict(self._properties), lead_in):
                    recorder.put(entry)
        return recorder

    def stop_recording(self) -> Recorder | None:
        """Finish the file, and return its recorder, which tells how it went."""
        with self._lock:
            recorder, self.recorder, self.recorded_run_ended = self.recorder, None, False
        if recorder is not None:
            recorder.close()
        return recorder

    def from_memory(self, history: Feed) -> Recording:
        """The runner's last minutes as a recording, for when the spool does not have them."""
        signal, start_s, reference = history.signal, history.signal.start_s, history.reference
        if reference is not None:
            reference = replace(reference, time_s=reference.time_s - start_s)
        lead = chosen_lead(history, self._properties)
        return replace(
            Recording.of(replace(signal, start=0), "", lead, reference),
            markers=tuple(shifted(marker, -start_s) for marker in self.markers if marker.time_s >= start_s),
            started=self._run.origin + timedelta(seconds=start_s) if self._run else None,
            properties=dict(self._properties),
        )

    def close(self, *, keep_spool: bool = False) -> None:
        self.stop_recording()
        self.spool.close(keep=keep_spool)

    def _continues_with(self, feed: Feed) -> bool:
        return bool(self._recent) and same_run(self._recent[-1], feed)

    def _begin_run(self, feed: Feed, source: Source) -> None:
        self._source, self._run, self.markers = source, RunStart.just_before(feed.signal), ()
        self._recent = deque([feed.cut(feed.signal.start, feed.signal.start)])
        # A file that is being played is on disk already.
        self._spooling = not isinstance(source, FilePlayer)
        if self.recorder is not None:
            self.recorded_run_ended |= self._recorder_has_run
            self._recorder_has_run = True
        details = source.details() if isinstance(source, DeviceSource) else {}
        told = [source.describe(), *(f"{name}: {text}" for name, text in details.items())]
        self._properties["description"] = "\n".join(told)
        self._put(self._run)
        self._put(dict(self._properties))

    def _put(self, entry: Entry) -> None:
        if self._spooling:
            self.spool.put(entry)
        if self.recorder is not None and self._recorder_has_run and not self.recorded_run_ended:
            self.recorder.put(entry)
