"""A titled part of the window."""

from __future__ import annotations

from collections.abc import Sequence

from panels import theme
from panels.controls.text import plain_label
from panels.qt import Qt, QtCore, QtWidgets


class TitleBar(QtWidgets.QWidget):
    def __init__(self, title: str, actions: Sequence[QtWidgets.QAction] = ()) -> None:
        super().__init__()
        self.label = plain_label(title, muted=True)
        row = QtWidgets.QHBoxLayout(self)
        row.setContentsMargins(8, 2, 4, 2)
        row.setSpacing(2)
        row.addWidget(self.label, 1)
        for entry in actions:
            button = QtWidgets.QToolButton()
            button.setDefaultAction(entry)
            button.setAutoRaise(True)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.setIconSize(QtCore.QSize(14, 14))
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            row.addWidget(button)
        theme.changed.connect(self._restyle)
        self._restyle()

    def _restyle(self) -> None:
        self.label.setFont(theme.current().font(bold=True))


class Pane(QtWidgets.QDockWidget):
    """A side pane. It can be dragged to another edge, and hidden from the View menu."""

    def __init__(self, title: str, widget: QtWidgets.QWidget) -> None:
        super().__init__(title)
        self.bar = TitleBar(title)
        self.setObjectName(title)
        self.setWidget(widget)
        self.setTitleBarWidget(self.bar)
        self.setFeatures(self.features() & ~QtWidgets.QDockWidget.DockWidgetFeature.DockWidgetFloatable)


def stacked(*widgets: QtWidgets.QWidget, stretch: QtWidgets.QWidget) -> QtWidgets.QWidget:
    """Widgets one above the other, of which one takes the spare height."""
    holder = QtWidgets.QWidget()
    column = QtWidgets.QVBoxLayout(holder)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(0)
    for widget in widgets:
        column.addWidget(widget, int(widget is stretch))
    return holder
