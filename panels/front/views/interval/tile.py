"""The interval's tile: cursors, Cut and Reset, the result, and the way to export both."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from instruments.analysis import Analysis, analysed_channel, analysis_of, analyze_stretch
from instruments.core import EcgLabError
from instruments.core.replay import ReplayJob
from instruments.core.run import Run
from instruments.core.signature import result_signature
from panels import files, theme
from panels.controls import plain_label
from panels.files.export_source import ExportSource, Span
from panels.formatting import beat_counts, format_number, format_time
from panels.front.summary import outline
from panels.front.view import View
from panels.front.views.interval.strip import CursorStrip
from panels.front.views.verdict import FindingsList
from panels.qt import QtCore, QtWidgets
from panels.workbench import Workbench

POLL_MS = 200


class IntervalView(View):
    vi_ids = ("interval",)
    tile_size = (20, 6)
    refresh_ms = 500

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.strip, self.findings_list = CursorStrip(), FindingsList()
        self.times, self.headline = plain_label(), plain_label()
        self.cut = self._button("Cut", "Enlarge the interval, to narrow it again.", self._cut)
        self.reset = self._button("Reset", "Show and analyse everything again.", self._reset)
        self.export = self._button(
            "Export…", "Its samples, beats or measures.", lambda: files.export(workbench, self)
        )
        self.report = self._button(
            "Report…", "Its result and the note.", lambda: files.export_report(workbench, self)
        )
        # The time span that is shown. None means all samples, which on a live source keep growing.
        self._shown_s: Span | None = None
        self._job: ReplayJob | None = None
        self._analysed: object = None
        self._drawn: object = None
        self._lay_out()
        self.strip.moved.connect(self._choose)
        workbench.source_changed.connect(self._forget)
        # A file at its end sends no frames, but a result may still be on its way.
        self._timer = QtCore.QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.refresh_if_shown)

    def refresh(self) -> None:
        self.headline.setFont(theme.current().font(bold=True))
        try:
            export_source = ExportSource.of(self.workbench)
        except EcgLabError as error:
            self._show_nothing(str(error))
            return
        if (run := self.workbench.runner.run) is None:
            return
        strip, chosen_s = self.strip, export_source.selection_s
        from_s, to_s = (chosen_s and self._shown_s) or export_source.played_s
        if chosen_s is not None:
            from_s, to_s = min(from_s, chosen_s[0]), max(to_s, chosen_s[1])
        strip.span_s, strip.interval_s = (max(from_s, export_source.whole_s[0]), to_s), chosen_s
        self._enable(True)
        self.times.setText(" to ".join(format_time(time_s, 1) for time_s in strip.cursors_s))
        self._show_trace(run)
        self._show_result(run, export_source)
        strip.update()

    def hideEvent(self, event: Any) -> None:
        """Cancel an unfinished job, as its result would not be seen."""
        if self._job is not None and not self._job.done:
            self._job.cancel()
            self._analysed = None

    def _button(self, text: str, tip: str, run: Callable[[], Any]) -> QtWidgets.QToolButton:
        button = QtWidgets.QToolButton()
        button.setText(text)
        button.setToolTip(tip)
        button.clicked.connect(lambda: run())
        return button

    def _lay_out(self) -> None:
        buttons, result = QtWidgets.QHBoxLayout(), QtWidgets.QVBoxLayout()
        for label in (self.times, self.headline):
            label.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
        buttons.addWidget(self.times, 1)
        for button in (self.cut, self.reset, self.export, self.report):
            buttons.addWidget(button)
        result.addWidget(self.headline)
        result.addWidget(self.findings_list, 1)
        self.findings_list.setSizePolicy(
            QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Ignored
        )
        grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(4, 0, 0, 1)
        grid.setVerticalSpacing(1)
        grid.addWidget(self.strip, 0, 0)
        grid.addLayout(buttons, 1, 0)
        grid.addLayout(result, 0, 1, 2, 1)
        grid.setColumnStretch(0, 4)
        grid.setColumnStretch(1, 3)

    def _enable(self, has_samples: bool) -> None:
        chosen_s = self.strip.interval_s
        self.cut.setEnabled(chosen_s is not None and chosen_s != self.strip.span_s)
        self.reset.setEnabled(chosen_s is not None)
        for widget in (self.strip, self.export, self.report):
            widget.setEnabled(has_samples)

    def _choose(self, from_s: float, to_s: float) -> None:
        # Fix the span, or a live trace would move under the cursors.
        self._shown_s = self.strip.span_s
        self._announce((from_s, to_s))

    def _cut(self) -> None:
        self._shown_s = self.workbench.interval_s
        self.refresh()

    def _reset(self) -> None:
        self._shown_s = None
        self._announce(None)

    def _forget(self) -> None:
        self._shown_s = self._analysed = self._drawn = None
        self.refresh_if_shown()

    def _announce(self, interval_s: Span | None) -> None:
        self.workbench.interval_s = interval_s
        self.workbench.frame.emit()
        self.refresh()

    def _show_nothing(self, why: str) -> None:
        self.strip.interval_s = self.strip.beats = self._drawn = None
        self.strip.trace = (np.empty(0), np.empty(0))
        self.strip.update()
        self._enable(False)
        self.times.clear()
        self._show_analysis(None, "No result", why)

    def _show_trace(self, run: Run) -> None:
        snapshot, channel = (
            self.workbench.snapshot,
            analysed_channel(self.workbench.bench, run.channels, run.lead),
        )
        # A long file's outline grows as the bench first goes through it.
        if (
            wanted := (run, self.strip.span_s, channel, snapshot.run is run and snapshot.share)
        ) != self._drawn:
            self._drawn = wanted
            with suppress(EcgLabError):  # a run that cannot be read has a banner of its own
                self.strip.trace = outline(run, channel, *self.strip.span_s)

    def _show_result(self, run: Run, export_source: ExportSource) -> None:
        snapshot, span_s, bench = self.workbench.snapshot, export_source.chosen_s, self.workbench.bench
        whole = "So far" if export_source.is_live else "Whole file"
        title = whole if span_s == export_source.whole_s else "Interval"
        if export_source.selection_s is None:
            if snapshot.error:
                self._show_analysis(None, "No result", snapshot.error)
            elif snapshot.provisional or snapshot.run is not run:
                self._show_progress(snapshot.share if snapshot.provisional else 0)
            else:
                self._show_analysis(Analysis("", run.fs, "", run.unit, *span_s, snapshot), title)
            return
        signature = result_signature(bench)
        # Titles change no result, but the warnings name blocks by them.
        wanted = (run, span_s, signature, {name: bench.blocks[name].title for name in signature})
        if wanted != self._analysed:
            if self._job is not None:
                self._job.cancel()
            self._job = None
            if not self.strip.dragging:
                self._job, self._analysed = analyze_stretch(run, bench, span_s), wanted
            else:
                self._analysed = None
        if (job := self._job) is None or not job.done:
            self._show_progress(job.share if job else 0)
            return
        try:
            self._show_analysis(analysis_of(job, export_source.recording.name), title)
        except EcgLabError as error:
            self._show_analysis(None, "No result", str(error))

    def _show_progress(self, share: float) -> None:
        self._show_analysis(None, f"Analysing… {share:.0%}" if share else "Analysing…")
        self._timer.start(POLL_MS)

    def _show_analysis(self, analysis: Analysis | None, title: str, why_not: str = "") -> None:
        self.strip.beats = None if analysis is None else analysis.beats
        if analysis is None:
            self.headline.setText(title)
            self.findings_list.show_findings((), filter(None, [why_not]))
            return
        rate = (
            "no rate"
            if analysis.heart_rate_bpm is None
            else f"{format_number(analysis.heart_rate_bpm, 0)} bpm"
        )
        self.headline.setText(f"{title}: {rate}, {len(analysis.beats)} beats")
        self.headline.setToolTip(f"Beats: {beat_counts(analysis.beats)}")
        self.findings_list.show_findings(analysis.findings, analysis.warnings)
