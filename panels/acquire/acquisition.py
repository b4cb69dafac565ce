"""Record, markers and Save the run, with the alarm for a disk that fails."""

from __future__ import annotations

from datetime import datetime
from functools import partial
from pathlib import Path

from course.journal import journal_for_file
from daq.recorder.recorder import Recorder
from daq.recorder.session import RecordingSession, SessionRun
from instruments.core import Feed
from panels import theme
from panels.acquire import prompts
from panels.acquire.recovery import Recovery
from panels.acquire.saving import RunSaver
from panels.actions import action, key_text
from panels.controls import plain_label, tooltip
from panels.formatting import format_time
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.shell import Shell
from panels.workbench import Workbench

POLL_MS = 200
RECORDING, SPOOL = "recording", "spool"


def choose_device(workbench: Workbench, parent: QtWidgets.QWidget | None = None) -> bool:
    from panels.acquire import device_dialog  # with every driver, it would delay the window's start

    return device_dialog.choose_device(workbench, parent)


class Acquisition(QtCore.QObject):
    """Make it before the first source starts, show its actions and `status`, and `close` it at the end."""

    def __init__(self, window: Shell) -> None:
        super().__init__(window)
        workbench = window.workbench
        self._workbench, self._parent, self._banners = workbench, window, window.banners
        self.session = RecordingSession()
        self.saver = RunSaver(window, self.session)
        self.device = action(self, "&Device…", partial(choose_device, workbench, window), "Ctrl+Shift+D")
        self.record = action(self, "Record", self._toggle_recording, "Ctrl+R")
        self.mark = action(self, "&Marker", self._mark, "M", "Ctrl+M")
        self.mark_as = action(self, "Marker with a &label…", self._mark_as, "Shift+M", "Ctrl+Shift+M")
        self.save_run = action(self, "Save the r&un…", self.saver.save, "Ctrl+Shift+R")
        self.record.setCheckable(True)
        self.mark.setAutoRepeat(False)
        self.status = plain_label()
        self.status.setContentsMargins(8, 0, 8, 0)
        self._recovery = Recovery(window.banners, window)
        self._label = ""
        # Recorders that are closing their files, each with the reason to give.
        self._finishing: list[tuple[Recorder, str]] = []
        workbench.may_end_run = self.saver.may_end_run
        workbench.runner.add_tap(self._tap)
        workbench.bench_changed.connect(self._note_bench)
        workbench.source_changed.connect(self._begin_run)
        workbench.run_entries_changed.connect(self._note_journal)
        theme.changed.connect(self._restyle)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.poll)
        self._timer.start(POLL_MS)
        self._note_bench()
        self._restyle()

    def offer_recovery(self) -> None:
        self._recovery.offer()

    def start_recording(self, path: Path, *, overwrite: bool = False) -> None:
        """Record to `path`. This also starts the source if it is stopped."""
        runner = self._workbench.runner
        restart = not runner.acquiring
        if restart and not self._workbench.may_end_run():
            return
        with self._banners.reporting(RECORDING):
            self.saver.check_not_in_use(path)
            if restart:
                self._workbench.end_run()
            self.session.start_recording(path, overwrite=overwrite)
            if restart and runner.source is not None:
                self._workbench.start(runner.source)
        self.poll()

    def stop_recording(self, reason: str = "") -> None:
        """The file is closed in the background, and `poll` tells how that went."""
        if (recorder := self.session.stop_recording(wait=False)) is not None:
            self._finishing.append((recorder, reason))
        self._show()

    @property
    def writing(self) -> bool:
        return self.session.recorder is not None or bool(self._finishing)

    def poll(self) -> None:
        runner, recorder = self._workbench.runner, self.session.recorder
        if recorder is not None and (
            recorder.error or self.session.recorded_run_ended or not runner.acquiring
        ):
            unasked = runner.acquiring or runner.error
            self.stop_recording("Recording has ended, because its run did." if unasked else "")
        for finished in [pair for pair in self._finishing if pair[0].done]:
            self._finishing.remove(finished)
            self._report(*finished)
        self.session.discard_finished(runner.run)
        if (run := self._run) is not None and run.journal is None:
            self._note_journal()
        self._note_bench()
        self._banners.show_state(SPOOL, self.session.spool.error or "", "red")
        self._show()

    def close(self) -> None:
        """A run from a device that nobody has saved or discarded stays in the spool, for the next start."""
        self._timer.stop()
        # The source stops first, so that the file has its very last samples.
        self._workbench.end_run()
        self._workbench.runner.remove_tap(self._tap)
        self.session.close()

    @property
    def _run(self) -> SessionRun | None:
        return self.session.find(self._workbench.runner.run)

    def _report(self, recorder: Recorder, reason: str) -> None:
        saved = f"Saved {format_time(recorder.written_s)} to {recorder.path}"
        if recorder.written_s:
            self._workbench.run_saved.emit(recorder.path)
        if recorder.error:
            self._banners.post(RECORDING, recorder.error, "red", {"Save the run elsewhere…": self.saver.save})
        elif not recorder.written_s:
            self._banners.post(RECORDING, "No samples came, so nothing was recorded.")
        elif reason:
            self._banners.post(RECORDING, f"{reason} {saved}")
        else:
            self._workbench.notice.emit(saved)

    def _tap(self, feed: Feed) -> None:
        runner = self._workbench.runner
        if runner.source is not None:
            self.session.tap(feed, runner.source, runner.run)

    def _begin_run(self) -> None:
        self._note_bench()
        self.session.discard_finished(self._workbench.runner.run)
        self._show()

    def _note_bench(self) -> None:
        self.session.note_bench(self._workbench.bench, self._run)

    def _note_journal(self) -> None:
        if (run := self._run) is not None:
            self.session.note_journal(partial(journal_for_file, self._workbench.run_entries), run)

    def _toggle_recording(self) -> None:
        if self.session.recorder is not None:
            self.stop_recording()
        elif target := self.saver.ask_for_file("Record to", datetime.now()):
            self.start_recording(target[0], overwrite=target[1])
        self._show()

    def _mark(self) -> None:
        if (run := self._run) is not None:
            self._place(run, self._moment_s(run))

    def _mark_as(self) -> None:
        """The marker lies where the key was pressed, however long the typing takes. M repeats its label."""
        if (run := self._run) is not None:
            time_s = self._moment_s(run)
            if (label := prompts.ask_for_label(self._parent, self._label)) is not None:
                self._label = label
                self._place(run, time_s)

    def _moment_s(self, run: SessionRun) -> float:
        return run.samples.until_s if run.is_live else self._workbench.now_s

    def _place(self, run: SessionRun, time_s: float) -> None:
        label = self._label or f"marker {len(run.markers) + 1}"
        self.session.mark(run, label, time_s)
        self._workbench.notice.emit(f"Marked “{label}” at {format_time(time_s)}")
        self._show()

    def _show(self) -> None:
        recorder, live = self.session.recorder, self._workbench.runner.acquiring
        self._workbench.markers = run.markers if (run := self._run) else ()
        self.record.setChecked(recorder is not None)
        self.record.setText("Record…" if recorder is None else "Stop recording")
        self.record.setIconText("Record" if recorder is None else "Recording")
        for entry in (self.mark, self.mark_as):
            entry.setEnabled(live)
        self.status.setVisible(recorder is not None)
        if recorder is not None:
            self.status.setText(f"● Recording {format_time(recorder.written_s)}")
            self.status.setToolTip(tooltip(str(recorder.path)))

    def _restyle(self) -> None:
        colours = theme.current()
        self.status.setStyleSheet(f"color: {colours.red.name()}; font-weight: bold")
        self.record.setToolTip(f"Write the raw signal to a TDMS file ({key_text('Ctrl+R')})")
        self.mark.setToolTip("Mark this moment (M). Shift+M asks for a label, which M then repeats.")
        self.record.setIcon(_icon(colours.red, flag=False))
        self.mark.setIcon(_icon(colours.text, flag=True))
        self._show()


def _icon(colour: QtGui.QColor, flag: bool) -> QtGui.QIcon:
    pixmap = QtGui.QPixmap(64, 64)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QtGui.QPainter(pixmap) as painter:
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        if flag:
            outline = [(14, 8), (54, 22), (20, 36), (20, 58), (14, 58)]
            painter.drawPolygon(*(QtCore.QPointF(x, y) for x, y in outline))
        else:
            painter.drawEllipse(12, 12, 40, 40)
    return QtGui.QIcon(pixmap)
