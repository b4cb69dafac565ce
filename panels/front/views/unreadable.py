"""Hatching over the stretches that Signal quality could not read, on every trace."""

from __future__ import annotations

from instruments.core import Findings, Terminal
from panels import theme
from panels.front.plot import PlotTool
from panels.qt import Qt, QtCore, QtGui

WORD = "unreadable"


class UnreadableBands(PlotTool):
    everywhere = True

    def bands(self) -> list[QtCore.QRectF]:
        snapshot, found = self.workbench.snapshot, []
        for block in snapshot.bench.blocks.values():
            wire = (
                snapshot.output(Terminal(block.id, "findings")) if block.vi_id == "signal-quality" else None
            )
            finding = wire.get("signal_quality") if isinstance(wire, Findings) else None
            for from_s, to_s in reversed(finding.episodes if finding else ()):
                if to_s < self.plot.time.start_s:
                    break
                found += self.plot.bands(from_s, to_s)
        return found

    def paint(self, painter: QtGui.QPainter) -> None:
        colours = theme.current()
        shade = colours.muted.toRgb()
        shade.setAlpha(90)
        painter.setFont(colours.font(0.85))
        painter.setPen(colours.muted)
        for band in self.bands():
            painter.fillRect(band, QtGui.QBrush(shade, Qt.BrushStyle.BDiagPattern))
            if band.width() > painter.fontMetrics().horizontalAdvance(WORD):
                painter.drawText(band, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, WORD)
