"""The application and its main window, which puts the shell and the features together."""

from panels.window.app import run_window
from panels.window.main_window import MainWindow

__all__ = ["MainWindow", "run_window"]
