"""What is on view: the Front Panel, the Block Diagram or both, and in which theme."""

from __future__ import annotations

from functools import partial

from panels import theme
from panels.actions import action
from panels.qt import Qt, QtWidgets, Signal
from panels.shell.settings import read_setting, write_settings

FRONT, DIAGRAM, BOTH = "Front Panel", "Block Diagram", "Both"
_FRONT_SHARE = 0.62


class ViewSwitcher(QtWidgets.QSplitter):
    changed = Signal()

    def __init__(self, front: QtWidgets.QWidget, diagram: QtWidgets.QWidget) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.mode = BOTH
        self._front, self._diagram = front, diagram
        self.setChildrenCollapsible(False)
        for index, widget in enumerate((front, diagram)):
            self.addWidget(widget)
            self.setStretchFactor(index, 1)
        self.setSizes([round(10_000 * _FRONT_SHARE), round(10_000 * (1 - _FRONT_SHARE))])
        self.modes = {
            mode: action(self, mode, partial(self.show_mode, mode), f"Ctrl+{number}")
            for number, mode in enumerate((FRONT, DIAGRAM, BOTH), 1)
        }
        self.flip = action(self, "&Switch panel and diagram", self._flip, "Ctrl+E")
        self.themes = {
            name: action(self, f"&{name.capitalize()}", partial(self.show_theme, name))
            for name in theme.THEMES
        }
        for choices, chosen in ((self.modes, self.mode), (self.themes, theme.current().name)):
            group = QtWidgets.QActionGroup(self)
            for name, entry in choices.items():
                entry.setCheckable(True)
                entry.setChecked(name == chosen)
                group.addAction(entry)

    def show_mode(self, mode: str) -> None:
        self.mode = mode
        self.modes[mode].setChecked(True)
        self._front.setVisible(mode != DIAGRAM)
        self._diagram.setVisible(mode != FRONT)
        self.changed.emit()

    def show_diagram(self) -> None:
        if self.mode == FRONT:
            self.show_mode(BOTH)

    def show_theme(self, name: str) -> None:
        self.themes[name].setChecked(True)
        theme.set_theme(name)
        write_settings(theme=name)

    def _flip(self) -> None:
        self.show_mode(DIAGRAM if self.mode == FRONT else FRONT)


def restore_theme() -> None:
    name = read_setting("theme", "")
    theme.set_theme(name if name in theme.THEMES else theme.LIGHT.name)
