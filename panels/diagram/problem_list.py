"""The list that says why something is not running. A click goes to the block."""

from __future__ import annotations

from textwrap import shorten

from panels import theme
from panels.controls.text import tooltip
from panels.diagram.status import Problem, problems
from panels.diagram.symbols import lamp_icon
from panels.qt import Qt, QtWidgets, Signal
from panels.workbench import Chore, Workbench

REFRESH_MS = 250
MAX_LETTERS = 400
# A warning must not push a fault out of sight. The tooltip and the Inspector have all of it.
_LETTERS = {"warning": 70}
NO_PROBLEMS = Problem("running", "No problems.")


class ProblemList(QtWidgets.QListWidget):
    block_chosen = Signal(str)
    changed = Signal()

    def __init__(self, workbench: Workbench, parent: QtWidgets.QWidget | None = None) -> None:
        super().__init__(parent)
        self.problems: list[Problem] = []
        self._workbench = workbench
        self.setWordWrap(True)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setResizeMode(QtWidgets.QListView.ResizeMode.Adjust)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollMode(QtWidgets.QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setSpacing(2)
        self.setAccessibleName("Problems")
        self.itemClicked.connect(self._go)
        self.itemActivated.connect(self._go)
        theme.changed.connect(self._fill)
        Chore(self, workbench, REFRESH_MS, self.refresh)
        self._fill()

    def refresh(self) -> None:
        found = problems(self._workbench)
        if found != self.problems:
            self.problems = found
            self._fill()
            self.changed.emit()

    def _fill(self) -> None:
        # Rows are reused, so that a message with a running count does not reset the scrolling.
        shown = self.problems or [NO_PROBLEMS]
        while self.count() > len(shown):
            self.takeItem(len(shown))
        for row, problem in enumerate(shown):
            item = self.item(row) or QtWidgets.QListWidgetItem(self)
            item.setIcon(lamp_icon(problem.lamp))
            item.setText(shorten(problem.text, _LETTERS.get(problem.lamp, MAX_LETTERS), placeholder="…"))
            item.setToolTip(tooltip(problem.text))
            item.setData(Qt.ItemDataRole.UserRole, problem.block_id)

    def _go(self, item: QtWidgets.QListWidgetItem) -> None:
        block_id = item.data(Qt.ItemDataRole.UserRole)
        self.clearSelection()
        if block_id in self._workbench.bench.blocks:
            self.block_chosen.emit(block_id)
