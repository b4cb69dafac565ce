"""A small editor for one's own VI, so that a first change needs no other program."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from instruments.core import EcgLabError
from instruments.core.atomic import replacing
from panels import theme
from panels.actions import action
from panels.controls.text import plain_label
from panels.dialogs import ask_to_save
from panels.qt import Qt, QtCore, QtGui, QtWidgets, Signal

INDENT = "    "


class _Code(QtWidgets.QPlainTextEdit):
    def keyPressEvent(self, event: Any) -> None:
        line = self.textCursor().block().text()[: self.textCursor().positionInBlock()]
        if event.key() == Qt.Key.Key_Tab:
            self.insertPlainText(INDENT)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            margin = line[: len(line) - len(line.lstrip())] + INDENT * line.endswith(":")
            self.insertPlainText(f"\n{margin}")
        else:
            super().keyPressEvent(event)


class Editor(QtWidgets.QWidget):
    saved = Signal()

    def __init__(self, path: Path, parent: QtWidgets.QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.path, self._on_disk, self._status = path, "", ""
        self.code, self.message, self._line = _Code(), plain_label(wrap=True), plain_label(muted=True)
        self.code.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.SystemFont.FixedFont))
        self.code.setLineWrapMode(QtWidgets.QPlainTextEdit.LineWrapMode.NoWrap)
        self.code.cursorPositionChanged.connect(self._show_line)
        self.addAction(saving := action(self, "Save", self.save, "Ctrl+S"))
        save = QtWidgets.QPushButton("Save and reload")
        save.clicked.connect(saving.trigger)
        place = plain_label(f"{path}\nAny other editor will do too.", muted=True, wrap=True)
        grid = QtWidgets.QGridLayout(self)
        grid.addWidget(self.code, 0, 0, 1, 3)
        grid.addWidget(self.message, 1, 0, 1, 3)
        for column, widget in enumerate((place, self._line, save)):
            grid.addWidget(widget, 2, column)
        grid.setColumnStretch(0, 1)
        self.setWindowTitle(path.name)
        self.resize(QtCore.QSize(48, 28) * self.fontMetrics().height())
        self.follow_disk()

    @property
    def modified(self) -> bool:
        return self.code.toPlainText() != self._on_disk

    def show_status(self, text: str, *, mistake: bool) -> None:
        """Say how the saved code is doing, and tint the line that a mistake names."""
        if text == self._status:
            return
        self._status, colours = text, theme.current()
        self.message.setText(text)
        self.message.setStyleSheet(f"color: {colours.red.name()}" if mistake else "")
        marks = []
        found = re.search(rf"\({re.escape(self.path.name)}, line (\d+)\)", text)
        if found and (document := self.code.document()) is not None:
            mark = QtWidgets.QTextEdit.ExtraSelection()
            mark.cursor = QtGui.QTextCursor(document.findBlockByNumber(int(found[1]) - 1))
            mark.format.setBackground(theme.mix(colours.surface, colours.red, 0.2))
            mark.format.setProperty(QtGui.QTextFormat.Property.FullWidthSelection, True)
            marks.append(mark)
        self.code.setExtraSelections(marks)

    def follow_disk(self) -> None:
        """Show what another editor saved, unless that would discard typing here."""
        try:
            text = self.path.read_text(encoding="utf-8-sig")
        except (OSError, UnicodeError) as error:
            self.message.setText(f"Cannot read {self.path.name} as UTF-8 text ({error}). Use another editor.")
            self.code.setReadOnly(not self._on_disk)
            return
        if not self.modified and text != self._on_disk:
            self.code.setPlainText(text)
            self._on_disk, self._status = self.code.toPlainText(), ""

    def save(self) -> bool:
        if self.code.isReadOnly():
            return False
        try:
            with replacing(self.path) as temporary:
                temporary.write_text(self.code.toPlainText(), encoding="utf-8")
        except EcgLabError as error:
            self.message.setText(str(error))
            return False
        self._on_disk, self._status = self.code.toPlainText(), ""
        self.saved.emit()
        return True

    def may_close(self) -> bool:
        if not self.modified:
            return True
        save = ask_to_save(self, "Save your changes to this VI?", self.path.name)
        if save is False:
            self.code.setPlainText(self._on_disk)
        return save is not None and (not save or self.save())

    def closeEvent(self, event: Any) -> None:
        event.setAccepted(self.may_close())

    def _show_line(self) -> None:
        self._line.setText(f"Line {self.code.textCursor().blockNumber() + 1}")
