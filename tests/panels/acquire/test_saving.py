"""A run is kept whole: on the screen, in its file, and when the window ends."""

import os
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest

import ecglab
from benchmarks.common.primed import PrimedSimulator, SteppedSimulator
from benchmarks.steadiness import differences_from_the_saved_run, run_lab
from course.journal import Remark, stored_journal
from course.origin import Origin
from daq.files.writers.tdms import RecordingWriter
from daq.recorder.spooled import abandoned_spools, recover
from instruments.core import replay
from instruments.rhythm.review.edits import DELETE, format_edits, with_edit
from panels.acquire import saving
from panels.qt import Qt, QtCore
from sim.ni import ni_source
from tests.panels.acquire.test_acquire import type_file_names
from tests.panels.window.user import LEFT, button, chain, user_at


def spooled(home):
    return list(home.glob("spool/*/*.tdms"))


def reviewed():
    bench = chain().add("review", "review").connect("qrs.beats", "review.beats")
    return bench.connect("source.ecg", "review.ecg").connect("review.beats", "hrv.beats")


def advance(user, source, seconds):
    until_s = user.workbench.runner.now_s + seconds
    source.steps.put(seconds)
    user.until(lambda: user.workbench.runner.now_s >= until_s)
    return user.settle()


def delete_beat(user, row):
    snapshot = user.settle()
    beat_s = float(snapshot.output("qrs.beats").time_s[row])
    edits = format_edits(with_edit([], snapshot.output("source.ecg"), beat_s, DELETE))
    user.workbench.edit("Delete beat", user.bench.set("review", edits=edits))
    return beat_s


@pytest.fixture
def at_device(qtbot, private_home):
    with user_at(qtbot, replace(chain(), source="ni:SimELVIS/ai0"), ni_source("SimELVIS/ai0")) as user:
        user.until(lambda: spooled(private_home))
        yield user


def test_after_random_edits_jumps_and_pauses_the_window_equals_the_saved_run(qtbot, tmp_path):
    with user_at(
        qtbot, ecglab.load_bench("platform"), source := SteppedSimulator(rhythm="pvc", fs=250)
    ) as user:
        run_lab(user.window, source, 720, 20)
        assert user.workbench.snapshot.output("rhythm.beats").time_s[0] < 5
        user.window.course.segments.keep("Rest", 10, 70)
        assert differences_from_the_saved_run(user.window, tmp_path) == []


def test_totals_are_marked_provisional_until_they_cover_the_run(qtbot, monkeypatch):
    allowed, supervise = threading.Event(), replay.supervise
    monkeypatch.setattr(replay, "supervise", lambda work: allowed.wait(60) and supervise(work))
    with user_at(qtbot, ecglab.load_bench("platform"), PrimedSimulator(100, rhythm="pvc")) as user:
        tiles, label = user.window.front_panel, user.window.transport.count_label
        user.until(lambda: tiles.tile("alarms").provisional and "provisional" in label.text())
        assert not tiles.tile("raw").provisional
        allowed.set()
        user.until(lambda: not tiles.tile("alarms").provisional and "abnormal" in label.text())


def test_the_word_provisional_never_cuts_a_title_short(qtbot, monkeypatch):
    allowed, supervise = threading.Event(), replay.supervise
    monkeypatch.setattr(replay, "supervise", lambda work: allowed.wait(60) and supervise(work))
    with user_at(qtbot, ecglab.load_bench("platform"), PrimedSimulator(100)) as user:
        tile = user.window.front_panel.tile("rate")
        user.until(lambda: tile.provisional)

        def header(width):
            tile.setFixedWidth(width)
            return tile.grab(QtCore.QRect(6, 4, width - 12, 14)).toImage()

        narrow, wide = header(150), header(400)
        allowed.set()
        user.until(lambda: not tile.provisional)
        assert header(150) == narrow and header(400) != wide


