"""The interval's tile: cursors, Cut and Reset, the result, and the way to export both."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from daq.recording import Recording
from instruments.analysis import Analysis
from instruments.core import Bench, EcgLabError, Samples
from instruments.core.signature import result_signature
from panels import files, theme
from panels.controls import plain_label
from panels.decimation import indices_to_draw
from panels.files.export_source import ExportSource, Span
from panels.formatting import beat_counts, format_number, format_time
from panels.front.interval_job import IntervalJob
from panels.front.summary import BINS, SummaryJob
from panels.front.view import View
from panels.front.views.interval.strip import CursorStrip
from panels.front.views.signals import source_lead
from panels.front.views.verdict import FindingsList
from panels.qt import QtCore, QtWidgets
from panels.workbench import Workbench

POLL_MS = 200
# More samples than this are read in the background.
READ_AT_ONCE = 1_000_000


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
        self._job: IntervalJob | None = None
        self._summary_job: SummaryJob | None = None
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
        if self.workbench.interval_s is not None and export_source.selection_s is None:
            self.workbench.notice.emit("The interval's samples are no longer kept. Record to keep more.")
            self._reset()
            return
        strip, chosen_s = self.strip, export_source.selection_s
        from_s, to_s = (chosen_s and self._shown_s) or export_source.played_s
        if chosen_s is not None:
            from_s, to_s = min(from_s, chosen_s[0]), max(to_s, chosen_s[1])
        strip.span_s, strip.interval_s = (max(from_s, export_source.whole_s[0]), to_s), chosen_s
        self._enable(True)
        self.times.setText(" to ".join(format_time(time_s, 1) for time_s in strip.cursors_s))
        self._show_trace(export_source)
        self._show_result(export_source)
        strip.update()

    def hideEvent(self, event: Any) -> None:
        """Cancel the unfinished jobs, as their results would not be seen."""
        if self._job is not None and self._job.analysis is None:
            self._job.cancel()
            self._analysed = None
        if self._summary_job is not None and self._summary_job.running:
            self._summary_job.cancel()
            self._drawn = None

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

    def _show_trace(self, export_source: ExportSource) -> None:
        recording, lead, span_s = (
            export_source.recording,
            source_lead(self.workbench.snapshot),
            self.strip.span_s,
        )
        if lead is not None and lead.channels[0] in recording.channels:
            recording = replace(recording, lead=recording.channels.index(lead.channels[0]))
        if (wanted := (span_s, recording.lead)) != self._drawn:
            if self._summary_job is not None:
                self._summary_job.cancel()
            self._drawn, self._summary_job = wanted, None
            if (
                export_source.is_live
                or (span_s[1] - span_s[0]) * recording.fs * len(recording.channels) < READ_AT_ONCE
            ):
                self.strip.trace = _decimated(recording, span_s)
            else:
                self._summary_job = SummaryJob(recording, span_s, Bench())
        if self._summary_job is not None:
            if self._summary_job.running:
                self._timer.start(POLL_MS)
            summary = self._summary_job.summary
            both = np.column_stack([summary.low, summary.high]).ravel()
            self.strip.trace = (np.linspace(*span_s, BINS).repeat(2), both)

    def _show_result(self, export_source: ExportSource) -> None:
        snapshot, recording = self.workbench.snapshot, export_source.recording
        if export_source.is_live and export_source.selection_s is None:
            so_far = Analysis(
                recording.name, recording.fs, "", recording.unit, *export_source.whole_s, snapshot
            )
            self._show_analysis(so_far, "So far")
            return
        span_s, bench = export_source.chosen_s, self.workbench.bench
        signature = result_signature(bench)
        # Titles change no result, but the warnings name blocks by them.
        wanted = (span_s, signature, {name: bench.blocks[name].title for name in signature})
        if wanted != self._analysed:
            if self._job is not None:
                self._job.cancel()
            self._job = None
            if not self.strip.dragging:
                # Without the indicators: one with a wrong setting would make the analysis fail.
                computing = reduce(Bench.remove, bench.blocks.keys() - signature.keys(), bench)
                self._job, self._analysed = IntervalJob(recording, computing, span_s), wanted
            else:
                self._analysed = None
        job = self._job
        if job is not None and job.analysis is not None:
            self._show_analysis(job.analysis, "Whole file" if span_s == export_source.whole_s else "Interval")
        elif job is not None and job.error:
            self._show_analysis(None, "No result", job.error)
        else:
            self._show_analysis(None, f"Analysing… {job.share:.0%}" if job and job.share else "Analysing…")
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


def _decimated(recording: Recording, span_s: Span) -> tuple[Samples, Samples]:
    first, stop = (round(time_s * recording.fs) for time_s in span_s)
    samples = recording.read(first, stop)[recording.lead]
    picked = indices_to_draw(samples, first, len(samples) / BINS)
    return (first + picked) / recording.fs, samples[picked]
