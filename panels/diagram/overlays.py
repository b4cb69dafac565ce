"""Small widgets that float on the canvas: a hint, buttons, and a field for a name or a note."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from panels import theme
from panels.qt import Qt, QtCore, QtGui, QtWidgets

_HINT_MS = 6000


def keep_inside(widget: QtWidgets.QWidget, corner: QtCore.QPoint) -> None:
    parent = widget.parentWidget()
    room = parent.size() - widget.size() if parent else QtCore.QSize()
    widget.move(max(0, min(corner.x(), room.width())), max(0, min(corner.y(), room.height())))


class Hint(QtWidgets.QLabel):
    """Says why an edit was refused. It is on the canvas, because the user is looking there."""

    def __init__(self, canvas: QtWidgets.QWidget) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._timer = QtCore.QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.hide)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setWordWrap(True)
        self.hide()

    def show_text(self, text: str) -> None:
        if text and text != self.text():
            colours = theme.current()
            self.setStyleSheet(
                f"background: {theme.mix(colours.surface, colours.red, 0.12).name()}; padding: 6px;"
                f"color: {colours.text.name()}; border: 1px solid {colours.red.name()}; border-radius: 5px;"
            )
        self.setText(text)
        width = min(self.fontMetrics().horizontalAdvance(text) + 40, self._canvas.width() - 16)
        self.resize(width, self.heightForWidth(width))
        self.move((self._canvas.width() - width) // 2, self._canvas.height() - self.height() - 8)
        self.raise_()
        self.setVisible(bool(text))
        self._timer.start(_HINT_MS)


class CornerButtons(QtWidgets.QWidget):
    """Buttons in the bottom left corner, which a tidy diagram leaves free."""

    def __init__(
        self, canvas: QtWidgets.QWidget, actions: Sequence[QtWidgets.QAction], tabs: QtWidgets.QWidget
    ) -> None:
        super().__init__(canvas)
        row = QtWidgets.QHBoxLayout(self)
        self.setBackgroundRole(QtGui.QPalette.ColorRole.Window)
        self.setAutoFillBackground(True)  # the next frame may lie behind
        row.setContentsMargins(3, 3, 3, 3)
        row.setSpacing(3)
        for entry in actions:
            button = QtWidgets.QToolButton()
            button.setDefaultAction(entry)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            row.addWidget(button)
        row.addWidget(tabs)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        corner = QtWidgets.QVBoxLayout(canvas)
        corner.setContentsMargins(1, 1, 1, 1)
        corner.addStretch()
        corner.addWidget(self, 0, Qt.AlignmentFlag.AlignLeft)


class TextField(QtWidgets.QPlainTextEdit):
    """Enter or a click elsewhere keeps the text, Escape drops it, and Shift+Enter begins a new line."""

    def __init__(
        self, canvas: QtWidgets.QWidget, area: QtCore.QRect, text: str, keep: Callable[[str], None]
    ) -> None:
        super().__init__(text, canvas)
        self._canvas, self._keep, self._open = canvas, keep, True
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        line = self.fontMetrics().height()
        self.resize(area.size().expandedTo(QtCore.QSize(12 * line, line + 12)))
        keep_inside(self, area.topLeft())
        self.selectAll()
        self.show()
        self.setFocus()

    def keyPressEvent(self, event: Any) -> None:
        entered = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if event.key() == Qt.Key.Key_Escape:
            self.end(keep=False)
        elif entered and not event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.end(keep=True)
        else:
            super().keyPressEvent(event)
            event.accept()

    def focusOutEvent(self, event: Any) -> None:
        super().focusOutEvent(event)
        if event.reason() not in (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason):
            self.end(keep=True)

    def end(self, *, keep: bool) -> None:
        if self._open:
            self._open = False
            if self.hasFocus():
                self._canvas.setFocus()
            self.hide()
            self.deleteLater()
            if keep:
                self._keep(self.toPlainText().strip())
