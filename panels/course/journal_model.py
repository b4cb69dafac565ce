"""The journal that is open, and which recording new entries belong to."""

from __future__ import annotations

from collections.abc import Iterable

from course.journal import Answer, Entry
from course.origin import NO_RUN, Origin
from course.settings import Settings
from daq.files.player import FilePlayer
from instruments.core.run import Run
from panels.journal_text import label_of
from panels.qt import QtCore, Signal
from panels.workbench import Workbench


class JournalModel(QtCore.QObject):
    """One for each workbench. Its entries are kept when a new run begins."""

    changed = Signal()
    added = Signal(object)
    # An answer was typed. It is not `changed`, as nothing but its field shows it.
    answered = Signal()
    # An entry: someone wants the bench that it was taken with.
    bench_requested = Signal(object)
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
        self._origin: tuple[Run | None, Origin] = (None, NO_RUN)
        workbench.source_changed.connect(self._begin_run)

    @classmethod
    def of(cls, workbench: Workbench) -> JournalModel:
        return workbench.findChild(cls) or cls(workbench)

    @property
    def origin(self) -> Origin:
        run, source = self._workbench.runner.run, self._workbench.runner.source
        if run is None or source is None:
            return NO_RUN
        if run is not self._origin[0]:
            self._origin = (
                run,
                (
                    Origin.of_recording(source.recording)
                    if isinstance(source, FilePlayer)
                    else Origin.of_run(run, source)
                ),
            )
        return self._origin[1]

    def flush(self) -> tuple[Entry, ...]:
        """Finish whatever is being typed or measured, and return all entries."""
        self.flush_requested.emit()
        return self.entries

    def settings(self, block_id: str = "") -> Settings:
        return Settings.of(self._workbench.bench, self._workbench.runner.source, block_id)

    def answer(self, old: Answer | None, new: Answer) -> None:
        self.entries = (*(entry for entry in self.entries if entry is not old), new)
        self.answered.emit()

    def add(self, entry: Entry, replacing: Entry | None = None) -> None:
        self.set_entries((*(it for it in self.entries if it is not replacing), entry))
        self.added.emit(entry)
        self._workbench.notice.emit(f"{label_of(entry)} is in the journal.")

    def replace_entry(self, old: Entry, new: Entry | None) -> None:
        """With None, `old` is deleted."""
        self.set_entries(filter(None, (new if entry is old else entry for entry in self.entries)))

    def set_entries(self, entries: Iterable[Entry]) -> None:
        self.entries = tuple(entries)
        self._share_run_entries()
        self.changed.emit()

    def _share_run_entries(self) -> None:
        key = self.origin.key if self.entries else ""
        # Answers belong to the lesson, and a recording that is passed on must not take them along.
        own = tuple(it for it in self.entries if key and it.origin.key == key and not isinstance(it, Answer))
        if own != self._workbench.run_entries:
            self._workbench.run_entries = own
            self._workbench.run_entries_changed.emit()

    def _begin_run(self) -> None:
        self._share_run_entries()
        self.calipers_placed.emit(None)
        self.changed.emit()
