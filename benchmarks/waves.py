"""Processor time of the wave VIs and the `twelve-lead` panel: python -m benchmarks.waves DATA_FOLDER

It needs a display, or xvfb-run.
"""

import sys
import time
from pathlib import Path
from typing import Any

from benchmarks.common.primed import PrimedSimulator
from benchmarks.common.window import empty_home, rest, showing
from benchmarks.front_panel import WATCH_MS
from daq.files import open_recording
from ecglab.shipped import load_bench
from instruments.core import Bench, Feed, run_bench
from panels.qt import QtCore
from panels.window.app import application

REPEATS = 9
RULES = ("old-infarction", "lvh", "frontal-axis", "prolonged-pr", "hidden-p", "ventricular-tachycardia")
RULES += ("st-elevation", "t-inversion")


class PaintCounter(QtCore.QObject):
    paints = 0

    def eventFilter(self, watched: Any, event: Any) -> bool:
        self.paints += event.type() == QtCore.QEvent.Type.Paint
        return False


def cost_ms(bench: Bench, feed: Feed) -> float:
    start_s = time.process_time()
    run_bench(bench, feed, keep_waveforms=False)
    return 1000 * (time.process_time() - start_s)


def time_blocks(data: Path) -> None:
    recording = open_recording(data / "mitdb" / "100.hea")
    feed = recording.feed(0, recording.length)
    bench = Bench().add("source", "source").add("beats", "delineator")
    bench = bench.connect("source.reference", "beats.beats").connect("source.ecg", "beats.ecg")
    alone = bench
    bench = bench.add("amplitudes", "lead-amplitudes").connect("source.leads", "amplitudes.leads")
    bench = bench.connect("source.reference", "amplitudes.beats")
    for rule in RULES:
        bench = bench.add(rule, rule)
        for port in bench.blocks[rule].inputs:
            bench = bench.connect(f"{port}.{port}", f"{rule}.{port}")
    # In turns, so that a busy moment does not fall on one of them alone.
    turns = [(cost_ms(alone, feed), cost_ms(bench, feed)) for _ in range(REPEATS)]
    alone_ms, all_ms = map(min, zip(*turns, strict=True))
    print(f"MIT-BIH 100: delineator {alone_ms:.0f} ms, all its rules {all_ms - alone_ms:.0f} ms")


def time_panel() -> None:
    with showing(load_bench("twelve-lead"), PrimedSimulator(300, leads="all")) as window:
        rest(WATCH_MS)  # while the first five minutes are analysed
        counter = PaintCounter()
        window.front_panel.tile("display").content.grid.installEventFilter(counter)
        start_s, window_s, all_s = time.perf_counter(), time.thread_time(), time.process_time()
        rest(WATCH_MS)
        took_s, window_s = time.perf_counter() - start_s, time.thread_time() - window_s
        frame_ms, engine = 1000 * window_s / counter.paints, (time.process_time() - all_s - window_s) / took_s
        print(f"twelve-lead: {counter.paints / took_s:.1f} frames a second, {frame_ms:.1f} ms a frame")
        print(f"the simulator and the engine take {engine:.0%} of a core")


def main(data: Path) -> None:
    time_blocks(data)
    with empty_home():
        application()
        time_panel()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
