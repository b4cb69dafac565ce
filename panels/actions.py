"""Shorthands for making a QAction."""

import sys
from collections.abc import Callable

from panels.qt import QtCore, QtGui, QtWidgets

# Qt's Ctrl is macOS's Command, with which these are Hide, Minimise and Spotlight. Its Meta is Control.
MACOS_KEYS = {"Ctrl+H": "Ctrl+Shift+H", "Ctrl+M": "Meta+M", "Ctrl+Space": "Ctrl+Shift+Space"}


def shortcut(key: str) -> QtGui.QKeySequence:
    """The key, or its stand-in where the system keeps it for itself."""
    return QtGui.QKeySequence(MACOS_KEYS.get(key, key) if sys.platform == "darwin" else key)


def key_text(key: str) -> str:
    """A shortcut as this system's keyboard shows it, for a tooltip."""
    return shortcut(key).toString(QtGui.QKeySequence.SequenceFormat.NativeText)


def action(parent: QtCore.QObject, text: str, run: Callable[[], object], *keys: str) -> QtWidgets.QAction:
    entry = QtWidgets.QAction(text, parent)
    entry.setShortcuts([shortcut(key) for key in keys])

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
