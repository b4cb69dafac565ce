"""Whatever a VI or a slot does, the window answers and no sample is lost."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from benchmarks.common.primed import PrimedSimulator
from ecglab.shipped import load_bench
from instruments.core import VI, Port, Waveform
from instruments.core.registry import register, unregister
from panels.qt import QtCore
from panels.window.app import guarded
from sim.device import simulate
from sim.ni import ni_source
from tests.panels.window.user import chain, user_at


@pytest.fixture
def hook():
    """Registers the VI "Hooked", which passes its input on after calling whatever is put in this list."""
    calls = []

    class Hooked(VI):
        id, title = "hooked", "Hooked"
        inputs = {"signal": Port(Waveform)}
        outputs = {"filtered": Port(Waveform)}

        def process(self, signal):
            for call in calls:
                call()
            return signal

    register(Hooked)
    yield calls
    unregister(Hooked.id)


def insert_hooked(user):
    user.window.vi_palette.refresh()
    user.drag(user.row(user.window.vi_palette.list, "Hooked"), user.wire("qrs.ecg"))


def acquired_s(user):
    return user.workbench.runner.run.until_s


def assert_acquisition_is_whole(user):
    user.workbench.runner.stop()
    snapshot = user.settle()
    arrived = snapshot.output("source.ecg")
    assert arrived.start == 0 and np.array_equal(arrived.samples, simulate(arrived.until_s).signal.samples)
    assert len(snapshot.output("qrs.beats")) == pytest.approx(arrived.until_s * 72 / 60, abs=2)


def test_a_vi_that_raises_turns_red_and_the_rest_runs_on(qtbot, hook):
    hook.append(lambda: 1 / 0)
    with user_at(qtbot, chain()) as user:
        insert_hooked(user)
        user.settle()
        lamps = {name: item.appearance.lamp for name, item in user.diagram.blocks.items()}
        assert [lamps[name] for name in ("baseline", "hooked", "qrs")] == ["running", "failed", "waiting"]
        (problem,) = user.window.problem_list.problems
        assert problem.text.startswith("Hooked: ZeroDivisionError") and "). 2 blocks wait" in problem.text
        failed_s = acquired_s(user)
        user.until(lambda: user.workbench.snapshot.output("baseline.filtered").until_s > failed_s)
        user.type("b")
        assert_acquisition_is_whole(user)


def test_a_problem_that_begins_with_its_blocks_name_does_not_repeat_it(qtbot):
    with user_at(qtbot, load_bench("platform"), PrimedSimulator(40, rhythm="pvc")) as user:
        listed = user.window.problem_list
        user.until(lambda: any("is unreliable" in problem.text for problem in listed.problems))
        assert any(problem.text.startswith("HRV is unreliable") for problem in listed.problems)


def test_a_blocks_name_is_not_repeated_whatever_word_follows_it(qtbot):
    with user_at(qtbot, load_bench("full"), ni_source("SimELVIS/ai0")) as user:
        listed = user.window.problem_list
        user.until(lambda: any("ST elevation could not" in problem.text for problem in listed.problems))
        assert any(problem.text.startswith("ST elevation could not") for problem in listed.problems)


def test_the_window_is_edited_and_samples_arrive_while_a_vi_hangs(qtbot, hook):
    # The call lasts until the test lets it go, so nothing here depends on the machine's speed.
    entered, released = threading.Event(), threading.Event()
    hook.extend([entered.set, released.wait])
    with user_at(qtbot, chain()) as user:
        try:
            user.settle()
            insert_hooked(user)
            user.until(entered.is_set)
            user.until(
                lambda: any("slow block" in problem.text for problem in user.window.problem_list.problems)
            )
            user.click(user.block("hooked"))
            user.keys("Del")
            assert "hooked" not in user.diagram.blocks
        finally:
            released.set()
        assert_acquisition_is_whole(user)


@pytest.mark.qt_no_exception_capture
def test_an_exception_in_a_slot_becomes_a_banner(qtbot, capsys):
    with user_at(qtbot, chain()) as user, guarded(user.window):
        timer = QtCore.QTimer()
        timer.timeout.connect(lambda: {}["missing"])
        timer.start(1)
        assert "KeyError: 'missing'" in user.banner("failure")
        user.answer_banner("failure", "Dismiss")
        qtbot.wait(30)
        timer.stop()
        assert "failure" not in user.window.banners.shown and user.workbench.runner.acquiring
    assert capsys.readouterr().err.count("Traceback") == 1


PROGRAM = """
from instruments.core import Bench
from panels.qt import QtCore, QtWidgets
from panels.window import MainWindow, run_window
from panels.window.app import application
from sim.device import SimulatedDevice

class Device(SimulatedDevice):
    def close(self):
        print("released", flush=True)

def edit():
    (window,) = [w for w in QtWidgets.QApplication.topLevelWidgets() if isinstance(w, MainWindow)]
    window.workbench.edit("Add", window.workbench.bench.add("mine", "source"))
    window.document.write_autosave()
    print("edited", flush=True)

application()
QtCore.QTimer.singleShot(0, edit)
raise SystemExit(run_window(Bench(name="lab 3"), Device(), examples={}))
"""


@pytest.mark.parametrize("how", ["ctrl-c", "crash"])
def test_unsaved_work_outlives_the_process_and_ctrl_c_releases_the_device(qtbot, how):
    if how == "ctrl-c" and os.name == "nt":
        pytest.skip("Windows cannot send Ctrl-C to one process alone")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen([sys.executable, "-c", PROGRAM], cwd=Path(__file__).parents[3], **pipes) as process:
        try:
            assert process.stdout.readline() == "edited\n"
            process.kill() if how == "crash" else process.send_signal(signal.SIGINT)
            out, errors = process.communicate(timeout=120)
        finally:
            process.kill()
    if how == "ctrl-c":
        assert (process.returncode, out) == (0, "released\n") and "Traceback" not in errors
    with user_at(qtbot, chain()) as user:
        user.window.offer_recovery()
        assert "'lab 3'" in user.banner("recovery")
        user.answer_banner("recovery", "Restore")
        assert list(user.bench.blocks) == ["mine"]


def test_an_error_that_ends_a_thread_becomes_a_banner(qtbot):
    with user_at(qtbot, chain()) as user, guarded(user.window):
        threading.Thread(target=lambda: {}["lost"]).start()
        assert "KeyError: 'lost'" in user.banner("failure")
