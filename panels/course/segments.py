"""Labelled segments: timing one, and measuring it as an export of that stretch would."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from course.journal import Origin, Result, Segment, curve_of
from daq.files.progress import Progress
from daq.recording import Recording
from instruments.analysis import Analysis, computed
from instruments.core import Bench, Feed, Measures
from panels.course.journal_model import JournalModel
from panels.decimation import decimate_curve
from panels.files.opening import played_recording
from panels.front.interval_job import IntervalJob
from panels.qt import QtCore, Signal
from panels.workbench import Workbench

POLL_MS = 250
SLEEP_S, CLOSE_TIMEOUT_S = 0.02, 5.0
SHORTEST_S = 1.0
# 160 MB: eleven hours of one lead at 500 Hz, or 55 minutes of twelve.
MAX_SAMPLES = 20_000_000
TACHOGRAM_POINTS = 1200
UNFINISHED = "Not measured yet."


def measured(segment: Segment, analysis: Analysis) -> Segment:
    wires = computed(analysis.snapshot, Measures)
    results = tuple(
        Result(_block_name(analysis.bench, terminal.block), name, _plain(value), wire.units.get(name, ""))
        for terminal, wire in wires.items()
        for name, value in wire.summary.items()
        if math.isfinite(value)
    )
    warnings = analysis.warnings if wires else ["This bench measures nothing. Add a detector and HRV."]
    segment = replace(segment, results=results, warnings=tuple(warnings))
    for wire in (wire for wire in wires.values() if "nn_ms" in wire.columns):
        points = decimate_curve(wire.time_s, wire.column("nn_ms"), TACHOGRAM_POINTS)
        segment = replace(segment, tachogram=curve_of(*points))
    return segment


def _block_name(bench: Bench, block_id: str) -> str:
    """Its caption, unless another block of its kind has the same."""
    block = bench.blocks[block_id]
    twins = [it for it in bench.blocks.values() if (it.caption, it.vi_id) == (block.caption, block.vi_id)]
    return block.caption if len(twins) == 1 else block_id


def _plain(value: float) -> float:
    return int(value) if isinstance(value, int | np.integer) else float(value)


@dataclass
class _OpenSegment:
    """A segment that has begun. It has its own copy of live samples, as it may outlast the history."""

    label: str
    origin: Origin
    from_s: float
    to_s: float
    bench: Bench
    played: Recording | None
    feeds: list[Feed] = field(default_factory=list)

    def recording(self) -> Recording:
        if self.played is not None:
            return self.played
        feed = Feed.join(self.feeds)
        return Recording.of(feed.signal, self.origin.name, feed.lead, feed.reference)

    def take(self, history: Feed) -> bool:
        """Copy what is new. False if the segment cannot go on."""
        last = self.feeds[-1].signal
        if not history.signal.start <= last.end <= history.signal.end or history.signal.fs != last.fs:
            return False
        new = history.cut(last.end, history.signal.end)
        self.feeds.append(replace(new, signal=new.signal.with_samples(new.signal.samples.copy())))
        self.to_s = new.signal.until_s
        held = (new.signal.end - self.feeds[0].signal.start) * len(last.channels)
        return held < MAX_SAMPLES and not history.signal.final


class SegmentRecorder(QtCore.QObject):
    # A segment began, grew or ended.
    changed = Signal()

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._workbench, self._journal = workbench, JournalModel.of(workbench)
        self.running: _OpenSegment | None = None
        self._jobs: list[tuple[Segment, IntervalJob]] = []
        # At this signal the history already belongs to the new run, so end without reading from it.
        workbench.source_changed.connect(self._finish)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.poll)
        self._timer.start(POLL_MS)

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    def begin(self, label: str) -> None:
        """A live segment begins at the newest sample, and a file's at the time that is shown."""
        workbench, played = self._workbench, played_recording(self._workbench)
        history = workbench.runner.history()
        if history is None or not (played or workbench.runner.acquiring):
            workbench.notice.emit("A segment needs a running source. Press Run first.")
            return
        from_s = workbench.now_s if played else history.signal.until_s
        start = [history.cut(history.signal.end, history.signal.end)]
        self.running = _OpenSegment(
            label, self._journal.origin, from_s, from_s, workbench.bench, played, start
        )
        self.changed.emit()

    def end(self) -> None:
        self._follow()
        self._finish()

    def drop(self) -> None:
        """Forget the segment that is running, and those being measured."""
        for _, job in self._jobs:
            job.cancel()
        self.running, self._jobs = None, []
        self.changed.emit()

    def keep(self, label: str, from_s: float, to_s: float) -> None:
        """Add a segment for a time span that is already over."""
        workbench, played = self._workbench, played_recording(self._workbench)
        if (history := workbench.runner.history()) is not None:
            from_s = from_s if played else max(from_s, history.signal.start_s)
            origin = self._journal.origin
            self._measure(_OpenSegment(label, origin, from_s, to_s, workbench.bench, played, [history]))

    def poll(self) -> None:
        if not self._follow():
            self._finish()
        for segment, job in [pair for pair in self._jobs if _is_done(pair[1])]:
            self._jobs.remove((segment, job))
            failed = replace(segment, warnings=(job.error,))
            self._journal.replace_entry(segment, measured(segment, job.analysis) if job.analysis else failed)
        if self.running is not None:
            self.changed.emit()

    def wait(self, progress: Progress) -> None:
        """Block until every segment is measured. It is for a background thread; `poll` afterwards."""
        for _, job in list(self._jobs):
            while not _is_done(job):
                progress(job.share)
                time.sleep(SLEEP_S)

    def close(self) -> None:
        """End the segment that is running, and give those being measured a moment to finish."""
        self._timer.stop()
        self.end()
        deadline_s = time.monotonic() + CLOSE_TIMEOUT_S
        while self._jobs and time.monotonic() < deadline_s:
            time.sleep(SLEEP_S)
            self.poll()
        self.drop()

    def _follow(self) -> bool:
        running, workbench = self.running, self._workbench
        if running is None:
            return True
        running.bench = workbench.bench
        if running.played is not None:
            running.to_s = workbench.now_s
            return True
        history = workbench.runner.history()
        return history is not None and running.take(history)

    def _finish(self) -> None:
        running, self.running = self.running, None
        if running is not None:
            self._measure(running)
            self.changed.emit()

    def _measure(self, running: _OpenSegment) -> None:
        from_s, to_s = sorted((running.from_s, running.to_s))
        if to_s - from_s < SHORTEST_S:
            self._workbench.notice.emit(
                f"A segment needs {SHORTEST_S:g} s or more, so this one was not kept."
            )
            return
        segment = Segment(running.label, running.origin, from_s, to_s, running.bench.name, (), (UNFINISHED,))
        self._jobs.append((segment, IntervalJob(running.recording(), running.bench, (from_s, to_s))))
        self._journal.add(segment)


def _is_done(job: IntervalJob) -> bool:
    return job.analysis is not None or bool(job.error)
