import threading

import numpy as np
import pytest

from daq.files import open_recording
from daq.ni.source import NiSource
from daq.recorder import background_writer
from daq.recorder.session import RecordingSession
from daq.recorder.spooled import abandoned_spools
from instruments.core.benchfile import bench_from_json
from panels.acquire import device_dialog, prompts, saving
from panels.acquire.device_dialog import SERIAL, DeviceDialog
from panels.qt import Qt, QtWidgets
from sim.device import SimulatedDevice, simulate
from sim.ni import elvis_driver
from sim.ni.products import USB_6009
from tests.daq.recorder.disks import fill_after
from tests.panels.window.user import chain, user_at
from tests.sim.ni.rigs import make_driver


@pytest.fixture
def user(qtbot, monkeypatch):
    monkeypatch.setattr(background_writer, "SEGMENT_S", 0.05)
    with user_at(qtbot, chain()) as user:
        user.until(lambda: user.window.acquisition.mark.isEnabled() and user.window.acquisition.session.now_s)
        yield user


@pytest.fixture
def dialog(qtbot, monkeypatch):
    monkeypatch.setattr(device_dialog, "INSTALLED", make_driver(USB_6009))
    monkeypatch.setattr(device_dialog, "serial_ports", dict)
    qtbot.addWidget(dialog := DeviceDialog())
    return dialog


def choose(dialog, index):
    dialog.device.setCurrentIndex(index)
    dialog.device.activated.emit(index)


def type_file_names(monkeypatch, *paths):
    typed = iter(paths)
    monkeypatch.setattr(QtWidgets.QFileDialog, "getSaveFileName", lambda *_, **__: (str(next(typed, "")), ""))


def test_the_dialog_offers_what_the_driver_reports(dialog):
    captions = [dialog.device.itemText(index) for index in range(dialog.device.count())]
    assert captions == ["Dev1: USB-6009", "Simulated ELVIS II+ (SimELVIS): no hardware needed", SERIAL]
    assert list(dialog.inputs) == [f"ai{number}" for number in range(8)]
    assert "AI0−" in dialog.hint.text()
    dialog.inputs["ai5"].setChecked(True)
    assert dialog.hint.text().startswith("RSE") and dialog.source().spec == "ni:Dev1/ai0,ai5"


def test_the_dialog_starts_nothing_that_the_device_cannot_do(dialog):
    dialog.form.set_values({"terminal": "differential"})
    dialog.inputs["ai5"].setChecked(True)
    assert not dialog.start.isEnabled() and "Set the terminal mode to rse" in dialog.problem.text()
    choose(dialog, 2)
    assert not dialog.start.isEnabled() and "No serial port" in dialog.problem.text()
    dialog.port.setEditText("COM7")
    assert dialog.start.isEnabled() and dialog.source().spec == "serial:COM7"
    choose(dialog, 1)
    assert dialog.source().sensor == "vernier-ekg"


def test_a_device_takes_the_simulators_place_and_is_released_with_the_window(user, monkeypatch):
    monkeypatch.setattr(device_dialog, "INSTALLED", make_driver(plugged=False))
    monkeypatch.setattr(DeviceDialog, "exec", lambda self: QtWidgets.QDialog.DialogCode.Accepted)
    before = user.bench
    user.window.acquisition.device.trigger()
    assert isinstance(user.workbench.runner.source, NiSource) and user.bench.source == "ni:SimELVIS/ai0"
    assert (user.bench.blocks, user.bench.wires) == (before.blocks, before.wires)
    user.until(lambda: (ecg := user.workbench.snapshot.output("source.ecg")) and ecg.channels == ("ai0",))
    user.workbench.tune_source(fault="unplugged")
    user.until(
        lambda: any("unplugged" in banner.label.text() for banner in user.window.banners.shown.values())
    )
    user.workbench.tune_source(fault="none")
    user.until(lambda: elvis_driver().library.tasks)
    user.window.shut_down()
    assert elvis_driver().library.tasks == {}
    [kept] = abandoned_spools()
    kept.release()


