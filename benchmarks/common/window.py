"""Opening the real window for a measurement."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory

from instruments.core import Bench, Source
from panels import theme
from panels.qt import QtCore
from panels.window import MainWindow
from panels.window.app import guarded

LAPTOP_WINDOW_PX = (1366, 736)
SETTLING_MS = 2000


@contextmanager
def empty_home() -> Iterator[None]:
    """Keeps the user's own settings, VIs and spool out of a measurement, and unharmed by it."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["ECGLAB_HOME"] = home
        yield


def rest(duration_ms: int) -> None:
    loop = QtCore.QEventLoop()
    QtCore.QTimer.singleShot(duration_ms, loop.quit)
    loop.exec()


@contextmanager
def showing(bench: Bench, source: Source, theme_name: str = "light") -> Iterator[MainWindow]:
    window = MainWindow(bench, source)
    theme.set_theme(theme_name)
    with guarded(window):
        window.resize(*LAPTOP_WINDOW_PX)
        window.show()
        rest(SETTLING_MS)
        yield window
    window.document.discard_changes()
    # A run from a device is given up, or closing would ask about it.
    window.close_guards.clear()
    window.close()
    # Or its timers would run on through the next measurement.
    window.deleteLater()
    QtCore.QCoreApplication.sendPostedEvents(None, QtCore.QEvent.Type.DeferredDelete)
