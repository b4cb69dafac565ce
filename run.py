"""Set ecglab up in its own environment and run it.

python run.py [ARGUMENTS]         the same as `ecglab [ARGUMENTS]`
python run.py test [ARGUMENTS]    the tests
"""

from __future__ import annotations

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Does nothing unless the dependencies, the folder or the Python have changed since the last time."""
    stamp = ENVIRONMENT / f"installed{extras}.txt"
    state = (ROOT / "pyproject.toml").read_bytes() + f"{ROOT}{sys.version_info[:2]}".encode()
    wanted = hashlib.sha256(state).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == wanted:
        return
    print(f"Installing ecglab into {ENVIRONMENT}. This takes a few minutes, once.", file=sys.stderr)
    has_pip = (
        PYTHON.exists() and subprocess.call([PYTHON, "-c", "import pip"], stderr=subprocess.DEVNULL) == 0
    )
    if not has_pip and subprocess.call([sys.executable, "-m", "venv", "--clear", ENVIRONMENT], stdout=2):
        sys.exit(
            "Could not make a virtual environment. On Debian or Ubuntu: sudo apt-get install python3-venv"
        )
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", f".{extras}"], cwd=ROOT, stdout=2):
        sys.exit("The installation failed for the reason above. Check the network, and run this again.")
    stamp.write_text(wanted, encoding="utf-8")


def hand_over(arguments: list[str]) -> int:
    command = [str(PYTHON), "-m", *arguments]
    if os.name != "nt":
        os.execv(command[0], command)
    # Windows has no exec. The child gets Ctrl-C too, and must be given time to release its device.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(
            "ecglab needs Python {}.{} or later. Install it, and run this with it.".format(*OLDEST_PYTHON)
        )
    if arguments[:1] != ["test"]:
        install("")
        return hand_over(["ecglab", *arguments])

    from ecglab.desktop import ensure_qt_libraries

    install("[test]")
    if problem := ensure_qt_libraries():
        sys.exit(problem)
    os.chdir(ROOT)
    return hand_over(["pytest", "--numprocesses=auto", "--dist=worksteal", *arguments[1:]])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
