"""Unsaved work is kept in a draft file, which a crash leaves behind for the next start to find."""

from __future__ import annotations

import secrets
from contextlib import suppress
from pathlib import Path

from instruments.core import Bench
from instruments.core.benchfile import save_bench
from instruments.core.folders import user_folder
from panels.qt import QtCore


class Draft:
    """A draft belongs to whoever holds its lock. A dead process holds none, so other windows are safe."""

    folder = "drafts"

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or user_folder(self.folder) / f"{secrets.token_hex(6)}.json"
        self._lock = QtCore.QLockFile(str(self.path.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)
        self.owned = self._lock.tryLock(0)

    @classmethod
    def abandoned(cls) -> Draft | None:
        """The newest draft that no running window has."""
        with suppress(OSError):
            paths = sorted(user_folder(cls.folder).glob("[!.]*.json"), key=lambda path: -path.stat().st_mtime)
            return next((draft for draft in map(cls, paths) if draft.owned), None)
        return None

    def write(self, bench: Bench) -> None:
        save_bench(bench, self.path)

    def discard(self) -> None:
        with suppress(OSError):
            self.path.unlink()
        self.leave()

    def leave(self) -> None:
        self._lock.unlock()
