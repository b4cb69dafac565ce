"""The buttons that go to a frame of the diagram."""

from __future__ import annotations

from functools import partial

from panels.actions import menu_text
from panels.diagram.frames import UNTITLED
from panels.diagram.viewport import Viewport
from panels.qt import Qt, QtWidgets

MOST_TABS, MOST_LETTERS = 8, 20


class FrameTabs(QtWidgets.QWidget):
    def __init__(self, canvas: Viewport) -> None:
        super().__init__()
        self._canvas = canvas
        # None is the whole diagram.
        self.buttons: dict[str | None, QtWidgets.QToolButton] = {}
        self._row = QtWidgets.QHBoxLayout(self)
        self._row.setContentsMargins(12, 0, 0, 0)
        self._row.setSpacing(1)
        # The tabs must not set the canvas's least width.
        self.setMinimumWidth(1)
        canvas.diagram.frames_changed.connect(self._follow)
        canvas.frame_shown.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        titles = list(self._canvas.diagram.frames)[:MOST_TABS]
        if (wanted := [*titles, None] if titles else []) != list(self.buttons):
            for button in self.buttons.values():
                button.hide()
                button.deleteLater()
            self.buttons = {title: self._add(title) for title in wanted}
        for title, button in self.buttons.items():
            button.setChecked(title == self._canvas.shown_frame)

    def _add(self, title: str | None) -> QtWidgets.QToolButton:
        button = QtWidgets.QToolButton()
        button.setText("All" if title is None else menu_text(title[:MOST_LETTERS] or UNTITLED))
        button.setCheckable(True)
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.pressed.connect(partial(self._canvas.show_frame, title))
        button.clicked.connect(self._follow)
        self._row.addWidget(button)
        return button
