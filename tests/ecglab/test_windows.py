"""The command as Windows runs it: from a shell that expands nothing, or without a console."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from daq.files import open_recording
from ecglab import cli, windowed
from ecglab.arguments import parse

COMMAND = [sys.executable, "-m", "ecglab"]
ROOT = Path(__file__).parents[2]
ON_WINDOWS = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows' own console and code pages")
# What Windows does when the console closes: it runs the handlers on a new thread, then ends the process.
CLOSING_CONSOLE = """
import atexit, ctypes, os, sys, threading
from daq.recorder.session import RecordingSession
from ecglab.cli import main

def close():
    ctypes.windll.kernel32.CtrlRoutine(2)
    os._exit(9)

plain, closer = RecordingSession.tap, threading.Thread(target=close, daemon=True)

def tap(session, feed, source):
    plain(session, feed, source)
    if session.now_s >= 1.2 and closer.ident is None:
        closer.start()

RecordingSession.tap = tap
atexit.register(print, "cleaned up")
sys.exit(main())
"""


def test_wildcards_that_the_shell_left_are_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.tdms", "a [1].tdms", "a 1.tdms", "c.csv"):
        (tmp_path / name).touch()
    assert parse(["analyze", "*.tdms"]).inputs == ["a 1.tdms", "a [1].tdms", "b.tdms"]
    assert parse(["score", "a [1]*", str(tmp_path / "?.csv")]).inputs == [
        "a [1].tdms",
        str(tmp_path / "c.csv"),
    ]
    assert parse(["analyze", "*.edf", "physionet:mitdb/100"]).inputs == ["*.edf", "physionet:mitdb/100"]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [(["--version"], 0, None), (["--bogus"], 2, "unrecognized"), (["analyze", "нет.edf"], 1, "нет.edf")],
)
def test_without_a_console_a_failure_is_shown_and_logged(monkeypatch, private_home, arguments, status, words):
    shown, run = [], cli.main
    monkeypatch.setattr(windowed, "_show", shown.append)
    monkeypatch.setattr(cli, "main", lambda: run(arguments))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        patch.setattr(sys, "stderr", None)
        assert windowed.main() == status
    assert [words in message for message in shown] == [True] * bool(words)
    assert (words or "ecglab") in (private_home / "logs" / "window.log").read_text(encoding="utf-8")


def test_without_a_console_a_fault_and_a_bad_home_are_shown(monkeypatch, tmp_path):
    shown = []
    monkeypatch.setattr(windowed, "_show", shown.append)
    monkeypatch.setattr(cli, "main", lambda: 1 / 0)
    assert windowed.main() == 1
    (tmp_path / "file").touch()
    monkeypatch.setenv("ECGLAB_HOME", str(tmp_path / "file"))
    assert windowed.main() == 1
    assert "ZeroDivisionError" in shown[0] and "Set ECGLAB_HOME" in shown[1]


@ON_WINDOWS
def test_redirected_output_is_utf_8():
    plain = {
        name: value for name, value in os.environ.items() if name not in ("PYTHONUTF8", "PYTHONIOENCODING")
    }
    arguments = ["devices", "--check", "ni:SimELVIS/ai0", "--seconds", "0.2"]
    assert "AI0−".encode() in subprocess.check_output([*COMMAND, *arguments], cwd=ROOT, env=plain)


def test_a_closed_pipe_ends_the_command_quietly():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "blocks"], cwd=ROOT, **pipes) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 1)


@ON_WINDOWS
def test_closing_the_console_waits_for_the_clean_up(tmp_path):
    command = [sys.executable, "-c", CLOSING_CONSOLE, "record", "ni:SimELVIS/ai0", tmp_path / "run.tdms"]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, timeout=120)
    assert (ended.returncode, ended.stdout.splitlines()[-1:]) == (0, [b"cleaned up"]), ended.stderr
    assert open_recording(tmp_path / "run.tdms").duration_s >= 1.2
