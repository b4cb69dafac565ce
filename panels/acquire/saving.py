"""Saving a run with its bench, markers and journal, and asking before one from a device is discarded."""

from __future__ import annotations

from datetime import datetime
from functools import partial
from pathlib import Path

from course.origin import Origin
from daq.files.player import FilePlayer
from daq.recorder.recorder import check_target, is_same_file
from daq.recorder.session import RecordingSession, SessionRun
from daq.recorder.spooled import file_name_for, save_recording
from instruments.core import EcgLabError
from panels.acquire import prompts
from panels.dialogs import ask_to_save
from panels.files.background import run_to_completion
from panels.formatting import format_time
from panels.shell import Shell

TOPIC = "saving"


class RunSaver:
    def __init__(self, window: Shell, session: RecordingSession) -> None:
        self._window, self._workbench, self._session = window, window.workbench, session
        self._folder = Path.cwd()

    def save(self) -> None:
        """The run on view, or an earlier one that is still unsaved."""
        current = self._workbench.runner.run
        runs = [run for run in reversed(self._session.runs) if run.samples is current or run.unsaved]
        names = [f"{number}. The run {_describe(run)}" for number, run in enumerate(runs, 1)]
        if not runs:
            self._workbench.notice.emit("Nothing has been acquired yet.")
        elif (index := prompts.ask_which(self._window, "Which run? The latest is first.", names)) is not None:
            self._save(runs[index], ending=False)

    def may_end_run(self) -> bool:
        run = self._session.find(self._workbench.runner.run)
        return run is None or self._may_discard(run)

    def may_close(self) -> bool:
        return all(self._may_discard(run) for run in list(self._session.runs))

    def ask_for_file(self, title: str, started: datetime) -> tuple[Path, bool] | None:
        target = prompts.ask_for_file(self._window, title, self._folder / file_name_for(started))
        if target is not None:
            self._folder = target[0].parent
        return target

    def check_not_in_use(self, path: Path) -> None:
        recorder = self._session.recorder
        if is_same_file(path, self._workbench.bench.source) or (
            recorder and is_same_file(path, recorder.path)
        ):
            raise EcgLabError(f"{path.name} is being played or recorded. Choose another name.")

    def _may_discard(self, run: SessionRun) -> bool:
        if not run.unsaved:
            return True
        partly = run.settled_s or any(recorder.written_s for recorder in run.recorders)
        state = "is only partly saved" if partly else "is not saved"
        answer = ask_to_save(
            self._window, f"The run {_describe(run)} {state}. Save it? Discard deletes it for good."
        )
        if answer is False:
            self._end(run)
            run.settled_s = run.samples.until_s
        return self._save(run, ending=True) if answer else answer is not None

    def _end(self, run: SessionRun) -> None:
        if run.samples is self._workbench.runner.run:
            self._workbench.end_run()

    def _save(self, run: SessionRun, *, ending: bool) -> bool:
        if (target := self.ask_for_file("Save the run", run.samples.started.astimezone())) is None:
            return False
        path, overwrite = target
        with self._window.banners.reporting(TOPIC):
            self.check_not_in_use(path)
            check_target(path, overwrite)
            if ending:
                self._end(run)
            if self._workbench.journal_for_report is not None:
                # A remark that is being typed, and a segment that is being measured, belong in the file.
                self._workbench.journal_for_report()
            source = run.source
            key = (
                Origin.of_recording(source.recording).key
                if isinstance(source, FilePlayer)
                else run.samples.key()
            )
            recording = run.recording(key)
            run_to_completion(self._window, f"Saving {path.name}…", partial(save_recording, recording, path))
            run.settled_s = recording.duration_s
            self._workbench.run_saved.emit(path)
            self._workbench.notice.emit(f"Saved {format_time(recording.duration_s)} to {path}")
            return True
        return False


def _describe(run: SessionRun) -> str:
    length, started = format_time(run.samples.until_s), run.samples.started.astimezone()
    return f"of {run.source.describe()} ({length} long, begun at {started:%H:%M})"
