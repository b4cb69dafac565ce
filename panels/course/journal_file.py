"""The journal as a file: save, open, start anew, and autosave for recovery after a crash."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from pathlib import Path

from course.journal import SUFFIX, Entry, load_journal, save_journal, stored_journal
from daq.files.progress import Cancelled
from instruments.core import Bench, EcgLabError
from panels.course.journal_model import JournalModel
from panels.course.segments import SegmentRecorder
from panels.dialogs import ask_to_save
from panels.files.background import run_in_background
from panels.files.opening import nearby_folder, played_recording
from panels.journal_text import entry_count
from panels.qt import QtCore, QtWidgets, Signal
from panels.shell.autosave import AutosaveFile
from panels.shell.banners import Banners
from panels.workbench import Workbench

FILTER = f"Journals (*{SUFFIX})"
TOPIC, RECOVERY = "journal", "journal recovery"
# The longest that a typed letter waits to be on the disk.
AUTOSAVE_DELAY_MS = 300


class JournalAutosave(AutosaveFile):
    folder = "journal-drafts"


class JournalFile(QtCore.QObject):
    # A journal was opened or restored.
    opened = Signal()

    def __init__(
        self, workbench: Workbench, segments: SegmentRecorder, banners: Banners, window: QtWidgets.QWidget
    ) -> None:
        super().__init__(window)
        self.path: Path | None = None
        self._workbench, self._segments, self._banners, self._window = workbench, segments, banners, window
        self._journal = JournalModel.of(workbench)
        self._saved: tuple[Entry, ...] = ()
        self._autosave: AutosaveFile | None = None
        self._journal.changed.connect(self._write_autosave)
        self._typing = QtCore.QTimer(self)
        self._typing.setSingleShot(True)
        self._typing.timeout.connect(self._write_autosave)
        self._journal.answered.connect(self._save_soon)
        self._journal.flush_requested.connect(self._wait_for_segments)
        workbench.run_ending.connect(self._finish_with_run)
        workbench.source_changed.connect(self._bring_back)
        self._brought_back: object = None

    @property
    def modified(self) -> bool:
        entries = self._journal.entries
        return entries != self._saved and bool(entries or self.path)

    def new(self) -> None:
        if self.may_discard():
            self.show_entries(())

    def show_entries(self, entries: tuple[Entry, ...], path: Path | None = None) -> None:
        """In place of the journal, without asking."""
        self._segments.drop()
        self._show(entries, path)

    def count_as_saved(self) -> None:
        self._saved = self._journal.entries
        self._write_autosave()

    def open(self, path: Path | None = None) -> None:
        if path is None:
            name, _ = QtWidgets.QFileDialog.getOpenFileName(self._window, "Open", self._folder(), FILTER)
            if not name:
                return
            path = Path(name)
        with self._banners.reporting(TOPIC):
            load_journal(path)
            # Read it again after the question, because the user may have saved into this same file.
            if self.may_discard():
                self.show_entries(load_journal(path), path)
                self.opened.emit()

    def save(self) -> bool:
        return self.save_as(self.path)

    def save_as(self, path: Path | None = None) -> bool:
        if path := path or self._ask_for_path():
            with self._banners.reporting(TOPIC):
                save_journal(entries := self._journal.flush(), path)
                self._show(entries, path)
                self._workbench.notice.emit(f"Saved {path}")
                return True
        return False

    def may_discard(self) -> bool:
        """Whether the entries may go: they are saved, or the person says so."""
        self._journal.flush()
        if not self.modified and self._segments.running is None:
            return True
        answer = ask_to_save(
            self._window, "The journal has entries or answers that are not saved. Save them?"
        )
        if answer:
            self._segments.end()
            return self.save()
        return answer is not None

    def discard_changes(self) -> None:
        """The person has agreed to lose whatever is not saved."""
        self._segments.drop()
        self._saved = self._journal.entries

    def close_and_autosave(self) -> None:
        """Close without asking. What is not saved will be offered at the next start."""
        self._segments.close()
        self._write_autosave()
        if self._autosave is not None:
            self._autosave.unlock()

    def offer_recovery(self) -> None:
        if autosave := JournalAutosave.abandoned():
            discard = {"Discard": partial(self._discard_recovered, autosave)}
            try:
                entries = load_journal(autosave.path)
            except EcgLabError as error:
                self._banners.post(RECOVERY, f"A journal cannot be recovered. {error}", "red", discard)
            else:
                text = f"ecglab ended with an unsaved journal of {entry_count(len(entries))}."
                restore = {"Restore": partial(self._restore, autosave, entries)}
                self._banners.post(RECOVERY, text, answers=restore | discard)

    def _finish_with_run(self) -> None:
        """A segment must be measured while its samples are still there."""
        self._segments.end()
        if self._window.isVisible():
            self._wait_for_segments()

    def _bring_back(self) -> None:
        """The entries that were saved with a run join the journal, unless it has some of that run already."""
        recording = played_recording(self._workbench)
        if recording is None or recording is self._brought_back:
            return
        self._brought_back = recording
        if "journal" not in recording.properties or self._workbench.run_entries:
            return
        with self._banners.reporting(TOPIC):
            if stored := stored_journal(recording):
                self._saved = (*self._saved, *stored)
                self._journal.set_entries((*self._journal.entries, *stored))
                self._announce()

    def _restore(self, autosave: AutosaveFile, entries: tuple[Entry, ...]) -> None:
        self._journal.set_entries((*entries, *self._journal.entries))
        self._announce()
        self._discard_recovered(autosave)
        self.opened.emit()

    def _discard_recovered(self, autosave: AutosaveFile) -> None:
        autosave.discard()
        self.offer_recovery()

    def _show(self, entries: tuple[Entry, ...], path: Path | None) -> None:
        opened = entries != self._journal.entries
        self.path, self._saved = path, entries
        self._journal.set_entries(entries)
        if opened:
            self._announce()

    def _announce(self) -> None:
        for entry in self._journal.entries[-1:]:
            self._journal.added.emit(entry)

    def _save_soon(self) -> None:
        if not self._typing.isActive():
            self._typing.start(AUTOSAVE_DELAY_MS)

    def _write_autosave(self) -> None:
        self._typing.stop()
        if not self.modified:
            if self._autosave is not None:
                self._autosave.discard()
                self._autosave = None
            return
        try:
            self._autosave = self._autosave or JournalAutosave()
            save_journal(self._journal.entries, self._autosave.path)
        except (OSError, EcgLabError) as error:
            text = f"The journal cannot be kept against a crash, so save it often. {error}"
            self._banners.show_state("journal draft", text)

    def _wait_for_segments(self) -> None:
        if self._segments.busy:
            with suppress(Cancelled):
                run_in_background(self._window, "Measuring the segments", self._segments.wait)
            self._segments.poll()

    def _folder(self) -> str:
        return str(self.path.parent if self.path else nearby_folder(self._workbench))

    def _ask_for_path(self) -> Path | None:
        dialog = QtWidgets.QFileDialog(self._window, "Save the journal", self._folder(), FILTER)
        dialog.setAcceptMode(QtWidgets.QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(SUFFIX)
        dialog.selectFile(self.path.stem if self.path else Bench().free_id(self._workbench.bench.name))
        path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
        dialog.deleteLater()
        return path
