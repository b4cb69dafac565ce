"""Opening recordings in the window, and exporting them, their results and the report."""

from pathlib import Path

from panels.dialogs import Parent
from panels.files.opening import open_file, open_physionet, reopen_with_options
from panels.workbench import Workbench

__all__ = ["export", "export_report", "open_file", "open_physionet", "reopen_with_options"]


def export(workbench: Workbench, parent: Parent, wire: str = "") -> Path | None:
    from panels.files import exporting  # with every writer, it would delay the window's start

    return exporting.export(workbench, parent, wire)


def export_report(workbench: Workbench, parent: Parent) -> Path | None:
    from panels.files import exporting

    return exporting.export_report(workbench, parent)
