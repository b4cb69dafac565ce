"""Event markers, and a record's own notes, as labelled lines on every trace."""

from __future__ import annotations

from daq.recording import Marker
from panels import theme
from panels.front.plot import PlotTool
from panels.qt import Qt, QtCore, QtGui

LONGEST_LABEL_LINES = 10


class MarkerLines(PlotTool):
    everywhere = True

    def visible(self) -> list[Marker]:
        markers, time = self.workbench.all_markers, self.plot.time
        return [marker for marker in markers if time.start_s <= marker.time_s <= time.end_s]

    def paint(self, painter: QtGui.QPainter) -> None:
        colours, area = theme.current(), self.plot.area
        painter.setFont(colours.font(0.85))
        metrics, free_from = painter.fontMetrics(), area.left()
        for x, label in sorted((self.plot.x_of(marker.time_s), marker.label) for marker in self.visible()):
            painter.setPen(QtGui.QPen(colours.trace(3), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QtCore.QLineF(x, area.top(), x, area.bottom()))
            text = metrics.elidedText(
                label, Qt.TextElideMode.ElideRight, LONGEST_LABEL_LINES * metrics.height()
            )
            box = QtCore.QRectF(0, 0, metrics.horizontalAdvance(text) + 6, metrics.height())
            box.moveBottomLeft(QtCore.QPointF(min(x + 1, area.right() - box.width()), area.bottom() - 1))
            if x >= free_from:
                painter.fillRect(box, colours.plot)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                free_from = box.right()
