"""Wires, frames and notes as they are drawn."""

from __future__ import annotations

from typing import Any

from instruments.core.bench import Note
from panels import theme
from panels.controls.painting import round_pen
from panels.diagram.frames import MARGIN, TAG_ROOM, TITLE_HEIGHT
from panels.diagram.geometry import LABEL_PX, NOTE_PX, PADDING, ROW, TITLE_PX, font, note_rect
from panels.diagram.routing import Point
from panels.diagram.symbols import wire_colour
from panels.qt import Qt, QtCore, QtGui, QtWidgets

_BEND_RADIUS = 7.0


class WireItem(QtWidgets.QGraphicsPathItem):
    """Solid while something flows, dashed while nothing does."""

    def __init__(self) -> None:
        super().__init__()
        self.points: list[Point] = []
        self.wire_type: type | None = None
        self.flowing = True
        self.emphasised = False
        # Between frames it is only a stub, under a tag with this text.
        self.tag = ""

    def boundingRect(self) -> QtCore.QRectF:
        return (
            super().boundingRect().adjusted(0, -ROW / 2, 0, ROW / 2) if self.tag else super().boundingRect()
        )

    def set_tag(self, text: str) -> None:
        if text != self.tag:
            self.prepareGeometryChange()
            self.tag = text

    def paint(self, painter: Any, *arguments: Any) -> None:
        super().paint(painter, *arguments)
        if self.tag:
            (left, y), (right, _) = self.points
            box, colour = (
                QtCore.QRectF(left, y - ROW / 2 + 1, right - left - TAG_ROOM / 2, ROW - 2),
                wire_colour(self.wire_type),
            )
            painter.setPen(round_pen(colour, 2 if self.emphasised else 0.8))
            painter.setBrush(theme.mix(theme.current().surface, colour, 0.1))
            painter.drawRoundedRect(box, 4, 4)
            painter.setPen(theme.current().text)
            painter.setFont(font(LABEL_PX))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self.tag)

    def set_points(self, points: list[Point]) -> None:
        if points != self.points:
            self.points = points
            self.setPath(_rounded([QtCore.QPointF(*point) for point in points]))

    def restyle(self) -> None:
        colours = theme.current()
        width = colours.line_px + 0.4 + (2 if self.emphasised else 0)
        colour = wire_colour(self.wire_type)
        line = round_pen(colour if self.flowing else theme.mix(colour, colours.window, 0.35), width)
        line.setStyle(Qt.PenStyle.SolidLine if self.flowing else Qt.PenStyle.DashLine)
        self.setPen(line)
        self.setZValue(4 if self.emphasised else -2)


def _rounded(points: list[QtCore.QPointF]) -> QtGui.QPainterPath:
    path = QtGui.QPainterPath(points[0])
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        legs = [QtCore.QLineF(corner, before), QtCore.QLineF(corner, after)]
        radius = min(_BEND_RADIUS, *(leg.length() / 2 for leg in legs))
        for leg in legs:
            leg.setLength(radius)
        path.lineTo(legs[0].p2())
        path.quadTo(corner, legs[1].p2())
    path.lineTo(points[-1])
    return path


class FrameItem(QtWidgets.QGraphicsItem):
    def __init__(self, title: str, around: QtCore.QRectF) -> None:
        super().__init__()
        self._title, self._body = title, around.adjusted(-MARGIN, -TITLE_HEIGHT, MARGIN, MARGIN)
        self.setZValue(-3)

    def boundingRect(self) -> QtCore.QRectF:
        return self._body.adjusted(-1, -1, 1, 1)

    def paint(self, painter: Any, *_: Any) -> None:
        colours = theme.current()
        painter.setPen(round_pen(colours.border, 1))
        painter.drawRoundedRect(self._body, 8, 8)
        painter.setPen(colours.muted)
        painter.setFont(font(TITLE_PX, bold=True))
        painter.drawText(
            self._body.adjusted(PADDING, 3, -PADDING, 0), Qt.TextFlag.TextSingleLine, self._title
        )


class NoteItem(QtWidgets.QGraphicsItem):
    def __init__(self, note: Note) -> None:
        super().__init__()
        self.note, self.chosen = note, False
        self._body = note_rect(note)
        self.setPos(*note.position)
        self.setZValue(-0.5)

    @property
    def rect(self) -> QtCore.QRectF:
        return self._body.translated(self.pos())

    def boundingRect(self) -> QtCore.QRectF:
        return self._body.adjusted(-2, -2, 2, 2)

    def paint(self, painter: Any, *_: Any) -> None:
        colours, paper = theme.current(), QtGui.QColor("#f2c230")
        painter.setPen(
            round_pen(colours.accent, 2.2)
            if self.chosen
            else round_pen(theme.mix(colours.border, paper, 0.5), 1)
        )
        painter.setBrush(theme.mix(colours.surface, paper, 0.14))
        painter.drawRoundedRect(self._body, 3, 3)
        painter.setPen(colours.text)
        painter.setFont(font(NOTE_PX))
        room = self._body.adjusted(PADDING, PADDING, -PADDING, 0)
        painter.drawText(room, Qt.TextFlag.TextWordWrap, self.note.text)
