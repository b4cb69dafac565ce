"""The camera that keeps a display in the journal."""

from __future__ import annotations

from typing import Any

from panels import theme
from panels.controls import round_pen, smooth_painter
from panels.qt import Qt, QtCore, QtWidgets
from panels.workbench import Workbench


class KeepButton(QtWidgets.QAbstractButton):
    """The journal takes a picture of `display`, its labels and tables as text, and the settings in force.

    The settings are those of `block_id` and of all that feed it, or without one those of every block.
    The entry is named after the display's `caption`, or else its window title.
    """

    def __init__(self, workbench: Workbench, display: QtWidgets.QWidget, block_id: str = "") -> None:
        super().__init__()
        self.display, self.block_id = display, block_id
        self.setAccessibleName("Keep in the journal")
        self.setToolTip("Keep this in the journal, with the settings as they are now")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.clicked.connect(lambda: workbench.keep_requested.emit(self))

    @property
    def title(self) -> str:
        return getattr(self.display, "caption", "") or self.display.windowTitle()

    def sizeHint(self) -> QtCore.QSize:
        line = self.fontMetrics().height()
        return QtCore.QSize(line + 8, line + 2)

    def paintEvent(self, event: Any) -> None:
        colours = theme.current()
        with smooth_painter(self) as painter:
            painter.translate(QtCore.QRectF(self.rect()).center())
            painter.scale(scale := self.fontMetrics().height() / 15, scale)
            painter.setPen(
                round_pen(colours.accent if self.underMouse() or self.hasFocus() else colours.muted, 1.1)
            )
            painter.drawRoundedRect(QtCore.QRectF(-6.5, -3.5, 13, 9), 1.5, 1.5)
            painter.drawLine(QtCore.QLineF(-2, -5, 2, -5))
            painter.drawEllipse(QtCore.QPointF(0, 1), 2.4, 2.4)
