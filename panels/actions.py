"""Menu entries in one line each."""

from collections.abc import Callable

from panels.qt import QtCore, QtGui, QtWidgets


def action(parent: QtCore.QObject, text: str, run: Callable[[], object], *keys: str) -> QtWidgets.QAction:
    entry = QtWidgets.QAction(text, parent)
    entry.setShortcuts([QtGui.QKeySequence(key) for key in keys])

    def trigger() -> None:
        run()  # called directly, an optional parameter of `run` would get Qt's `checked`

    entry.triggered.connect(trigger)
    return entry


def label(parent: QtCore.QObject, text: str) -> QtWidgets.QAction:
    """An entry that only says something."""
    entry = QtWidgets.QAction(text, parent)
    entry.setEnabled(False)
    return entry


def menu_text(text: str) -> str:
    """A name as it must be given to a menu or a button, where & would underline the next letter."""
    return " ".join(text.split()).replace("&", "&&")
