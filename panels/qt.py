"""The one place that names the Qt binding, so that Qt 6 is a small step."""

from PyQt5 import QtCore, QtGui, QtWidgets
from PyQt5.QtCore import Qt
from PyQt5.QtCore import pyqtSignal as Signal

# What one click of a mouse wheel adds to `angleDelta()`.
WHEEL_NOTCH = 120

__all__ = ["WHEEL_NOTCH", "Qt", "QtCore", "QtGui", "QtWidgets", "Signal"]
