"""The state of the diagram that commands, gestures and menus act on: the selection and the pointer."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from instruments.core import EcgLabError
from panels.diagram.edits import Selection
from panels.diagram.overlays import Hint
from panels.diagram.viewport import Viewport
from panels.qt import QtCore, QtWidgets, Signal
from panels.workbench import Workbench


class DiagramView(Viewport):
    """The base class of `Canvas`, which adds the handling of mouse and keys."""

    # An output Terminal: its wire was clicked.
    probe_requested = Signal(object)

    def __init__(self, workbench: Workbench, parent: QtWidgets.QWidget | None = None) -> None:
        super().__init__(parent)
        self.workbench = workbench
        self.hint = Hint(self)
        # The selected notes and wires. The workbench keeps the selected blocks, as other panes need them too.
        self._notes_and_wires = Selection()
        self._pointer: QtCore.QPoint | None = None

    @property
    def selection(self) -> Selection:
        return Selection(self.workbench.selection, self._notes_and_wires.notes, self._notes_and_wires.wires)

    @property
    def pointer(self) -> QtCore.QPointF:
        """Where new items go: under the mouse, or in the middle if the mouse is outside the canvas."""
        return self.visible_area.center() if self._pointer is None else self.mapToScene(self._pointer)

    def select(self, selection: Selection) -> None:
        self._notes_and_wires = selection
        self.workbench.select(selection.blocks)
        self._show_selection()

    def reveal(self, block_id: str) -> None:
        """Select a block and bring it into view."""
        self.select(Selection((block_id,)))
        # The canvas may just have been shown, and not have its size yet.
        QtCore.QCoreApplication.sendPostedEvents(None, QtCore.QEvent.Type.LayoutRequest)
        if self.fitted and self.shown_frame is not None:
            self.show_frame(self.diagram.blocks[block_id].block.frame)
        if not self.visible_area.contains(self.diagram.blocks[block_id].rect):
            self.fitted = False
            self.centerOn(self.diagram.blocks[block_id])
        self.setFocus()

    @contextmanager
    def reporting_errors(self) -> Iterator[None]:
        """Show the reason for an edit that is refused."""
        try:
            yield
        except EcgLabError as error:
            self.hint.show_text(str(error))
            self.workbench.notice.emit(str(error))

    def _show_selection(self) -> None:
        self.diagram.show_selection(self.selection)
