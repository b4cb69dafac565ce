"""Record, markers and "save what just happened", with the alarm for a disk that fails."""

from __future__ import annotations

from datetime import datetime
from functools import partial
from pathlib import Path

from daq.recorder.recorder import check_target, is_same_file
from daq.recorder.session import RecordingSession
from daq.recorder.spooled import SpooledRun, file_name_for, save_recording
from daq.recording import Recording
from instruments.core import EcgLabError, Feed
from panels import theme
from panels.acquire import prompts
from panels.acquire.device_dialog import choose_device
from panels.acquire.recovery import Recovery
from panels.actions import action
from panels.controls import plain_label, tooltip
from panels.files.background import run_to_completion
from panels.formatting import format_time
from panels.qt import Qt, QtCore, QtGui
from panels.shell import Shell

POLL_MS = 200
RECORDING, SPOOL, SAVING = "recording", "spool", "saving"


class Acquisition(QtCore.QObject):
    """Make it before the first source starts, show its actions and `status`, and `close` it at the end."""

    def __init__(self, window: Shell) -> None:
        super().__init__(window)
        workbench = window.workbench
        self._workbench, self._parent, self._banners = workbench, window, window.banners
        self.session = RecordingSession()
        self.device = action(self, "&Device…", partial(choose_device, workbench, window), "Ctrl+Shift+D")
        self.record = action(self, "Record", self._toggle_recording, "Ctrl+R")
        self.mark = action(self, "&Marker", self._mark, "M", "Ctrl+M")
        self.mark_as = action(self, "Marker with a &label…", self._mark_as, "Shift+M", "Ctrl+Shift+M")
        self.save_recent = action(self, "Save &what just happened…", self._save_recent, "Ctrl+Shift+R")
        self.record.setCheckable(True)
        self.mark.setAutoRepeat(False)
        self.status = plain_label()
        self.status.setContentsMargins(8, 0, 8, 0)
        self._recovery = Recovery(window.banners, window)
        self._folder, self._label = Path.cwd(), ""
        # A recording failed, and the spool's copy has not been saved yet.
        self._unsaved = False
        workbench.runner.add_tap(self._tap)
        workbench.bench_changed.connect(self._note_bench)
        workbench.source_changed.connect(self._note_bench)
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
        with self._banners.reporting(RECORDING):
            self._check_not_in_use(path)
            self.session.start_recording(path, overwrite=overwrite)
            if not runner.acquiring and runner.source is not None:
                self._workbench.start(runner.source)
        self.poll()

    def stop_recording(self, reason: str = "") -> None:
        recorder = self.session.stop_recording()
        if recorder is None:
            return
        if recorder.error:
            self._unsaved = True
            rescue = {"Save the run elsewhere…": self._save_recent}
            self._banners.post(RECORDING, recorder.error, "red", rescue)
        elif not recorder.written_s:
            self._banners.post(RECORDING, "No samples came, so nothing was recorded.")
        else:
            saved = f"Saved {format_time(recorder.written_s)} to {recorder.path}"
            self._banners.post(RECORDING, f"{reason} {saved}") if reason else self._workbench.notice.emit(
                saved
            )
        self._show()

    def poll(self) -> None:
        recorder, acquiring = self.session.recorder, self._workbench.runner.acquiring
        if recorder is not None and (recorder.error or self.session.recorded_run_ended or not acquiring):
            unasked = acquiring or self._workbench.runner.error
            self.stop_recording("Recording has ended, because its run did." if unasked else "")
        self._banners.show_state(SPOOL, self.session.spool.error or "", "red")
        self._show()

    def close(self) -> None:
        self._timer.stop()
        # The source stops first, so that the file has its very last samples.
        self._workbench.runner.stop()
        self._workbench.runner.remove_tap(self._tap)
        recorder = self.session.stop_recording()
        self.session.close(keep_spool=self._unsaved or bool(recorder and recorder.error))

    def _tap(self, feed: Feed) -> None:
        if (source := self._workbench.runner.source) is not None:
            self.session.tap(feed, source)

    def _note_bench(self) -> None:
        self.session.note_bench(self._workbench.bench, self._workbench.runner.source)

    def _toggle_recording(self) -> None:
        if self.session.recorder is not None:
            self.stop_recording()
        elif target := self._ask_for_file("Record to", datetime.now()):
            self.start_recording(target[0], overwrite=target[1])
        self._show()

    def _mark(self) -> None:
        if (now_s := self.session.now_s) is not None:
            self._place(self._label or f"marker {len(self.session.markers) + 1}", now_s)

    def _mark_as(self) -> None:
        """The marker lies where the key was pressed, however long the typing takes. M repeats its label."""
        now_s = self.session.now_s
        if now_s is not None and (label := prompts.ask_for_label(self._parent, self._label)) is not None:
            self._label = label
            self._place(label or f"marker {len(self.session.markers) + 1}", now_s)

    def _place(self, label: str, time_s: float) -> None:
        self.session.mark(label, time_s)
        self._workbench.notice.emit(f"Marked “{label}” at {format_time(time_s)}")
        self._show()

    def _save_recent(self) -> None:
        history = self._workbench.runner.history()
        runs: dict[str, SpooledRun | Feed] = {}
        if history is not None and len(history.signal) and not self.session.spooling:
            runs[f"The last {format_time(len(history.signal) / history.signal.fs)}, from memory"] = history
        for run in reversed(self.session.spool.runs()):
            runs[f"Run {run.number}, started at {run.started:%H:%M:%S}"] = run
        if not runs:
            self._workbench.notice.emit("Nothing has been acquired yet.")
        elif (
            index := prompts.ask_which(self._parent, "Which run? The latest is first.", list(runs))
        ) is not None:
            self._save(list(runs.values())[index])

    def _save(self, run: SpooledRun | Feed) -> None:
        target = self._ask_for_file(
            "Save the run", run.started if isinstance(run, SpooledRun) else datetime.now()
        )
        if target is None:
            return
        path, overwrite = target
        with self._banners.reporting(SAVING):
            self._check_not_in_use(path)
            check_target(path, overwrite)
            kept = run if isinstance(run, SpooledRun) else self.session.from_memory(run)
            duration_s = run_to_completion(
                self._parent, f"Saving {path.name}…", partial(self._write, kept, path)
            )
            self._unsaved = False
            self._workbench.notice.emit(f"Saved {format_time(duration_s)} to {path}")

    def _write(self, run: SpooledRun | Recording, path: Path) -> float:
        if isinstance(run, SpooledRun):
            return self.session.spool.save(run, path)
        save_recording(run, path)
        return run.duration_s

    def _ask_for_file(self, title: str, started: datetime) -> tuple[Path, bool] | None:
        target = prompts.ask_for_file(self._parent, title, self._folder / file_name_for(started))
        if target is not None:
            self._folder = target[0].parent
        return target

    def _check_not_in_use(self, path: Path) -> None:
        recorder = self.session.recorder
        if is_same_file(path, self._workbench.bench.source) or (
            recorder and is_same_file(path, recorder.path)
        ):
            raise EcgLabError(f"{path.name} is being played or recorded. Choose another name.")

    def _show(self) -> None:
        recorder, live = self.session.recorder, self._workbench.runner.acquiring
        self._workbench.markers = self.session.markers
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
        self.record.setToolTip("Write the raw signal to a TDMS file (Ctrl+R)")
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
