"""Hand in: from the form to the two files."""

from __future__ import annotations

import os
from datetime import datetime
from pathlib import Path

from course.answers import Worksheet
from course.handin import SUFFIX, Cover, HandIn, entries_for, numbers_only, own_vis, save_handin, sources_of
from course.handout import Handout
from daq.files.progress import Cancelled, Progress
from instruments.core import EcgLabError
from panels.course.handin_dialog import NUMBERS, RECORDING, HandInDialog
from panels.course.journal_file import JournalFile
from panels.course.journal_model import JournalModel
from panels.course.samples import SourceSamples
from panels.course.segments import SegmentRecorder
from panels.dialogs import ask_for_new_path, confirm, tell
from panels.files.background import run_in_background
from panels.shell import Shell

TITLE, TOPIC = "Hand in", "hand-in"


class HandingIn:
    def __init__(
        self, window: Shell, samples: SourceSamples, segments: SegmentRecorder, journal_file: JournalFile
    ) -> None:
        self._window, self._samples, self._segments, self._file = window, samples, segments, journal_file
        self._journal = JournalModel.of(window.workbench)
        # Kept only while the window is open: the next student may sit at the same computer.
        self.student = ("", "")
        self._folder = Path.cwd()

    def hand_in(self, handout: Handout) -> None:
        """After a failure the form comes back as it was."""
        self._segments.end()
        entries = entries_for(handout.title, self._journal.flush())
        sources, samples = sources_of(entries, self._journal.origin), self._samples
        unanswered = Worksheet(handout, entries).unanswered
        dialog = HandInDialog(
            self._window, handout.title, unanswered, sources, samples.has, samples.ask_for_file
        )
        dialog.name.setText(self.student[0])
        dialog.number.setText(self.student[1])
        while dialog.exec():
            self.student, bench = dialog.student, self._window.workbench.bench
            own = [source.key for source in sources if not source.simulated and samples.has(source)]
            recorded = tuple(own) if dialog.shared == RECORDING else ()
            now = datetime.now().astimezone().isoformat(timespec="seconds")
            shared = tuple(map(numbers_only, entries)) if dialog.shared == NUMBERS else entries
            try:
                cover = Cover(*self.student, handout.title, now, sources, recorded, own_vis(bench, entries))
                if self._write(HandIn(cover, handout, shared, bench)):
                    break
            except Cancelled:
                pass
            except EcgLabError as error:
                tell(self._window, TITLE, str(error))
        dialog.deleteLater()

    def _write(self, handin: HandIn) -> bool:
        from panels.report import write_parts
        from panels.report.lab_report import lab_report, lab_report_title, recording_parts

        cover, window = handin.cover, self._window
        if (path := self._ask_for_path(self._folder / (cover.file_stem + SUFFIX))) is None:
            return False
        recordings = {it: self._samples.recording(it) for it in cover.sources if it.key in cover.recorded}

        def write(progress: Progress) -> None:
            shown = {
                it.key: recording_parts(handin, it, samples, progress) for it, samples in recordings.items()
            }
            save_handin(handin, path, {it.key: samples for it, samples in recordings.items()})
            write_parts(lab_report_title(handin), lab_report(handin, shown), path.with_suffix(".pdf"))

        run_in_background(window, f"Writing {path.name}", write)
        self._folder = path.parent
        # It opens again with all that it holds, so there is nothing to ask about on closing.
        if window.document.path is None:
            window.document.discard_changes()
            window.document.changed.emit()
        if handin.entries == self._journal.entries:
            self._file.count_as_saved()
        window.banners.post(TOPIC, f"Send {path} to your lecturer. Beside it is the same as a PDF.", "green")
        return True

    def _ask_for_path(self, path: Path) -> Path | None:
        while chosen := ask_for_new_path(self._window, TITLE, path, f"Hand-ins (*{SUFFIX})", SUFFIX):
            path = chosen
            existing = [file.name for file in (path, path.with_suffix(".pdf")) if os.path.lexists(file)]
            if not existing or confirm(self._window, f"Replace {' and '.join(existing)}?"):
                return path
        return None
