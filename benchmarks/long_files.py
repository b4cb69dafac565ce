"""Time and memory to write and read a long recording: `python -m benchmarks.long_files [HOURS]`.

Each step runs in a process of its own, so that its peak memory is its own. Peak memory needs Linux or macOS.
"""

from __future__ import annotations

import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from daq.files import open_recording, write_recording
from daq.recorder.tdms_writer import RecordingWriter
from daq.recording import Recording
from instruments.core import Samples

FS = 500


def _tone(first: int, stop: int) -> Samples:
    return np.sin(np.arange(first, stop)[None] / 50)


def write(path: Path, hours: float) -> None:
    length = round(hours * 3600 * FS)
    if path.stem != "recorded":
        write_recording(Recording("tone", FS, ("II",), "mV", length, _tone), path)
        return
    # As the recorder writes it: a segment a second.
    with RecordingWriter(path, FS, ["II"], "mV") as writer:
        for first in range(0, length, FS):
            writer.write(_tone(first, first + FS))


def read(path: Path, hours: float) -> None:
    count = sum(len(feed.signal) for feed in open_recording(path).feeds())
    assert count == round(hours * 3600 * FS)


def _measured(step: Callable[[Path, float], None], path: Path, hours: float) -> str:
    began_s = time.process_time()
    step(path, hours)
    seconds = time.process_time() - began_s
    if sys.platform == "win32":
        return f"{seconds:.1f} s"
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{seconds:.1f} s, {peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB"


def main(hours: float) -> None:
    print(f"| {hours:g} hours at {FS} Hz | write | read |\n|---|---|---|")
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, context.Pool(1, maxtasksperchild=1) as pool:
        for name in ("exported.hea", "exported.edf", "exported.tdms", "recorded.tdms"):
            cells = [pool.apply(_measured, (step, Path(folder) / name, hours)) for step in (write, read)]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 24.0)
