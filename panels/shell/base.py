"""The interface between the main window and its features."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

from instruments.core import Bench
from panels.qt import Qt, QtWidgets, Signal
from panels.shell.banners import Banners
from panels.shell.document import Document
from panels.shell.pane import Pane
from panels.shell.sources import Sources
from panels.workbench import Workbench


class Shell(QtWidgets.QMainWindow):
    """The base class of the main window, and all that a feature may know of it.

    A feature that needs another part of the window, such as the canvas, takes that part as an argument.
    """

    # Emitted once, before the source is released.
    closed = Signal()

    def __init__(self, examples: Mapping[str, Path]) -> None:
        super().__init__()
        # It starts empty: a bench must come in through `document.load`, which keeps its outputs off.
        self.workbench = Workbench(Bench(), self)
        self.banners = Banners()
        self.sources = Sources(self.workbench, self.banners, self)
        self.document = Document(self.workbench, self.sources, self.banners, examples, self)
        # Each is called before the window closes, and keeps it open by returning False.
        self.close_guards: list[Callable[[], bool]] = [self.document.may_discard]
        # Both by title. The main window fills `menus` before it makes a feature that adds to them.
        self.menus: dict[str, QtWidgets.QMenu] = {}
        self.panes: dict[str, Pane] = {}

    def add_pane(
        self,
        title: str,
        widget: QtWidgets.QWidget,
        area: Qt.DockWidgetArea = Qt.DockWidgetArea.RightDockWidgetArea,
    ) -> Pane:
        pane = self.panes[title] = Pane(title, widget)
        self.addDockWidget(area, pane)
        self.menus["View"].addAction(pane.toggleViewAction())
        return pane
