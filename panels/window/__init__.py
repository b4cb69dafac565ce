"""The main window. Other parts extend it through `MainWindow`: its menus, panes, toolbar and banners."""

from panels.window.app import run_window
from panels.window.main_window import MainWindow

__all__ = ["MainWindow", "run_window"]
