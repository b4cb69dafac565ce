"""Waveforms against time, on ECG paper or plain axes.

The grid is a cached picture and the traces are decimated to the pixel, which keeps twelve smooth traces
at the frame rate. Time runs up to the workbench's `now_s`, so all plots pause and scroll together.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from panels import theme
from panels.controls import smooth_painter
from panels.decimation import indices_to_draw
from panels.front.discovery import subclasses_of
from panels.front.plot import marks
from panels.front.plot.area import PlotArea
from panels.front.plot.grid import Grid, draw_time_row
from panels.front.plot.lanes import GREY
from panels.front.plot.lines import draw_line
from panels.front.plot.tools import Navigator, PlotTool
from panels.front.view import paint_message
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.workbench import Workbench


class TracePlot(PlotArea):
    """Set the attributes, then call `show_lanes` on each frame."""

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.wave_marks = True
        self.message = "No samples yet."
        self.tools: list[PlotTool] = [Navigator(self)]
        self._busy_tool: PlotTool | None = None
        self._grid: tuple[Grid, QtGui.QPixmap] | None = None
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Expanding, QtWidgets.QSizePolicy.Policy.Expanding)
        self.tools += [kind(self) for kind in subclasses_of(PlotTool) if vars(kind).get("everywhere")]

    def add_tool(self, tool: PlotTool) -> None:
        self.tools.append(tool)

    def paintEvent(self, event: Any) -> None:
        with smooth_painter(self) as painter:
            if not self.lanes:
                painter.fillRect(self.rect(), theme.current().surface)
                paint_message(painter, QtCore.QRectF(self.rect()), self.message)
                return
            painter.drawPixmap(0, 0, self._grid_pixmap())
            self._paint_rows(painter)
            for lane in range(len(self.lanes)):
                painter.setClipRect(self.lane_area(lane).toAlignedRect())
                self._paint_lane(painter, lane)
                painter.setClipping(False)
                marks.draw_legend(painter, self, lane)
            for tool in self.tools:
                painter.save()
                tool.paint(painter)
                painter.restore()

    def mousePressEvent(self, event: Any) -> None:
        self._busy_tool = self._ask("press", event)

    def mouseMoveEvent(self, event: Any) -> None:
        if self._busy_tool is None:
            self._ask("hover", event)
        elif self.lanes:
            self._busy_tool.move(event)

    def mouseReleaseEvent(self, event: Any) -> None:
        tool, self._busy_tool = self._busy_tool, None
        if tool is not None and self.lanes:
            tool.release(event)

    def mouseDoubleClickEvent(self, event: Any) -> None:
        if self._ask("double_click", event) is None:
            self.mousePressEvent(event)

    def wheelEvent(self, event: Any) -> None:
        self._ask("wheel", event)

    def keyPressEvent(self, event: Any) -> None:
        self._ask("key", event)

    def contextMenuEvent(self, event: Any) -> None:
        menu = QtWidgets.QMenu(self)
        menu.aboutToHide.connect(menu.deleteLater)
        for tool in self.tools if self.lanes else ():
            menu.addSeparator()
            tool.extend_menu(menu, event.pos())
        if menu.isEmpty():
            menu.deleteLater()
            event.ignore()
        else:
            menu.popup(event.globalPos())

    def _ask(self, hook: str, event: Any) -> PlotTool | None:
        tools = reversed(self.tools) if self.lanes else ()
        taker = next((tool for tool in tools if getattr(tool, hook)(event)), None)
        event.setAccepted(taker is not None)
        return taker

    def _grid_pixmap(self) -> QtGui.QPixmap:
        time, step_s = self.time, self._grid_step_s()
        # Under a live scrolling trace the grid holds still, with a line at the right edge.
        to_line_s = time.span_s if self.workbench.view_s is None and not time.sweep else -time.left_s
        wanted = Grid(
            size=(self.width(), self.height()),
            pixel_ratio=self.devicePixelRatioF(),
            theme_name=theme.current().name,
            paper=self.paper,
            left=time.left,
            width=time.width,
            step_px=step_s * time.px_per_s,
            phase_px=round(to_line_s % step_s * time.px_per_s, 1),
            lanes=self.axes,
        )
        if self._grid is None or self._grid[0] != wanted:
            self._grid = (wanted, wanted.render())
        return self._grid[1]

    def _paint_rows(self, painter: QtGui.QPainter) -> None:
        area = self.area
        line = (self.height() - area.bottom() - 2) / (1 if self.reference is None else 2)
        row = QtCore.QRectF(area.left(), area.bottom() + 1, area.width(), line)
        if self.reference is not None:
            marks.draw_reference(
                painter, self, self.reference.between(self.time.start_s, self.time.end_s), row
            )
            row.translate(0, line)
        draw_time_row(painter, row, self.time, self.workbench.view_s is None, self.scale_note)

    def _paint_lane(self, painter: QtGui.QPainter, index: int) -> None:
        lane, time = self.lanes[index], self.time
        marks.draw_gaps(painter, self, index)
        for number, trace in sorted(enumerate(lane.traces), key=lambda pair: pair[1].colour != GREY):
            fs, width = trace.signal.fs, theme.current().line_px * lane.weight(number)
            for from_s, to_s, left in time.pieces():
                first, samples = trace.between(from_s, to_s)
                picked = indices_to_draw(samples, first, fs / time.px_per_s / self.devicePixelRatioF())
                x = left + ((first + picked) / fs - from_s) * time.px_per_s
                with np.errstate(over="ignore"):
                    y = self.axes[index].y_of(samples[picked] * lane.factor(number))
                draw_line(painter, x, y, marks.trace_colour(trace.colour), width, trace.dashed)
                if self.sample_dots and time.px_per_s / fs >= marks.MIN_PX_BETWEEN_DOTS:
                    marks.draw_sample_dots(painter, x, y, marks.trace_colour(trace.colour))
        if index == self.beat_lane and self.beats is not None:
            if self.wave_marks:
                marks.draw_waves(painter, self, self.beats.between(time.start_s - 1, time.end_s + 1))
            marks.draw_beats(painter, self, self.beats.between(time.start_s, time.end_s))
            pending = self.beats_origin and marks.pending_beats(self.workbench.snapshot, self.beats_origin)
            if pending:
                for draw, beats in zip((marks.draw_beats, marks.draw_pending), pending, strict=True):
                    if len(shown := beats.between(time.start_s, time.end_s)):
                        draw(painter, self, shown)
