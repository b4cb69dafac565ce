"""The button that freezes a display as a ghost."""

from __future__ import annotations

from typing import Any

from panels import theme
from panels.controls import smooth_painter
from panels.front.view import View
from panels.qt import Qt, QtCore, QtGui, QtWidgets

FONT_SCALE = 0.8


class HoldButton(QtWidgets.QAbstractButton):
    def __init__(self, view: View, parent: QtWidgets.QWidget) -> None:
        super().__init__(parent)
        self._view = view
        self.setText("Hold")
        self.setCheckable(True)
        self.setToolTip("Freeze what this shows as a grey ghost. Then change something, and see both.")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.clicked.connect(self._hold)

    def sizeHint(self) -> QtCore.QSize:
        width = QtGui.QFontMetrics(theme.current().font(FONT_SCALE)).horizontalAdvance(self.text())
        return QtCore.QSize(width + 8, self.fontMetrics().height() + 1)

    def paintEvent(self, event: Any) -> None:
        colours = theme.current()
        with smooth_painter(self) as painter:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colours.accent if self.isChecked() else colours.surface)
            painter.drawRoundedRect(self.rect(), 3, 3)
            pointed = colours.accent if self.underMouse() or self.hasFocus() else colours.muted
            painter.setPen(colours.surface if self.isChecked() else pointed)
            painter.setFont(colours.font(FONT_SCALE))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self.text())

    def _hold(self, holding: bool) -> None:
        self._view.hold(holding)
        self.setChecked(self._view.held is not None)
