"""The command for a program without a console, as the portable folder starts it."""

from __future__ import annotations

import ctypes
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from ecglab import cli
from instruments.core.folders import user_folder

SHOWN_LINES = 6
ERROR_ICON = 0x10


def main() -> int:
    """What would be printed goes to a log. If the command fails, the end of it is shown."""
    try:
        path = user_folder("logs") / "window.log"
        log = path.open("w", encoding="utf-8", errors="backslashreplace", buffering=1)
    except OSError as error:
        _show(f"ecglab cannot write to your user folder: {error}. Set ECGLAB_HOME to a folder that it can.")
        return cli.FAILED
    with log, redirect_stdout(log), redirect_stderr(log):
        try:
            status = cli.main()
        except SystemExit as stop:
            status = cli.WRONG_USAGE if stop.code else 0
        except Exception:
            traceback.print_exc()
            status = cli.FAILED
    if status in (cli.FAILED, cli.WRONG_USAGE):
        _show(_ending(path))
    return status


def _ending(log: Path) -> str:
    lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
    return "\n".join([*lines[-SHOWN_LINES:], "", f"The whole log is {log}"])


def _show(message: str) -> None:
    """Without Qt, which may be what failed."""
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, message, "ecglab", ERROR_ICON)
    else:
        print(message, file=sys.stderr)
