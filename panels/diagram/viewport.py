"""Zooming, panning and the dotted background of the canvas."""

from __future__ import annotations

import math
from typing import Any

from instruments.core.benchfile import MAX_COORDINATE
from panels import theme
from panels.diagram.geometry import GRID
from panels.diagram.scene import Scene
from panels.qt import WHEEL_NOTCH, Qt, QtCore, QtGui, QtWidgets

MIN_ZOOM, MAX_ZOOM = 0.15, 4.0
ZOOM_STEP = 1.2
_LARGEST_FIT = 1.3
_FIT_MARGIN_PX = 14
_DOT_SPACING = 3 * GRID
_MIN_DOT_SPACING_PX = 12


class Viewport(QtWidgets.QGraphicsView):
    def __init__(self, parent: QtWidgets.QWidget | None = None) -> None:
        super().__init__(parent)
        self.diagram = Scene(self)
        # Until the person zooms or pans, the whole diagram is kept in view.
        self.fitted = True
        self.setScene(self.diagram)
        reach = 1.1 * MAX_COORDINATE
        self.setSceneRect(-reach, -reach, 2 * reach, 2 * reach)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTransformationAnchor(QtWidgets.QGraphicsView.ViewportAnchor.NoAnchor)
        self.setFrameShape(QtWidgets.QFrame.Shape.StyledPanel)
        self.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
        self.setCacheMode(QtWidgets.QGraphicsView.CacheModeFlag.CacheBackground)
        self.setAcceptDrops(False)

    @property
    def zoom(self) -> float:
        return self.transform().m11()

    @property
    def visible_area(self) -> QtCore.QRectF:
        return self.mapToScene(self.rect()).boundingRect()

    def fit(self) -> None:
        self.fitted = True
        contents = self.diagram.contents()
        room = QtCore.QSizeF(self.size()) - QtCore.QSizeF(2 * _FIT_MARGIN_PX, 2 * _FIT_MARGIN_PX)
        zoom = theme.current().font_scale
        if not contents.isEmpty():
            zoom = min(
                room.width() / contents.width(), room.height() / contents.height(), zoom * _LARGEST_FIT
            )
        self._set_zoom(zoom)
        self.centerOn(contents.center())

    def keep_in_view(self) -> None:
        if self.fitted and not self.visible_area.contains(self.diagram.contents()):
            self.fit()

    def zoom_by(self, factor: float, about: QtCore.QPoint | None = None) -> None:
        about = self.rect().center() if about is None else about
        anchor = self.mapToScene(about)
        self._set_zoom(self.zoom * factor)
        self.pan_by(about - self.mapFromScene(anchor))

    def pan_by(self, pixels: QtCore.QPoint) -> None:
        self.fitted = False
        for bar, step in ((self.horizontalScrollBar(), pixels.x()), (self.verticalScrollBar(), pixels.y())):
            if bar is not None:
                bar.setValue(bar.value() - step)

    def wheelEvent(self, event: Any) -> None:
        turned = event.angleDelta()
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom_by(ZOOM_STEP ** (turned.y() / WHEEL_NOTCH), event.position().toPoint())
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.pan_by(QtCore.QPoint(turned.x() + turned.y(), 0) / 2)
        else:
            self.pan_by(turned / 2)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if self.fitted:
            self.fit()

    def drawBackground(self, painter: Any, rect: QtCore.QRectF) -> None:
        colours = theme.current()
        ground = background_colour()
        painter.fillRect(rect, ground)
        spacing = _DOT_SPACING * math.ceil(_MIN_DOT_SPACING_PX / (_DOT_SPACING * self.zoom))
        xs = range(math.floor(rect.left() / spacing) * spacing, math.ceil(rect.right()) + 1, spacing)
        ys = range(math.floor(rect.top() / spacing) * spacing, math.ceil(rect.bottom()) + 1, spacing)
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing, False)
        painter.setPen(QtGui.QPen(theme.mix(ground, colours.muted, 0.4), 0))
        painter.drawPoints(QtGui.QPolygonF([QtCore.QPointF(x, y) for x in xs for y in ys]))

    def _set_zoom(self, zoom: float) -> None:
        zoom = min(max(zoom, MIN_ZOOM), MAX_ZOOM)
        self.setTransform(QtGui.QTransform.fromScale(zoom, zoom))
        self.resetCachedContent()


def background_colour() -> QtGui.QColor:
    return theme.mix(theme.current().window, theme.current().plot, 0.5)
