"""The one place that names the Qt binding, so that Qt 6 is a small step."""

from pathlib import Path

from PyQt5 import QtCore, QtGui, QtWidgets
from PyQt5.QtCore import Qt
from PyQt5.QtCore import pyqtSignal as Signal

# PyQt tells Qt its plug-in folder in Latin-1, which loses a path in Cyrillic or Chinese.
_PLUGINS = Path(QtCore.__file__).parent / "Qt5" / "plugins"
if _PLUGINS.is_dir():
    QtCore.QCoreApplication.addLibraryPath(str(_PLUGINS))

# What one click of a mouse wheel adds to `angleDelta()`.
WHEEL_NOTCH = 120

__all__ = ["WHEEL_NOTCH", "Qt", "QtCore", "QtGui", "QtWidgets", "Signal"]
