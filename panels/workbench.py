"""The state that all parts of the window share. Views read it and redraw on its signals."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

from course.journal import Entry
from course.origin import Origin
from daq.files.player import FilePlayer
from daq.recording import Marker
from instruments.core import Bench, EcgLabError, Source
from instruments.core.bench import check_size
from instruments.core.live import SHORTEST_SPAN_S, LiveSnapshot
from instruments.core.outputs import Consent, consent_for, output_blocks
from instruments.core.runner import Runner
from panels.qt import Qt, QtCore, Signal

# Each look at the runner takes the interpreter from a job that catches up, and so is then made less often.
POLL_MS, CATCH_UP_POLL_MS = 8, 60
# However small a source's chunks are, new samples alone redraw the window no more often than this.
MIN_FRAME_MS = 22
# Drawing old results would hold up the replay after an edit, so they wait this long for the new ones.
STALE_FRAME_MS = 300
# While the whole run is caught up with, all but the traces is redrawn only this often.
PROVISIONAL_FRAME_MS = 3000
UNDO_STEPS = 500


class Workbench(QtCore.QObject):
    bench_changed = Signal()
    # Another bench was opened, as opposed to an edit.
    bench_loaded = Signal()
    selection_changed = Signal()
    source_changed = Signal()
    # Emitted on the frame timer when `snapshot` or `view_s` is new.
    frame = Signal()
    # A line for the status bar, such as why a wire was refused.
    notice = Signal(str)
    # A block's id: someone asked for its own front panel.
    panel_requested = Signal(str)
    # The bench has source controls that the running source cannot take on: it must be made anew.
    source_outdated = Signal()
    # The source has been stopped for good. Its run is still there, but may go once this returns.
    run_ending = Signal()
    # The journal's entries of the current run are new.
    run_entries_changed = Signal()
    # A KeepButton: someone wants its display in the journal.
    keep_requested = Signal(object)
    # The path of a file that a run has just been saved or recorded to.
    run_saved = Signal(object)

    def __init__(self, bench: Bench, parent: QtCore.QObject | None = None) -> None:
        super().__init__(parent)
        self.bench = bench
        self.runner = Runner(bench)
        self.snapshot: LiveSnapshot = self.runner.snapshot()
        self.selection: tuple[str, ...] = ()
        # The time at the right edge of every display while paused; None follows the newest sample.
        self.view_s: float | None = None
        # The stretch that a person chose for export and report.
        self.interval_s: tuple[float, float] | None = None
        # The events that a person has marked in this run.
        self.markers: tuple[Marker, ...] = ()
        # The journal's entries that belong to this run.
        self.run_entries: tuple[Entry, ...] = ()
        # Asked before a run makes way for another. False keeps it.
        self.may_end_run: Callable[[], bool] = lambda: True
        # The blocks that drive outputs, however they came here. They stay idle until `release`.
        self.held: list[str] = []
        # The block whose controls were all that the last edit changed, if a replay is on its way.
        self.just_tuned: str | None = None
        # Set by the course. It gives the current run's origin, and the entries that a report may include.
        self.journal_for_report: Callable[[], tuple[Origin, Sequence[Entry]]] | None = None
        self._undo: list[tuple[str, Bench]] = []
        self._redo: list[tuple[str, Bench]] = []
        self._gesture: object = None
        self._enabled: frozenset[Consent] = frozenset()
        self._spans_s: WeakKeyDictionary[object, float] = WeakKeyDictionary()
        self._span_s = SHORTEST_SPAN_S
        self._values_at_start: dict[str, object] = {}
        self._since_frame, self._since_edit = QtCore.QElapsedTimer(), QtCore.QElapsedTimer()
        self._since_frame.start()
        self._since_edit.start()
        self._timer = QtCore.QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start(POLL_MS)

    @property
    def now_s(self) -> float:
        """The time at the right edge of the displays."""
        return self.snapshot.now_s if self.view_s is None else self.view_s

    @property
    def all_markers(self) -> tuple[Marker, ...]:
        """A file's own, and those set since."""
        source = self.runner.source
        return (*(source.recording.markers if isinstance(source, FilePlayer) else ()), *self.markers)

    @property
    def awaits_replay(self) -> bool:
        """Whether an edit has just been made, and its first results are still to come."""
        return self.snapshot.bench is not self.bench and not self._since_edit.hasExpired(STALE_FRAME_MS)

    @property
    def undo_label(self) -> str | None:
        return self._undo[-1][0] if self._undo else None

    @property
    def redo_label(self) -> str | None:
        return self._redo[-1][0] if self._redo else None

    def edit(self, label: str, bench: Bench, gesture: object = None) -> None:
        """Make `bench` the current one. Edits in a row with an equal `gesture` are one undo step."""
        if bench == self.bench:
            return
        try:
            check_size(bench)
        except EcgLabError as error:
            self.notice.emit(str(error))
            return
        if gesture is None or gesture != self._gesture:
            self._undo = [*self._undo[-UNDO_STEPS:], (label, self.bench)]
        self._gesture, self._redo = gesture, []
        self._show(bench)

    def tune_source(self, gesture: object = None, /, **values: object) -> None:
        """Change the source's controls, as an edit that is saved with the bench and can be undone."""
        if self.runner.source is not None:
            controls = {**self.bench.source_controls, **self.runner.source.check_values(values)}
            self.edit("Tune the source", replace(self.bench, source_controls=controls), gesture)

    def end_gesture(self) -> None:
        self._gesture = None

    def undo(self) -> None:
        self._step(self._undo, self._redo)

    def redo(self) -> None:
        self._step(self._redo, self._undo)

    def load(self, bench: Bench) -> None:
        """Open another bench, and clear the undo history. The source runs on, and outputs are `held`."""
        self._undo, self._redo, self._gesture = [], [], None
        self._enabled = frozenset()
        self.bench = bench
        self._show(bench)
        self.bench_loaded.emit()

    def release(self) -> None:
        """The person agrees that the held blocks may drive their outputs."""
        self._enabled |= {consent_for(self.bench.blocks[block_id]) for block_id in self.held}
        self._show(self.bench)

    def select(self, block_ids: Iterable[str]) -> None:
        selection = tuple(block_id for block_id in block_ids if block_id in self.bench.blocks)
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def start(self, source: Source, spec: str | None = None) -> bool:
        """Begin a run, unless the person would rather keep the one that it replaces.

        `spec`, as typed after `--source`, is saved with the bench; undo never changes it.
        """
        if not self.may_end_run():
            return False
        self.end_run()
        self.view_s = self.interval_s = None
        self.runner.look(None, self._span_s)
        self._values_at_start = dict(source.values)
        if spec is not None:
            self.bench = self.bench.with_source(spec, source.values)
            self.runner.apply(self.bench, self._enabled)
            self._undo = [(label, bench.with_source(spec, source.values)) for label, bench in self._undo]
            self._redo = [(label, bench.with_source(spec, source.values)) for label, bench in self._redo]
        self.runner.start(source)
        self.source_changed.emit()
        return True

    def end_run(self) -> None:
        self.runner.stop()
        self.run_ending.emit()

    def look_at(self, view_s: float | None) -> None:
        """Pause the displays at a time, or with None follow again. Acquisition goes on either way."""
        self.view_s = view_s
        self.runner.look(view_s, self._span_s)
        self.frame.emit()

    def need_span(self, display: object, span_s: float) -> None:
        """A display says how many seconds of waveforms it shows."""
        if self._spans_s.get(display) != span_s:
            self._spans_s[display] = span_s
            widest_s = max(SHORTEST_SPAN_S, *self._spans_s.values())
            if widest_s != self._span_s:
                self._span_s = widest_s
                self.runner.look(self.view_s, widest_s)

    def poll(self) -> None:
        snapshot = self.runner.snapshot()
        if snapshot is not self.snapshot:
            self.snapshot = snapshot
            self._since_frame.restart()
            self.frame.emit()

    def reload(self) -> None:
        """Run the bench anew after a VI's code has changed."""
        self._show(replace(self.bench))

    def close(self) -> None:
        self._timer.stop()
        self.runner.close()

    def _tick(self) -> None:
        new, old = self.runner.snapshot(), self.snapshot
        urgent = new.bench is not old.bench or new.provisional != old.provisional
        if urgent or self._since_frame.hasExpired(
            MIN_FRAME_MS if new.bench is self.bench else STALE_FRAME_MS
        ):
            self.poll()
        sparing = self.snapshot.provisional and self.snapshot.bench is self.bench and self.view_s is None
        self._poll_every(CATCH_UP_POLL_MS if sparing else POLL_MS)

    def _poll_every(self, interval_ms: int) -> None:
        if self._timer.interval() != interval_ms:
            self._timer.setInterval(interval_ms)

    def _step(self, origin: list[tuple[str, Bench]], target: list[tuple[str, Bench]]) -> None:
        if origin:
            label, bench = origin.pop()
            target.append((label, self.bench))
            self._gesture = None
            self._show(bench)

    def _show(self, bench: Bench) -> None:
        before, self.bench = self.bench, bench
        self._since_edit.restart()
        self._poll_every(POLL_MS)
        self.just_tuned = _only_tuned(before, bench)
        # Consent goes with its block, or one that is pasted under the same id would inherit it.
        self._enabled &= {consent_for(block) for block in bench.blocks.values()}
        waiting = (block for block in output_blocks(bench) if consent_for(block) not in self._enabled)
        self.held = sorted(block.id for block in waiting if not block.bypassed)
        self.runner.apply(bench, self._enabled)
        if before.source_controls != bench.source_controls:
            self._retune()
        self.select(self.selection)
        self.bench_changed.emit()

    def _retune(self) -> None:
        source = self.runner.source
        if source is None:
            return
        wanted = {**self._values_at_start, **self.bench.source_controls}
        changed = {name: wanted[name] for name, value in source.values.items() if wanted[name] != value}
        try:
            if changed and not source.tune(**changed):
                self.source_outdated.emit()
        except EcgLabError as error:
            self.notice.emit(str(error))


class Chore(QtCore.QTimer):
    """Does something every so often, but leaves the processor to the replays that follow an edit."""

    due = Signal()

    def __init__(
        self, parent: QtCore.QObject, workbench: Workbench, every_ms: int, do: Callable[[], None]
    ) -> None:
        super().__init__(parent)
        self._workbench, self._since_done = workbench, QtCore.QElapsedTimer()
        self._since_done.start()
        self._done_for = workbench.snapshot.bench
        self.due.connect(do)
        self.timeout.connect(self._offer)
        self.start(every_ms)

    def _offer(self) -> None:
        workbench, snapshot = self._workbench, self._workbench.snapshot
        # An edit's first results may hold a fault, which must not wait.
        busy = workbench.awaits_replay or (snapshot.provisional and snapshot.bench is self._done_for)
        if not busy or self._since_done.hasExpired(PROVISIONAL_FRAME_MS):
            self._since_done.restart()
            self._done_for = snapshot.bench
            self.due.emit()


def _only_tuned(before: Bench, after: Bench) -> str | None:
    for name, block in after.blocks.items():
        if name in before.blocks and block.outputs and block.controls != before.blocks[name].controls:
            return name if before.update(name, controls=block.controls) == after else None
    return None
