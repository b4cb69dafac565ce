"""The small dialogs that all parts of the window share. Their text is shown as it is, never as HTML."""

from __future__ import annotations

from pathlib import Path

from panels.qt import Qt, QtWidgets

Parent = QtWidgets.QWidget | None
_Button = QtWidgets.QMessageBox.StandardButton
_Icon = QtWidgets.QMessageBox.Icon


def tell(parent: Parent, title: str, text: str) -> None:
    _message_box(parent, title, text, _Icon.Warning, (_Button.Ok,), _Button.Ok)


def confirm(parent: Parent, question: str) -> bool:
    buttons = (_Button.Yes, _Button.No)
    return _message_box(parent, "ecglab", question, _Icon.NoIcon, buttons, _Button.No) == _Button.Yes


def ask_to_save(parent: Parent, question: str, title: str = "ecglab") -> bool | None:
    """True for Save, False for Discard and None for Cancel."""
    buttons = (_Button.Save, _Button.Discard, _Button.Cancel)
    answer = _message_box(parent, title, question, _Icon.Question, buttons, _Button.Save)
    return answer == _Button.Save if answer in (_Button.Save, _Button.Discard) else None


def ask_for_new_path(parent: Parent, title: str, suggested: Path, kind: str, suffix: str) -> Path | None:
    """A path that ends in `suffix`. The caller asks before replacing: Qt would check the name as typed."""
    options = QtWidgets.QFileDialog.Option.DontConfirmOverwrite
    name, _ = QtWidgets.QFileDialog.getSaveFileName(parent, title, str(suggested), kind, options=options)
    return Path(name if name.lower().endswith(suffix) else name + suffix) if name else None


def _message_box(
    parent: Parent, title: str, text: str, icon: _Icon, buttons: tuple[_Button, ...], default: _Button
) -> int:
    box = QtWidgets.QMessageBox(icon, title, text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    for button in buttons:
        box.addButton(button)
    box.setDefaultButton(default)
    answer = box.exec()
    box.deleteLater()
    return answer
