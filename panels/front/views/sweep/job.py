"""A sweep in the background. Its tile and its own panel show the same one."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from functools import partial
from typing import Any

from daq.files.progress import Cancelled
from daq.sweep import sweep_recording
from instruments.core import Bench, EcgLabError
from instruments.core.errors import cause_of
from instruments.core.signature import result_signature
from instruments.core.watchdog import supervise
from instruments.sweep import Sweep, spaced, swept_control
from panels.files.export_source import ExportSource
from panels.qt import QtCore, Signal
from panels.workbench import Workbench

POLL_MS = 100


class _Attempt:
    """All that the thread touches, so that it can outlive the window."""

    def __init__(self, bench: Bench, run: object) -> None:
        self.bench, self.run = bench, run
        self.cancelled, self.ended = threading.Event(), threading.Event()
        self.share, self.error = 0.0, ""
        self.result: Sweep | None = None

    def report(self, share: float) -> None:
        if self.cancelled.is_set():
            raise Cancelled("Cancelled.")
        self.share = share

    def work(self, sweep: partial[Sweep]) -> None:
        try:
            self.result = supervise(partial(sweep, progress=self.report))
        except Exception as error:
            self.error = cause_of(error)
        finally:
            self.ended.set()


class SweepJob(QtCore.QObject):
    changed = Signal()

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench)
        self.setObjectName(block_id)
        self._workbench = workbench
        self._running: _Attempt | None = None
        self._done: _Attempt | None = None
        self.error = ""
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._poll)
        workbench.run_ending.connect(self.cancel)
        workbench.bench_loaded.connect(self._forget)

    @classmethod
    def of(cls, workbench: Workbench, block_id: str) -> SweepJob:
        return workbench.findChild(cls, block_id) or cls(workbench, block_id)

    @property
    def share(self) -> float | None:
        """None unless it is running."""
        return None if self._running is None else self._running.share

    @property
    def result(self) -> Sweep | None:
        return None if self._done is None else self._done.result

    @property
    def is_stale(self) -> bool:
        """Whether the run, or anything but the swept control, has changed since the result."""
        if self._done is None or self._done.result is None:
            return False
        block_id, _, name = self._done.result.control.partition(".")
        then, now = self._done.bench, self._workbench.bench
        if self._done.run is not self._workbench.runner.run or block_id not in now.blocks:
            return True
        controls = {**then.blocks[block_id].controls, name: now.blocks[block_id].values.get(name)}
        return result_signature(then.update(block_id, controls=controls)) != result_signature(now)

    def _forget(self) -> None:
        """Another bench may have a sweep of the same id."""
        self.cancel()
        self._done, self.error = None, ""
        self.changed.emit()

    def start(self, settings: Mapping[str, Any]) -> None:
        self.cancel()
        bench, self.error = self._workbench.bench, ""
        try:
            source = ExportSource.of(self._workbench)
        except EcgLabError as error:
            # In the status bar: on the tile it would outlast its cause.
            self._workbench.notice.emit(str(error))
            return
        try:
            control = swept_control(bench, settings["control"])[1]
            values = spaced(
                control, (settings["first"], settings["last"]), settings["steps"], settings["logarithmic"]
            )
        except EcgLabError as error:
            self.error = str(error)
        else:
            measures = settings["measures"].replace(",", " ").split()
            sweep = partial(
                sweep_recording,
                source.recording,
                bench,
                settings["control"],
                values,
                measures,
                source.chosen_s,
            )
            self._running = _Attempt(bench, self._workbench.runner.run)
            threading.Thread(target=self._running.work, args=(sweep,), name="sweep", daemon=True).start()
            self._timer.start(POLL_MS)
        self.changed.emit()

    def cancel(self) -> None:
        if self._running is not None:
            self._running.cancelled.set()
            self._running = None
            self._poll()

    def _poll(self) -> None:
        if self._running is not None and self._running.ended.is_set():
            ended, self._running = self._running, None
            self._done, self.error = self._done if ended.error else ended, ended.error
        if self._running is None:
            self._timer.stop()
        self.changed.emit()
