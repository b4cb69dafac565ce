"""The command as Windows runs it: from a shell that expands nothing, or without a console."""

import sys

import pytest

from ecglab import cli, windowed
from ecglab.arguments import parse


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
