"""The dock widget for side panes."""

from __future__ import annotations

from panels import theme
from panels.controls.text import plain_label
from panels.qt import QtWidgets


class Pane(QtWidgets.QDockWidget):
    """A side pane. It can be dragged to another edge, and hidden from the View menu."""

    def __init__(self, title: str, widget: QtWidgets.QWidget) -> None:
        super().__init__(title)
        self.heading = plain_label(title, muted=True)
        self.heading.setContentsMargins(7, 2, 4, 2)
        self.setObjectName(title)
        self.setWidget(widget)
        self.setTitleBarWidget(self.heading)
        floatable = QtWidgets.QDockWidget.DockWidgetFeature.DockWidgetFloatable
        self.setFeatures(self.features() ^ floatable)
        theme.changed.connect(self._restyle)
        self._restyle()

    def _restyle(self) -> None:
        self.heading.setFont(theme.current().font(bold=True))


def stacked(*widgets: QtWidgets.QWidget, stretch: QtWidgets.QWidget) -> QtWidgets.QWidget:
    """Widgets one above the other, of which one takes the spare height."""
    holder = QtWidgets.QWidget()
    column = QtWidgets.QVBoxLayout(holder)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(0)
    for widget in widgets:
        column.addWidget(widget, int(widget is stretch))
    return holder
