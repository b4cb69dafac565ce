"""A picture that is as wide as its place allows."""

from __future__ import annotations

import base64
from typing import Any

from course.journal import KeptTile
from panels.controls import plain_label, smooth_painter
from panels.journal_text import tile_title
from panels.qt import Qt, QtCore, QtGui, QtWidgets

# Drawings are rendered once at this width, and larger photographs are read at it.
WIDEST_PX = 1400
MOST_PIXELS = 50_000_000


class PictureView(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.image = QtGui.QImage()
        self._scaled = QtGui.QPixmap()
        policy = QtWidgets.QSizePolicy(
            QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Preferred
        )
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def show_image(self, image: QtGui.QImage) -> None:
        self.image, self._scaled = image, QtGui.QPixmap()
        self.updateGeometry()
        self.update()

    def heightForWidth(self, width: int) -> int:
        return self._size_at(width).height()

    def paintEvent(self, event: Any) -> None:
        if self.image.isNull():
            return
        size = self._size_at(self.width())
        if self._scaled.size() != (pixels := size * self.devicePixelRatioF()):
            smooth = Qt.TransformationMode.SmoothTransformation
            self._scaled = QtGui.QPixmap.fromImage(self.image.scaled(pixels, transformMode=smooth))
        with smooth_painter(self) as painter:
            # Drawings are made for paper, also in the dark theme.
            painter.fillRect(area := QtCore.QRect(QtCore.QPoint(), size), Qt.GlobalColor.white)
            painter.drawPixmap(area, self._scaled)

    def _size_at(self, width: int) -> QtCore.QSize:
        if self.image.isNull():
            return QtCore.QSize(0, 0)
        room = QtCore.QSize(min(width, self.image.width()), 2 * width)
        return self.image.size().scaled(room, Qt.AspectRatioMode.KeepAspectRatio)


def image_of(tile: KeptTile | None) -> QtGui.QImage:
    return QtGui.QImage.fromData(base64.b64decode(tile.picture if tile else ""), "PNG")


def show_tile(parent: QtWidgets.QWidget, tile: KeptTile) -> None:
    dialog, view = QtWidgets.QDialog(parent), PictureView()
    dialog.setWindowTitle(tile_title(tile))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    view.show_image(image_of(tile))
    view.setMinimumSize(view.image.size() / 2)
    column = QtWidgets.QVBoxLayout(dialog)
    column.addWidget(view)
    column.addWidget(plain_label(str(tile.settings), muted=True, wrap=True))
    dialog.show()


def decoded(content: bytes, drawing: bool) -> QtGui.QImage:
    """An SVG, or else a PNG or JPEG. Null if it is none, or too large to unpack."""
    buffer = QtCore.QBuffer()
    buffer.setData(content)
    reader = QtGui.QImageReader(buffer, b"svg" if drawing else b"png" if b"PNG" in content[:4] else b"jpeg")
    reader.setAutoDetectImageFormat(False)
    reader.setAutoTransform(True)
    size = reader.size()
    if size.isEmpty() or (not drawing and size.width() * size.height() > MOST_PIXELS):
        return QtGui.QImage()
    if drawing or size.width() > WIDEST_PX:
        reader.setScaledSize(size.scaled(WIDEST_PX, 2 * WIDEST_PX, Qt.AspectRatioMode.KeepAspectRatio))
    return reader.read()
