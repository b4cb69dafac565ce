"""Markers and the journal's segments, on a plot whose x axis is the time before now."""

from __future__ import annotations

import pyqtgraph as pg

from course.journal import Segment
from daq.recording import Marker
from panels import theme
from panels.qt import Qt
from panels.workbench import Workbench

MOST_LABELS, LONGEST_LABEL = 8, 20


class EventMarks:
    def __init__(self, plot: pg.PlotWidget, workbench: Workbench) -> None:
        self._plot, self._workbench = plot, workbench
        self.lines = pg.PlotCurveItem()
        self.labels = [pg.TextItem() for _ in range(MOST_LABELS)]
        for item in (self.lines, *self.labels):
            plot.addItem(item, ignoreBounds=True)

    def draw(self, now_s: float) -> None:
        """A segment is named at the bottom, and a marker at the top."""
        (left, _), (bottom, top) = self._plot.viewRange()
        segments = (it for it in self._workbench.run_entries if isinstance(it, Segment))
        events = [*self._workbench.all_markers, *(Marker(it.from_s, it.label, it.to_s) for it in segments)]
        shown = [it for it in events if it.time_s <= now_s and (it.end_s or it.time_s) >= now_s + left]
        edges = [at_s - now_s for it in shown for at_s in (it.time_s, it.end_s) if at_s is not None]
        colours = theme.current()
        pen = pg.mkPen(colours.trace(3), style=Qt.PenStyle.DashLine)
        self.lines.setData(
            [x for x in edges for _ in range(2)], [bottom, top] * len(edges), pen=pen, connect="pairs"
        )
        for at, label in enumerate(self.labels):
            label.setVisible(at < len(shown))
        for label, event in zip(self.labels, reversed(shown), strict=False):
            label.setFont(colours.font(0.85))
            label.setText(event.label[:LONGEST_LABEL], colours.trace(3))
            label.setAnchor((0, int(event.end_s is not None)))
            label.setPos(max(event.time_s - now_s, left), top if event.end_s is None else bottom)
