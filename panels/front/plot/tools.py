"""Mouse tools and overlays for a trace plot."""

from __future__ import annotations

from typing import Any, ClassVar

from panels import theme
from panels.front.beat_selection import BeatSelection, look_within_run, nearest_beat
from panels.front.plot.area import PlotArea
from panels.qt import WHEEL_NOTCH, Qt, QtCore, QtGui, QtWidgets

CLICK_REACH_PX = 25
PICKED_HALF_WIDTH_S = 0.14
SCROLL_SHARE = 0.1
ZOOM_PER_NOTCH = 1.25
SPAN_LIMITS_S = (0.5, 300.0)


class PlotTool(QtCore.QObject):
    """Override what you need. Tools are asked in turn, the last added first, until one returns True.

    The tool that takes a `press` gets every `move` and the `release`. A tool class with `everywhere` is put
    on every trace plot, if its module is in panels/front/views/ or has been imported. Otherwise call
    `plot.add_tool`.
    """

    everywhere: ClassVar[bool] = False

    def __init__(self, plot: PlotArea) -> None:
        super().__init__(plot)
        self.plot = plot
        self.workbench = plot.workbench

    def press(self, event: Any) -> bool:
        return False

    def move(self, event: Any) -> None:
        """The mouse moved after this tool took the press."""

    def release(self, event: Any) -> None:
        """The button went up after this tool took the press."""

    def hover(self, event: Any) -> bool:
        return False

    def double_click(self, event: Any) -> bool:
        return False

    def wheel(self, event: Any) -> bool:
        return False

    def key(self, event: Any) -> bool:
        return False

    def extend_menu(self, menu: QtWidgets.QMenu, point: QtCore.QPoint) -> None:
        """Add actions to the context menu."""

    def paint(self, painter: QtGui.QPainter) -> None:
        """Draw over the traces."""


class Navigator(PlotTool):
    """Drag or scroll to look back, Ctrl+scroll to zoom, click a beat to pick it, Escape to follow again."""

    def __init__(self, plot: PlotArea) -> None:
        super().__init__(plot)
        self._beat_selection = BeatSelection.of(plot.workbench)
        self._beat_selection.changed.connect(plot.update)
        self._grabbed = (0.0, 0.0)
        self._dragged = False

    def press(self, event: Any) -> bool:
        self._grabbed, self._dragged = (event.pos().x(), self.plot.time.end_s), False
        return bool(event.button() == Qt.MouseButton.LeftButton)

    def move(self, event: Any) -> None:
        x, end_s = self._grabbed
        self._dragged |= abs(event.pos().x() - x) >= QtWidgets.QApplication.startDragDistance()
        if self._dragged:
            self._look_at(end_s - (event.pos().x() - x) / self.plot.time.px_per_s)

    def release(self, event: Any) -> None:
        if not self._dragged:
            beats, time = self.plot.beats, self.plot.time
            row = nearest_beat(beats, time.time_at(event.pos().x()), CLICK_REACH_PX / time.px_per_s)
            self._beat_selection.pick(None if beats is None or row is None else float(beats.time_s[row]))

    def wheel(self, event: Any) -> bool:
        turn = event.angleDelta()
        notches = (turn.y() or turn.x()) / WHEEL_NOTCH
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._zoom(ZOOM_PER_NOTCH**-notches, self.plot.time.time_at(event.pos().x()))
        elif notches > 0 or self.workbench.view_s is not None:
            self._look_at(self.plot.time.end_s - notches * SCROLL_SHARE * self.plot.span_s)
        return True

    def key(self, event: Any) -> bool:
        key, time = event.key(), self.plot.time
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self._step(-1 if key == Qt.Key.Key_Left else 1)
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self._zoom(ZOOM_PER_NOTCH ** (1 if key == Qt.Key.Key_Minus else -1), time.end_s - time.span_s / 2)
        elif key in (Qt.Key.Key_Escape, Qt.Key.Key_End) and self.workbench.view_s is not None:
            self.workbench.look_at(None)
        else:
            return False
        return True

    def paint(self, painter: QtGui.QPainter) -> None:
        if (beat_s := self._beat_selection.beat_s) is not None:
            tint = QtGui.QColor(theme.current().accent)
            painter.setPen(QtGui.QPen(tint, 0, Qt.PenStyle.DashLine))
            tint.setAlpha(30)
            painter.setBrush(tint)
            for band in self.plot.bands(beat_s - PICKED_HALF_WIDTH_S, beat_s + PICKED_HALF_WIDTH_S):
                painter.drawRect(band)

    def _step(self, direction: int) -> None:
        """To the neighbour of the picked beat, or without one a little along the trace."""
        beats, time = self.plot.beats, self.plot.time
        row = nearest_beat(beats, self._beat_selection.beat_s)
        if beats is None or row is None:
            self._look_at(time.end_s + direction * SCROLL_SHARE * time.span_s)
        elif 0 <= row + direction < len(beats):
            beat_s = float(beats.time_s[row + direction])
            if not time.start_s <= beat_s <= time.end_s:
                self._look_at(beat_s + time.span_s / 2)
            self._beat_selection.pick(beat_s)

    def _zoom(self, factor: float, still_s: float) -> None:
        time, (shortest_s, longest_s) = self.plot.time, SPAN_LIMITS_S
        span_s = min(max(float(f"{time.span_s * factor:.3g}"), shortest_s), longest_s)
        self.plot.zoom(span_s)
        if self.workbench.view_s is not None:
            self._look_at(still_s + (time.end_s - still_s) * span_s / time.span_s)

    def _look_at(self, view_s: float) -> None:
        self.plot.unwrap()
        look_within_run(self.workbench, view_s, self.plot.span_s)
