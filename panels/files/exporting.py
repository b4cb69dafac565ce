"""Export and Export report. The bench runs anew over the chosen stretch, as `ecglab analyze` would."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from daq.files.exporting import SIGNAL, Export
from daq.files.progress import Cancelled, Progress
from daq.files.writers.wfdb import record_name
from daq.files.writing import files_written
from daq.recording import analyze_recording
from instruments.core import EcgLabError
from panels.dialogs import Parent, ask_for_new_path, confirm, tell
from panels.files.background import run_in_background
from panels.files.export_dialogs import ExportDialog, ReportDialog
from panels.files.export_source import ExportSource
from panels.files.opening import nearby_folder
from panels.qt import QtWidgets
from panels.workbench import Workbench

# Qt properties of the workbench, so that a note and a folder outlast their dialog.
_NOTE, _FOLDER = "report_note", "export_folder"

# Writes to the path, and gives what the person should be warned of.
_Job = Callable[[Path, Progress], list[str]]


def export(workbench: Workbench, parent: Parent, wire: str = "") -> Path | None:
    """Ask and write. Gives the path, or None if nothing was written."""
    if (export_source := _export_source(workbench)) is None:
        return None
    dialog, bench = ExportDialog(export_source, workbench.bench, parent, wire), workbench.bench

    def plan() -> tuple[str, _Job]:
        (content, suffix), beats, span_s = (
            dialog.kind.currentData(),
            dialog.beats.currentData(),
            dialog.span_s,
        )
        chosen = dialog.wire.currentData()

        def write(path: Path, progress: Progress) -> list[str]:
            warnings = Export(path, content, beats, span_s[0], span_s[1], chosen).run(
                export_source.recording, bench, progress
            )
            # The window shows the recording's and the bench's own warnings already.
            return [
                text
                for text in warnings
                if content == SIGNAL and text not in export_source.recording.warnings
            ]

        what = chosen.replace(".", "-") or ("export" if content == SIGNAL else content)
        return f"{export_source.stem}-{what}{suffix}", write

    return _until_written(workbench, parent, dialog, plan)


def export_report(workbench: Workbench, parent: Parent) -> Path | None:
    from panels.report import write_report

    if (export_source := _export_source(workbench)) is None:
        return None
    dialog, bench = ReportDialog(export_source, parent, workbench.property(_NOTE) or ""), workbench.bench
    origin = None
    if workbench.journal_for_report is not None:
        origin, entries = workbench.journal_for_report()
        dialog.offer_journal(entries, origin)

    def keep_note() -> None:
        workbench.setProperty(_NOTE, dialog.note.toPlainText())

    def plan() -> tuple[str, _Job]:
        note, span_s, journal = dialog.note.toPlainText(), dialog.span_s, dialog.journal_entries

        def write(path: Path, progress: Progress) -> list[str]:
            analysis = analyze_recording(export_source.recording, bench, *span_s, progress)
            write_report(analysis, export_source.recording, path, note, journal=journal, origin=origin)
            return []

        return f"{export_source.stem}-report{dialog.kind.currentData()}", write

    dialog.note.textChanged.connect(keep_note)
    return _until_written(workbench, parent, dialog, plan)


def _export_source(workbench: Workbench) -> ExportSource | None:
    try:
        return ExportSource.of(workbench)
    except EcgLabError as error:
        workbench.notice.emit(str(error))
        return None


def _until_written(
    workbench: Workbench, parent: Parent, dialog: QtWidgets.QDialog, plan: Callable[[], tuple[str, _Job]]
) -> Path | None:
    """After a failure the dialog comes back as it was, so that nothing typed is lost."""
    written = None
    while written is None and dialog.exec():
        written = _attempt(workbench, parent, dialog.windowTitle(), *plan())
    dialog.deleteLater()
    return written


def _attempt(workbench: Workbench, parent: Parent, title: str, name: str, job: _Job) -> Path | None:
    folder = Path(workbench.property(_FOLDER) or nearby_folder(workbench))
    if (path := _ask_for_path(parent, title, folder / name)) is None:
        return None
    try:
        warnings = run_in_background(parent, f"Writing {path.name}", lambda progress: job(path, progress))
    except Cancelled:
        return None
    except EcgLabError as error:
        tell(parent, title, str(error))
        return None
    workbench.setProperty(_FOLDER, str(path.parent))
    workbench.notice.emit(f"Wrote {path}")
    if warnings:
        tell(parent, title, "\n".join([f"{path.name} is written.", *warnings]))
    return path


def _ask_for_path(parent: Parent, title: str, path: Path) -> Path | None:
    suffix = path.suffix
    if suffix == ".hea":
        path = path.with_stem(record_name(path.stem))
    while chosen := ask_for_new_path(parent, title, path, f"*{suffix}", suffix):
        path = chosen
        existing = [file.name for file in files_written(path) if os.path.lexists(file)]
        if not existing or confirm(parent, f"Replace {', '.join(existing)}?"):
            return path
    return None
