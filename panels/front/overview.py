"""The strip that shows a whole recording, or the kept history, and scrubs through it."""

from __future__ import annotations

from typing import Any

import numpy as np

from instruments.core import Samples
from panels import theme
from panels.controls import round_pen, smooth_painter
from panels.formatting import format_time
from panels.front.plot.lines import draw_line
from panels.front.summary import BINS, RecordingSummary
from panels.qt import Qt, QtCore, QtGui, QtWidgets, Signal

# Beyond this, single beats merge into a band, and the heart rate says more.
LONGEST_TRACE_S = 120.0
RATE_SMOOTHING_S = 10.0
MIN_RATE_RANGE_BPM = 40.0
KEY_STEP_S = 5.0
PAGE_SHARE = 0.05


class Overview(QtWidgets.QWidget):
    """PVCs are marked at the top edge and APCs at the bottom, so they differ without colour too."""

    scrubbed = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.summary: RecordingSummary | None = None
        self.position_s = 0.0
        self.interval_s: tuple[float, float] | None = None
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
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: Any) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton and self.summary is not None:
            self.scrubbed.emit(self.time_at(event.pos().x()))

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
            line = "heart rate" if self._shows_rate(self.summary) else "signal"
            time = format_time(self.time_at(event.pos().x()))
            tip = f"{time}\nLine: {line}. Upper marks: PVC. Lower marks: APC."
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
        key = (self.summary, self.size(), colours.name, ratio)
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

    def _paint_summary(self, painter: QtGui.QPainter, summary: RecordingSummary) -> None:
        colours, height = theme.current(), self.height()
        x = self.x_of(np.linspace(summary.from_s, summary.to_s, BINS))
        if self._shows_rate(summary):
            self._paint_curve(painter, x, _rate_bpm(summary), MIN_RATE_RANGE_BPM)
        else:
            # With fewer samples than bins, an empty bin is no gap.
            filled = np.isfinite(summary.low) | (summary.to_s - summary.from_s > LONGEST_TRACE_S)
            both = np.column_stack([summary.low, summary.high])[filled].ravel()
            self._paint_curve(painter, x[filled].repeat(2), both, 1e-12)
        for label, top in (("V", 1.0), ("S", height * 0.62)):
            times_s = summary.abnormal.time_s[summary.abnormal.labels == label]
            for left in np.unique(np.rint(self.x_of(times_s))):
                painter.fillRect(QtCore.QRectF(left - 1, top, 2, height * 0.38 - 1), colours.beat(label))
        if summary.done < 1:
            waiting = QtCore.QRectF(self.rect()).adjusted(1 + summary.done * (self.width() - 2), 1, -1, -1)
            painter.fillRect(waiting, QtGui.QBrush(colours.border, Qt.BrushStyle.BDiagPattern))

    def _paint_curve(self, painter: QtGui.QPainter, x: Samples, values: Samples, least_range: float) -> None:
        if len(known := values[np.isfinite(values)]):
            low, high = np.percentile(known, [0.5, 99.5])
            shares = ((values - (low + high) / 2) / max(high - low, least_range)).clip(-0.55, 0.55)
            colour = theme.mix(theme.current().plot, theme.current().muted, 0.75)
            draw_line(
                painter,
                x,
                self.height() / 2 - shares * (self.height() - 7),
                colour,
                1 / self.devicePixelRatioF(),
            )

    @staticmethod
    def _shows_rate(summary: RecordingSummary) -> bool:
        return summary.to_s - summary.from_s > LONGEST_TRACE_S and bool(summary.intervals.any())


def _rate_bpm(summary: RecordingSummary) -> Samples:
    window = np.ones(max(round(RATE_SMOOTHING_S * BINS / (summary.to_s - summary.from_s)), 1))
    count, total_s = (
        np.convolve(sums, window, "same") for sums in (summary.intervals, summary.interval_sum_s)
    )
    return 60 * count / np.where(total_s > 0, total_s, np.nan)
