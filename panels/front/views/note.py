"""The typed note."""

from __future__ import annotations

from panels.front.view import View, fill
from panels.qt import QtWidgets
from panels.workbench import Workbench


class NoteView(View):
    vi_ids = ("note",)
    tile_size = (6, 4)
    refresh_ms = 1000

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.editor = QtWidgets.QPlainTextEdit(self.values["text"])
        self.editor.setPlaceholderText(
            "Type what you see. It is saved with the bench and goes into the report."
        )
        self.editor.setAccessibleName("Note")
        self.editor.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
        self.editor.setTabChangesFocus(True)
        self._shown = self.values["text"]
        self.editor.textChanged.connect(self._keep)
        fill(self, self.editor)

    def refresh(self) -> None:
        if self.values["text"] != self._shown:
            self._shown = self.values["text"]
            self.editor.blockSignals(True)
            self.editor.setPlainText(self._shown)
            self.editor.blockSignals(False)

    def _keep(self) -> None:
        """Store the text at every key, so that Save and Export have all of it. Typing is one undo step."""
        self._shown = self.editor.toPlainText()
        self.set_controls((self.block_id, "typing"), text=self._shown)
