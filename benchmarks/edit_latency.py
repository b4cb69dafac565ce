"""How quickly the window answers. Run `python -m benchmarks.edit_latency` on a display, or under xvfb-run.

It times, on the running simulator at 500 Hz (`tuning` as an argument does only the first):
- one hour into a run of `platform` and of `full`, from a key press on a slider until the last scope has been
  painted with the new result, and until the totals cover the whole run again;
- from a key press until the diagram is painted, while a VI takes a second for each call;
- from starting the program until a trace has been painted twice, with more samples the second time.
"""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from PyQt5.QtTest import QTest

from benchmarks.common.primed import PrimedSimulator
from benchmarks.common.tables import heading, row
from benchmarks.common.window import empty_home, rest, showing
from ecglab.shipped import load_bench
from instruments.core import VI, Port, Terminal, Waveform
from instruments.core.registry import register
from instruments.core.rewiring import insert
from panels.controls.editors import NumberEditor
from panels.diagram.edits import Selection
from panels.front.views.scope import ScopeView
from panels.qt import Qt, QtCore, QtWidgets
from panels.window.app import application
from panels.workbench import Workbench
from sim.device import simulate

# Seconds on the clock, and of processor time in all threads. Only the first grows on a busy machine.
Timing = tuple[float, float]

REPEATS = 20
TUNINGS = 5
HOUR_S = 3600
STARTS = 5
TUNED = {
    "platform": (("baseline", "short_ms"), ("qrs", "threshold_param")),
    "full": (("baseline", "short_ms"),),
}
START_AND_QUIT = """
import os, time
from PyQt5.QtWidgets import QApplication
from ecglab.cli import main

def watching(run=QApplication.exec):
    from panels.front.plot.trace_plot import TracePlot
    paint, ends_s = TracePlot._paint_lane, set()

    def painted(plot, painter, lane):
        paint(plot, painter, lane)
        ends_s.add(plot.lanes[lane].traces[0].signal.until_s)
        if len(ends_s - {0}) > 1:
            print(time.process_time(), flush=True)
            os._exit(0)

    TracePlot._paint_lane = painted
    return run()

QApplication.exec = staticmethod(watching)
main()
"""


class Sleeper(VI):
    id = title = "sleeper"
    inputs = {"signal": Port(Waveform)}
    outputs = {"same": Port(Waveform)}

    def process(self, signal: Waveform) -> Waveform:
        time.sleep(1)
        return signal


class Spinner(Sleeper):
    """The worst kind of slow: a Python loop competes with the window for the interpreter."""

    id = title = "spinner"

    def process(self, signal: Waveform) -> Waveform:
        until_s = time.perf_counter() + 1
        while time.perf_counter() < until_s:
            pass
        return signal


class Stopwatch(QtCore.QObject):
    """Times from a key press until a widget has been painted in a state that is `ready`."""

    def __init__(self, painted: QtWidgets.QWidget, ready: Callable[[], bool]) -> None:
        super().__init__()
        self._ready, self._loop = ready, QtCore.QEventLoop()
        painted.installEventFilter(self)

    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() == QtCore.QEvent.Type.Paint and self._loop.isRunning() and self._ready():
            self._loop.quit()  # takes effect once the whole window's painting is done
        return False

    def press(self, widget: QtWidgets.QWidget, repeat: int, key: Qt.Key = Qt.Key.Key_Right) -> Timing:
        # The pause varies, so that the presses fall on all phases of the frame timer.
        rest(200 + 7 * repeat)
        self._began = time.perf_counter(), time.process_time()
        QTest.keyClick(widget, key)
        self._loop.exec()
        return self.elapsed()

    def elapsed(self) -> Timing:
        return time.perf_counter() - self._began[0], time.process_time() - self._began[1]


def catch_up(workbench: Workbench) -> None:
    """Waits for frames, as asking again and again would itself hold the job up."""
    loop = QtCore.QEventLoop()
    workbench.frame.connect(loop.quit)
    while workbench.snapshot.provisional:
        loop.exec()


def time_tuning(name: str) -> None:
    with showing(load_bench(name), PrimedSimulator(HOUR_S, rhythm="pvc")) as window:
        workbench = window.workbench
        plot = window.front_panel.findChildren(ScopeView)[-1].plot
        watch = Stopwatch(plot, lambda: workbench.snapshot.bench is workbench.bench)
        while workbench.now_s < HOUR_S or workbench.snapshot.provisional:
            rest(50)
        for block_id, control in TUNED[name]:
            workbench.select([block_id])
            editors = window.inspector.details.findChildren(NumberEditor)
            slider = next(editor.slider for editor in editors if editor.control.name == control)
            redrawn, caught_up = [], []
            # Each press gives a value that the run has not seen.
            for repeat in range(TUNINGS):
                redrawn.append(watch.press(slider, repeat))
                catch_up(workbench)
                caught_up.append(watch.elapsed())
            report(f"`{name}`, slider `{block_id}.{control}` to redrawn trace", redrawn)
            report("The same, to totals of the whole hour", caught_up)


def time_slow(vi: type[VI]) -> None:
    register(vi)
    bench = insert(load_bench("platform").add("slow", vi.id), "slow", Terminal("qrs", "ecg"))
    with showing(bench, PrimedSimulator(10)) as window:
        window.canvas.select(Selection(("hrv",)))
        watch, run = Stopwatch(window.canvas.viewport(), lambda: True), window.workbench.runner.run
        keys = Qt.Key.Key_Right, Qt.Key.Key_Left
        timings = [watch.press(window.canvas, repeat, keys[repeat % 2]) for repeat in range(REPEATS)]
        signal = run.feed(0, run.end).signal
        whole = np.array_equal(signal.samples, simulate(signal.until_s).signal.samples)
        report(f"Key to moved block, 1 s a call ({vi.id}); samples {'whole' if whole else 'LOST'}", timings)


def time_start() -> None:
    """The first start is not counted: it compiles the modules, as installing does."""
    timings, environment = [], {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    for _ in range(1 + STARTS):
        start_s = time.perf_counter()
        cpu_s = float(subprocess.check_output([sys.executable, "-c", START_AND_QUIT], env=environment))
        timings.append((time.perf_counter() - start_s, cpu_s))
    report("Start to moving trace", timings[1:])


def report(what: str, timings: list[Timing]) -> None:
    clock_ms, cpu_ms = 1000 * np.array(timings).T
    row(what, *(f"{ms:.0f}" for ms in (np.median(clock_ms), clock_ms.max(), np.median(cpu_ms))))


def main() -> None:
    heading("From, to", "Median ms", "Worst ms", "Median CPU ms")
    with empty_home():
        application()
        for name in TUNED:
            time_tuning(name)
        if sys.argv[1:] != ["tuning"]:
            time_start()
            time_slow(Sleeper)
            time_slow(Spinner)
    # The same on every commit, and so a measure of how quick the machine is just now.
    yardstick = "import time; began = time.time(); import scipy.signal; print(f'{time.time() - began:.1f}')"
    seconds = subprocess.check_output([sys.executable, "-c", yardstick], text=True).strip()
    print(f"\nImporting scipy.signal takes {seconds} s.")
    if hasattr(os, "getloadavg"):
        print(f"Load average {os.getloadavg()[0]:.1f}, on {os.cpu_count()} cores.")


if __name__ == "__main__":
    main()