def test_record_keeps_markers_and_the_latest_bench(user, monkeypatch, tmp_path, qtbot):
    acquisition = user.window.acquisition
    type_file_names(monkeypatch, tmp_path / "run")
    monkeypatch.setattr(prompts, "ask_for_label", lambda *_: "stands up")
    acquisition.record.trigger()
    assert acquisition.record.isChecked() and acquisition.status.isVisible()
    acquisition.mark_as.trigger()
    qtbot.keyClick(user.window.windowHandle(), Qt.Key.Key_M, Qt.KeyboardModifier.ControlModifier)
    user.workbench.edit("Rename", user.bench.update("qrs", title="Mine"))
    acquisition.record.trigger()
    user.until(lambda: not acquisition.writing)
    recording = open_recording(tmp_path / "run.tdms")
    assert [marker.label for marker in recording.markers] == ["stands up"] * 2
    assert bench_from_json(recording.properties["bench"]).blocks["qrs"].title == "Mine"
    assert not acquisition.record.isChecked()


def test_an_existing_file_stays_unless_the_person_agrees(user, monkeypatch, tmp_path):
    (path := tmp_path / "old.tdms").write_bytes(b"old")
    for agrees in (False, True):
        type_file_names(monkeypatch, tmp_path / "old")
        monkeypatch.setattr(prompts, "confirm", lambda *_, agrees=agrees: agrees)
        user.window.acquisition.save_run.trigger()
        assert (path.read_bytes() == b"old") != agrees
    recording = open_recording(path)
    assert recording.duration_s >= 20
    live = simulate(recording.duration_s).signal.samples
    np.testing.assert_array_equal(recording.read(0, recording.length), live[:, : recording.length])


def test_the_displays_run_on_while_a_run_is_saved(user, monkeypatch, tmp_path):
    save, drawn = saving.save_recording, threading.Event()

    def slowly(run, path):
        drawn.clear()
        assert drawn.wait(60)
        return save(run, path)

    user.workbench.frame.connect(drawn.set)
    monkeypatch.setattr(saving, "save_recording", slowly)
    type_file_names(monkeypatch, path := tmp_path / "run.tdms")
    user.window.acquisition.save_run.trigger()
    assert open_recording(path).duration_s >= 20


def test_an_unwritable_folder_is_an_alarm(user, tmp_path):
    user.window.acquisition.start_recording(tmp_path / "missing" / "run.tdms")
    banner = user.window.banners.shown["recording"]
    assert banner.level == "red" and "Cannot write" in banner.label.text()
    assert not user.window.acquisition.record.isChecked() and user.workbench.runner.acquiring


def test_a_full_disk_is_an_alarm_and_the_display_goes_on(user, monkeypatch, tmp_path):
    acquisition = user.window.acquisition
    fill_after(monkeypatch, tmp_path, 20_000)
    recorder_path = tmp_path / "run.tdms"
    user.workbench.start(SimulatedDevice())
    user.until(lambda: (acquisition.session.now_s or 20) < 20)
    acquisition.start_recording(recorder_path)
    user.until(lambda: "recording" in user.window.banners.shown)
    banner, failed_s = user.window.banners.shown["recording"], user.workbench.now_s
    user.until(banner.isVisible)
    assert banner.level == "red" and "No space left" in banner.label.text()
    assert open_recording(recorder_path).length > 0
    user.until(lambda: user.workbench.now_s > failed_s + 0.2)
    user.window.shut_down()
    [kept] = abandoned_spools()
    kept.release()


def test_without_a_spool_the_run_is_saved_from_memory(qtbot, monkeypatch, tmp_path, private_home):
    (private_home / "spool").write_bytes(b"")
    with user_at(qtbot, chain()) as user:
        user.until(lambda: "spool" in user.window.banners.shown)
        type_file_names(monkeypatch, path := tmp_path / "rescued.tdms")
        user.window.acquisition.save_run.trigger()
    assert open_recording(path).duration_s >= 20


def test_the_next_start_offers_what_was_left_in_the_spool(user, monkeypatch, tmp_path):
    left = RecordingSession()
    left.tap(simulate(3), SimulatedDevice())
    left.close(keep_spool=True)
    user.window.acquisition.offer_recovery()
    monkeypatch.setattr(prompts, "ask_for_folder", lambda *_: tmp_path)
    user.window.banners.shown["spool recovery"].buttons["Recover…"].click()
    [path] = tmp_path.glob("*.tdms")
    assert open_recording(path).duration_s == 3 and abandoned_spools() == []
