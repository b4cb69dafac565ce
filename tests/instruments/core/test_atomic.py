"""Writing files, with what Windows does differently. Its rules for names are tried on every system."""

import errno
import os
import sys
import threading
from pathlib import Path

import pytest

from daq.files import open_recording, write_recording
from instruments.core import EcgLabError, UsageError, atomic
from tests.daq.files.samples import two_leads

ON_WINDOWS = pytest.mark.skipif(sys.platform != "win32", reason="only Windows keeps an open file in place")


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(atomic, "WINDOWS", True)
    monkeypatch.setattr(atomic, "PAUSE_S", 0)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("what?.tdms", "what-.tdms"),
        ("run 10:30.tdms", "run 10-30.tdms"),
        ("a|b/run.tdms", "a-b"),
        ("aux.tdms", "names a device"),
        ("COM1 .tdms", "names a device"),
    ],
)
def test_a_name_that_windows_would_refuse_or_hide_is_refused_at_once(windows, tmp_path, name, words):
    for write in (atomic.check_writable, lambda path: write_recording(two_leads(), path)):
        with pytest.raises(UsageError, match=words):
            write(tmp_path / name)
    assert list(tmp_path.iterdir()) == []


def test_drives_shares_and_other_scripts_are_good_names(windows):
    names = (
        r"C:\Users\Ольга\run 1.tdms",
        r"\\lab\share\a.csv",
        r"\\?\C:\a.csv",
        r"..\console.csv",
        "COM10.csv",
    )
    assert [atomic.check_name(name) for name in names] == [None] * len(names)


@pytest.mark.parametrize("name", ["a.hea", "a.tdms"])
def test_a_folder_that_may_not_be_written_is_tried_once(tmp_path, monkeypatch, name):
    tries = []

    def refuse(path, *arguments, **options):
        tries.append(path)
        assert len(tries) == 1
        raise PermissionError(errno.EACCES, "Access is denied", str(path))

    with monkeypatch.context() as patch, pytest.raises(EcgLabError, match=r"denied\. Choose a folder"):
        patch.setattr(os, "mkdir", refuse)
        patch.setattr(os, "open", refuse)
        atomic.check_writable(tmp_path / name) if name == "a.tdms" else write_recording(
            two_leads(), tmp_path / name
        )


def test_a_record_is_not_drafted_in_a_folder_for_its_owner_alone(tmp_path, monkeypatch):
    modes, make = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: modes.append(mode) or make(path, mode))
    write_recording(two_leads(), tmp_path / "a.hea")
    assert modes == [0o777]


@pytest.mark.parametrize("refusals", [3, 1000])
def test_a_file_is_waited_for_a_moment_and_then_said_to_be_open(windows, tmp_path, monkeypatch, refusals):
    (path := tmp_path / "a.csv").write_bytes(b"old")
    left, move = iter(range(refusals)), Path.replace

    def held(origin, target):
        if next(left, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied", str(origin), None, str(target))
        return move(origin, target)

    monkeypatch.setattr(Path, "replace", held)
    if refusals < atomic.TRIES:
        write_recording(two_leads(), path)
    else:
        with pytest.raises(EcgLabError, match="open in another program, such as Excel"):
            write_recording(two_leads(), path)
    assert (path.read_bytes() == b"old") == (refusals > atomic.TRIES)
    assert list(tmp_path.iterdir()) == [path]


@ON_WINDOWS
@pytest.mark.parametrize(("name", "held"), [("a.csv", "a.csv"), ("a.hea", "a.dat")])
def test_a_file_that_is_really_held_open(tmp_path, name, held):
    write_recording(two_leads(), tmp_path / name)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with (tmp_path / held).open("rb") as file:
        with pytest.raises(EcgLabError, match=f"{held}: it is open in another program"):
            write_recording(two_leads(), tmp_path / name, end_s=1)
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
        threading.Timer(0.2, file.close).start()
        write_recording(two_leads(), tmp_path / name, end_s=1)
    assert open_recording(tmp_path / name).duration_s == 1


def test_a_folder_in_the_files_place_is_named_as_one(tmp_path):
    (tmp_path / "a.csv").mkdir()
    with pytest.raises(EcgLabError, match="it is a folder"):
        write_recording(two_leads(), tmp_path / "a.csv")
