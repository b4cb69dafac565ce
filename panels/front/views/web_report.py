"""One click: the result as HL7 aECG and as a page in the browser."""

from __future__ import annotations

import os
import re
from datetime import datetime
from itertools import count
from pathlib import Path

import platformdirs

from daq.files.aecg_result import write_result
from daq.files.progress import Cancelled, Progress, part_of
from daq.recording import analyze_recording
from instruments.core import Bench, EcgLabError
from instruments.core.folders import user_folder
from panels import theme
from panels.controls import plain_label, tooltip
from panels.files.background import run_in_background
from panels.files.export_source import ExportSource
from panels.formatting import format_time
from panels.front.view import View
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.workbench import Workbench

LONGEST_STEM = 60


def reports_folder() -> Path:
    """Among the person's documents: a sandboxed browser may not read the hidden folders of a home."""
    if os.environ.get("ECGLAB_HOME"):
        return user_folder("reports")
    folder = platformdirs.user_documents_path() / "ecglab"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def free_page(folder: Path, stem: str) -> Path:
    """A name that neither an earlier page nor its XML file has."""
    name = re.sub(r"[^\w-]+", "-", stem)[:LONGEST_STEM] + f"-{datetime.now():%Y%m%d-%H%M%S}"
    pages = (folder / f"{name}{f'-{number}' if number > 1 else ''}.html" for number in count(1))
    return next(page for page in pages if not page.exists() and not page.with_suffix(".xml").exists())


def publish(export_source: ExportSource, bench: Bench, page: Path, progress: Progress) -> str:
    """Write the page, and the XML beside it. Gives what became of the XML."""
    from panels.report import write_report

    recording, xml = export_source.recording, page.with_suffix(".xml")
    analysis = analyze_recording(recording, bench, *export_source.chosen_s, part_of(progress, 0, 2))
    write_report(analysis, recording, page)
    try:
        write_result(analysis, recording, xml, part_of(progress, 1, 2))
    except Cancelled:
        raise
    except EcgLabError as error:
        return f"There is no aECG file. {error}"
    return "The aECG file is beside it."


def show_file(path: Path) -> bool:
    return QtGui.QDesktopServices.openUrl(QtCore.QUrl.fromLocalFile(str(path.absolute())))


class WebReportView(View):
    vi_ids = ("web-report",)
    tile_size = (9, 4)
    refresh_ms = 500

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.page: Path | None = None
        self.go, self.folder = (
            QtWidgets.QPushButton("Open in the browser"),
            QtWidgets.QPushButton("Show files"),
        )
        self.go.clicked.connect(self._publish)
        self.folder.clicked.connect(self._show_folder)
        self.status = plain_label(muted=True, wrap=True)
        self.status.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.status.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.status.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Ignored)
        self._outcome = ""
        grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(5, 2, 5, 0)
        grid.addWidget(self.go, 0, 0)
        grid.addWidget(self.folder, 0, 1)
        grid.addWidget(self.status, 1, 0, 1, 2)
        grid.setColumnStretch(0, 1)
        grid.setRowStretch(1, 1)

    def refresh(self) -> None:
        interval_s = self.workbench.interval_s
        covers = (
            ""
            if interval_s is None
            else f" for {format_time(interval_s[0], 1)} to {format_time(interval_s[1], 1)}"
        )
        self.go.setFont(theme.current().font(1.1, bold=True))
        self.folder.setEnabled(self.page is not None)
        self.status.setText(self._outcome or f"Writes HL7 aECG and a web page{covers}.")

    def _show_folder(self) -> None:
        if self.page is not None:
            show_file(self.page.parent)

    def _publish(self) -> None:
        try:
            self._outcome = self._write_and_open(ExportSource.of(self.workbench), self.workbench.bench)
        except OSError as error:
            self._outcome = f"Cannot write to {error.filename}: {error.strerror}. Use File > Export report."
        except EcgLabError as error:
            self._outcome = str(error)
        self.status.setToolTip(tooltip(self._outcome))
        self.workbench.notice.emit(self._outcome)
        self.refresh()

    def _write_and_open(self, export_source: ExportSource, bench: Bench) -> str:
        page = free_page(reports_folder(), export_source.stem)
        about_xml = run_in_background(
            self, "Writing the report", lambda report: publish(export_source, bench, page, report)
        )
        self.page = page
        if not show_file(page):
            return f"No browser would start. Open {page} yourself. {about_xml}"
        return f"Opened {page}. {about_xml}"
