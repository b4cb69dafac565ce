"""The field in which a formula is typed. It marks a mistake at its place while the person types."""

from __future__ import annotations

from typing import Any

from instruments.maths.formula.parser import FormulaError
from instruments.maths.formula.vis import FormulaText
from panels import theme
from panels.controls.text import plain_label
from panels.qt import Qt, QtCore, QtGui, QtWidgets, Signal

LINES = 4


def is_undo_or_redo(event: QtGui.QKeyEvent) -> bool:
    keys = QtGui.QKeySequence.StandardKey
    return event.matches(keys.Undo) or event.matches(keys.Redo)


class _Text(QtWidgets.QPlainTextEdit):
    finished = Signal()
    # The text that the bench has.
    applied = ""

    def event(self, event: Any) -> bool:
        is_shortcut = event.type() == QtCore.QEvent.Type.ShortcutOverride and is_undo_or_redo(event)
        return False if is_shortcut and self.toPlainText() == self.applied else super().event(event)

    def keyPressEvent(self, event: Any) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.insertPlainText("\n")
        else:
            self.finished.emit()

    def focusOutEvent(self, event: Any) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self.finished.emit()


class FormulaField(QtWidgets.QWidget):
    # Only ever a formula without a mistake.
    entered = Signal(str)

    def __init__(self, control: FormulaText) -> None:
        super().__init__()
        self._control = control
        self.text, self.mistake = _Text(), plain_label(wrap=True)
        self.text.setAccessibleName(control.label)
        self.text.setTabChangesFocus(True)
        self.text.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.SystemFont.FixedFont))
        self.text.setFixedHeight(LINES * self.text.fontMetrics().lineSpacing() + 12)
        self.text.textChanged.connect(self._mark)
        self.text.finished.connect(self._finish)
        self.mistake.setMinimumWidth(1)
        self.mistake.hide()
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.text)
        column.addWidget(self.mistake)

    def show_text(self, text: str) -> None:
        self.text.applied = text
        if text != self.text.toPlainText():
            self.text.setPlainText(text)

    def _finish(self) -> None:
        if (text := self.text.toPlainText()) != self.text.applied and not self.mistake.text():
            self.entered.emit(text)

    def _mark(self) -> None:
        text, colours, marks, message = self.text.toPlainText(), theme.current(), [], ""
        try:
            self._control.parse(text)
        except FormulaError as error:
            # What is missing at the end of a line is marked on its last character.
            at = error.at - (text[error.at : error.at + 1] in ("", "\n") and error.at > 0)
            mark, message = QtWidgets.QTextEdit.ExtraSelection(), str(error)
            mark.cursor = self.text.textCursor()
            mark.cursor.setPosition(len(text[:at].encode("utf-16-le", "replace")) // 2)
            mark.cursor.movePosition(
                QtGui.QTextCursor.MoveOperation.NextCharacter, QtGui.QTextCursor.MoveMode.KeepAnchor
            )
            mark.format.setBackground(colours.red)
            mark.format.setForeground(colours.surface)
            marks.append(mark)
        self.text.setExtraSelections(marks)
        self.mistake.setStyleSheet(f"color: {colours.red.name()}")
        self.mistake.setText(message)
        self.mistake.setVisible(bool(message))