def test_a_saved_run_comes_back_with_bench_markers_edits_and_journal(qtbot, monkeypatch, tmp_path):
    path = tmp_path / "run.tdms"
    with user_at(qtbot, reviewed(), source := SteppedSimulator()) as user:
        course = user.window.course
        advance(user, source, 30)
        user.window.acquisition.mark.trigger()
        deleted_s = delete_beat(user, 10)
        course.segments.keep("Rest", 5, 25)
        course.journal.remark.setText("half typed")
        type_file_names(monkeypatch, path)
        user.window.acquisition.save_run.trigger()
        entries, key = course.model.entries, course.model.origin.key
    with user_at(qtbot, chain()) as user:
        window, course = user.window, user.window.course
        window.open_path(path)
        beats = user.settle().output("review.beats")
        assert (
            len(beats) == len(user.workbench.snapshot.output("qrs.beats")) - 1
            and deleted_s not in beats.time_s
        )
        assert course.model.entries == entries and course.model.origin.key == key and not course.file.modified
        window.transport.refresh_summary()
        overview = window.transport.overview
        assert [overview.names_at(overview.x_of(at_s)) for at_s in (2, 10, 30)] == [
            [],
            ["Rest"],
            ["marker 1"],
        ]

        user.workbench.edit("Bypass", user.bench.update("review", bypassed=True))
        course.segments.recompute(course.model.entries[0])
        again = course.model.flush()[0]
        alone = ecglab.analyze(path, bench=user.bench, start_s=5, end_s=25).measures
        assert {it.name: it.value for it in again.results} == pytest.approx(alone) and again != entries[0]

        user.at(overview)  # which lets the layout settle
        start, end = (user.at(overview, QtCore.QPoint(round(overview.x_of(at_s)), 8)) for at_s in (20, 10))
        user.press(start, LEFT, Qt.KeyboardModifier.ShiftModifier)
        user.move(end)
        user.release(end)
        assert user.workbench.interval_s == pytest.approx((10, 20), abs=0.2)
    # A copy of a part counts its times anew, so nothing in the journal fits it.
    ecglab.write_recording(ecglab.open_recording(path), tmp_path / "part.tdms", start_s=10)
    part = ecglab.open_recording(tmp_path / "part.tdms")
    assert Origin.of_recording(part).key != key and stored_journal(part) == ()


def test_a_recording_begun_in_mid_run_has_its_edits_and_segments_at_its_own_times(qtbot, tmp_path):
    with user_at(qtbot, reviewed(), source := SteppedSimulator()) as user:
        acquisition, course = user.window.acquisition, user.window.course
        advance(user, source, 10)
        acquisition.start_recording(path := tmp_path / "part.tdms")
        advance(user, source, 30)
        deleted_s = delete_beat(user, 30)
        course.segments.keep("Before", 1, 8)
        course.segments.keep("Within", 20, 30)
        course.model.add(Remark("", course.model.origin, "calm"))
        course.model.flush()
        acquisition.stop_recording()
        user.until(lambda: not acquisition.writing)
    recording = ecglab.open_recording(path)
    from_s, (segment, remark) = 40 - recording.duration_s, stored_journal(recording)
    assert (segment.label, segment.from_s + from_s, remark.text) == ("Within", pytest.approx(20), "calm")
    result = ecglab.analyze(path, bench=path)
    assert abs(result.beats.time_s + from_s - deleted_s).min() > 0.5 and not any(
        "left out" in it for it in result.warnings
    )


def test_closing_asks_about_a_run_from_a_device_and_discard_leaves_nothing(at_device, private_home):
    with at_device.answering(button("Cancel")):
        assert not at_device.window.close()
    assert at_device.workbench.runner.acquiring
    with at_device.answering(button("Discard")):
        assert at_device.window.close()
    assert list(private_home.glob("spool/*")) == []


def test_whatever_replaces_a_run_from_a_device_asks_first(at_device, monkeypatch, tmp_path, private_home):
    window, workbench, run = at_device.window, at_device.workbench, at_device.workbench.runner.run
    ways = [
        window.sources.use_simulator,
        lambda: window.open_path(Path(__file__).parents[2] / "fixtures" / "format-1.tdms"),
        lambda: workbench.tune_source(fs=250),
        lambda: (workbench.runner.stop(), window.sources.run()),
        lambda: window.acquisition.start_recording(tmp_path / "next.tdms"),
    ]
    asked = []
    with monkeypatch.context() as patch:
        patch.setattr(saving, "ask_to_save", lambda _, question: asked.append(question))
        for way in ways:
            way()
            assert workbench.runner.run is run and workbench.bench.source_controls.get("fs", 500) == 500
    assert len(asked) == len(ways) and "is not saved" in asked[0]

    [old] = spooled(private_home)
    type_file_names(monkeypatch, tmp_path / "missing" / "run.tdms", path := tmp_path / "run.tdms")
    for replaced in (False, True):
        with at_device.answering(button("Save")):
            window.sources.use_simulator()
        assert (workbench.runner.run is not run) == replaced
    assert ecglab.open_recording(path).length == run.end
    at_device.until(lambda: not old.exists())
    assert window.close()


