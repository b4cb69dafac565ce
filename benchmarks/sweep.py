"""16 values of So-Chan's threshold on 30-minute records: `python -m benchmarks.sweep DATA_FOLDER`."""

import sys
import time
from pathlib import Path

import numpy as np

import ecglab
from benchmarks.common.tables import heading, row

RECORDS = ("100", "119", "209")
REPEATS = 3


def main(data: Path) -> None:
    heading("Record", "Median s", "Worst s", "Median CPU s")
    for name in RECORDS:
        recording, timings = ecglab.open_recording(data / "mitdb" / f"{name}.hea", channel=0), []
        for _ in range(REPEATS):
            began = time.perf_counter(), time.process_time()
            ecglab.sweep(recording, "qrs.threshold_param", range(1, 17), ["Se", "+P"], bench="platform")
            timings.append((time.perf_counter() - began[0], time.process_time() - began[1]))
        clock_s, cpu_s = np.array(timings).T
        row(name, *(f"{it:.1f}" for it in (np.median(clock_s), clock_s.max(), np.median(cpu_s))))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
