"""Zooming, panning and the dotted background of the canvas."""

from __future__ import annotations

import math
from typing import Any

from instruments.core.benchfile import MAX_COORDINATE
from panels import theme
from panels.diagram.frames import MARGIN, TITLE_HEIGHT
from panels.diagram.geometry import GRID
from panels.diagram.scene import Scene
from panels.qt import WHEEL_NOTCH, Qt, QtCore, QtGui, QtWidgets, Signal

MIN_ZOOM, MAX_ZOOM = 0.15, 4.0
ZOOM_STEP = 1.2
READABLE_ZOOM = 0.75
_LARGEST_FIT = 1.3
_TABS_PX = 32
_FIT_MARGIN_PX = 14
_DOT_SPACING = 3 * GRID
_MIN_DOT_SPACING_PX = 12


class Viewport(QtWidgets.QGraphicsView):
    frame_shown = Signal()

    def __init__(self, parent: QtWidgets.QWidget | None = None) -> None:
        super().__init__(parent)
        self.diagram = Scene(self)
        # Until the person zooms or pans, the whole diagram is kept in view.
        self.fitted = True
        self._frame: str | None = None
        self._whole = False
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

    @property
    def aspect(self) -> float:
        """Width to height of the room for a diagram, or for one of its frames."""
        return self.width() / max(self.height() - (_TABS_PX + TITLE_HEIGHT) * bool(self.diagram.frames), 1)

    def fit(self) -> None:
        """Show it all or, where that would be too small to read, the chosen frame."""
        self.fitted = True
        contents, scale = self.diagram.contents(), theme.current().font_scale
        area, room = self._fitted_area(), self._room()
        zoom = scale if area.isEmpty() else min(self._zoom_for(area), scale * _LARGEST_FIT)
        if area != contents:
            # One size for all frames, so that going from one to the next only moves the view.
            zoom = min(
                zoom, max(min(map(self._zoom_for, self._frame_areas().values())), scale * READABLE_ZOOM)
            )
        self._set_zoom(zoom)
        half = room / (2 * self.zoom)
        centre = area.center()
        if area != contents:
            centre.setX(area.left() + half.width())
            centre.setY(min(area.top() + half.height(), max(contents.bottom() - half.height(), centre.y())))
        self.centerOn(centre + QtCore.QPointF(0, _TABS_PX / 2 / self.zoom * bool(self.diagram.frames)))
        self.frame_shown.emit()

    def show_frame(self, title: str | None) -> None:
        """None shows the whole diagram, however small."""
        self._frame, self._whole = title, title is None
        self.fit()

    def start_over(self) -> None:
        self._frame, self._whole = None, False
        self.fit()

    @property
    def shown_frame(self) -> str | None:
        """None while the whole diagram is shown."""
        frames, readable = self.diagram.frames, READABLE_ZOOM * theme.current().font_scale
        if self._frame in frames:
            return self._frame
        if not frames or self._whole or self._zoom_for(self.diagram.contents()) >= readable:
            return None
        return next(iter(frames))

    def keep_in_view(self) -> None:
        if self.fitted and not self.visible_area.contains(self._fitted_area()):
            self.fit()

    def _frame_areas(self) -> dict[str, QtCore.QRectF]:
        return {title: it.adjusted(-4, -TITLE_HEIGHT, MARGIN, 0) for title, it in self.diagram.frames.items()}

    def _fitted_area(self) -> QtCore.QRectF:
        return self.diagram.contents() if (title := self.shown_frame) is None else self._frame_areas()[title]

    def _room(self) -> QtCore.QSizeF:
        height = _TABS_PX + 4 if self.diagram.frames else 2 * _FIT_MARGIN_PX
        return QtCore.QSizeF(self.size()) - QtCore.QSizeF(2 * _FIT_MARGIN_PX, height)

    def _zoom_for(self, area: QtCore.QRectF) -> float:
        return min(self._room().width() / area.width(), self._room().height() / area.height())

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
