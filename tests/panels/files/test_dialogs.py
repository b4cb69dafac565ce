import threading
import time

import numpy as np
import pytest

from daq.files import open_recording, write_recording
from daq.files.player import FilePlayer
from daq.files.progress import Cancelled
from daq.recording import Recording
from ecglab import load_bench
from panels import files
from panels.files.background import run_in_background
from panels.qt import Qt, QtCore, QtWidgets
from panels.workbench import Workbench
from sim.device import SimulatedDevice, simulate


@pytest.fixture
def workbench(qapp):
    workbench = Workbench(load_bench("platform"))
    yield workbench
    workbench.close()


@pytest.fixture
def answer(qapp):
    """Queue what to do with the next dialogs of the named classes."""
    steps = []

    def look():
        dialog = qapp.activeModalWidget()
        if steps and type(dialog).__name__ == steps[0][0]:
            try:
                steps.pop(0)[1](dialog)
            except BaseException:
                dialog.reject()
                raise

    timer = QtCore.QTimer()
    timer.timeout.connect(look)
    timer.start(5)
    yield lambda name, action: steps.append((name, action))
    timer.stop()
    assert steps == []


@pytest.fixture
def save_as(monkeypatch):
    def choose(*paths):
        remaining = [str(path) for path in paths]
        monkeypatch.setattr(QtWidgets.QFileDialog, "getSaveFileName", lambda *a, **k: (remaining.pop(0), ""))

    return choose


@pytest.fixture
def playing(workbench, tmp_path):
    write_recording(Recording.of(simulate(20, fs=250).signal, "sim"), tmp_path / "in.tdms")
    assert files.open_file(workbench, None, tmp_path / "in.tdms")
    return workbench.runner.source.recording


def test_the_preview_asks_for_what_is_open(workbench, answer, qtbot, tmp_path):
    (tmp_path / "a.csv").write_text("<b>A0</b>,A1\n" + "1,5\n2,7\n1,6\n" * 100, encoding="utf-8")

    def fill_in(dialog):
        assert dialog.channel.itemText(0) == "0: <b>A0</b>"
        assert dialog.rate.currentText() == ""
        qtbot.keyClick(dialog.channel, Qt.Key.Key_End)
        assert not dialog.go.isEnabled()
        qtbot.keyClicks(dialog.rate, "150")
        dialog.unit.setCurrentText("mV")
        assert "0:02" in dialog.summary.text()
        qtbot.keyClick(dialog.rate, Qt.Key.Key_Return)

    def change_channel(dialog):
        assert (dialog.rate.currentText(), dialog.unit.currentText()) == ("150", "mV")
        dialog.channel.setCurrentIndex(0)
        dialog.accept()

    answer("PreviewDialog", fill_in)
    assert files.open_file(workbench, None, tmp_path / "a.csv")
    recording = workbench.runner.source.recording
    assert (recording.fs, recording.unit, recording.lead) == (150, "mV", 1)
    answer("PreviewDialog", change_channel)
    assert files.reopen_with_options(workbench, None)
    assert workbench.runner.source.recording.lead == 0


def test_a_bad_or_cancelled_file_leaves_the_old_source(workbench, playing, answer, tmp_path):
    (tmp_path / "empty.csv").touch()
    (tmp_path / "bare.csv").write_text("1\n2\n", encoding="utf-8")
    said = []
    answer("QMessageBox", lambda box: (said.append((box.text(), box.textFormat())), box.accept()))
    assert not files.open_file(workbench, None, tmp_path / "empty.csv")
    answer("PreviewDialog", lambda dialog: dialog.reject())
    assert not files.open_file(workbench, None, tmp_path / "bare.csv")
    assert "It is empty" in said[0][0] and said[0][1] == Qt.TextFormat.PlainText
    assert workbench.runner.source.recording is playing


def test_export_of_the_selection(workbench, playing, answer, save_as, tmp_path):
    workbench.interval_s = (4.0, 6.0)
    save_as(tmp_path / "part")
    answer("ExportDialog", lambda dialog: dialog.go.click())
    assert files.export(workbench, None) == tmp_path / "part.csv"
    np.testing.assert_allclose(open_recording(tmp_path / "part.csv").read(0, 500), playing.read(1000, 1500))


def test_export_of_a_live_source_takes_the_whole_run(workbench, answer, save_as, qtbot, tmp_path):
    assert files.export(workbench, None) is None
    workbench.start(SimulatedDevice())
    qtbot.waitUntil(lambda: (run := workbench.runner.run) is not None and run.end > 20)
    workbench.runner.stop()
    save_as(tmp_path / "live.tdms")
    answer("ExportDialog", lambda dialog: (dialog.kind.setCurrentText("Signal, as TDMS"), dialog.go.click()))
    back = open_recording(files.export(workbench, None))
    np.testing.assert_array_equal(
        back.read(0, back.length), simulate(workbench.runner.run.until_s).signal.samples
    )


def test_a_failed_report_keeps_the_note(workbench, playing, answer, save_as, tmp_path):
    save_as(tmp_path / "absent" / "r.html", tmp_path / "r.html")
    answer("ReportDialog", lambda dialog: (dialog.note.setPlainText("<i>Ann</i>"), dialog.go.click()))
    answer("QMessageBox", lambda box: box.accept())
    answer("ReportDialog", lambda dialog: dialog.go.click())
    assert "&lt;i&gt;Ann" in files.export_report(workbench, None).read_text(encoding="utf-8")


def test_work_runs_off_the_gui_thread_and_can_be_cancelled(answer):
    threads = set()

    def endless(progress):
        while True:
            threads.add(threading.current_thread())
            progress(0.5)
            time.sleep(0.005)

    answer("_ProgressDialog", lambda dialog: dialog.reject())
    with pytest.raises(Cancelled):
        run_in_background(None, "Working", endless)
    assert len(threads) == 1 and threading.main_thread() not in threads


def test_the_stretch_of_start_and_end_is_the_one_offered(workbench, playing, answer, save_as, tmp_path):
    workbench.start(FilePlayer(playing, 4, 10))
    answer("ExportDialog", lambda dialog: dialog.go.click())
    save_as(tmp_path / "part")
    assert open_recording(files.export(workbench, None)).duration_s == 6