def test_a_run_that_was_recorded_from_its_start_needs_no_question(at_device, tmp_path, private_home):
    at_device.workbench.runner.stop()
    with at_device.answering(button("Discard")):
        at_device.window.acquisition.start_recording(path := tmp_path / "run.tdms")
    at_device.until(lambda: at_device.workbench.runner.now_s > 0.2)
    run = at_device.workbench.runner.run
    assert at_device.window.close()
    assert ecglab.open_recording(path).length == run.end and list(private_home.glob("spool/*")) == []


def test_ending_a_recording_does_not_wait_for_the_disk(at_device, monkeypatch, tmp_path):
    acquisition, answers = at_device.window.acquisition, threading.Event()
    monkeypatch.setattr(RecordingWriter, "sync", lambda _: answers.wait(60))
    acquisition.start_recording(tmp_path / "run.tdms")
    acquisition.stop_recording()
    acquisition.poll()
    assert acquisition.writing and "recording" not in at_device.window.banners.shown
    answers.set()
    at_device.until(lambda: "Saved" in at_device.window.status.currentMessage())


PROGRAM = """
import os, signal, sys
from ecglab.cli import main
from panels.acquire import Acquisition

def poll(self, plain=Acquisition.poll):
    plain(self)
    if (self.session.now_s or 0) > 0.3:
        os.kill(os.getpid(), getattr(signal, sys.argv[1]))

Acquisition.poll = poll
sys.exit(main(["--source", "ni:SimELVIS/ai0"]))
"""


@pytest.mark.skipif(os.name == "nt", reason="Windows ends a process without a signal that it could handle")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_kill_or_a_closed_terminal_leaves_the_run_for_recovery(tmp_path, name):
    command = [sys.executable, "-c", PROGRAM, name]
    subprocess.run(command, cwd=Path(__file__).parents[3], check=True, timeout=120)
    [saved], _ = recover(abandoned_spools(), tmp_path)
    assert ecglab.open_recording(saved).duration_s > 0.3 and "qrs" in ecglab.load_bench(saved).blocks


LOGGING_OFF = """
import ctypes, os
from ecglab.cli import main
from panels.acquire import Acquisition
from panels.qt import QtWidgets

QUERY_END_SESSION, END_SESSION, LOG_OFF = 0x11, 0x16, ctypes.c_ssize_t(0x80000000)
plain = Acquisition.poll

def poll(self):
    plain(self)
    if (self.session.now_s or 0) > 0.3:
        window = next(it for it in QtWidgets.QApplication.topLevelWidgets() if it.isVisible())
        handle, send = ctypes.c_void_p(int(window.winId())), ctypes.windll.user32.SendMessageW
        agreed = send(handle, QUERY_END_SESSION, None, LOG_OFF)
        send(handle, END_SESSION, ctypes.c_size_t(1), LOG_OFF)
        os._exit(0 if agreed else 3)  # Windows ends the process as soon as that returns

Acquisition.poll = poll
main(["--source", "ni:SimELVIS/ai0"])
"""


@pytest.mark.skipif(os.name != "nt", reason="it sends the messages with which Windows logs off")
def test_logging_off_asks_nothing_and_leaves_the_run_for_recovery(tmp_path):
    on_screen = os.environ | {"QT_QPA_PLATFORM": "windows"}
    command = [sys.executable, "-c", LOGGING_OFF]
    subprocess.run(command, cwd=Path(__file__).parents[3], env=on_screen, check=True, timeout=120)
    [saved], _ = recover(abandoned_spools(), tmp_path)
    assert ecglab.open_recording(saved).duration_s > 0.3 and "qrs" in ecglab.load_bench(saved).blocks
