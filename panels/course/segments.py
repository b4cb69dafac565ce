"""Labelled segments: timing one, and measuring it as an export of that stretch would."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from course.journal import Origin, Result, Segment, curve_of
from daq.files.progress import Progress
from instruments.analysis import Analysis, analysis_of, analyze_stretch, computed
from instruments.core import Bench, EcgLabError, Measures
from instruments.core.replay import ReplayJob
from instruments.core.run import Run
from panels.course.journal_model import JournalModel
from panels.decimation import decimate_curve
from panels.files.opening import played_recording
from panels.qt import QtCore, Signal
from panels.workbench import Workbench

POLL_MS = 250
SLEEP_S, CLOSE_TIMEOUT_S = 0.02, 5.0
SHORTEST_S = 1.0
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
    segment = replace(
        segment, bench=analysis.bench.name, results=results, warnings=tuple(warnings), tachogram=()
    )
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
    label: str
    origin: Origin
    run: Run
    from_s: float
    to_s: float


class SegmentRecorder(QtCore.QObject):
    # A segment began, grew or ended.
    changed = Signal()

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._workbench, self._journal = workbench, JournalModel.of(workbench)
        self.running: _OpenSegment | None = None
        self._jobs: list[tuple[Segment, ReplayJob]] = []
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.poll)
        self._timer.start(POLL_MS)

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    def begin(self, label: str) -> None:
        """A live segment begins at the newest sample, and a file's at the time that is shown."""
        workbench, run = self._workbench, self._workbench.runner.run
        if run is None or not (played_recording(workbench) or workbench.runner.acquiring):
            workbench.notice.emit("A segment needs a running source. Press Run first.")
            return
        from_s = self._present_s(run)
        self.running = _OpenSegment(label, self._journal.origin, run, from_s, from_s)
        self.changed.emit()

    def end(self) -> None:
        self._follow()
        running, self.running = self.running, None
        if running is not None:
            self._add(running)
            self.changed.emit()

    def drop(self) -> None:
        """Forget the segment that is running, and those being measured."""
        for _, job in self._jobs:
            job.cancel()
        self.running, self._jobs = None, []
        self.changed.emit()

    def keep(self, label: str, from_s: float, to_s: float) -> None:
        """Add a segment for a time span that is already over."""
        if (run := self._workbench.runner.run) is not None:
            self._add(_OpenSegment(label, self._journal.origin, run, from_s, to_s))

    def can_recompute(self, segment: Segment) -> bool:
        """Whether its samples are those that are open now."""
        run = self._workbench.runner.run
        if run is None or segment.origin.key != self._journal.origin.key:
            return False
        return run.start <= round(segment.from_s * run.fs) < round(segment.to_s * run.fs) <= run.end

    def recompute(self, segment: Segment) -> None:
        """Measure it again with the present bench. It keeps its figures until then, and if that fails."""
        if (run := self._workbench.runner.run) is not None and self.can_recompute(segment):
            self._measure(segment, run)

    def poll(self) -> None:
        if not self._follow():
            self.end()
        for segment, job in [pair for pair in self._jobs if pair[1].done]:
            self._jobs.remove((segment, job))
            try:
                self._journal.replace_entry(segment, measured(segment, analysis_of(job, segment.origin.name)))
            except EcgLabError as error:
                self._workbench.notice.emit(f"“{segment.label}” could not be measured. {error}")
                if not segment.results:
                    self._journal.replace_entry(segment, replace(segment, warnings=(str(error),)))
        if self.running is not None:
            self.changed.emit()

    def wait(self, progress: Progress) -> None:
        """Block until every segment is measured. It is for a background thread; `poll` afterwards."""
        for _, job in list(self._jobs):
            while not job.done:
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

    def _present_s(self, run: Run) -> float:
        return self._workbench.now_s if played_recording(self._workbench) else run.until_s

    def _follow(self) -> bool:
        """False if the segment's run is over."""
        running, workbench = self.running, self._workbench
        if running is None:
            return True
        if running.run is not workbench.runner.run:
            return False
        running.to_s = self._present_s(running.run)
        return played_recording(workbench) is not None or not running.run.final

    def _add(self, span: _OpenSegment) -> None:
        run = span.run
        from_s, to_s = (run.index_at(time_s) / run.fs for time_s in sorted((span.from_s, span.to_s)))
        if to_s - from_s < SHORTEST_S:
            self._workbench.notice.emit(
                f"A segment needs {SHORTEST_S:g} s or more, so this one was not kept."
            )
            return
        segment = Segment(
            span.label, span.origin, from_s, to_s, self._workbench.bench.name, (), (UNFINISHED,)
        )
        self._measure(segment, run)
        self._journal.add(segment)

    def _measure(self, segment: Segment, run: Run) -> None:
        self._jobs.append(
            (segment, analyze_stretch(run, self._workbench.bench, (segment.from_s, segment.to_s)))
        )
