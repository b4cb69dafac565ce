"""Waveforms against time, on ECG paper or plain axes.

The grid is a cached picture and the traces are thinned to the pixel, which is what keeps twelve smooth traces
at the frame rate. Time runs up to the workbench's `now_s`, so all plots pause and scroll together.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from instruments.core import Beats, Terminal
from panels import theme
from panels.controls import smooth_painter
from panels.front.discovery import kinds_of
from panels.front.plot import axes, marks
from panels.front.plot.axes import TimeAxis, ValueAxis
from panels.front.plot.backdrop import AXIS_FONT, Backdrop, draw_time_row, scale_note
from panels.front.plot.lanes import GREY, Lane
from panels.front.plot.lines import draw_line, thin_out
from panels.front.plot.pen import Pen
from panels.front.plot.tools import Navigator, PlotTool
from panels.front.view import paint_message
from panels.qt import Qt, QtCore, QtGui, QtWidgets, Signal
from panels.workbench import Workbench

MARGIN_PX = 4
LANE_GAP_PX = 3
MIN_GRID_PX = 55
# A pause this close to the newest frame is the Pause button, which must not rearrange the picture.
FREEZE_WITHIN_S = 0.25


class TracePlot(QtWidgets.QWidget):
    """Set the attributes, then call `show_lanes` on each frame."""

    zoomed = Signal(float)

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self.workbench = workbench
        self.span_s = 6.0
        self.sweep = False
        self.paper = False
        self.wave_marks = True
        # Bottom to top of a lane in the unit shown; 0 follows the signal.
        self.full_scale = 0.0
        self.same_gain = True
        self.message = "No samples yet."
        self.lanes: Sequence[Lane] = ()
        self.beats: Beats | None = None
        # The output that `beats` came from, to show those on their way and for tools that edit them.
        self.beats_origin: Terminal | None = None
        self.beat_lane = 0
        self.reference: Beats | None = None
        self.time = TimeAxis(0, 1, 0, self.span_s)
        self.axes: tuple[ValueAxis, ...] = ()
        self.tools: list[PlotTool] = [Navigator(self)]
        self._pen = Pen(workbench, self)
        self._pen.caught_up.connect(self._lay_out)
        self._busy_tool: PlotTool | None = None
        self._wrapped_at_s: float | None = None
        self._square_px: float | None = None
        self._backdrop: tuple[Backdrop, QtGui.QPixmap] | None = None
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Expanding, QtWidgets.QSizePolicy.Policy.Expanding)
        self.tools += [kind(self) for kind in kinds_of(PlotTool) if vars(kind).get("everywhere")]

    def add_tool(self, tool: PlotTool) -> None:
        self.tools.append(tool)

    def show_lanes(
        self, lanes: Sequence[Lane], beats: Beats | None = None, reference: Beats | None = None
    ) -> None:
        self.lanes, self.beats, self.reference = lanes, beats, reference
        self.beat_lane = min(self.beat_lane, max(len(lanes) - 1, 0))
        self._lay_out()

    def hold(self) -> None:
        """Pause the displays just as they are."""
        if self.workbench.view_s is None:
            self.workbench.look_at(self.time.end_s)

    def unwrap(self) -> None:
        """Show a paused sweep in order of time."""
        self._wrapped_at_s = None

    def zoom(self, span_s: float) -> None:
        self.span_s = span_s
        self._lay_out()
        self.zoomed.emit(span_s)

    def x_of(self, time_s: Any) -> Any:
        return self.time.x_of(time_s)

    def time_at(self, x: float) -> float:
        return self.time.time_at(x)

    def y_of(self, value: Any, lane: int = 0) -> Any:
        """Values are in the unit of the lane's first waveform."""
        return self.axes[lane].y_of(value * self.lanes[lane].factor())

    def value_at(self, y: float, lane: int = 0) -> float:
        return self.axes[lane].value_at(y) / self.lanes[lane].factor()

    def lane_at(self, y: float) -> int:
        return sum(y >= axis.top for axis in self.axes[1:])

    def lane_area(self, lane: int) -> QtCore.QRectF:
        return QtCore.QRectF(self.time.left, self.axes[lane].top, self.time.width, self.axes[lane].height)

    @property
    def area(self) -> QtCore.QRectF:
        """All lanes, without the margins."""
        metrics = QtGui.QFontMetrics(theme.current().font(AXIS_FONT))
        left = metrics.horizontalAdvance("−0.25") + 2 * MARGIN_PX
        rows = metrics.height() * (1 if self.reference is None else 2)
        width, height = self.width() - left - MARGIN_PX, self.height() - rows - 3
        return QtCore.QRectF(left, 1, max(width, 10), max(height, 10))

    @property
    def scale_note(self) -> str:
        square_s = self._grid_step_s() if self.paper else None
        return scale_note([lane.unit for lane in self.lanes], self.axes, square_s)

    def bands(self, from_s: float, to_s: float) -> list[QtCore.QRectF]:
        """Where a stretch of time lies, across all lanes. A sweep may cut it in two."""
        area, pieces = self.area, self.time.pieces(from_s, to_s)
        widths = [(x, (last - first) * self.time.px_per_s) for first, last, x in pieces]
        return [QtCore.QRectF(x, area.top(), width, area.height()) for x, width in widths]

    def resizeEvent(self, event: Any) -> None:
        self.axes = ()
        self._lay_out()

    def paintEvent(self, event: Any) -> None:
        with smooth_painter(self) as painter:
            if not self.lanes:
                painter.fillRect(self.rect(), theme.current().surface)
                paint_message(painter, QtCore.QRectF(self.rect()), self.message)
                return
            painter.drawPixmap(0, 0, self._backdrop_picture())
            self._paint_rows(painter)
            for lane in range(len(self.lanes)):
                painter.setClipRect(self.lane_area(lane).toAlignedRect())
                self._paint_lane(painter, lane)
            painter.setClipping(False)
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

    def _lay_out(self) -> None:
        area, view_s = self.area, self.workbench.view_s
        if view_s is None:
            self._wrapped_at_s = self.workbench.now_s
        elif self._wrapped_at_s is not None and abs(view_s - self._wrapped_at_s) > FREEZE_WITHIN_S:
            self._wrapped_at_s = None
        sweep = self.sweep and self._wrapped_at_s is not None
        self.time = TimeAxis(area.left(), area.width(), self._pen.position_s(), self.span_s, sweep)
        self.axes = self._fit_lanes(area) if self.lanes else ()
        self.update()

    def _fit_lanes(self, area: QtCore.QRectF) -> tuple[ValueAxis, ...]:
        pitch = (area.height() + LANE_GAP_PX) / len(self.lanes)
        height, line = max(int(pitch) - LANE_GAP_PX, 4), self.fontMetrics().height()
        # Beat labels need room beyond the peaks.
        room_px = max(height - (4 if self.beats is None else 2 * line), height * 0.7)
        square_px = self._grid_step_s() * self.time.px_per_s if self.paper else None
        keep = len(self.axes) == len(self.lanes) and square_px == self._square_px
        self._square_px = square_px
        extents = [lane.extent(self.time.start_s, self.time.end_s) for lane in self.lanes]
        sizes = [None if extent is None else axes.size_of(extent) for extent in extents]
        if self.same_gain:
            sizes = [max(filter(None, sizes), default=None)] * len(sizes)
        fitted = []
        for lane, (extent, size) in enumerate(zip(extents, sizes, strict=True)):
            gain, centre = (self.axes[lane].per_px, self.axes[lane].centre) if keep else (None, None)
            if self.full_scale:
                gain = axes.choose_gain(max(self.full_scale, 1e-9) / axes.HEADROOM, height, square_px, None)
            elif size is not None or gain is None:
                gain = axes.choose_gain(size or 1.0, room_px, square_px, gain)
            if extent is not None:
                centre = axes.choose_centre(extent, gain * (height + room_px) / 4, centre)
            step = axes.round_up(gain * (square_px or 1.5 * line))
            fitted.append(ValueAxis(round(area.top() + lane * pitch), height, centre or 0.0, gain, step))
        return tuple(fitted)

    def _grid_step_s(self) -> float:
        if self.paper:
            return self.time.step_s(axes.PAPER_STEPS_S, axes.MIN_SQUARE_PX)
        return self.time.step_s(axes.TIME_STEPS_S, MIN_GRID_PX)

    def _backdrop_picture(self) -> QtGui.QPixmap:
        time, step_s = self.time, self._grid_step_s()
        # Under a live scrolling trace the grid holds still, with a line at the right edge.
        to_line_s = time.span_s if self.workbench.view_s is None and not time.sweep else -time.left_s
        wanted = Backdrop(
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
        if self._backdrop is None or self._backdrop[0] != wanted:
            self._backdrop = (wanted, wanted.render())
        return self._backdrop[1]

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
        marks.draw_legend(painter, self, index)
        for number, trace in sorted(enumerate(lane.traces), key=lambda pair: pair[1].colour != GREY):
            fs, width = trace.signal.fs, theme.current().line_px * lane.weight(number)
            for from_s, to_s, left in time.pieces():
                first, samples = trace.between(from_s, to_s)
                picked = thin_out(samples, first, fs / time.px_per_s / self.devicePixelRatioF())
                x = left + ((first + picked) / fs - from_s) * time.px_per_s
                with np.errstate(over="ignore"):
                    y = self.axes[index].y_of(samples[picked] * lane.factor(number))
                draw_line(painter, x, y, marks.trace_colour(trace.colour), width, trace.dashed)
        if index == self.beat_lane and self.beats is not None:
            if self.wave_marks:
                marks.draw_waves(painter, self, self.beats.between(time.start_s - 1, time.end_s + 1))
            marks.draw_beats(painter, self, self.beats.between(time.start_s, time.end_s))
            pending = self.beats_origin and marks.pending_beats(self.workbench.snapshot, self.beats_origin)
            if pending:
                marks.draw_pending(painter, self, pending.between(time.start_s, time.end_s))
