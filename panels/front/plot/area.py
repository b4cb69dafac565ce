"""What a trace plot shows and where: its lanes and axes, and the conversion to and from pixels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from instruments.core import Beats, Terminal
from panels import theme
from panels.front.plot import axes
from panels.front.plot.axes import TimeAxis, ValueAxis
from panels.front.plot.frame_smoother import FrameSmoother
from panels.front.plot.grid import scale_note
from panels.front.plot.lanes import Lane
from panels.qt import QtCore, QtGui, QtWidgets, Signal
from panels.workbench import Workbench

MARGIN_PX = 4
LANE_GAP_PX = 3
MIN_GRID_PX = 55
LEAD_NAME_LETTERS, LEGEND_FROM_LINES = 4, 2.5
# A pause this close to the newest frame comes from the Pause button, so a sweep stays wrapped as it is.
FREEZE_WITHIN_S = 0.25


class PlotArea(QtWidgets.QWidget):
    """All that marks and tools need of a plot. Its subclass `TracePlot` paints, and handles the mouse."""

    zoomed = Signal(float)

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self.workbench = workbench
        self.span_s = 6.0
        self.sweep = False
        self.paper = False
        # Bottom to top of a lane in the unit shown; 0 follows the signal.
        self.full_scale = 0.0
        self.same_gain = True
        self.sample_dots = False
        self.legend_px = 0
        self.lanes: Sequence[Lane] = ()
        self.beats: Beats | None = None
        # The output that `beats` came from, to show those on their way and for tools that edit them.
        self.beats_origin: Terminal | None = None
        self.beat_lane = 0
        self.reference: Beats | None = None
        self.time = TimeAxis(0, 1, 0, self.span_s)
        self.axes: tuple[ValueAxis, ...] = ()
        self._smoother = FrameSmoother(workbench, self)
        self._smoother.caught_up.connect(self._lay_out)
        self._wrapped_at_s: float | None = None
        self._square_px: float | None = None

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
        metrics = QtGui.QFontMetrics(theme.current().font(theme.AXIS_FONT_SCALE))
        left = metrics.horizontalAdvance("−0.25") + 2 * MARGIN_PX
        rows = metrics.height() * (1 if self.reference is None else 2)
        width, height = self.width() - left - MARGIN_PX, self.height() - rows - 3
        return QtCore.QRectF(left, 1, max(width, 10), max(height, 10))

    @property
    def scale_note(self) -> str:
        square_s = self._grid_step_s() if self.paper else None
        return scale_note([lane.unit for lane in self.lanes], self.axes, square_s)

    def legend(self, lane: int) -> list[str]:
        """The name of each trace. The unit goes with the first, unless the paper's note gives it."""
        first, *others = (trace.name for trace in self.lanes[lane].traces)
        units = [it.unit for it in self.lanes]
        if (lane == 0 and not self.paper) or len(set(units)) > 1:
            first = ", ".join(filter(None, [first, units[lane] or "unit unknown"]))
        return [first, *others]

    def bands(self, from_s: float, to_s: float) -> list[QtCore.QRectF]:
        """Where a stretch of time lies, across all lanes. A sweep may cut it in two."""
        area, pieces = self.area, self.time.pieces(from_s, to_s)
        widths = [(x, (last - first) * self.time.px_per_s) for first, last, x in pieces]
        return [QtCore.QRectF(x, area.top(), width, area.height()) for x, width in widths]

    def resizeEvent(self, event: Any) -> None:
        self.axes = ()
        self._lay_out()

    def _lay_out(self) -> None:
        area, view_s = self.area, self.workbench.view_s
        self.workbench.need_span(self, self.span_s)
        if view_s is None:
            self._wrapped_at_s = self.workbench.now_s
        elif self._wrapped_at_s is not None and abs(view_s - self._wrapped_at_s) > FREEZE_WITHIN_S:
            self._wrapped_at_s = None
        # A run that has ended is read from left to right.
        sweep = self.sweep and self._wrapped_at_s is not None and self.workbench.runner.acquiring
        self.time = TimeAxis(area.left(), area.width(), self._smoother.position_s(), self.span_s, sweep)
        self.axes = self._fit_lanes(area) if self.lanes else ()
        self.update()

    def _fit_lanes(self, area: QtCore.QRectF) -> tuple[ValueAxis, ...]:
        pitch = (area.height() + LANE_GAP_PX) / len(self.lanes)
        line = self.fontMetrics().height()
        # A legend that is more than a lead's name gets a strip of its own, above the lane.
        wordy = any(len("".join(self.legend(lane))) > LEAD_NAME_LETTERS for lane in range(len(self.lanes)))
        self.legend_px = line - 1 if wordy and pitch > LEGEND_FROM_LINES * line else 0
        height = max(int(pitch) - LANE_GAP_PX - self.legend_px, 4)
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
            fitted.append(
                ValueAxis(
                    round(area.top() + lane * pitch) + self.legend_px, height, centre or 0.0, gain, step
                )
            )
        return tuple(fitted)

    def _grid_step_s(self) -> float:
        if self.paper:
            return self.time.step_s(axes.PAPER_STEPS_S, axes.MIN_SQUARE_PX)
        return self.time.step_s(axes.TIME_STEPS_S, MIN_GRID_PX)
