"""The strip that shows a whole run with its markers and segments, and scrubs through it."""

from __future__ import annotations

from typing import Any

import numpy as np

from daq.recording import Marker
from instruments.core import Samples
from panels import theme
from panels.controls import round_pen, smooth_painter, tooltip
from panels.formatting import format_time
from panels.front.plot.lines import draw_line
from panels.front.summary import BINS, RunSummary
from panels.qt import Qt, QtCore, QtGui, QtWidgets, Signal

# Beyond this, single beats merge into a band, and the heart rate says more.
LONGEST_TRACE_S = 120.0
RATE_SMOOTHING_S = 10.0
MIN_RATE_RANGE_BPM = 40.0
KEY_STEP_S = 5.0
PAGE_SHARE = 0.05
MARKER_REACH_PX = 4
MOST_NAMED = 6


class Overview(QtWidgets.QWidget):
    """PVCs are marked at the top edge and APCs at the bottom, so they differ without colour too."""

    scrubbed = Signal(float)
    # From and to in seconds, or None for no interval.
    selected = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.summary: RunSummary | None = None
        self.position_s = 0.0
        self.interval_s: tuple[float, float] | None = None
        self.markers: tuple[Marker, ...] = ()
        self.segments: tuple[Marker, ...] = ()
        self._anchor_s: float | None = None
        self._picture: tuple[object, QtGui.QPixmap] | None = None
        self.setAccessibleName("Position")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Expanding, QtWidgets.QSizePolicy.Policy.Preferred)
        self.setMinimumWidth(60)

    def x_of(self, time_s: Any) -> Any:
        from_s, to_s = self._span_s()
        return 1 + (time_s - from_s) / (to_s - from_s) * (self.width() - 2)

    def time_at(self, x: float) -> float:
        from_s, to_s = self._span_s()
        return from_s + min(max((x - 1) / (self.width() - 2), 0), 1) * (to_s - from_s)

    def mousePressEvent(self, event: Any) -> None:
        selecting = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        self._anchor_s = self.time_at(event.pos().x()) if selecting else None
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: Any) -> None:
        if not event.buttons() & Qt.MouseButton.LeftButton or self.summary is None:
            return
        time_s, anchor_s = self.time_at(event.pos().x()), self._anchor_s
        if anchor_s is None:
            self.scrubbed.emit(time_s)
        else:
            is_drag = abs(self.x_of(anchor_s) - event.pos().x()) > 2
            self.selected.emit((min(anchor_s, time_s), max(anchor_s, time_s)) if is_drag else None)

    def names_at(self, x: float) -> list[str]:
        """The labels of the segments and markers under the pointer."""
        from_s, to_s = self.time_at(x - MARKER_REACH_PX), self.time_at(x + MARKER_REACH_PX)
        near = [
            it
            for it in (*self.segments, *self.markers)
            if it.time_s <= to_s and (it.end_s or it.time_s) >= from_s
        ]
        return [it.label for it in near[:MOST_NAMED]]

    def keyPressEvent(self, event: Any) -> None:
        (from_s, to_s), key = self._span_s(), Qt.Key
        page_s = max(PAGE_SHARE * (to_s - from_s), KEY_STEP_S)
        steps = {key.Key_Left: -KEY_STEP_S, key.Key_Right: KEY_STEP_S, key.Key_Home: -np.inf}
        steps |= {key.Key_PageUp: -page_s, key.Key_PageDown: page_s, key.Key_End: np.inf}
        if event.key() in steps and self.summary is not None:
            self.scrubbed.emit(min(max(self.position_s + steps[event.key()], from_s), to_s))
        else:
            event.ignore()

    def event(self, event: Any) -> bool:
        if event.type() == QtCore.QEvent.Type.ToolTip and self.summary is not None:
            line = "heart rate" if self.summary.trace is None else "signal"
            time = format_time(self.time_at(event.pos().x()))
            key = f"Line: {line}. Upper marks: PVC. Lower marks: APC. Shift+drag chooses an interval."
            tip = tooltip("\n".join([time, *self.names_at(event.pos().x()), key]))
            QtWidgets.QToolTip.showText(event.globalPos(), tip, self)
            return True
        return super().event(event)

    def paintEvent(self, event: Any) -> None:
        colours, height = theme.current(), self.height()
        with smooth_painter(self) as painter:
            painter.drawPixmap(0, 0, self._cached_picture())
            if self.summary is None:
                return
            if self.interval_s is not None:
                left, right = map(self.x_of, self.interval_s)
                tint = QtGui.QColor(colours.accent)
                tint.setAlpha(70)
                painter.fillRect(QtCore.QRectF(left, 1, max(right - left, 2), height - 2), tint)
            x = min(max(self.x_of(self.position_s), 4), self.width() - 4)
            painter.setPen(round_pen(colours.text if self.hasFocus() else colours.surface, 1))
            painter.setBrush(colours.accent)
            painter.drawRoundedRect(QtCore.QRectF(x - 3, 0.5, 6, height - 1), 2, 2)

    def _span_s(self) -> tuple[float, float]:
        return (0.0, 1.0) if self.summary is None else (self.summary.from_s, self.summary.to_s)

    def _cached_picture(self) -> QtGui.QPixmap:
        colours, ratio = theme.current(), self.devicePixelRatioF()
        key = (self.summary, self.markers, self.segments, self.size(), colours.name, ratio)
        if self._picture is None or self._picture[0] != key:
            picture = QtGui.QPixmap(self.size() * ratio)
            picture.setDevicePixelRatio(ratio)
            picture.fill(colours.window)
            with smooth_painter(picture) as painter:
                painter.setPen(colours.border)
                painter.setBrush(colours.plot)
                painter.drawRoundedRect(QtCore.QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 3, 3)
                if self.summary is not None:
                    self._paint_summary(painter, self.summary)
            self._picture = (key, picture)
        return self._picture[1]

    def _paint_summary(self, painter: QtGui.QPainter, summary: RunSummary) -> None:
        colours, height = theme.current(), self.height()
        bands = [(segment, self.x_of(segment.time_s), self.x_of(segment.end_s)) for segment in self.segments]
        for _, left, right in bands:
            band = QtCore.QRectF(left, 1, max(right - left - 1, 1), height - 2)
            painter.fillRect(band, theme.mix(colours.plot, colours.green, 0.22))
        if summary.trace is None:
            x = self.x_of(np.linspace(summary.from_s, summary.to_s, BINS))
            self._paint_curve(painter, x, _rate_bpm(summary), MIN_RATE_RANGE_BPM)
        else:
            self._paint_curve(painter, self.x_of(summary.trace[0]), summary.trace[1], 1e-12)
        for label, top in (("V", 1.0), ("S", height * 0.62)):
            times_s = summary.abnormal.time_s[summary.abnormal.labels == label]
            for left in set(np.rint(self.x_of(times_s)).tolist()):
                painter.fillRect(QtCore.QRectF(left - 1, top, 2, height * 0.38 - 1), colours.beat(label))
        painter.setPen(QtGui.QPen(colours.trace(3), 1.5))
        for x in set(np.rint(self.x_of(np.array([marker.time_s for marker in self.markers]))).tolist()):
            painter.drawLine(QtCore.QLineF(x, 1, x, height - 1))
        painter.setFont(colours.font(0.8))
        painter.setPen(colours.text)
        for segment, left, right in bands:
            room = QtCore.QRectF(left + 2, 0, right - left - 4, height - 1)
            name = painter.fontMetrics().elidedText(
                segment.label, Qt.TextElideMode.ElideRight, int(room.width())
            )
            painter.drawText(room, Qt.AlignmentFlag.AlignBottom, name)
        if summary.done < 1:
            waiting = QtCore.QRectF(self.rect()).adjusted(1 + summary.done * (self.width() - 2), 1, -1, -1)
            painter.fillRect(waiting, QtGui.QBrush(colours.border, Qt.BrushStyle.BDiagPattern))

    def _paint_curve(self, painter: QtGui.QPainter, x: Samples, values: Samples, least_range: float) -> None:
        if len(known := values[np.isfinite(values)]):
            low, high = np.sort(known)[[len(known) // 200, ~(len(known) // 200)]]
            shares = ((values - (low + high) / 2) / max(high - low, least_range)).clip(-0.55, 0.55)
            colour = theme.mix(theme.current().plot, theme.current().muted, 0.75)
            draw_line(
                painter,
                x,
                self.height() / 2 - shares * (self.height() - 7),
                colour,
                1 / self.devicePixelRatioF(),
            )


def _rate_bpm(summary: RunSummary) -> Samples:
    window = np.ones(max(round(RATE_SMOOTHING_S * BINS / (summary.to_s - summary.from_s)), 1))
    count, total_s = (
        np.convolve(sums, window, "same") for sums in (summary.intervals, summary.interval_sum_s)
    )
    return 60 * count / np.where(total_s > 0, total_s, np.nan)
