"""Offering the runs that a crash left in the spool."""

from __future__ import annotations

from pathlib import Path

from daq.recorder.spooled import abandoned_spools, recover
from panels.acquire import prompts
from panels.dialogs import Parent, confirm
from panels.files.background import run_to_completion
from panels.shell.banners import Banners

TOPIC = "spool recovery"


class Recovery:
    """Offers them in a banner. If that is dismissed, the offer comes back at the next start."""

    def __init__(self, banners: Banners, parent: Parent) -> None:
        self._banners, self._parent = banners, parent

    def offer(self, problem: str = "") -> None:
        spools = abandoned_spools()
        started = sorted(run.started for spool in spools for run in spool.runs())
        for spool in spools:
            spool.release()
        if started:
            runs = "a live run" if len(started) == 1 else f"{len(started)} live runs, the last"
            text = problem or f"ecglab left {runs} of {started[-1]:%Y-%m-%d %H:%M} unsaved when it ended."
            answers = {"Recover…": self._recover, "Delete": self._delete}
            self._banners.post(TOPIC, text, "red" if problem else "orange", answers)

    def _recover(self) -> None:
        folder = prompts.ask_for_folder(self._parent, "Save the recovered runs in", Path.cwd())
        if folder is None:
            self.offer()
            return
        spools = abandoned_spools()
        saved, failures = run_to_completion(self._parent, "Recovering…", lambda: recover(spools, folder))
        for spool in spools:
            spool.release()
        if failures:
            self.offer(failures[0])
        elif saved:
            self._banners.post(
                TOPIC, f"Recovered in {folder}: {', '.join(path.name for path in saved)}", "green"
            )

    def _delete(self) -> None:
        if not confirm(self._parent, "Delete the unsaved runs for good?"):
            self.offer()
            return
        for spool in abandoned_spools():
            spool.discard()
