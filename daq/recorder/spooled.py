"""What lies in the spool, and what a program that died has left there.

A running program has one folder, and holds a lock in it. The system frees the lock of a program that dies,
which is how the next start tells what was left behind.
"""

from __future__ import annotations

import itertools
import secrets
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from daq import files
from daq.files.writers.tdms import write_tdms
from daq.recorder.background_writer import shifted
from daq.recording import Recording
from instruments.core import Beats, EcgLabError, Samples
from instruments.core.atomic import delete, replacing
from instruments.core.folders import user_folder

_STAMP = "%Y%m%d-%H%M%S"
_PART_PATTERN = "[0-9]*_[0-9]*-[0-9]*_[0-9]*.tdms"


def file_name_for(started: datetime) -> str:
    return f"ecg-{started:{_STAMP}}.tdms"


def save_recording(recording: Recording, path: Path) -> None:
    """Any file at `path` is replaced, but only once the new one is whole."""
    with replacing(path) as draft:
        write_tdms(recording, draft)


@dataclass(frozen=True)
class SpooledRun:
    """One file, or a row of them from ecglab 0.1. `started` is in local time."""

    number: int
    started: datetime
    parts: tuple[Path, ...]

    def open(self) -> Recording:
        parts = [files.open_recording(path) for path in self.parts[:-1]]
        try:
            parts.append(files.open_recording(self.parts[-1]))
        except EcgLabError:
            # A crash can leave the newest file without a whole segment.
            if not parts:
                raise
        return parts[0] if len(parts) == 1 else _joined(parts)


class SpoolFolder:
    """Locked for as long as this object has it. Raises OSError if another program has."""

    def __init__(self, path: Path) -> None:
        from filelock import FileLock

        self.path = path
        self._lock = FileLock(path / "lock", thread_local=False)
        self._lock.acquire(timeout=0)

    @classmethod
    def new(cls) -> SpoolFolder:
        path = user_folder("spool") / f"spool-{secrets.token_hex(6)}"
        path.mkdir(mode=0o700)
        return cls(path)

    def run_path(self, run: int, started: datetime) -> Path:
        return self.path / f"{run:06}_{started.astimezone():{_STAMP}}_1.tdms"

    def parts(self) -> list[Path]:
        """Oldest first."""
        return sorted(self.path.glob(_PART_PATTERN))

    def runs(self) -> list[SpooledRun]:
        filled = (path for path in self.parts() if path.stat().st_size)
        return [
            SpooledRun(int(number), datetime.strptime(stamp, _STAMP), tuple(paths))
            for (number, stamp), paths in itertools.groupby(filled, lambda path: path.name.split("_")[:2])
        ]

    def release(self) -> None:
        self._lock.release()

    def discard(self) -> None:
        for path in self.parts():
            delete(path)
        self.release()
        shutil.rmtree(self.path, ignore_errors=True)


def abandoned_spools() -> list[SpoolFolder]:
    """The spools that hold samples and whose program is gone. Release or discard each."""
    try:
        paths = sorted(user_folder("spool").glob("spool-*"))
    except OSError:
        return []
    found = []
    for path in paths:
        # A folder without a file yet may be that of a program which is about to lock it.
        with suppress(OSError, ValueError):
            if any(path.glob(_PART_PATTERN)):
                folder = SpoolFolder(path)
                if folder.runs():
                    found.append(folder)
                else:
                    folder.discard()
    return found


def recover(spools: Sequence[SpoolFolder], folder: Path) -> tuple[list[Path], list[str]]:
    """Save every run under a free name. Gives the new files, and a message for each run that stays."""
    saved: list[Path] = []
    failures: list[str] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        return [], [f"Cannot make the folder {folder}: {error.strerror}. The runs are kept: choose another."]
    for spool in spools:
        failed_before = len(failures)
        for run in spool.runs():
            path = _free_path(folder / file_name_for(run.started))
            try:
                save_recording(run.open(), path)
            except EcgLabError as error:
                failures.append(f"The run of {run.started:%Y-%m-%d %H:%M} is kept. {error}")
                continue
            saved.append(path)
            for part in run.parts:
                delete(part)
        if len(failures) == failed_before:
            spool.discard()
    return saved, failures


def _free_path(wanted: Path) -> Path:
    others = (wanted.with_stem(f"{wanted.stem}-{number}") for number in itertools.count(2))
    return next(path for path in itertools.chain([wanted], others) if not path.exists())


def _joined(parts: Sequence[Recording]) -> Recording:
    starts = [0, *itertools.accumulate(part.length for part in parts)]
    placed = list(zip(starts, parts, strict=False))

    def read(first: int, stop: int) -> Samples:
        spans = [(part, max(first - start, 0), min(stop - start, part.length)) for start, part in placed]
        return np.hstack([part.read(low, high) for part, low, high in spans if low <= high])

    markers = [shifted(marker, start / part.fs) for start, part in placed for marker in part.markers]
    beats = [
        replace(part.reference, time_s=part.reference.time_s + start / part.fs)
        for start, part in placed
        if part.reference is not None
    ]
    return replace(
        parts[-1],
        length=starts[-1],
        read=read,
        started=parts[0].started,
        markers=tuple(marker for marker in markers if marker.time_s >= 0),
        reference=Beats.join(beats) if beats else None,
    )
