"""Hands a source's raw samples to the spool and to the recorder, and knows which runs are unsaved."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from daq.devices.base import DeviceSource, description_of
from daq.devices.warning_log import WarningLog
from daq.files.player import FilePlayer
from daq.recorder.background_writer import GRID_SAMPLES, Entry
from daq.recorder.recorder import Recorder
from daq.recorder.spool import Spool
from daq.recording import Marker, Recording, recording_of
from instruments.analysis import analysed_channel
from instruments.core import Bench, Feed, Source
from instruments.core.benchfile import bench_to_json
from instruments.core.run import Run
from instruments.core.source import same_run
from instruments.rhythm.review.edits import EditList, format_edits, parse_edits

# The journal's JSON for a file of this key whose first sample lies at this time of the run.
JournalText = Callable[[str, float], str]


@dataclass(eq=False)
class SessionRun:
    """A run, and all that is saved with its samples."""

    samples: Run
    source: Source
    description: str
    bench: Bench | None = None
    journal: JournalText | None = None
    markers: tuple[Marker, ...] = ()
    recorders: list[Recorder] = field(default_factory=list)
    warnings: WarningLog = field(default_factory=WarningLog)
    # How much of it, from its start, the person has saved or given up.
    settled_s: float = 0.0

    @property
    def is_live(self) -> bool:
        return self.source.stored_run() is None

    @property
    def unsaved(self) -> bool:
        """Whether samples would be lost that cannot be had again, or that Record failed to write."""
        wanted = isinstance(self.source, DeviceSource) or any(recorder.error for recorder in self.recorders)
        saved_s = self.settled_s
        for recorder in self.recorders:
            if recorder.start_s <= saved_s and not recorder.error:
                saved_s = max(saved_s, recorder.until_s)
        return self.is_live and wanted and saved_s < self.samples.until_s

    def properties(self, from_s: float = 0.0, key: str = "") -> dict[str, str]:
        """For a file that begins at this time of the run."""
        texts = {"description": self.description}
        if (bench := self.bench) is not None:
            block = bench.source_block()
            texts["bench"], texts["source"] = bench_to_json(_shifted_edits(bench, -from_s)), bench.source
            texts["channel"] = str(block.values["channel"]) if block else ""
        if self.journal is not None:
            texts["journal"] = self.journal(key or self.samples.key(from_s), from_s)
        if warned := self.warnings.text(from_s):
            texts["warnings"] = warned
        return texts

    def recording(self, key: str) -> Recording:
        """All of it so far, to be saved. `key` is the one that its journal entries have."""
        if isinstance(self.source, FilePlayer):
            whole = self.source.recording
        else:
            whole = recording_of(self.samples, self.source.describe())
        texts = {
            **self.properties(key=key),
            "description": whole.properties.get("description", self.description),
        }
        return replace(
            whole,
            lead=analysed_channel(self.bench or Bench(), whole.channels, whole.lead),
            markers=(*whole.markers, *self.markers),
            properties={**whole.properties, **texts},
        )


class RecordingSession:
    """`tap` is called by the reading thread, and only queues. All else is for one other thread."""

    def __init__(self) -> None:
        self.spool = Spool()
        self.recorder: Recorder | None = None
        # True once the run that was being recorded is over. It is then time for `stop_recording`.
        self.recorded_run_ended = False
        # The latest is last. Earlier ones stay only while they are unsaved.
        self.runs: list[SessionRun] = []
        self._lock = threading.Lock()
        self._latest: SessionRun | None = None
        self._last: Feed | None = None
        self._recorded: SessionRun | None = None
        self._bench: Bench | None = None

    @property
    def now_s(self) -> float | None:
        """The time of the newest sample, or None before the first."""
        return None if self._last is None else self._last.signal.until_s

    @property
    def spooling(self) -> bool:
        """Whether the spool has the latest run up to its newest sample."""
        return self._latest is not None and self._latest.is_live and self.spool.error is None

    def find(self, samples: Run | None) -> SessionRun | None:
        return next((run for run in self.runs if run.samples is samples), None)

    def tap(self, feed: Feed, source: Source, samples: Run | None = None) -> None:
        """`samples` is the run that holds this chunk already. Without a runner, the session keeps its own."""
        with self._lock:
            run = self._latest
            goes_on = self._last is not None and same_run(self._last, feed)
            samples = samples or source.stored_run()
            if samples is None and run is not None and run.source is source and goes_on:
                run.samples.append(feed)
            elif run is None or run.samples is not samples:
                if not len(feed.signal) and source.stored_run() is None:
                    return
                run, goes_on = self._begin_run(samples or Run(feed), source), False
            self._last = feed
            if self.recorder is not None and self._recorded is not None:
                self.recorded_run_ended |= not goes_on
            elif self.recorder is not None and len(feed.signal):
                self._begin_recording(self.recorder, run, feed.signal.start)
            if len(feed.signal):
                self._put(run, feed)
            if isinstance(source, DeviceSource) and run.warnings.note(source.warnings(), feed.signal.until_s):
                self._put_properties(run, "warnings")
            if self.recorder is not None and feed.signal.final and self._recorded is not None:
                self.recorded_run_ended = True

    def note_bench(self, bench: Bench, run: SessionRun | None = None) -> None:
        """Store the bench with a run, and with those to come. Of all edits, the latest stands."""
        with self._lock:
            self._bench = bench
            if run is not None and run.bench is not bench:
                run.bench = bench
                self._put_properties(run, "bench", "source", "channel")

    def note_journal(self, journal: JournalText, run: SessionRun) -> None:
        with self._lock:
            run.journal = journal
            self._put_properties(run, "journal")

    def mark(self, run: SessionRun, label: str, time_s: float) -> None:
        with self._lock:
            run.markers = (*run.markers, marker := Marker(time_s, label))
            self._put(run, marker)

    def start_recording(self, path: Path, *, overwrite: bool = False) -> Recorder:
        """Record from now. If no run is under way, record the next one from its start."""
        recorder = Recorder(path, overwrite=overwrite)
        with self._lock:
            self.recorder, self.recorded_run_ended, self._recorded = recorder, False, None
            if (run := self._latest) and self._last is not None and not self._last.signal.final:
                end = self._last.signal.end
                first = max((end - 1) // GRID_SAMPLES * GRID_SAMPLES, run.samples.start)
                self._begin_recording(recorder, run, first)
                if first < end:
                    recorder.put(run.samples.feed(first, end))
        return recorder

    def stop_recording(self, *, wait: bool = True) -> Recorder | None:
        """Finish the file, and return its recorder, which tells how it went once it is `done`."""
        with self._lock:
            recorder, self.recorder, self.recorded_run_ended, self._recorded = (
                self.recorder,
                None,
                False,
                None,
            )
        if recorder is not None:
            recorder.close() if wait else recorder.finish()
        return recorder

    def discard_finished(self, current: Run | None, *, closing: bool = False) -> None:
        """Delete every run that is over, but the current one and those that are or may yet be unsaved."""
        with self._lock:
            for run in list(self.runs):
                writing = not all(recorder.done for recorder in run.recorders)
                over = run.samples.final or run is not self._latest or closing
                if over and run.samples is not current and not writing and not run.unsaved:
                    if run is self._latest:
                        self._latest = self._last = None
                    self.runs.remove(run)
                    self.spool.discard(run.samples)

    def close(self, *, keep_spool: bool = False) -> None:
        """Unsaved runs stay in the spool for recovery, and with `keep_spool` all do."""
        self.stop_recording()
        for run in self.runs:
            for recorder in run.recorders:
                recorder.close()
        if not keep_spool:
            self.discard_finished(None, closing=True)
        self.spool.close()

    def _begin_run(self, samples: Run, source: Source) -> SessionRun:
        self.runs.append(run := SessionRun(samples, source, description_of(source), self._bench))
        self._latest = run
        # A file that is being played is on disk already.
        if run.is_live:
            self.spool.put(samples)
            self.spool.put(run.properties())
        return run

    def _begin_recording(self, recorder: Recorder, run: SessionRun, first: int) -> None:
        self._recorded, recorder.start_s = run, first / run.samples.fs
        run.recorders.append(recorder)
        recorder.put(run.samples)
        recorder.put(run.properties(recorder.start_s))

    def _is_spooled(self, run: SessionRun) -> bool:
        """The spool writes only the run that began last."""
        return run.is_live and run is self._latest

    def _recorder_of(self, run: SessionRun) -> Recorder | None:
        return self.recorder if self._recorded is run else None

    def _put(self, run: SessionRun, entry: Entry) -> None:
        if self._is_spooled(run):
            self.spool.put(entry)
        if (recorder := self._recorder_of(run)) and not self.recorded_run_ended:
            recorder.put(entry)

    def _put_properties(self, run: SessionRun, *names: str) -> None:
        writers = [(self.spool, 0.0)] if self._is_spooled(run) else []
        recorders = [(recorder, recorder.start_s)] if (recorder := self._recorder_of(run)) else []
        for writer, from_s in (*writers, *recorders):
            writer.put({name: text for name, text in run.properties(from_s).items() if name in names})


def _shifted_edits(bench: Bench, by_s: float) -> Bench:
    """A person's beat edits are stored by their time, which a file that begins in mid-run counts anew."""
    for block in bench.blocks.values() if by_s else ():
        for name, control in (block.vi.controls if block.vi else {}).items():
            if isinstance(control, EditList):
                with suppress(ValueError):
                    edits = [
                        it._replace(time_s=it.time_s + by_s) for it in parse_edits(str(block.values[name]))
                    ]
                    bench = bench.set(block.id, **{name: format_edits(it for it in edits if it.time_s >= 0)})
    return bench
