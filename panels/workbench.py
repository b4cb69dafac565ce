"""The state that all parts of the window share. Views read it and redraw on its signals."""

from __future__ import annotations

from collections.abc import Iterable

from instruments.core import Bench, Snapshot, Source
from instruments.core.runner import Runner
from panels.qt import Qt, QtCore, Signal

FRAME_MS = 30
UNDO_STEPS = 500


class Workbench(QtCore.QObject):
    bench_changed = Signal()
    selection_changed = Signal()
    source_changed = Signal()
    # Emitted on the frame timer when `snapshot` or `view_s` is new.
    frame = Signal()
    # A line for the status bar, such as why a wire was refused.
    notice = Signal(str)
    # A block's id: someone asked for its own front panel.
    panel_requested = Signal(str)

    def __init__(self, bench: Bench, parent: QtCore.QObject | None = None) -> None:
        super().__init__(parent)
        self.bench = bench
        self.runner = Runner(bench)
        self.snapshot: Snapshot = self.runner.snapshot()
        self.selection: tuple[str, ...] = ()
        # The time at the right edge of every display while paused; None follows the newest sample.
        self.view_s: float | None = None
        # The stretch that a person chose for export and report.
        self.interval_s: tuple[float, float] | None = None
        self._undo: list[tuple[str, Bench]] = []
        self._redo: list[tuple[str, Bench]] = []
        self._gesture: object = None
        self._timer = QtCore.QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.poll)
        self._timer.start(FRAME_MS)

    @property
    def now_s(self) -> float:
        """The time at the right edge of the displays."""
        if self.view_s is not None:
            return self.view_s
        return 0.0 if self.snapshot.feed is None else self.snapshot.feed.signal.until_s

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
        if gesture is None or gesture != self._gesture:
            self._undo = [*self._undo[-UNDO_STEPS:], (label, self.bench)]
        self._gesture, self._redo = gesture, []
        self._show(bench)

    def end_gesture(self) -> None:
        self._gesture = None

    def undo(self) -> None:
        self._step(self._undo, self._redo)

    def redo(self) -> None:
        self._step(self._redo, self._undo)

    def load(self, bench: Bench) -> None:
        """Open another bench, with no way back. The source runs on."""
        self._undo, self._redo, self._gesture = [], [], None
        self._show(bench)

    def select(self, block_ids: Iterable[str]) -> None:
        selection = tuple(block_id for block_id in block_ids if block_id in self.bench.blocks)
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def start(self, source: Source) -> None:
        self.view_s = self.interval_s = None
        self.runner.start(source)
        self.source_changed.emit()

    def look_at(self, view_s: float | None) -> None:
        """Pause the displays at a time, or with None follow again. Acquisition goes on either way."""
        self.view_s = view_s
        self.frame.emit()

    def poll(self) -> None:
        snapshot = self.runner.snapshot()
        if snapshot is not self.snapshot:
            self.snapshot = snapshot
            self.frame.emit()

    def close(self) -> None:
        self._timer.stop()
        self.runner.close()

    def _step(self, origin: list[tuple[str, Bench]], target: list[tuple[str, Bench]]) -> None:
        if origin:
            label, bench = origin.pop()
            target.append((label, self.bench))
            self._gesture = None
            self._show(bench)

    def _show(self, bench: Bench) -> None:
        self.bench = bench
        self.runner.apply(bench)
        self.select(self.selection)
        self.bench_changed.emit()
