"""The samples of the sources that this window has had, as far as they can still be had."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from course.origin import Origin
from daq import files
from daq.recording import Recording
from instruments.core import EcgLabError
from panels.course.journal_model import JournalModel
from panels.dialogs import tell
from panels.files.export_source import ExportSource
from panels.files.opening import nearby_folder, played_recording
from panels.qt import QtCore, QtWidgets
from panels.workbench import Workbench


class SourceSamples(QtCore.QObject):
    """A live run that was discarded is gone for good: no copy of it is kept here."""

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._workbench, self._journal = workbench, JournalModel.of(workbench)
        self._openers: dict[str, Callable[[], Recording]] = {}
        self._saved: list[Path] = []
        workbench.run_ending.connect(self._note_file)
        workbench.run_saved.connect(self._saved.append)

    def offer(self, key: str, opener: Callable[[], Recording]) -> None:
        self._openers[key] = opener

    def has(self, origin: Origin) -> bool:
        while self._saved:
            with suppress(EcgLabError):
                self._note_path(self._saved.pop(0))
        return origin.key == self._journal.origin.key or origin.key in self._openers

    def recording(self, origin: Origin) -> Recording:
        """Of a source that it `has`."""
        if origin.key == self._journal.origin.key:
            return ExportSource.of(self._workbench).recording
        recording = self._openers[origin.key]()
        if Origin.of_recording(recording).key != origin.key:
            raise EcgLabError(f"The file of {origin.name} has been changed since. Open the right one again.")
        return recording

    def ask_for_file(self, parent: QtWidgets.QWidget) -> None:
        title, folder = "Find a saved run", str(nearby_folder(self._workbench))
        if name := QtWidgets.QFileDialog.getOpenFileName(parent, title, folder)[0]:
            try:
                self._note_path(Path(name))
            except EcgLabError as error:
                tell(parent, title, str(error))

    def _note_path(self, path: Path) -> None:
        self.offer(Origin.of_recording(files.open_recording(path)).key, partial(files.open_recording, path))

    def _note_file(self) -> None:
        """With the markers that were set while it played."""
        if played_recording(self._workbench) is not None:
            with suppress(EcgLabError):
                recording = ExportSource.of(self._workbench).recording
                self.offer(Origin.of_recording(recording).key, lambda: recording)
