"""The toolbar's pictures, drawn in the theme's colours on a square of 16 units."""

from __future__ import annotations

from panels.controls.painting import round_pen
from panels.qt import Qt, QtCore, QtGui

_Stroke = list[tuple[float, float]]
_SIDE_PX = 64


def _box(left: float, top: float, right: float, bottom: float) -> _Stroke:
    return [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]


_BEAT: _Stroke = [(1, 10), (4.5, 10), (7, 2.5), (9.5, 13.5), (11, 10), (15, 10)]
_UNDO: list[_Stroke] = [
    [(6, 3), (2.5, 6.5), (6, 10)],
    [(2.5, 6.5), (10, 6.5), (12.3, 7.4), (13.3, 9.7), (12.3, 12), (10, 13), (7, 13)],
]
_FILLED: dict[str, list[_Stroke]] = {
    "run": [[(4.5, 3), (13, 8), (4.5, 13)]],
    "stop": [_box(4, 4, 12, 12)],
    "pause": [_box(4.5, 3.5, 6, 12.5), _box(10, 3.5, 11.5, 12.5)],
}
_OUTLINED: dict[str, list[_Stroke]] = {
    "source": [_BEAT],
    "heart": [
        [
            (8, 5),
            (6, 3),
            (3.5, 3),
            (2, 5),
            (2.5, 8),
            (8, 13.5),
            (13.5, 8),
            (14, 5),
            (12.5, 3),
            (10, 3),
            (8, 5),
        ]
    ],
    "calipers": [[(3, 14), (8, 3.5), (13, 14)], [(8, 1.5), (8, 3.5)], [(5.2, 9.5), (10.8, 9.5)]],
    "journal": [_box(3, 2, 13, 14), [(6, 6), (10, 6)], [(6, 9.5), (10, 9.5)]],
    "undo": _UNDO,
    "redo": [[(16 - x, y) for x, y in stroke] for stroke in _UNDO],
    "fit": [
        [(x, y + dy), (x, y), (x + dx, y)] for x, dx in ((2, 4), (14, -4)) for y, dy in ((3, 3), (13, -3))
    ],
    "tidy": [
        _box(1.5, 2.5, 6, 6.5),
        _box(10, 2.5, 14.5, 6.5),
        _box(10, 9.5, 14.5, 13.5),
        [(6, 4.5), (10, 4.5)],
    ],
}


def icon(name: str, colour: QtGui.QColor, ground: QtGui.QColor | None = None) -> QtGui.QIcon:
    pixmap = QtGui.QPixmap(_SIDE_PX, _SIDE_PX)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QtGui.QPainter(pixmap) as painter:
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
        painter.scale(_SIDE_PX / 16, _SIDE_PX / 16)
        if ground is not None:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(ground)
            painter.drawRoundedRect(QtCore.QRectF(0, 0, 16, 16), 3, 3)
        painter.setPen(round_pen(colour, 1.4))
        painter.setBrush(colour)
        for stroke in _FILLED.get(name) or _OUTLINED[name]:
            draw = painter.drawPolygon if name in _FILLED else painter.drawPolyline
            draw(QtGui.QPolygonF([QtCore.QPointF(x, y) for x, y in stroke]))
    return QtGui.QIcon(pixmap)


def logo() -> QtGui.QIcon:
    return icon("source", QtGui.QColor("#63e6a8"), QtGui.QColor("#14233c"))
