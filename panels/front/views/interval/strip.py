"""A stretch of the recording with two cursors on it."""

from __future__ import annotations

from typing import Any

import numpy as np

from instruments.core import Beats, Samples
from panels import theme
from panels.controls import round_pen, smooth_painter
from panels.files.export_source import Span
from panels.formatting import format_time
from panels.front.plot.axes import multiples, round_up
from panels.front.plot.lines import draw_line
from panels.qt import Qt, QtCore, QtGui, QtWidgets, Signal

SHORTEST_S = 0.5
GRAB_PX = 8
MARGIN_PX = 6
TICK_PX = 70
KEY_SHARE = 0.01
CLOCK_STEPS_S = (15, 30, 60, 120, 300, 600, 900, 1800, 3600)
# The column of each wave's peak, and the trace colour that it borrows.
PEAKS = {"P": ("p_s", 1), "Q": ("q_s", 2), "S": ("s_s", 2), "T": ("t_s", 3)}
DOTS_PX_PER_S, LETTERS_PX_PER_S = 20, 70


class CursorStrip(QtWidgets.QWidget):
    """`moved` gives the interval all through a drag. Without one, the cursors rest at the two ends."""

    moved = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self.span_s: Span = (0.0, 1.0)
        self.interval_s: Span | None = None
        self.trace: tuple[Samples, Samples] = (np.empty(0), np.empty(0))
        self.beats: Beats | None = None
        # The cursor that the keys move; during a drag, the time of the other one and where the drag began.
        self._active = 0
        self._drag: tuple[float, float] | None = None
        self.setAccessibleName("Interval cursors")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Expanding, QtWidgets.QSizePolicy.Policy.Expanding)

    @property
    def cursors_s(self) -> Span:
        return self.interval_s or self.span_s

    @property
    def dragging(self) -> bool:
        return self._drag is not None

    @property
    def px_per_s(self) -> float:
        return max(self.width() - 2 * MARGIN_PX, 1) / (self.span_s[1] - self.span_s[0])

    def x_of(self, time_s: Any) -> Any:
        return MARGIN_PX + (time_s - self.span_s[0]) * self.px_per_s

    def time_at(self, x: float) -> float:
        return self.span_s[0] + (x - MARGIN_PX) / self.px_per_s

    def mousePressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            x, grabbed = event.pos().x(), self._cursor_at(event.pos().x())
            self._drag = (self.time_at(x) if grabbed is None else self.cursors_s[1 - grabbed], x)
            self._active = self._active if grabbed is None else grabbed
            self.update()

    def mouseMoveEvent(self, event: Any) -> None:
        x = event.pos().x()
        if self._drag is None:
            on_cursor = self._cursor_at(x) is not None
            self.setCursor(Qt.CursorShape.SplitHCursor if on_cursor else Qt.CursorShape.IBeamCursor)
        elif abs(x - self._drag[1]) > 2:
            self._drag = (self._drag[0], -np.inf)
            self._place(self._drag[0], self.time_at(x))

    def mouseReleaseEvent(self, event: Any) -> None:
        self._drag = None

    def keyPressEvent(self, event: Any) -> None:
        key, cursors_s = event.key(), self.cursors_s
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            step_s = KEY_SHARE * (self.span_s[1] - self.span_s[0]) * (-1 if key == Qt.Key.Key_Left else 1)
            self._place(cursors_s[1 - self._active], cursors_s[self._active] + step_s)
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._active = 1 - self._active
            self.update()
        else:
            event.ignore()

    def paintEvent(self, event: Any) -> None:
        colours = theme.current()
        area = QtCore.QRectF(0, 0, self.width(), self.height() - self.fontMetrics().height())
        with smooth_painter(self) as painter:
            painter.setFont(colours.font(0.8))
            painter.fillRect(area, colours.plot)
            self._paint_time(painter, area)
            painter.setClipRect(area)
            self._paint_trace(painter, area)
            self._paint_cursors(painter, area)

    def _cursor_at(self, x: float) -> int | None:
        distances = [abs(self.x_of(time_s) - x) for time_s in self.cursors_s]
        return int(np.argmin(distances)) if min(distances) <= GRAB_PX else None

    def _place(self, fixed_s: float, moving_s: float) -> None:
        first_s, last_s = self.span_s
        self._active = int(moving_s >= fixed_s)
        from_s, to_s = sorted(min(max(time_s, first_s), last_s) for time_s in (fixed_s, moving_s))
        if to_s - from_s < SHORTEST_S:
            from_s = max(min(from_s if self._active else to_s - SHORTEST_S, last_s - SHORTEST_S), first_s)
            to_s = min(from_s + SHORTEST_S, last_s)
        self.moved.emit(from_s, to_s)

    def _paint_time(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        colours, least_s = theme.current(), TICK_PX / self.px_per_s
        step_s = round_up(least_s)
        if step_s > 10:
            step_s = next(
                (step for step in CLOCK_STEPS_S if step >= least_s), 3600 * round_up(least_s / 3600)
            )
        for time_s in multiples(step_s, *self.span_s):
            x, text = self.x_of(time_s), format_time(time_s, len(f"{step_s:g}".partition(".")[2]))
            painter.setPen(colours.grid)
            painter.drawLine(QtCore.QLineF(x, 0, x, area.bottom()))
            painter.setPen(colours.muted)
            width = painter.fontMetrics().horizontalAdvance(text)
            left = min(max(x - width / 2, 0), self.width() - width)
            painter.drawText(QtCore.QPointF(left, area.bottom() + painter.fontMetrics().ascent() + 1), text)

    def _paint_trace(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        (time_s, values), colours, line = self.trace, theme.current(), painter.fontMetrics().height()
        if not len(known := values[np.isfinite(values)]):
            return
        low, high = np.percentile(known, [0.05, 99.95])
        y = area.center().y() - (values - (low + high) / 2) / (high - low or 1.0) * (area.height() - 2 * line)
        dense = self.px_per_s < DOTS_PX_PER_S
        draw_line(painter, self.x_of(time_s), y, colours.muted if dense else colours.trace(0), 1.0)
        if self.beats is None:
            return
        beats = self.beats.between(*self.span_s)
        for label in "SV":
            for x in np.unique(np.rint(self.x_of(beats.time_s[beats.labels == label]))):
                painter.setPen(colours.beat(label))
                if dense:
                    painter.drawLine(QtCore.QLineF(x, 0, x, line / 2))
                else:
                    painter.drawText(QtCore.QPointF(x + 4, line), label)
        if not dense:
            peaks = {letter: (beats.column(column), colour) for letter, (column, colour) in PEAKS.items()}
            for letter, (peak_s, colour) in {**peaks, "R": (beats.time_s, 0)}.items():
                self._paint_peaks(
                    painter, letter, peak_s, np.interp(peak_s, time_s, y), colours.trace(colour)
                )

    def _paint_peaks(
        self, painter: QtGui.QPainter, letter: str, peak_s: Samples, ys: Samples, colour: QtGui.QColor
    ) -> None:
        line = painter.fontMetrics().height()
        right, down = {"Q": (-0.3, 0.6), "S": (0.3, 0.6)}.get(letter, (0, -0.6))
        painter.setPen(round_pen(colour, 4))
        for x, y in zip(self.x_of(peak_s), ys, strict=True):
            if np.isfinite(x + y):
                painter.drawPoint(QtCore.QPointF(x, y))
                if self.px_per_s >= LETTERS_PX_PER_S:
                    box = QtCore.QRectF(x + (right - 0.5) * line, y + (down - 0.5) * line, line, line)
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, letter)

    def _paint_cursors(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        colours, (left, right) = theme.current(), map(self.x_of, self.cursors_s)
        veil = QtGui.QColor(colours.window)
        veil.setAlpha(170)
        painter.fillRect(QtCore.QRectF(0, 0, left, area.height()), veil)
        painter.fillRect(QtCore.QRectF(right, 0, area.width() - right, area.height()), veil)
        for cursor, x in enumerate((left, right)):
            painter.setPen(round_pen(colours.accent, 1.6))
            painter.drawLine(QtCore.QLineF(x, 0, x, area.bottom()))
            painter.setBrush(colours.accent if self.hasFocus() and cursor == self._active else colours.plot)
            painter.drawRoundedRect(QtCore.QRectF(x - 4, area.center().y() - 10, 8, 20), 3, 3)
