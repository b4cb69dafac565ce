"""Percent bars, each with the measurements behind it."""

from __future__ import annotations

from panels import theme
from panels.front.current_values import Check
from panels.front.views.findings import PercentBarView
from panels.qt import Qt, QtCore, QtGui

REASON_FONT = 0.82


class ReasonBarsView(PercentBarView):
    vi_ids = ("reason-bars",)
    tile_size = (10, 6)

    def paint_check(self, painter: QtGui.QPainter, box: QtCore.QRectF, check: Check) -> None:
        colours = theme.current()
        bar = QtCore.QRectF(box)
        bar.setHeight(min(box.height(), self.fontMetrics().height()))
        painter.setFont(colours.font())
        super().paint_check(painter, bar, check)

        painter.setFont(colours.font(REASON_FONT))
        painter.setPen(colours.text if check.finding else colours.muted)
        words = box.adjusted(0, bar.height(), 0, 0)
        metrics, flags = painter.fontMetrics(), int(Qt.AlignmentFlag.AlignLeft) | Qt.TextFlag.TextWordWrap
        # The measurements come first. Later sentences are dropped until it fits; the tooltip has them all.
        sentences = (check.finding.reason if check.finding else "").removesuffix(".").split(". ")
        while (
            len(sentences) > 1
            and painter.boundingRect(words, flags, ". ".join(sentences)).height() > words.height() + 2
        ):
            sentences.pop()
        text = ". ".join(sentences)
        if words.height() + 2 < 2 * metrics.height():
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(words.width()))
        painter.drawText(words.adjusted(0, 0, 0, 3), flags, text)
