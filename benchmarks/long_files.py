"""Time and memory of `ecglab analyze --json` on long recordings: `python -m benchmarks.long_files`.

Each run is a process of its own, so that its peak memory is its own. It needs Linux or macOS.
"""

from __future__ import annotations

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import ecglab
from daq.files.writers.tdms import RecordingWriter
from instruments.core import Samples

FS = 500
HOURS = (6, 24)
NAMES = ("long.hea", "long.edf", "long.tdms")


def write(path: Path, hours: float) -> None:
    """Ten simulated minutes, over and over."""
    samples, length = ecglab.simulate(600, FS, rhythm="pvc").signal.samples, round(hours * 3600 * FS)

    def read(first: int, stop: int) -> Samples:
        return samples[:, np.arange(first, stop) % samples.shape[1]]

    if path.suffix != ".tdms":
        ecglab.write_recording(ecglab.Recording("long", FS, ("II",), "mV", length, read), path)
        return
    # As the recorder writes it: a segment a second.
    with RecordingWriter(path, FS, ["II"], "mV") as writer:
        for first in range(0, length, FS):
            writer.write(read(first, first + FS))


def analyze(path: Path) -> str:
    began_s, command = time.perf_counter(), [sys.executable, "-m", "ecglab", "analyze", str(path), "--json"]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed.")
    peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return f"{time.perf_counter() - began_s:.0f} s, {peak_mb:.0f} MB"


def main() -> None:
    print(f"| `full` at {FS} Hz | {' | '.join(f'{hours} hours' for hours in HOURS)} |\n|---|---|---|")
    with multiprocessing.get_context("spawn").Pool(1) as writer:
        for name in NAMES:
            cells = []
            for hours in HOURS:
                with tempfile.TemporaryDirectory() as folder:
                    writer.apply(write, (Path(folder) / name, hours))
                    cells.append(analyze(Path(folder) / name))
            print(f"| {Path(name).suffix} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
