"""Unsaved work is kept in an autosave file, which a crash leaves behind for the next start to find."""

from __future__ import annotations

import secrets
from contextlib import suppress
from pathlib import Path

from instruments.core import Bench
from instruments.core.benchfile import save_bench
from instruments.core.folders import user_folder
from panels.qt import QtCore


class AutosaveFile:
    """A running window locks its own file. So a file that can be locked was left by one that has ended."""

    folder = "drafts"

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or user_folder(self.folder) / f"{secrets.token_hex(6)}.json"
        self._lock = QtCore.QLockFile(str(self.path.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)
        self.owned = self._lock.tryLock(0)

    @classmethod
    def abandoned(cls) -> AutosaveFile | None:
        """The newest file that no running window has locked."""
        with suppress(OSError):
            paths = sorted(user_folder(cls.folder).glob("[!.]*.json"), key=lambda path: -path.stat().st_mtime)
            return next((autosave for autosave in map(cls, paths) if autosave.owned), None)
        return None

    def write(self, bench: Bench) -> None:
        save_bench(bench, self.path)

    def discard(self) -> None:
        with suppress(OSError):
            self.path.unlink()
        self.unlock()

    def unlock(self) -> None:
        self._lock.unlock()
