"""The bar under the front panel: pause, look back, and for a file scrub, speed up and find abnormal beats."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from daq.files.player import FilePlayer
from instruments.core.signature import result_signature
from panels.actions import action
from panels.controls import plain_label, tooltip
from panels.formatting import format_time
from panels.front.beat_selection import AFTER_BEAT_S, SAME_BEAT_S, look_within_history
from panels.front.overview import Overview
from panels.front.summary import RecordingSummary, SummaryJob, prune_to_beats, summarise_history
from panels.front.view import LiveWidget
from panels.qt import Qt, QtCore, QtWidgets
from panels.workbench import Workbench

SPEEDS = (0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 100.0)
# A paused file plays this far past the screen's edge, for the blocks that look ahead.
LOOK_AHEAD_S = 3.0
SCREEN_S = 6.0
# A slider drag should start one summary job, not one for each step.
DEBOUNCE_MS = 400
SUMMARY_REFRESH_MS = 500


class Transport(LiveWidget):
    refresh_ms = 100

    def __init__(self, workbench: Workbench, parent: QtWidgets.QWidget | None = None) -> None:
        super().__init__(workbench)
        self.setParent(parent)
        self.summary_job: SummaryJob | None = None
        self._paused_at_s: float | None = None
        self.pause_button = QtWidgets.QToolButton()
        self.pause_button.clicked.connect(self._toggle_pause)
        self.previous_button = self._arrow("Previous", Qt.ArrowType.LeftArrow, "Ctrl+Left", self._previous)
        self.next_button = self._arrow("Next", Qt.ArrowType.RightArrow, "Ctrl+Right", self._next)
        self.time_label, self.count_label = plain_label(), plain_label()
        self.count_label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.overview = Overview()
        self.overview.scrubbed.connect(self.scrub)
        self.speed_menu = QtWidgets.QComboBox()
        self.speed_menu.setAccessibleName("Playback speed")
        self.speed_menu.setToolTip("Playback speed")
        self.speed_menu.activated.connect(self._set_speed)
        for speed in SPEEDS:
            self.speed_menu.addItem(f"{speed:g}×", speed)
        row = QtWidgets.QHBoxLayout(self)
        row.setContentsMargins(4, 0, 4, 4)
        row.setSpacing(5)
        parts = (self.pause_button, self.speed_menu, self.overview, self.time_label)
        for part in (*parts, self.previous_button, self.count_label, self.next_button):
            row.addWidget(part, int(part is self.overview))
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Preferred, QtWidgets.QSizePolicy.Policy.Fixed)
        self._start_timers()
        workbench.frame.connect(self._sync_player)

    @property
    def player(self) -> FilePlayer | None:
        source = self.workbench.runner.source
        return source if isinstance(source, FilePlayer) else None

    def refresh(self) -> None:
        workbench, player = self.workbench, self.player
        paused, now_s = workbench.view_s is not None, workbench.now_s
        self._show_pause_button()
        self.speed_menu.setVisible(player is not None)
        if player is not None:
            self._show_speed(player.speed)
            words = f"{format_time(now_s)} / {format_time(player.span_s[1])}"
        elif paused and workbench.snapshot.feed is not None:
            words = f"{format_time(now_s)} of {format_time(workbench.snapshot.feed.signal.until_s)}"
        else:
            words = format_time(now_s)
        self.time_label.setText(words)
        self.overview.position_s, self.overview.interval_s = now_s, workbench.interval_s
        self.overview.update()

    def scrub(self, time_s: float) -> None:
        """Go to a time. A file plays on unless paused. A live display pauses, except at the end."""
        workbench, player, summary = self.workbench, self.player, self.overview.summary
        if player is not None and workbench.view_s is None:
            self._seek(player, time_s)
        elif player is None and summary is not None and time_s >= summary.to_s:
            workbench.look_at(None)
        else:
            self._pause_at(time_s)

    def step_to_abnormal(self, direction: int) -> None:
        self.refresh_summary()
        summary, picked_s = self.overview.summary, self.beat_selection.beat_s
        now_s = self.workbench.now_s
        if picked_s is not None and now_s - SCREEN_S <= picked_s <= now_s:
            now_s = picked_s + direction * SAME_BEAT_S
        elif direction > 0:
            now_s -= AFTER_BEAT_S
        beat_s = None if summary is None else summary.next_abnormal(now_s, direction)
        if beat_s is None:
            so_far = " so far: the file is still being analysed" if summary and summary.done < 1 else ""
            self.workbench.notice.emit(f"No {'later' if direction > 0 else 'earlier'} abnormal beat{so_far}.")
        else:
            self._pause_at(beat_s + AFTER_BEAT_S)
            self.beat_selection.pick(beat_s)

    def refresh_summary(self) -> None:
        summarised = self.summary_job is not None and self.player is not None
        summary = (
            self.summary_job.summary
            if self.summary_job and summarised
            else summarise_history(self.workbench.snapshot)
        )
        self.overview.summary = summary
        self.overview.update()
        self.count_label.setText(_count_text(summary))
        self.count_label.setToolTip(
            tooltip((summary and summary.error) or "PVCs and APCs that the bench found.")
        )
        for button in (self.previous_button, self.next_button):
            button.setEnabled(summary is not None and len(summary.abnormal) > 0)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._restart_summary()

    def hideEvent(self, event: Any) -> None:
        # Closing the window must not leave a day's analysis running.
        if self.summary_job is not None and self.summary_job.running and not event.spontaneous():
            self.summary_job.cancel()
            self.summary_job = None

    def _arrow(
        self, way: str, arrow: Qt.ArrowType, keys: str, run: Callable[[], None]
    ) -> QtWidgets.QToolButton:
        button, name = QtWidgets.QToolButton(), f"{way} abnormal beat"
        button.setArrowType(arrow)
        button.setAccessibleName(name)
        button.setToolTip(f"{name} ({keys})")
        button.clicked.connect(run)
        self.addAction(action(self, name, run, keys))
        return button

    def _start_timers(self) -> None:
        self._debounce = QtCore.QTimer(self)
        self._debounce.setSingleShot(True)
        self._debounce.setInterval(DEBOUNCE_MS)
        self._debounce.timeout.connect(self._restart_summary)
        self.workbench.bench_changed.connect(self._debounce.start)
        self.workbench.source_changed.connect(self._restart_summary)
        redraw = QtCore.QTimer(self)
        redraw.timeout.connect(self._redraw_summary)
        redraw.start(SUMMARY_REFRESH_MS)

    def _redraw_summary(self) -> None:
        if self.isVisible():
            self.refresh_summary()
            self._show_pause_button()

    def _restart_summary(self) -> None:
        player, chain, old = self.player, prune_to_beats(self.workbench.bench), self.summary_job
        if (
            player
            and old
            and (old.recording, old.span_s) == (player.recording, player.span_s)
            and old.signature == result_signature(chain)
        ):
            return
        if old is not None:
            old.cancel()
        self.summary_job = (
            SummaryJob(player.recording, player.span_s, chain) if player and self.isVisible() else None
        )
        self._paused_at_s = self.workbench.view_s
        self.refresh_summary()
        self.refresh_if_shown()

    def _sync_player(self) -> None:
        """Pause a file with the display, and resume it at the time shown. A device cannot be paused."""
        workbench, player, feed = self.workbench, self.player, self.workbench.snapshot.feed
        view_s, left_s, self._paused_at_s = workbench.view_s, self._paused_at_s, workbench.view_s
        if player is not None:
            if view_s is None and left_s is not None and abs(player.position_s - left_s) > SCREEN_S:
                self._seek(player, left_s)
            player.paused = view_s is not None and player.position_s >= view_s + LOOK_AHEAD_S
        elif view_s is not None and feed is not None and view_s < feed.signal.start_s:
            workbench.notice.emit("The paused stretch is no longer kept. Record to keep everything.")
            look_within_history(workbench, view_s, SCREEN_S)

    def _pause_at(self, view_s: float) -> None:
        workbench, player, feed = self.workbench, self.player, self.workbench.runner.history()
        if player is None:
            look_within_history(workbench, view_s, SCREEN_S)
            return
        from_s, to_s = player.span_s
        view_s = min(max(view_s, from_s + SCREEN_S), to_s)
        needed_s = (max(view_s - 3 * SCREEN_S, from_s), min(view_s + LOOK_AHEAD_S, to_s))
        if feed is None or needed_s[0] < feed.signal.start_s or needed_s[1] > feed.signal.until_s:
            self._seek(player, needed_s[1])
        workbench.look_at(view_s)

    def _seek(self, player: FilePlayer, time_s: float) -> None:
        runner = self.workbench.runner
        ended = player.finished or not runner.acquiring
        if ended:
            runner.stop()
        player.seek(time_s)
        if ended:
            runner.start(player)

    def _show_pause_button(self) -> None:
        paused, running = self.workbench.view_s is not None, self.workbench.runner.acquiring
        if self.player is not None:
            self.pause_button.setText("Pause" if running and not paused else "Play")
        else:
            self.pause_button.setText("Go live" if paused else "Pause")
        self.pause_button.setEnabled(paused or running or self.player is not None)
        self.pause_button.setMinimumWidth(self.fontMetrics().horizontalAdvance("Go live") + 22)

    def _toggle_pause(self) -> None:
        workbench, player, view_s = self.workbench, self.player, self.workbench.view_s
        if player is None or workbench.runner.acquiring:
            workbench.look_at(workbench.now_s if view_s is None else None)
            return
        if view_s is not None and view_s < player.span_s[1]:
            player.seek(view_s)
        self._paused_at_s = None
        workbench.runner.start(player)
        workbench.look_at(None)

    def _previous(self) -> None:
        self.step_to_abnormal(-1)

    def _next(self) -> None:
        self.step_to_abnormal(1)

    def _set_speed(self, index: int) -> None:
        self.workbench.tune_source(speed=self.speed_menu.itemData(index))

    def _show_speed(self, speed: float) -> None:
        menu = self.speed_menu
        if menu.currentData() != speed:
            if speed not in SPEEDS:
                menu.removeItem(len(SPEEDS))
                menu.addItem(f"{speed:g}×", speed)
            menu.setCurrentIndex(menu.findData(speed))


def _count_text(summary: RecordingSummary | None) -> str:
    if summary is not None and summary.error:
        return "⚠ not analysed"
    if summary is None or not summary.intervals.any():
        return "no beats" if summary is not None and summary.done == 1 else "…"
    if not summary.labelled:
        return "not labelled"
    return f"{len(summary.abnormal):,} abnormal" + (f" in {summary.done:.0%}" if summary.done < 1 else "")
