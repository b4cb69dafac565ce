"""How smoothly the front panel draws. Run `python -m benchmarks.front_panel` on a display, or under xvfb-run.

In the whole window at 1366x768, five minutes into a run:
- frames a second, the window's processor time for a frame, and the age of the newest raw sample once it is
  painted, for the `platform` bench and for a scope with twelve leads;
- the same while a 24-hour recording is played and analysed, and how long a jump within it takes.
"""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.common.primed import PrimedSimulator
from benchmarks.common.tables import heading, row
from benchmarks.common.window import empty_home, rest, showing
from daq.files.player import FilePlayer
from daq.recording import Recording
from ecglab.shipped import load_bench
from instruments.core import Bench, Feed
from instruments.core.bench import PanelItem
from panels.front.plot import TracePlot
from panels.qt import QtCore
from panels.window import MainWindow
from panels.window.app import application
from sim.device import simulate

WATCH_MS = 8000
HEAD_START_S = 300
DAY_S = 86_400
JUMPS = 10


class FrameLog(QtCore.QObject):
    """Counts the raw scope's new pictures, and notes how old each chunk is once all of it is on screen."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__()
        self.pictures: set[float] = set()
        self.ages_ms: list[float] = []
        self._unpainted: deque[tuple[float, float]] = deque()
        self._plot = window.front_panel.tile("raw").findChild(TracePlot)
        self._plot.installEventFilter(self)
        window.workbench.runner.add_tap(self._note_read)

    def eventFilter(self, watched: Any, event: Any) -> bool:
        if event.type() == QtCore.QEvent.Type.Paint:
            self.pictures.add(end_s := self._plot.time.end_s)
            # A timer of 0 fires once the whole window's painting is done.
            QtCore.QTimer.singleShot(0, lambda: self._note_painted(end_s))
        return False

    def _note_read(self, feed: Feed) -> None:
        self._unpainted.append((feed.signal.until_s, time.perf_counter()))

    def _note_painted(self, end_s: float) -> None:
        while self._unpainted and self._unpainted[0][0] <= end_s:
            self.ages_ms.append(1000 * (time.perf_counter() - self._unpainted.popleft()[1]))


def watch(what: str, window: MainWindow) -> None:
    log, start_s, start_cpu_s = FrameLog(window), time.perf_counter(), time.thread_time()
    rest(WATCH_MS)
    frames, ages_ms = len(log.pictures), np.percentile(log.ages_ms, [50, 99])
    rate, cost_ms = (
        frames / (time.perf_counter() - start_s),
        1000 * (time.thread_time() - start_cpu_s) / frames,
    )
    row(what, *(f"{figure:.0f}" for figure in (rate, cost_ms, *ages_ms)))


def twelve_traces() -> Bench:
    bench = load_bench("platform").remove("cleaned").connect("source.leads", "raw.signal")
    others = [item for item in bench.panel if item.block != "raw"]
    return replace(bench, panel=(PanelItem("raw", (0, 0, 14, 12)), *others))


def a_day() -> Recording:
    """Ten simulated minutes at 360 Hz, over and over."""
    samples = simulate(600, fs=360, rhythm="pvc").signal.samples

    def read(first: int, stop: int) -> np.ndarray:
        return samples.take(np.arange(first, stop), axis=1, mode="wrap")

    return Recording("a day", 360, ("II",), "mV", DAY_S * 360, read)


def seconds_until(done: Callable[[], bool], start_s: float) -> float:
    while not done():
        rest(2)
    return time.perf_counter() - start_s


def time_a_day() -> None:
    player, start_s = FilePlayer(a_day()), time.perf_counter()
    with showing(load_bench("platform"), player) as window:
        transport, workbench = window.transport, window.workbench
        watch("`platform`, while a 24-hour file is analysed", window)
        whole_s = seconds_until(lambda: not workbench.snapshot.provisional, start_s)
        jumps_s = []
        for target_s in np.linspace(1000, DAY_S - 1000, JUMPS):
            start_s = time.perf_counter()
            transport.scrub(target_s)
            jumps_s.append(seconds_until(lambda at_s=target_s: abs(workbench.now_s - at_s) < 5, start_s))
        print(f"\n24 hours: analysed in {whole_s:.0f} s; a jump takes {1000 * np.median(jumps_s):.0f} ms.")


def main() -> None:
    heading("Showing", "Frames/s", "CPU ms a frame", "Sample age ms, median", "99th percentile")
    with empty_home():
        application()
        with showing(load_bench("platform"), PrimedSimulator(HEAD_START_S)) as window:
            watch("`platform`", window)
        for name in ("light", "projector"):
            with showing(twelve_traces(), PrimedSimulator(HEAD_START_S, leads="all"), name) as window:
                watch(f"12 traces, {name} theme", window)
        time_a_day()


if __name__ == "__main__":
    main()
