"""Calipers on every trace, and the journal's segments as bars along its bottom edge."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from course.journal import Reading, Segment, curve_of, number_or_none
from panels import journal_text, theme
from panels.course.journal_model import JournalModel
from panels.course.prompts import READING_LABELS, ask_for_label
from panels.decimation import decimate_curve
from panels.front.plot import PlotArea, PlotTool, Trace
from panels.front.view import View
from panels.qt import Qt, QtCore, QtGui, QtWidgets

GRAB_PX = 6
# Pointing this close to the trace takes its nearest point, so that a sharp peak is easy to hit.
SNAP_PX = 14
# The journal's picture shows this much to either side.
CONTEXT_S = 0.25
CURVE_POINTS = 400
HINTS = {False: "Enter keeps it", True: "In the journal"}


class Calipers(PlotTool):
    """Only the times of the two legs are stored. Heights are read from the trace, so they follow edits."""

    everywhere = True

    def __init__(self, plot: PlotArea) -> None:
        super().__init__(plot)
        self._journal = JournalModel.of(plot.workbench)
        self.legs_s: list[float] = []
        self._lane = self._index = self._held = 0
        # Once a reading is kept, a drag begins the next, which often starts where this one ended.
        self._kept = False
        self._before = (self.legs_s, self._lane, self._index, self._kept)
        self._journal.calipers_placed.connect(self._on_calipers_placed)
        self._journal.reading_requested.connect(self.keep)

    @property
    def trace(self) -> Trace | None:
        """None while the calipers are not shown, or their trace is gone."""
        traces = self.plot.lanes[self._lane].traces if self._lane < len(self.plot.lanes) else ()
        return traces[self._index] if self.legs_s and self._index < len(traces) else None

    def reading(self) -> Reading | None:
        if (trace := self.trace) is None:
            return None
        lane, (from_s, to_s) = self.plot.lanes[self._lane], sorted(self.legs_s)
        factor, half_s = lane.factor(self._index), 0.5 / trace.signal.fs
        first, last = trace.values_at([from_s, to_s]) * factor
        between = trace.between(from_s - half_s, to_s + half_s)[1] * factor
        swing = np.fmax.reduce(between) - np.fmin.reduce(between) if len(between) else np.nan
        heights = number_or_none(last - first), number_or_none(swing)
        # An overlay is drawn to the first trace's scale, which does not give it that trace's unit.
        unit = "mV" if lane.unit == "mV" and trace.signal.millivolts_per_unit else trace.signal.unit
        return Reading("", self._journal.origin, from_s, to_s, self._name(trace), *heights, unit or "")

    def keep(self) -> None:
        if (reading := self.reading()) is None or (trace := self.trace) is None:
            return
        first, samples = trace.between(reading.from_s - CONTEXT_S, reading.to_s + CONTEXT_S)
        time_s = (first + np.arange(len(samples))) / trace.signal.fs
        curve = curve_of(
            *decimate_curve(time_s, samples * self.plot.lanes[self._lane].factor(self._index), CURVE_POINTS)
        )
        settings = self._journal.settings(view.block_id if (view := self._view()) else "")
        if label := ask_for_label(self.plot, "What did you measure?", READING_LABELS):
            self._kept = True
            self._journal.add(replace(reading, label=label, curve=curve, settings=settings))

    def press(self, event: Any) -> bool:
        if event.button() != Qt.MouseButton.LeftButton:
            return False
        if (leg := self._leg_near(event.pos())) is not None:
            self._held, self._before = leg, (list(self.legs_s), self._lane, self._index, self._kept)
            return True
        if not self._wanted(event):
            return False
        self.plot.hold()
        self._before = (self.legs_s, self._lane, self._index, self._kept)
        self._kept = False
        self._lane, self._held = self.plot.lane_at(event.pos().y()), 1
        traces = range(len(self.plot.lanes[self._lane].traces))
        self._index = min(traces, key=lambda index: self._nearest(index, event.pos())[0])
        self.legs_s = [self._nearest(self._index, event.pos())[1]] * 2
        self._journal.calipers_placed.emit(self.plot)
        return True

    def move(self, event: Any) -> None:
        if self.trace is not None:
            self.legs_s[self._held] = self._nearest(self._index, event.pos())[1]
            self.plot.update()

    def release(self, event: Any) -> None:
        if len(set(self.legs_s)) == 1:  # a click, which leaves the calipers where they were
            self.legs_s, self._lane, self._index, self._kept = self._before
            self.plot.update()

    def hover(self, event: Any) -> bool:
        if self._leg_near(event.pos()) is not None:
            self.plot.setCursor(Qt.CursorShape.SplitHCursor)
        elif self._wanted(event):
            self.plot.setCursor(Qt.CursorShape.CrossCursor)
        else:
            self.plot.unsetCursor()
        return False

    def key(self, event: Any) -> bool:
        if self.trace is not None and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.keep()
            return True
        if self.legs_s and event.key() == Qt.Key.Key_Escape:
            self._put_away()
        return False  # so that one Escape also lets the display run on

    def extend_menu(self, menu: QtWidgets.QMenu, point: QtCore.QPoint) -> None:
        if self.trace is not None:
            menu.addAction("Keep the reading in the journal…", self.keep)
            menu.addAction("Keep this stretch as a segment…", self._keep_segment)
            menu.addAction("Put the calipers away", self._put_away)

    def paint(self, painter: QtGui.QPainter) -> None:
        reading, trace, time = self.reading(), self.trace, self.plot.time
        if (
            reading is None
            or trace is None
            or not (bands := self.plot.bands(reading.from_s, reading.to_s + 1e-6))
        ):
            return
        colour, area = theme.current().trace(3), self.plot.lane_area(self._lane)
        tint = QtGui.QColor(colour)
        tint.setAlpha(24)
        for band in bands:
            painter.fillRect(band & area, tint)
        painter.setPen(QtGui.QPen(colour, 1.4))
        for leg_s in (leg_s for leg_s in self.legs_s if time.start_s <= leg_s <= time.end_s):
            x, y = self.plot.x_of(leg_s), float(self._heights_px(self._index, leg_s))
            painter.drawLine(QtCore.QLineF(x, area.top(), x, area.bottom()))
            if area.top() <= y <= area.bottom():
                painter.drawEllipse(QtCore.QPointF(x, y), 3.5, 3.5)
        self._paint_figures(painter, reading, bands[-1] & area)

    def _paint_figures(self, painter: QtGui.QPainter, reading: Reading, band: QtCore.QRectF) -> None:
        colours, area = theme.current(), self.plot.area
        lines = [
            f"{journal_text.duration(reading)}   {journal_text.rate(reading)}",
            f"change {journal_text.height(reading.change, reading.unit)}",
            HINTS[self._kept],
        ]
        painter.setFont(colours.font(bold=True))
        metrics = painter.fontMetrics()
        box = QtCore.QRectF(0, 0, max(map(metrics.horizontalAdvance, lines)) + 12, 3 * metrics.height() + 4)
        # Beside the legs, so that it hides nothing of what is measured.
        fits_right = band.right() + GRAB_PX + box.width() <= area.right()
        left = band.right() + GRAB_PX if fits_right else max(band.left() - GRAB_PX - box.width(), area.left())
        box.moveTopLeft(QtCore.QPointF(left, max(min(band.top() + 3, area.bottom() - box.height()), 0)))
        painter.setBrush(colours.surface)
        painter.drawRoundedRect(box, 4, 4)
        painter.setPen(colours.text)
        painter.drawText(box.adjusted(6, 2, 0, 0), "\n".join(lines[:2]))
        painter.setFont(colours.font())
        painter.setPen(colours.muted)
        painter.drawText(box.adjusted(6, 2 + 2 * metrics.height(), 0, 0), lines[2])

    def _wanted(self, event: Any) -> bool:
        return self._journal.calipers_on or bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)

    def _leg_near(self, point: QtCore.QPoint) -> int | None:
        time = self.plot.time
        if self.trace is None or self._kept or self.plot.lane_at(point.y()) != self._lane:
            return None
        shown = [leg for leg, leg_s in enumerate(self.legs_s) if time.start_s <= leg_s <= time.end_s]
        away = {leg: abs(time.x_of(self.legs_s[leg]) - point.x()) for leg in shown}
        return min((leg for leg in away if away[leg] <= GRAB_PX), key=away.__getitem__, default=None)

    def _heights_px(self, index: int, time_s: Any) -> Any:
        lane = self.plot.lanes[self._lane]
        return self.plot.axes[self._lane].y_of(lane.traces[index].values_at(time_s) * lane.factor(index))

    def _nearest(self, index: int, point: QtCore.QPoint) -> tuple[float, float]:
        """How many pixels a trace is from a point, and the time of the sample that the point means."""
        time, signal = self.plot.time, self.plot.lanes[self._lane].traces[index].signal
        pointed_s = time.time_at(min(max(point.x(), time.left), time.left + time.width - 1))
        pointed_s = min(max(pointed_s, signal.start_s), signal.until_s - 1 / signal.fs)
        reach = int(GRAB_PX / time.px_per_s * signal.fs)
        time_s = (round(pointed_s * signal.fs) + np.arange(-reach, reach + 1)) / signal.fs
        across, down = (time_s - pointed_s) * time.px_per_s, self._heights_px(index, time_s) - point.y()
        away = np.nan_to_num(np.hypot(across, down), nan=np.inf)
        best = int(away.argmin())
        return float(away[best]), float(time_s[best if away[best] <= SNAP_PX else reach])

    def _view(self) -> View | None:
        owner = self.plot.parent()
        while owner is not None and not isinstance(owner, View):
            owner = owner.parent()
        return owner

    def _name(self, trace: Trace) -> str:
        name, view = trace.name or trace.signal.channels[trace.channel], self._view()
        return name if view is None else f"{view.caption}: {name}"

    def _keep_segment(self) -> None:
        self._journal.segment_requested.emit(*sorted(self.legs_s))

    def _on_calipers_placed(self, plot: object) -> None:
        if plot is not self.plot:
            self.legs_s = []
        self.plot.update()

    def _put_away(self) -> None:
        self._journal.calipers_placed.emit(None)


class SegmentBars(PlotTool):
    """Shows the segments that belong to the current recording."""

    everywhere = True

    def __init__(self, plot: PlotArea) -> None:
        super().__init__(plot)
        self._journal = JournalModel.of(plot.workbench)
        self._journal.changed.connect(plot.update)

    def segments(self) -> list[Segment]:
        entries = (entry for entry in self._journal.entries if isinstance(entry, Segment))
        return [segment for segment in entries if segment.origin.key == self._journal.origin.key]

    def paint(self, painter: QtGui.QPainter) -> None:
        colours = theme.current()
        painter.setFont(colours.font(0.85))
        painter.setPen(colours.text)
        metrics, tint = painter.fontMetrics(), QtGui.QColor(colours.accent)
        tint.setAlpha(45)
        for segment in self.segments():
            for band in self.plot.bands(segment.from_s, segment.to_s):
                band.setTop(band.bottom() - metrics.height())
                painter.fillRect(band, tint)
                text = metrics.elidedText(segment.label, Qt.TextElideMode.ElideRight, int(band.width()))
                painter.drawText(band, Qt.AlignmentFlag.AlignCenter, text)
