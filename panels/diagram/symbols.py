"""Lamps and port marks. Each has a shape of its own, so that colour is never the only signal."""

from instruments.core import Beats, Findings, Measures
from panels import theme
from panels.controls.painting import round_pen
from panels.diagram.status import Lamp
from panels.qt import Qt, QtCore, QtGui

PORT_RADIUS = 4.5

_Points = list[tuple[float, float]]
_TRIANGLE: _Points = [(0, -1.05), (1.12, 0.9), (-1.12, 0.9)]
_SQUARE: _Points = [(-0.88, -0.88), (0.88, -0.88), (0.88, 0.88), (-0.88, 0.88)]
_PORT_CORNERS: dict[type | None, _Points] = {
    Beats: [(0, -1.25), (1.25, 0), (0, 1.25), (-1.25, 0)],
    Measures: _SQUARE,
    Findings: [(-0.95, -1.15), (1.25, 0), (-0.95, 1.15)],
}
_LAMP_CORNERS: dict[Lamp, _Points] = {"warning": _TRIANGLE, "failed": _SQUARE}
_LAMP_STROKES: dict[Lamp, list[_Points]] = {
    "running": [[(-0.45, 0.05), (-0.12, 0.38), (0.45, -0.32)]],
    "stopped": [[(-0.14, -0.14), (0.14, -0.14), (0.14, 0.14), (-0.14, 0.14), (-0.14, -0.14)]],
    "bypassed": [[(-0.5, 0), (0.45, 0)], [(0.1, -0.38), (0.5, 0), (0.1, 0.38)]],
    "warning": [[(0, -0.38), (0, 0.15)], [(0, 0.55), (0, 0.56)]],
    "waiting": [[(0, -0.52), (0, 0.05), (0.38, 0.3)]],
    "failed": [[(-0.38, -0.38), (0.38, 0.38)], [(-0.38, 0.38), (0.38, -0.38)]],
}


def wire_colour(wire_type: type | None) -> QtGui.QColor:
    return theme.current().wire(wire_type) if wire_type else theme.current().muted


def lamp_colour(lamp: Lamp) -> QtGui.QColor:
    levels = {"running": "green", "warning": "orange", "waiting": "orange", "failed": "red"}
    return theme.current().level(levels.get(lamp))


def draw_lamp(painter: QtGui.QPainter, lamp: Lamp, centre: QtCore.QPointF, radius: float) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(lamp_colour(lamp))
    _draw_outline(painter, _LAMP_CORNERS.get(lamp), centre, radius)
    painter.setPen(round_pen(theme.current().surface, radius / 3.8))
    for stroke in _LAMP_STROKES[lamp]:
        painter.drawPolyline(_polygon(stroke, centre, radius))


def lamp_icon(lamp: Lamp) -> QtGui.QIcon:
    pixmap = QtGui.QPixmap(64, 64)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QtGui.QPainter(pixmap) as painter:
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
        draw_lamp(painter, lamp, QtCore.QPointF(32, 32), 27)
    return QtGui.QIcon(pixmap)


def draw_port(
    painter: QtGui.QPainter,
    wire_type: type | None,
    centre: QtCore.QPointF,
    *,
    filled: bool = True,
    radius: float = PORT_RADIUS,
) -> None:
    colour = wire_colour(wire_type)
    painter.setPen(round_pen(colour, 1.4))
    painter.setBrush(colour if filled else theme.current().surface)
    _draw_outline(painter, _PORT_CORNERS.get(wire_type), centre, radius - 0.7)


def _draw_outline(
    painter: QtGui.QPainter, corners: _Points | None, centre: QtCore.QPointF, radius: float
) -> None:
    if corners:
        painter.drawPolygon(_polygon(corners, centre, radius))
    else:
        painter.drawEllipse(centre, radius, radius)


def _polygon(points: _Points, centre: QtCore.QPointF, scale: float) -> QtGui.QPolygonF:
    return QtGui.QPolygonF([centre + QtCore.QPointF(x, y) * scale for x, y in points])
