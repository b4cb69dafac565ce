"""`ecglab devices`, `record` and `recover`, on a simulated driver in place of NI's."""

import io
import json
import signal

import pytest

from daq.files import open_recording
from daq.ni.driver import OTHER_DRIVERS
from daq.recorder.session import RecordingSession
from daq.recorder.spooled import abandoned_spools
from ecglab.cli import main
from ecglab.commands import devices
from sim.ni.products import USB_6009
from tests.daq.recorder.disks import fill_after
from tests.sim.ni.rigs import assert_ramp, make_driver


@pytest.fixture
def driver(monkeypatch):
    driver = make_driver(USB_6009)
    monkeypatch.setattr(devices, "INSTALLED", driver)
    monkeypatch.setitem(OTHER_DRIVERS, "dev1", lambda: driver)
    yield driver
    assert driver.library.tasks == {}


def after_each_chunk(monkeypatch, act):
    def tap(session, *arguments):
        plain_tap(session, *arguments)
        act(session)

    plain_tap = RecordingSession.tap
    monkeypatch.setattr(RecordingSession, "tap", tap)


def test_devices_lists_what_the_driver_reports(driver, capsys):
    assert main(["devices"]) == 0
    out = capsys.readouterr().out
    for words in ("Dev1  USB-6009", "ai4 to ai7 (rse)", "no sample clock", "ni:SimELVIS/ai0"):
        assert words in out


def test_the_check_prints_driver_rate_gaps_range_and_noise(driver, capsys):
    assert main(["devices", "--check", "--fs", "360", "--set", "device.range_v=3"]) == 0
    out = " ".join(capsys.readouterr().out.split())
    for words in ("NI-DAQmx 24.5.0", "359.998", "arriving at 360.0", "gaps none", "range ±4 V", "noise"):
        assert words in out


def test_the_check_fails_on_a_gap_or_without_a_device(driver, capsys):
    driver.rig.devices[0].stall_s = (1.0, 4.0)
    assert main(["devices", "--check", "ni:Dev1/ai0", "--seconds", "6"]) == 1
    assert "1, 3.000 s in all" in capsys.readouterr().out
    driver.rig.devices[0].unplug()
    assert main(["devices", "--check"]) == 1
    assert "finds no device" in capsys.readouterr().err


def test_record_writes_exactly_the_seconds_asked_for(driver, tmp_path, private_home):
    path = tmp_path / "run.tdms"
    flags = ["--seconds", "2.01", "--channel", "ai1", "--set", "denoise.threshold=2"]
    assert main(["record", "ni:Dev1/ai0:1", str(path), *flags]) == 0
    recording = open_recording(path)
    assert (recording.length, recording.lead, recording.properties["source"]) == (1005, 1, "ni:Dev1/ai0:1")
    assert_ramp(recording.feed(0, 1005).signal)
    blocks = {block["id"]: block for block in json.loads(recording.properties["bench"])["blocks"]}
    assert blocks["denoise"]["controls"]["threshold"] == 2
    assert list(private_home.glob("spool/*")) == []


def test_record_overwrites_only_with_force(driver, tmp_path):
    (path := tmp_path / "run.tdms").write_bytes(b"old")
    assert main(["record", "ni:Dev1/ai0", str(path), "--seconds", "1"]) == 1
    assert main(["record", "ni:Dev1/ai99", str(path), "--seconds", "1", "--force"]) == 1
    assert path.read_bytes() == b"old"
    assert main(["record", "ni:Dev1/ai0", str(path), "--seconds", "1", "--force"]) == 0
    assert main(["record", str(path), str(path), "--force"]) == 2
    assert open_recording(path).duration_s == 1


def test_ctrl_c_finishes_the_file_and_releases_the_device(driver, tmp_path, monkeypatch):
    after_each_chunk(monkeypatch, lambda session: session.now_s == 3 and signal.raise_signal(signal.SIGINT))
    assert main(["record", "ni:Dev1/ai0", str(tmp_path / "run.tdms")]) == 0
    assert open_recording(tmp_path / "run.tdms").duration_s == 3


def test_after_a_full_disk_the_whole_run_is_recovered(driver, tmp_path, monkeypatch, capsys):
    (stick := tmp_path / "stick").mkdir()
    fill_after(monkeypatch, stick, 20_000)
    after_each_chunk(monkeypatch, lambda session: session.recorder.flush())
    assert main(["record", "ni:Dev1/ai0", str(stick / "run.tdms"), "--seconds", "6"]) == 1
    assert "No space left" in capsys.readouterr().err
    assert 0 < open_recording(stick / "run.tdms").duration_s < 6
    assert main(["recover"]) == 0 and "Run of" in capsys.readouterr().out
    assert main(["recover", str(tmp_path / "new" / "folder")]) == 0
    assert [open_recording(path).duration_s for path in tmp_path.glob("new/folder/*.tdms")] == [6]
    assert main(["recover", "--discard"]) == 0 and "nothing" in capsys.readouterr().out


def test_force_never_takes_a_file_that_is_being_recorded(driver, tmp_path, monkeypatch, capsys):
    path, statuses = tmp_path / "run.tdms", []

    def intrude(session):
        if session.now_s == 2 and not statuses:
            session.recorder.flush()
            statuses.append(main(["record", "sim", str(path), "--seconds", "0.1", "--force"]))

    after_each_chunk(monkeypatch, intrude)
    assert main(["record", "ni:Dev1/ai0", str(path), "--seconds", "4"]) == 0
    assert statuses == [1] and "is being recorded" in capsys.readouterr().err
    assert_ramp(open_recording(path).feed(0, 2000).signal)


def test_the_terminal_says_when_it_cannot_spool(private_home, capsys):
    (private_home / "spool").write_bytes(b"")
    assert main(["--terminal", "--seconds", "0.3"]) == 0
    assert "no longer spooled" in capsys.readouterr().out


@pytest.mark.parametrize(("typed", "kept"), [(None, 1), ("\n", 1), ("n\n", 0)])
def test_the_terminal_keeps_a_run_from_a_device_unless_told_not_to(monkeypatch, capsys, typed, kept):
    monkeypatch.setattr("sys.stdin", keyboard := io.StringIO(typed))
    keyboard.isatty = lambda: typed is not None
    after_each_chunk(monkeypatch, lambda session: session.now_s == 0.1 and signal.raise_signal(signal.SIGINT))
    assert main(["--terminal", "--source", "ni:SimELVIS/ai0", "--seconds", "20"]) == 0
    spools = abandoned_spools()
    assert len(spools) == kept == capsys.readouterr().err.count("ecglab recover FOLDER")
    for spool in spools:
        spool.release()
