"""Long runs in the real window: `python -m benchmarks.steadiness lab|busy`, on a display or xvfb-run.

lab [BENCH]: three simulated hours as fast as they will go, with 200 random edits, jumps and pauses. The run
is then saved, and the window's totals and report are compared with `ecglab analyze` of that file.
busy: ten minutes in real time from the simulated ELVIS II+, through nidaqmx, while every core is kept busy.
"""

from __future__ import annotations

import json
import multiprocessing
import os
import random
import re
import subprocess
import sys
import threading
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

from benchmarks.common.primed import SteppedSimulator
from benchmarks.common.window import empty_home, rest, showing
from ecglab.shipped import load_bench
from instruments.analysis import Analysis
from instruments.core import Feed, Terminal
from instruments.core.rewiring import insert, remove_and_heal, swap
from panels.files import export_report
from panels.files.export_dialogs import ReportDialog
from panels.qt import QtWidgets
from panels.window import MainWindow
from panels.window.app import application
from sim.ni import ni_source

LAB_S = 3 * 3600
LAB_ACTIONS = 200
BUSY_S = 600


class Ledger:
    """What came from the source, in constant memory."""

    def __init__(self) -> None:
        self.end = self.missing = 0

    def __call__(self, feed: Feed) -> None:
        signal = feed.signal
        self.missing += int(np.isnan(signal.samples).sum()) + (
            abs(signal.start - self.end) if self.end else 0
        )
        self.end = signal.end


def edit(window: MainWindow, chance: random.Random) -> None:
    workbench, bench = window.workbench, window.workbench.bench
    notched = "hum" in bench.blocks
    edits = [
        lambda: bench.set("baseline", long_ms=chance.uniform(400, 900)),
        lambda: bench.update("baseline", bypassed=not bench.blocks["baseline"].bypassed),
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


def move(window: MainWindow, chance: random.Random) -> None:
    """Jump to anywhere in the run, or pause, or go on."""
    if chance.random() < 0.6:
        window.transport.refresh_summary()
        window.transport.scrub(chance.uniform(0, window.workbench.runner.now_s))
    else:
        window.sources.toggle_pause()


def run_lab(window: MainWindow, source: SteppedSimulator, length_s: float, actions: int) -> None:
    """Until the run is stopped, and the window has caught up with it."""
    runner, chance, step_s = window.workbench.runner, random.Random(0), round(length_s / actions)
    for done in range(1, actions + 1):
        source.steps.put(step_s)
        while runner.now_s < done * step_s:
            rest(5)
        chance.choice([edit, move])(window, chance)
        # Most actions fall into the catching up with an earlier one, and some come after it.
        rest(chance.randrange(150))
        while done % 20 == 0 and not runner.wait_idle(0.05):
            rest(5)
    runner.stop()
    runner.wait_idle()
    window.workbench.poll()


def differences_from_the_saved_run(window: MainWindow, folder: Path) -> list[str]:
    """Save the run and its report as a person would, and hold both to what the command makes of the file."""
    workbench, (saved, own, other) = (
        window.workbench,
        (folder / name for name in ("run.tdms", "a.html", "b.html")),
    )
    with (
        patch.object(
            QtWidgets.QFileDialog, "getSaveFileName", side_effect=[(str(saved), ""), (str(own), "")]
        ),
        patch.object(ReportDialog, "exec", return_value=True),
    ):
        window.acquisition.save_run.trigger()
        export_report(workbench, window)
    command = [
        sys.executable,
        "-m",
        "ecglab",
        "analyze",
        saved,
        "--bench",
        saved,
        "--json",
        "--report",
        other,
    ]
    wanted, run = json.loads(subprocess.check_output(command)), workbench.runner.run
    shown = Analysis(str(saved), run.fs, run.channels[run.lead], run.unit, 0, run.until_s, workbench.snapshot)
    different = [
        name for name, value in json.loads(json.dumps(shown.to_json())).items() if value != wanted[name]
    ]
    pages = [path.read_text("utf-8") for path in (own, other)]
    pages[0] = pages[0].replace(workbench.runner.source.describe(), saved.name)
    texts = [re.sub(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d\S*", "", page) for page in pages]
    return different + ["the report"] * (texts[0] != texts[1])


def lab(name: str = "platform") -> None:
    import psutil  # of the benchmark extra, which the tests that borrow from here do without

    source, process, peak_bytes, over = (
        SteppedSimulator(rhythm="pvc"),
        psutil.Process(),
        [0],
        threading.Event(),
    )

    def watch_memory() -> None:
        while not over.wait(0.02):
            peak_bytes[0] = max(peak_bytes[0], process.memory_info().rss)

    threading.Thread(target=watch_memory, daemon=True).start()
    with showing(load_bench(name), source) as window, TemporaryDirectory() as folder:
        run_lab(window, source, LAB_S, LAB_ACTIONS)
        running_mb = peak_bytes[0] / 1e6
        different = differences_from_the_saved_run(window, Path(folder))
        print(f"`{name}`, {window.workbench.runner.now_s:.0f} s: {window.transport.count_label.text()}.")
        print(f"Differences from the saved run: {different or 'none'}.")
        print(f"Banners: {list(window.banners.shown) or 'none'}.")
    over.set()
    print(f"Peak memory: {running_mb:.0f} MB, and {peak_bytes[0] / 1e6:.0f} MB with saving and the report.")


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


def main(which: str, *arguments: str) -> None:
    with empty_home():
        application()
        {"lab": lab, "busy": busy}[which](*arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
