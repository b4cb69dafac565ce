"""The slider, the knob and the switch."""

from __future__ import annotations

import math
from typing import Any

from instruments.core import Integer, Number
from panels import theme
from panels.controls.painting import round_pen, smooth_painter
from panels.controls.slider_scale import SliderScale
from panels.qt import WHEEL_NOTCH, Qt, QtCore, QtGui, QtWidgets, Signal

KNOB_START_DEGREES, KNOB_SWEEP_DEGREES = 225, 270
KNOB_DRAG_PX = 200
_KEY_STEPS = {
    Qt.Key.Key_Right: 1,
    Qt.Key.Key_Up: 1,
    Qt.Key.Key_Left: -1,
    Qt.Key.Key_Down: -1,
    Qt.Key.Key_PageUp: 10,
    Qt.Key.Key_PageDown: -10,
}


class AbstractSlider(QtWidgets.QWidget):
    """Sets a number by mouse or keys. `moved` and `released` come from a person only."""

    moved = Signal(object)
    released = Signal()

    def __init__(self, control: Number | Integer) -> None:
        super().__init__()
        self.scale = SliderScale(control)
        self.value: float = control.default
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName(control.label)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def set_value(self, value: float) -> None:
        self.value = value
        self.update()

    def mouseReleaseEvent(self, event: Any) -> None:
        self.released.emit()

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in _KEY_STEPS:
            self._move(self.scale.stepped(self.value, _KEY_STEPS[event.key()]))
        elif event.key() in (Qt.Key.Key_Home, Qt.Key.Key_End):
            self._move(self.scale.value_at(event.key() == Qt.Key.Key_End))
        else:
            event.ignore()

    def keyReleaseEvent(self, event: Any) -> None:
        if not event.isAutoRepeat():
            self.released.emit()

    def wheelEvent(self, event: Any) -> None:
        # Scrolling past a control must not retune it.
        if self.hasFocus():
            self._move(self.scale.stepped(self.value, round(event.angleDelta().y() / WHEEL_NOTCH)))
        else:
            event.ignore()

    def _move(self, value: float) -> None:
        if value != self.value:
            self.set_value(value)
            self.moved.emit(value)

    def _paint_grip(self, painter: QtGui.QPainter, centre: QtCore.QPointF, radius: float) -> None:
        colours = theme.current()
        painter.setPen(round_pen(*((colours.accent, 2.5) if self.hasFocus() else (colours.muted, 1.0))))
        painter.setBrush(colours.surface)
        painter.drawEllipse(centre, radius, radius)


class Slider(AbstractSlider):
    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(120, self.fontMetrics().height() + 4)

    def minimumSizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(40, self.sizeHint().height())

    def mousePressEvent(self, event: Any) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: Any) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            left, length = self._track()
            self._move(self.scale.value_at((event.pos().x() - left) / length))

    def paintEvent(self, event: Any) -> None:
        colours, (left, length), y = theme.current(), self._track(), self.height() / 2
        grip = QtCore.QPointF(left + length * self.scale.share_of(self.value), y)
        with smooth_painter(self) as painter:
            painter.setPen(round_pen(colours.border, 4))
            painter.drawLine(grip, QtCore.QPointF(left + length, y))
            painter.setPen(round_pen(colours.accent if self.isEnabled() else colours.muted, 4))
            painter.drawLine(QtCore.QPointF(left, y), grip)
            self._paint_grip(painter, grip, left - 2)

    def _track(self) -> tuple[float, float]:
        margin = self.sizeHint().height() / 2
        return margin, max(self.width() - 2 * margin, 1)


class Knob(AbstractSlider):
    """Drag up or to the right to turn it up. It never jumps to the pointer."""

    def __init__(self, control: Number | Integer) -> None:
        super().__init__(control)
        self._grabbed = (QtCore.QPoint(), 0.0)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Expanding, QtWidgets.QSizePolicy.Policy.Expanding)
        self.setMinimumSize(28, 28)

    def mousePressEvent(self, event: Any) -> None:
        self._grabbed = (event.pos(), self.scale.share_of(self.value))

    def mouseMoveEvent(self, event: Any) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            origin, share = self._grabbed
            drag = event.pos() - origin
            self._move(self.scale.value_at(share + (drag.x() - drag.y()) / KNOB_DRAG_PX))

    def paintEvent(self, event: Any) -> None:
        colours, radius = theme.current(), min(self.width(), self.height()) / 2 - 3
        turned = KNOB_SWEEP_DEGREES * self.scale.share_of(self.value)
        angle = math.radians(KNOB_START_DEGREES - turned)
        pointer = QtCore.QPointF(math.cos(angle), -math.sin(angle)) * radius
        ring = QtCore.QRectF(-radius, -radius, 2 * radius, 2 * radius)
        with smooth_painter(self) as painter:
            painter.translate(QtCore.QRectF(self.rect()).center())
            for colour, degrees in ((colours.border, KNOB_SWEEP_DEGREES), (colours.accent, turned)):
                painter.setPen(round_pen(colour, 4))
                painter.drawArc(ring, KNOB_START_DEGREES * 16, -round(degrees * 16))
            self._paint_grip(painter, QtCore.QPointF(), radius * 0.72)
            painter.setPen(round_pen(colours.text, 2.5))
            painter.drawLine(pointer * 0.25, pointer * 0.58)


class Toggle(QtWidgets.QAbstractButton):
    """A switch that says "On" or "Off" beside its lever."""

    def __init__(self) -> None:
        super().__init__()
        self.setCheckable(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def sizeHint(self) -> QtCore.QSize:
        line = self.fontMetrics().height()
        return QtCore.QSize(round(4.3 * line), line + 6)

    def paintEvent(self, event: Any) -> None:
        colours, on, size = theme.current(), self.isChecked(), self.fontMetrics().height() + 2
        track = QtCore.QRectF(1, (self.height() - size) / 2, 1.9 * size, size)
        lever = QtCore.QPointF(
            track.right() - size / 2 if on else track.left() + size / 2, track.center().y()
        )
        with smooth_painter(self) as painter:
            painter.setPen(round_pen(colours.text if self.hasFocus() else colours.border, 1))
            painter.setBrush(colours.accent if on else colours.border)
            painter.drawRoundedRect(track, size / 2, size / 2)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QtGui.QColor("white"))
            painter.drawEllipse(lever, size / 2 - 2.5, size / 2 - 2.5)
            painter.setPen(colours.text)
            words = self.rect().adjusted(round(track.right()) + 6, 0, 0, 0)
            painter.drawText(words, Qt.AlignmentFlag.AlignVCenter, "On" if on else "Off")
