"""The journal that is open, and which recording new entries belong to."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime

from course.journal import Entry, Origin
from daq.files.player import FilePlayer
from panels.journal_text import label_of
from panels.qt import QtCore, Signal
from panels.workbench import Workbench


class JournalModel(QtCore.QObject):
    """One for each workbench. Its entries are kept when a new run begins."""

    changed = Signal()
    added = Signal(object)
    # Calipers were put on this plot, and those on any other go away.
    calipers_placed = Signal(object)
    # Asks the calipers that are shown, if any, to add their reading.
    reading_requested = Signal()
    # From and to, in seconds.
    segment_requested = Signal(float, float)
    # The entries are about to be written: whatever is still being measured must finish.
    flush_requested = Signal()

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._workbench = workbench
        self.entries: tuple[Entry, ...] = ()
        # While on, a plain drag on a trace measures instead of scrolling.
        self.calipers_on = False
        self._origin: Origin | None = None
        self._started = datetime.now()
        workbench.source_changed.connect(self._begin_run)

    @classmethod
    def of(cls, workbench: Workbench) -> JournalModel:
        return workbench.findChild(cls) or cls(workbench)

    @property
    def origin(self) -> Origin:
        if self._origin is None:
            source = self._workbench.runner.source
            if isinstance(source, FilePlayer):
                self._origin = Origin.of_recording(source.recording)
            else:
                self._origin = Origin.of_run(source.title if source else "No source", self._started)
        return self._origin

    def flush(self) -> tuple[Entry, ...]:
        """Finish whatever is being typed or measured, and return all entries."""
        self.flush_requested.emit()
        return self.entries

    def add(self, entry: Entry) -> None:
        self.set_entries((*self.entries, entry))
        self.added.emit(entry)
        self._workbench.notice.emit(f"{label_of(entry)} is in the journal.")

    def replace_entry(self, old: Entry, new: Entry | None) -> None:
        """With None, `old` is deleted."""
        self.set_entries(filter(None, (new if entry is old else entry for entry in self.entries)))

    def set_entries(self, entries: Iterable[Entry]) -> None:
        self.entries = tuple(entries)
        self.changed.emit()

    def _begin_run(self) -> None:
        self._origin, self._started = None, datetime.now()
        self.calipers_placed.emit(None)
        self.changed.emit()
