"""Shorthands for making a QAction."""

from collections.abc import Callable

from panels.qt import QtCore, QtGui, QtWidgets


def action(parent: QtCore.QObject, text: str, run: Callable[[], object], *keys: str) -> QtWidgets.QAction:
    entry = QtWidgets.QAction(text, parent)
    entry.setShortcuts([QtGui.QKeySequence(key) for key in keys])

    def trigger() -> None:
        run()  # If `run` were connected directly, Qt would pass `checked` to an optional parameter.

    entry.triggered.connect(trigger)
    return entry


def label(parent: QtCore.QObject, text: str) -> QtWidgets.QAction:
    """A disabled entry, used as a heading or a message in a menu."""
    entry = QtWidgets.QAction(text, parent)
    entry.setEnabled(False)
    return entry


def menu_text(text: str) -> str:
    """A name as it must be given to a menu or a button, where & would underline the next letter."""
    return " ".join(text.split()).replace("&", "&&")
