"""The file that Record writes."""

from __future__ import annotations

import math
import os
from pathlib import Path

from daq.recorder.background_writer import BackgroundWriter, Batch, Entry, RunFile
from daq.recording import Marker
from instruments.core import EcgLabError, Feed, UsageError
from instruments.core.atomic import check_writable
from instruments.core.locking import refuse_if_being_recorded
from instruments.core.run import Run

SUFFIX = ".tdms"


def check_target(path: Path, overwrite: bool) -> None:
    """Refuse a path at once, and not when the first samples are already waiting."""
    if path.suffix.lower() != SUFFIX:
        raise UsageError(
            f"A recording is a TDMS file, so '{path.name}' must end in {SUFFIX}. "
            "`ecglab convert` turns it into other formats afterwards."
        )
    refuse_if_being_recorded(path)
    if os.path.isfile(path) and not overwrite:  # noqa: PTH113 - Path.is_file can raise
        raise EcgLabError(f"{path} exists already. Choose another name, or overwrite it with --force.")
    check_writable(path)


def is_same_file(path: Path, other: str | Path) -> bool:
    try:
        return path.samefile(other)
    except (OSError, ValueError):
        return False


class Recorder(BackgroundWriter):
    """Writes one run. The file is made with the first samples, so a device that fails harms no old file."""

    def __init__(self, path: Path, *, overwrite: bool = False) -> None:
        check_target(path, overwrite)
        self.path = path
        self.written_s = 0.0
        # The stretch of its run that it has been given. It has no end until it is finished.
        self.start_s, self.until_s, self._taken_s = 0.0, math.inf, 0.0
        self._overwrite = overwrite
        self._file: RunFile | None = None
        self._early_markers: list[Marker] = []
        super().__init__()

    def put(self, entry: Entry) -> None:
        if isinstance(entry, Feed):
            self._taken_s = entry.signal.until_s
        super().put(entry)

    def finish(self) -> None:
        self.until_s = self._taken_s
        super().finish()

    def _begin_run(self, run: Run) -> None:
        self._run = run

    def _store(self, batch: Batch) -> None:
        if self._file is None:
            if not batch.feeds:
                self._early_markers += batch.markers
                return
            self._file = RunFile(self.path, batch.feeds[0], self._run, self._properties, self._overwrite)
            batch.markers[:0] = self._early_markers
        batch.markers = [marker for marker in batch.markers if marker.time_s >= self._file.start_s]
        self._file.write(batch)
        self._check_in_place(self._file)
        if batch.feeds:
            self.written_s = batch.feeds[-1].signal.until_s - self._file.start_s

    def _check_in_place(self, file: RunFile) -> None:
        """Except on Windows, a file that is deleted or replaced takes writes as before, and loses them."""
        if not file.writer.is_at(self.path):
            self._file, self.written_s = None, 0.0
            file.writer.close()
            raise OSError("another program moved, replaced or deleted the file")

    def _close_file(self) -> None:
        if self._file is None:
            return
        self._check_in_place(self._file)
        self._file.close() if self.error is None else self._file.writer.close()
        if not self.written_s and self.path.is_file():
            self.path.unlink()

    def _explain(self, cause: str) -> str:
        kept = (
            f"Its first {self.written_s:.0f} s are readable."
            if self.written_s
            else "It holds nothing of this run."
        )
        return (
            f"Recording to {self.path} stopped: {cause}. {kept} Make room, or choose another name or folder."
        )
