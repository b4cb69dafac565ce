"""Running a long job in a background thread, with a progress dialog. The displays keep running."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Literal, TypeVar

from daq.files.progress import Cancelled, Progress
from panels.controls import plain_label
from panels.dialogs import Parent
from panels.qt import QtCore, QtWidgets

T = TypeVar("T")
_OnCancel = Literal["stop", "abandon", "go on"]

_POLL_MS = 40
# Work that is done sooner than this shows no dialog.
_DIALOG_DELAY_S = 0.15
_STEPS = 1000


class _ProgressDialog(QtWidgets.QDialog):
    def __init__(self, parent: Parent, text: str, outcome: Future[T], on_cancel: _OnCancel) -> None:
        super().__init__(parent)
        self.share: float | None = None
        self.cancelled = threading.Event()
        self._outcome, self._on_cancel = outcome, on_cancel
        self.setWindowTitle("ecglab")
        self.setMinimumWidth(380)
        self._label, self._bar = plain_label(text, wrap=True), QtWidgets.QProgressBar()
        buttons = QtWidgets.QDialogButtonBox(QtWidgets.QDialogButtonBox.StandardButton.Cancel)
        buttons.rejected.connect(self.reject)
        buttons.setEnabled(on_cancel != "go on")
        layout = QtWidgets.QVBoxLayout(self)
        for widget in (self._label, self._bar, buttons):
            layout.addWidget(widget)
        self.timer = QtCore.QTimer(self)
        self.timer.timeout.connect(self._poll)

    def reject(self) -> None:
        if self._on_cancel != "go on":
            self.cancelled.set()
            self._label.setText("Stopping…")
        if self._on_cancel == "abandon":
            super().reject()

    def _poll(self) -> None:
        self._bar.setRange(0, 0 if self.share is None else _STEPS)
        self._bar.setValue(round((self.share or 0) * _STEPS))
        if self._outcome.done():
            self.accept()


def run_in_background(
    parent: Parent, text: str, job: Callable[[Progress], T], *, may_abandon: bool = False
) -> T:
    """The job's result or its error. Cancel raises Cancelled at the job's next report of progress.

    A job that only reads `may_abandon`: Cancel then returns at once, and the job ends by itself.
    """
    return _await(parent, text, job, "abandon" if may_abandon else "stop")


def run_to_completion(parent: Parent, text: str, job: Callable[[], T]) -> T:
    """Like `run_in_background`, for a job that reports no progress and cannot be cancelled."""
    return _await(parent, text, lambda _: job(), "go on")


def _await(parent: Parent, text: str, job: Callable[[Progress], T], on_cancel: _OnCancel) -> T:
    outcome: Future[T] = Future()
    dialog = _ProgressDialog(parent, text, outcome, on_cancel)

    def report(share: float) -> None:
        if dialog.cancelled.is_set():
            raise Cancelled("Cancelled.")
        dialog.share = share

    def work() -> None:
        try:
            outcome.set_result(job(report))
        except Exception as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=work, name="files", daemon=True)
    thread.start()
    thread.join(_DIALOG_DELAY_S)
    if not outcome.done():
        dialog.timer.start(_POLL_MS)
        dialog.exec()
    dialog.timer.stop()
    dialog.deleteLater()
    if not outcome.done():
        dialog.cancelled.set()
        raise Cancelled("Cancelled.")
    return outcome.result()
