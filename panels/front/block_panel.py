"""A block's own front panel: its signals, its own display if it has one, its controls and its help."""

from __future__ import annotations

from panels.front.inspector import Inspector
from panels.front.tile_layout import is_indicator
from panels.front.view import View, fill, view_class
from panels.front.views.signals import SignalsView
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.workbench import Workbench


class BlockPanel(QtWidgets.QWidget):
    """It follows a swap, and closes when the block is deleted."""

    def __init__(self, workbench: Workbench, block_id: str, parent: QtWidgets.QWidget | None = None) -> None:
        super().__init__(parent)
        self.workbench, self.block_id = workbench, block_id
        self.views: list[View] = []
        self.inspector = Inspector(workbench, block_id=block_id)
        self._displays = QtWidgets.QSplitter(Qt.Orientation.Vertical)
        self._displays.setAutoFillBackground(True)
        self._displays.setBackgroundRole(QtGui.QPalette.ColorRole.Base)
        self._displays.setContentsMargins(6, 6, 6, 6)
        self._rebuild_key: object = None
        halves = QtWidgets.QSplitter()
        halves.addWidget(self._displays)
        halves.addWidget(self.inspector)
        halves.setStretchFactor(0, 1)
        halves.setSizes([720, 22 * self.fontMetrics().height()])
        halves.setChildrenCollapsible(False)
        fill(self, halves)
        workbench.bench_changed.connect(self._follow)
        self._follow()

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(1040, 600)

    def _follow(self) -> None:
        bench = self.workbench.bench
        if (block := bench.blocks.get(self.block_id)) is None:
            self.close()
            return
        self.setWindowTitle(block.caption)
        if (block.vi_id, block.vi) == self._rebuild_key:
            return
        self._rebuild_key = (block.vi_id, block.vi)
        for view in self.views:
            view.hide()
            view.deleteLater()
        own = view_class(block.vi_id)
        self.views = [] if own is None else [own(self.workbench, block.id)]
        if own is None or not is_indicator(bench, block.id):
            self.views.insert(0, SignalsView(self.workbench, block.id))
        for view in self.views:
            self._displays.addWidget(view)
        self._displays.setSizes([1000] * self._displays.count())
