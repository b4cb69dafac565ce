"""Writing a file so that a failure leaves no half file and harms no old one.

Nothing here uses `tempfile`. On Windows it tries a folder that may not be written two billion times, and
what is moved out of its folders stays closed to other users.
"""

import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from instruments.core.errors import EcgLabError, UsageError
from instruments.core.locking import refuse_if_being_recorded

WINDOWS = sys.platform == "win32"
# A virus scanner or an indexer opens each new file for a moment, and Windows moves or deletes no open file.
TRIES, PAUSE_S = 10, 0.1
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[1-9¹²³]) *(\..*)?", re.IGNORECASE)


def check_name(path: str | Path) -> None:
    """Refuse what Windows would refuse later, or would take for a device or a hidden NTFS stream."""
    if not WINDOWS:
        return
    whole = PureWindowsPath(path)
    for name in whole.parts[bool(whole.anchor) :]:
        if found := _FORBIDDEN.search(name):
            raise UsageError(
                f"Windows allows no {found[0]!r} in a name. Use {_FORBIDDEN.sub('-', name)!r} for {name!r}."
            )
        if _DEVICE.fullmatch(name):
            raise UsageError(f"On Windows, {name!r} names a device. Choose another name.")


def check_writable(path: Path) -> None:
    """Raise now what writing `path` would raise later. os.access knows nothing of Windows permissions."""
    with _writing(path):
        draft = _draft_beside(path)
        draft.touch(exist_ok=False)
        delete(draft)
        if path.is_file() or path.is_dir():
            path.open("ab").close()


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a draft path beside `path`, which takes its place once the body has succeeded."""
    target = Path(path)
    draft = _draft_beside(target)
    try:
        with _writing(target):
            refuse_if_being_recorded(target)
            yield draft
            # A long export gives a recording time to begin.
            refuse_if_being_recorded(target)
            move(draft, target)
    finally:
        delete(draft)


@contextmanager
def draft_folder(target: Path) -> Iterator[Path]:
    """Yield an empty folder beside `target`, for several files that are to be moved out of it."""
    folder = _draft_beside(target)
    with _writing(target):
        folder.mkdir()
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def move(origin: Path, destination: Path) -> None:
    _with_retries(lambda: origin.replace(destination))


def delete(path: Path) -> None:
    """A file that another program will not let go of is emptied instead. Raises nothing."""
    try:
        _with_retries(lambda: path.unlink(missing_ok=True))
    except OSError:
        with suppress(OSError):
            os.truncate(path, 0)


def _with_retries(operation: Callable[[], object]) -> None:
    for _ in range(TRIES - 1 if WINDOWS else 0):
        with suppress(PermissionError):
            operation()
            return
        time.sleep(PAUSE_S)
    operation()


def _draft_beside(target: Path) -> Path:
    return target.parent / f".draft-{secrets.token_hex(4)}{target.suffix}"


@contextmanager
def _writing(target: Path) -> Iterator[None]:
    check_name(target)
    try:
        yield
    except OSError as error:
        raise EcgLabError(_why_not(target, error)) from None


def _why_not(target: Path, error: OSError) -> str:
    named = [Path(name) for name in (error.filename2, error.filename) if isinstance(name, str | Path)]
    # A refusal that names a file already there is about that file, and not about its folder.
    old = next((path for path in named if path.stem == target.stem and path.parent == target.parent), None)
    if old is not None and os.path.isdir(old):  # noqa: PTH112 - Path.is_dir can raise
        return f"Cannot write {old}: it is a folder. Give the name of a file."
    if old is not None and isinstance(error, PermissionError) and os.path.isfile(old):  # noqa: PTH113
        if WINDOWS and os.access(old, os.W_OK):
            return (
                f"Cannot write {old}: it is open in another program, such as Excel, or is another user's. "
                "Close it there, or choose another name."
            )
        return f"Cannot write {old}: it is read-only, or is another user's. Choose another name."
    return (
        f"Cannot write {target}: {error.strerror or error}. Choose a folder that exists, is writable and "
        "has room."
    )
