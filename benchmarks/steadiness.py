"""Long runs in the real window: `python -m benchmarks.steadiness afternoon|busy`, on a display or xvfb-run.

afternoon: eight simulated hours as fast as they will go, with an edit every simulated minute.
busy: ten minutes in real time from the simulated ELVIS II+, through nidaqmx, while every core is kept busy.
"""

from __future__ import annotations

import multiprocessing
import os
import random
import sys
import threading
import time
import zlib

import numpy as np
import psutil

from benchmarks.common.window import empty_home, rest, showing
from ecglab.shipped import load_bench
from instruments.core import Feed, Terminal
from instruments.core.rewiring import insert, remove_and_heal, swap
from panels.window import MainWindow
from panels.window.app import application
from sim.device import SimulatedDevice
from sim.ni import ni_source

HOURS = 8
BUSY_S = 600
EDIT_EVERY_S = 60
CHUNK_S = 2


class Hurried(SimulatedDevice):
    """Gives chunks when it is told to, instead of by the clock."""

    def __init__(self) -> None:
        super().__init__(rhythm="pvc")
        self.allowed = threading.Semaphore(0)

    def read(self) -> Feed:
        return self.generate(round(CHUNK_S * self.fs) if self.allowed.acquire(timeout=0.1) else 0)


class Ledger:
    """What came from the source, in constant memory."""

    def __init__(self) -> None:
        self.end = self.missing = self.checksum = 0

    def __call__(self, feed: Feed) -> None:
        signal = feed.signal
        self.missing += int(np.isnan(signal.samples).sum()) + (
            abs(signal.start - self.end) if self.end else 0
        )
        self.end, self.checksum = signal.end, zlib.crc32(signal.samples.tobytes(), self.checksum)


def edit(window: MainWindow, chance: random.Random) -> None:
    workbench, bench = window.workbench, window.workbench.bench
    notched = "hum" in bench.blocks
    edits = [
        lambda: bench.set("baseline", long_ms=chance.uniform(400, 900)),
        lambda: bench.update("denoise", bypassed=not bench.blocks["denoise"].bypassed),
        lambda: swap(bench, "qrs", chance.choice(["so-chan", "pan-tompkins", "shape-qrs"])),
        lambda: (
            remove_and_heal(bench, "hum")
            if notched
            else insert(bench.add("hum", "notch"), "hum", Terminal("baseline", "signal"))
        ),
    ]
    workbench.edit("Edit", chance.choice(edits)())
    workbench.select([chance.choice(list(workbench.bench.blocks))])
    if chance.random() < 0.2:
        workbench.undo()


def afternoon() -> None:
    source, ledger, chance, sizes_mb = Hurried(), Ledger(), random.Random(0), []
    with showing(load_bench("platform"), source) as window:
        runner = window.workbench.runner
        runner.add_tap(ledger)
        for minute in range(1, HOURS * 60 + 1):
            edit(window, chance)
            for _ in range(EDIT_EVERY_S // CHUNK_S):
                source.allowed.release()
                rest(8)
            while ledger.end < minute * EDIT_EVERY_S * source.fs or not runner.wait_idle(0.01):
                rest(5)
            if minute % 60 == 0:
                sizes_mb.append(f"{psutil.Process().memory_info().rss / 1e6:.0f}")
        problems = list(window.banners.shown)
    twin, expected = SimulatedDevice(rhythm="pvc"), Ledger()
    while expected.end < ledger.end:
        expected(twin.generate(round(CHUNK_S * twin.fs)))
    print(f"Memory after each hour: {', '.join(sizes_mb)} MB. Banners: {problems or 'none'}.")
    print(
        f"{ledger.end} samples, {ledger.missing} lost; same checksum: {ledger.checksum == expected.checksum}."
    )


def _spin(seconds: float) -> None:
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        pass


def busy() -> None:
    context, ledger, chance = multiprocessing.get_context("spawn"), Ledger(), random.Random(0)
    spinners = [
        context.Process(target=_spin, args=(BUSY_S + 5,), daemon=True) for _ in range(os.cpu_count() or 2)
    ]
    for spinner in spinners:
        spinner.start()
    with showing(load_bench("platform"), ni_source("SimELVIS/ai0")) as window:
        window.workbench.runner.add_tap(ledger)
        for _ in range(BUSY_S // 10):
            rest(10_000)
            edit(window, chance)
        error = window.workbench.runner.error
    print(
        f"{ledger.end} samples beside {len(spinners)} busy processes, {ledger.missing} lost; error: {error}."
    )


def main(which: str) -> None:
    with empty_home():
        application()
        {"afternoon": afternoon, "busy": busy}[which]()


if __name__ == "__main__":
    main(sys.argv[1])
