"""Keeping a second writer off a file that is being recorded. The lock ends with its program."""

from __future__ import annotations

import errno
import os
import sys
from pathlib import Path
from typing import IO

from instruments.core.errors import EcgLabError

IN_USE = "another program is recording to it"
# Windows also keeps readers off locked bytes, so the lock is on one that no recording reaches.
_LOCKED_BYTE = 2**40


def lock(file: IO[bytes]) -> None:
    """Hold an open file until it is closed. Raises BlockingIOError if another program holds it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            os.lseek(file.fileno(), _LOCKED_BYTE, os.SEEK_SET)
            try:
                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            finally:
                os.lseek(file.fileno(), 0, os.SEEK_SET)
        else:
            import fcntl

            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error means that this drive has no locks, which is no reason not to record.
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise BlockingIOError(errno.EAGAIN, IN_USE) from None


def refuse_if_being_recorded(path: Path) -> None:
    try:
        if path.is_file():
            with path.open("rb") as file:
                lock(file)
    except BlockingIOError:
        raise EcgLabError(
            f"{path} is being recorded. Choose another name, or end that recording first."
        ) from None
    except OSError:
        pass  # writing will say what is wrong
