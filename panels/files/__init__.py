"""Opening recordings in the window, and exporting them, their results and the report."""

from panels.files.exporting import export, export_report
from panels.files.opening import open_file, open_physionet, reopen_with_options

__all__ = ["export", "export_report", "open_file", "open_physionet", "reopen_with_options"]
