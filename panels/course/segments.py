"""Labelled segments: timing one, and measuring it as an export of that stretch would."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

from course.journal import Segment, curve_of
from course.origin import Origin
from course.results import results_of
from course.settings import Settings
from daq.files.progress import Progress
from instruments.analysis import Analysis, analysis_of, analyze_stretch, computed
from instruments.core import EcgLabError, Measures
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
    results = results_of(analysis.snapshot, analysis.bench.blocks)
    warnings = analysis.warnings if wires else ["This bench measures nothing. Add a detector and HRV."]
    segment = replace(
        segment, bench=analysis.bench.name, results=results, warnings=tuple(warnings), tachogram=()
    )
    for wire in (wire for wire in wires.values() if "nn_ms" in wire.columns):
        points = decimate_curve(wire.time_s, wire.column("nn_ms"), TACHOGRAM_POINTS)
        segment = replace(segment, tachogram=curve_of(*points))
    return segment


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
        self._jobs: list[tuple[Segment, ReplayJob, Settings]] = []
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
        for _, job, _ in self._jobs:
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
        for segment, job, settings in [waiting for waiting in self._jobs if waiting[1].done]:
            self._jobs.remove((segment, job, settings))
            try:
                done = measured(segment, analysis_of(job, segment.origin.name))
                self._journal.replace_entry(segment, replace(done, settings=settings))
            except EcgLabError as error:
                self._workbench.notice.emit(f"“{segment.label}” could not be measured. {error}")
                if not segment.results:
                    self._journal.replace_entry(segment, replace(segment, warnings=(str(error),)))
        if self.running is not None:
            self.changed.emit()

    def wait(self, progress: Progress) -> None:
        """Block until every segment is measured. It is for a background thread; `poll` afterwards."""
        for _, job, _ in list(self._jobs):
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
            span.label,
            span.origin,
            from_s,
            to_s,
            self._workbench.bench.name,
            (),
            (UNFINISHED,),
            (),
            self._journal.settings(),
        )
        self._measure(segment, run)
        self._journal.add(segment)

    def _measure(self, segment: Segment, run: Run) -> None:
        job = analyze_stretch(run, self._workbench.bench, (segment.from_s, segment.to_s))
        # Measuring it again does not change how the source was set when it ran.
        self._jobs.append((segment, job, replace(self._journal.settings(), source=segment.settings.source)))
