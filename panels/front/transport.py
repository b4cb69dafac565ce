"""The bar under the front panel: pause, go anywhere in the run, find abnormal beats, and speed up a file."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from course.journal import Segment
from daq.files.player import FilePlayer
from daq.recording import Marker
from instruments.analysis import analysed_channel, result_beats
from instruments.core import Beats, EcgLabError
from instruments.core.run import Run
from panels.actions import action
from panels.controls import plain_label, tooltip
from panels.formatting import format_time
from panels.front.beat_selection import AFTER_BEAT_S, SAME_BEAT_S, look_within_run
from panels.front.overview import LONGEST_TRACE_S, Overview
from panels.front.summary import RunSummary, outline
from panels.front.view import LiveWidget
from panels.qt import Qt, QtWidgets
from panels.workbench import Chore, Workbench

SPEEDS = (0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 100.0)
SCREEN_S = 6.0
SUMMARY_REFRESH_MS = 500


class Transport(LiveWidget):
    refresh_ms = provisional_refresh_ms = 100

    def __init__(self, workbench: Workbench, parent: QtWidgets.QWidget | None = None) -> None:
        super().__init__(workbench)
        self.setParent(parent)
        # The beats of the whole run as they were last known, which stand in while an edit is caught up with.
        self._known: tuple[Run | None, Beats | None] = (None, None)
        self._summarised: object = None
        self._paused_at_s: float | None = None
        self.pause_button = QtWidgets.QToolButton()
        self.pause_button.clicked.connect(self._toggle_pause)
        self.previous_button = self._arrow("Previous", Qt.ArrowType.LeftArrow, "Ctrl+Left", self._previous)
        self.next_button = self._arrow("Next", Qt.ArrowType.RightArrow, "Ctrl+Right", self._next)
        self.time_label, self.count_label = plain_label(), plain_label()
        self.count_label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.overview = Overview()
        self.overview.scrubbed.connect(self.scrub)
        self.overview.selected.connect(self._select)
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
        Chore(self, workbench, SUMMARY_REFRESH_MS, self._redraw_summary)
        workbench.source_changed.connect(self._begin_run)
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
        elif paused:
            words = f"{format_time(now_s)} of {format_time(workbench.snapshot.now_s)}"
        else:
            words = format_time(now_s)
        self.time_label.setText(words)
        summary = self.overview.summary
        if summary is None or workbench.snapshot.provisional != (summary.done < 1):
            self.refresh_summary()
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
            look_within_run(workbench, time_s, SCREEN_S)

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
            so_far = " so far: the run is still being analysed" if summary and summary.done < 1 else ""
            self.workbench.notice.emit(f"No {'later' if direction > 0 else 'earlier'} abnormal beat{so_far}.")
        else:
            look_within_run(self.workbench, beat_s + AFTER_BEAT_S, SCREEN_S)
            self.beat_selection.pick(beat_s)

    def refresh_summary(self) -> None:
        workbench, overview = self.workbench, self.overview
        overview.markers = workbench.all_markers
        segments = [entry for entry in workbench.run_entries if isinstance(entry, Segment)]
        overview.segments = tuple(Marker(it.from_s, it.label, it.to_s) for it in segments)
        summary = overview.summary = self._summary()
        overview.update()
        error = workbench.snapshot.error
        self.count_label.setText("⚠ not analysed" if error else _count_text(summary))
        self.count_label.setToolTip(tooltip(error or "PVCs and APCs that the bench found in the whole run."))
        for button in (self.previous_button, self.next_button):
            button.setEnabled(summary is not None and len(summary.abnormal) > 0)

    def _summary(self) -> RunSummary | None:
        snapshot = self.workbench.snapshot
        if (run := snapshot.run) is None or run is not self.workbench.runner.run or run.end == run.start:
            return None
        if not snapshot.provisional:
            self._known = run, result_beats(snapshot)
        beats = self._known[1] if self._known[0] is run else result_beats(snapshot.partial or snapshot)
        done = min(snapshot.share, 0.99) if snapshot.provisional else 1.0
        channel = analysed_channel(snapshot.bench, run.channels, run.lead)
        before, self._summarised = self._summarised, (run, run.end, beats, done, channel)
        if self._summarised == before and self.overview.summary is not None:
            return self.overview.summary
        summary = RunSummary.of(beats, run.start_s, run.until_s, done)
        if run.until_s - run.start_s <= LONGEST_TRACE_S or not summary.intervals.any():
            with suppress(EcgLabError):  # a run that cannot be read has a banner of its own
                return replace(summary, trace=outline(run, channel, run.start_s, run.until_s))
        return summary

    def _select(self, interval_s: tuple[float, float] | None) -> None:
        self.workbench.interval_s = interval_s
        self.workbench.frame.emit()
        self.refresh_if_shown()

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

    def _redraw_summary(self) -> None:
        if self.isVisible():
            self.refresh_summary()
            self._show_pause_button()

    def _begin_run(self) -> None:
        self._paused_at_s = None
        self._sync_player()
        self.refresh_summary()
        self.refresh_if_shown()

    def _sync_player(self) -> None:
        """Pause a file with the display, and resume it at the time shown. A device cannot be paused."""
        view_s, left_s, self._paused_at_s = self.workbench.view_s, self._paused_at_s, self.workbench.view_s
        if (player := self.player) is not None:
            player.paused = view_s is not None
            if view_s is None and left_s is not None and left_s < player.end_s:
                self._seek(player, left_s)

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


def _count_text(summary: RunSummary | None) -> str:
    if summary is None:
        return "…"
    if summary.done < 1:
        return "provisional"
    if not summary.intervals.any():
        return "no beats"
    return f"{len(summary.abnormal):,} abnormal" if summary.labelled else "not labelled"
