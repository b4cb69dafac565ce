"""The frontal axis among the six limb leads."""

from __future__ import annotations

import math

from instruments.twelve_lead.frontal_axis import AXIS, axis_words
from panels import theme
from panels.controls import round_pen
from panels.formatting import DASH, format_number
from panels.front.current_values import latest
from panels.front.view import PaintedView
from panels.qt import Qt, QtCore, QtGui

LEAD_DEGREES = {"I": 0, "II": 60, "III": 120, "aVR": -150, "aVL": -30, "aVF": 90}
NORMAL_DEGREES = (-30, 90)


def _towards(degrees: float, length: float) -> QtCore.QPointF:
    """Positive angles point to the feet, which is downwards, like the screen's y axis."""
    return QtCore.QPointF(math.cos(math.radians(degrees)), math.sin(math.radians(degrees))) * length


class AxisDialView(PaintedView):
    vi_ids = ("axis-dial",)
    tile_size = (5, 4)
    refresh_ms = 250

    @property
    def degrees(self) -> float | None:
        measures = self.input("measures")
        return None if measures is None else latest(measures, AXIS, self.workbench.now_s)

    def paint(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        colours, degrees, line = theme.current(), self.degrees, self.fontMetrics().height()
        side = min(area.height(), area.width() * 0.62)
        words = area.adjusted(side + 2, 0, 0, 0)
        painter.setPen(colours.text)
        painter.setFont(colours.font(1.4, bold=True))
        number = DASH if degrees is None else f"{'+' * (degrees >= 0.5)}{format_number(degrees, 0)}°"
        painter.drawText(words.translated(0, -line / 2), Qt.AlignmentFlag.AlignCenter, number)
        if degrees is not None:
            painter.setFont(colours.font(0.85))
            painter.drawText(
                words.translated(0, 0.7 * line), Qt.AlignmentFlag.AlignCenter, axis_words(degrees)
            )
        painter.translate(side / 2 + 2, area.center().y() - (0.2 * line if side > 5 * line else 0))
        self._paint_dial(painter, degrees, side / 2 - (1.2 * line if side > 5 * line else 2), side > 5 * line)

    def tip_at(self, point: QtCore.QPointF) -> str:
        return "The mean direction of the QRS complex: 0° is lead I, +90° is aVF. −30° to +90° is normal."

    def _paint_dial(self, painter: QtGui.QPainter, degrees: float | None, radius: float, named: bool) -> None:
        colours, line = theme.current(), self.fontMetrics().height()
        circle, (first, last) = QtCore.QRectF(-radius, -radius, 2 * radius, 2 * radius), NORMAL_DEGREES
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.mix(colours.surface, colours.green, 0.22))
        painter.drawPie(circle, -16 * first, -16 * (last - first))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QtGui.QPen(colours.border, 1))
        painter.drawEllipse(circle)
        painter.setFont(colours.font(0.72))
        for lead, angle in LEAD_DEGREES.items():
            painter.setPen(QtGui.QPen(colours.border, 1))
            painter.drawLine(_towards(angle, -radius), _towards(angle, radius))
            if named:
                box = QtCore.QRectF(-line, -line / 2, 2 * line, line).translated(
                    _towards(angle, radius + 0.6 * line)
                )
                painter.setPen(colours.muted)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, lead)
        if degrees is not None:
            painter.setPen(round_pen(colours.accent, 2.2))
            tip = _towards(degrees, radius)
            painter.drawLine(QtCore.QPointF(), tip)
            painter.drawPolyline(
                *(tip - _towards(degrees + turn, radius / 4 * bool(turn)) for turn in (-25, 0, 25))
            )
