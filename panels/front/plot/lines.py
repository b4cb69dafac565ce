"""Drawing long traces quickly."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from instruments.core import Samples
from instruments.core.streaming import stretches
from panels.qt import QtCore, QtGui

# Far outside any screen, yet small enough for Qt's fixed-point rasteriser.
OFF_SCREEN_PX = 10_000


def polygon(x: Samples, y: Samples) -> QtGui.QPolygonF:
    """Filled through its memory. pyqtgraph can do that too, but takes a tenth of the start to load."""
    points = QtGui.QPolygonF(len(x))
    if len(x):
        memory: Any = points.data()
        memory.setsize(16 * len(x))
        pairs = np.frombuffer(memory, np.float64).reshape(-1, 2)
        pairs[:, 0], pairs[:, 1] = x, y.clip(-OFF_SCREEN_PX, OFF_SCREEN_PX)
    return points


def draw_line(
    painter: QtGui.QPainter, x: Samples, y: Samples, colour: QtGui.QColor, width: float, dashed: bool = False
) -> None:
    """A smooth line that breaks at NaN.

    Qt strokes a smooth line wider than a pixel some fifty times slower, so a hairline is drawn several times.
    """
    ratio = painter.device().devicePixelRatioF()  # type: ignore[union-attr]
    lines = [polygon(x[first:stop], y[first:stop]) for first, stop in stretches(y)]
    pen = QtGui.QPen(colour, 0)
    if dashed:
        pen.setDashPattern([6 * ratio, 4 * ratio])
    painter.setPen(pen)
    for right, down in _passes(width * ratio):
        shift = QtCore.QPointF(right, down) / ratio
        painter.translate(shift)
        for line in lines:
            painter.drawPolyline(line)
        painter.translate(-shift)


@cache
def _passes(width_px: float) -> list[tuple[float, float]]:
    reach = (width_px - 1) / 2
    if reach <= 0:
        return [(0, 0)]
    if reach <= 0.3:
        return [(-reach, -reach), (reach, reach)]
    ring = [(-reach, 0), (reach, 0), (0, -reach), (0, reach)]
    return ring if reach <= 0.75 else [(0, 0), *ring]
