"""Recording where names, permissions and open files follow Windows' rules."""

import errno
import os
import sys
from pathlib import Path

import pytest

from daq.recorder.recorder import check_target
from daq.recorder.session import RecordingSession
from daq.recorder.spooled import abandoned_spools, recover
from instruments.core import EcgLabError, atomic
from tests.daq.recorder.test_recording import SOURCE, ramp_feed, tap_seconds


@pytest.fixture(autouse=True)
def windows(monkeypatch):
    monkeypatch.setattr(atomic, "WINDOWS", True)
    monkeypatch.setattr(atomic, "PAUSE_S", 0)


@pytest.fixture
def scanner(monkeypatch, request):
    """Holds files open. Only on Windows does that really keep them from being deleted."""
    held, unlink = {}, Path.unlink

    def refusing(path, **options):
        if path in held:
            raise PermissionError(errno.EACCES, "In use by another process", str(path))
        unlink(path, **options)

    def hold(folder):
        for path in folder.glob("spool/*/*.tdms"):
            held[path] = path.open("rb")
            request.addfinalizer(held[path].close)
        assert held
        return list(held)

    if sys.platform != "win32":
        monkeypatch.setattr(Path, "unlink", refusing)
        monkeypatch.setattr("shutil.rmtree", lambda path, ignore_errors: None)
    return hold


@pytest.mark.parametrize("name", ["what?.tdms", "run 10:30.tdms", "con.tdms"])
def test_a_bad_name_is_refused_before_the_recording_starts(tmp_path, name):
    with pytest.raises(EcgLabError, match="Windows"):
        check_target(tmp_path / name, overwrite=False)


def test_a_folder_that_may_not_be_written_is_refused_at_the_first_try(tmp_path, monkeypatch):
    tries = []

    def refuse(path, *arguments, **options):
        tries.append(path)
        assert len(tries) == 1
        raise PermissionError(errno.EACCES, "Access is denied", str(path))

    with monkeypatch.context() as patch, pytest.raises(EcgLabError, match="Access is denied"):
        patch.setattr(os, "open", refuse)
        check_target(tmp_path / "run.tdms", overwrite=False)


def test_a_scanner_neither_stops_the_spool_nor_keeps_a_discarded_run(scanner, private_home):
    session = RecordingSession()
    tap_seconds(session, 0, 2)
    [first] = scanner(private_home)
    tap_seconds(session, 2, 3)
    session.tap(ramp_feed(0, 500), SOURCE)
    session.discard_finished(session.runs[-1].samples)
    tap_seconds(session, 1, 4)
    assert session.spooling and [run.open().duration_s for run in session.spool.runs()] == [4]
    assert first.stat().st_size == 0
    session.close()
    assert abandoned_spools() == []


def test_a_run_that_a_scanner_holds_is_recovered_once(scanner, private_home, tmp_path):
    session = RecordingSession()
    tap_seconds(session, 0, 2)
    session.close(keep_spool=True)
    scanner(private_home)
    saved, failures = recover(abandoned_spools(), tmp_path)
    assert (len(saved), failures, abandoned_spools()) == (1, [], [])
