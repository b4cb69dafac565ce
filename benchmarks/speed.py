"""Speed beside the peers, in one run: `python -m benchmarks.speed DATA_FOLDER`.

It needs the `benchmark` extra. A shared machine's speed changes within seconds, so the peer is paused again
and again for a run of ours, on the same core where the system allows that. Both then meet the same changes.
"""

from __future__ import annotations

import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pywt
from scipy.ndimage import median_filter
from threadpoolctl import threadpool_limits

import ecglab
from benchmarks.common.tables import heading
from instruments.analysis import result_beats
from instruments.core import Feed, Samples
from instruments.core.live import LiveBench, Request
from instruments.core.run import Run
from instruments.filters.base import odd_length
from instruments.filters.wavelet_denoise import automatic_level

RECORDS = ("100", "119", "209")
LIVE_S = 120
BLOCK = 25
# The last block that can change a label. A scope shows the label from then on.
LABELS = {"platform": "rhythm.beats", "full": "review.beats", "twelve-lead": "quality.beats"}
PEER_TURN_S = 2.0
PEER_SCRIPT = """
import sys, time, neurokit2, wfdb
for name in sys.argv[1:]:
    record = wfdb.rdrecord(name, channels=[0])
    print(flush=True)
    began = time.process_time()
    neurokit2.ecg_process(record.p_signal[:, 0], sampling_rate=record.fs)
print(time.process_time() - began)
"""


def mean_s(work: Callable[[], object], repeats: int) -> float:
    durations = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        durations.append(time.perf_counter() - began)
    return sum(durations) / repeats


def start_peer(*paths: str) -> psutil.Popen:
    return psutil.Popen([sys.executable, "-W", "ignore", "-c", PEER_SCRIPT, *paths], stdout=subprocess.PIPE)


def in_turns(ours: Callable[[], object], peer: psutil.Popen, turn_s: float) -> tuple[float, float]:
    """The mean time of ours, and how long the peer ran from now until it ended."""
    began, ours_s = time.perf_counter(), []
    try:
        while True:
            peer.suspend()
            ours_s.append(mean_s(ours, 1))
            peer.resume()
            with suppress(psutil.TimeoutExpired):
                if status := peer.wait(turn_s):
                    raise subprocess.CalledProcessError(status, "NeuroKit2")
                return float(np.mean(ours_s)), time.perf_counter() - began - sum(ours_s)
    finally:
        with suppress(psutil.NoSuchProcess):
            peer.kill()


def python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def bare_filters(samples: Samples, fs: float) -> None:
    cleaned = samples - median_filter(median_filter(samples, odd_length(0.2, fs)), odd_length(0.6, fs))
    pywt.waverec(pywt.wavedec(cleaned, "db8", level=automatic_level(fs)), "db8")


def in_process(paths: list[str]) -> None:
    print("| Record | `full` | NeuroKit2 | Times as fast | `platform` | Bare filters | Times the cost |")
    print("|---" * 7 + "|")
    for path in paths:
        recording = ecglab.open_recording(path, channel=0)
        samples, fs = recording.read(0, recording.length)[0].copy(), recording.fs
        ours = partial(ecglab.analyze, samples, fs=fs, unit="mV")
        ours(bench="full")  # imports and caches
        process = start_peer(path)
        process.stdout.readline()  # it has loaded its modules and the record
        full, _ = in_turns(partial(ours, bench="full"), process, PEER_TURN_S)
        peer = float(process.stdout.read())
        works = partial(ours, bench="platform"), partial(bare_filters, samples, fs)
        pairs = [[mean_s(work, 1) for work in works] for _ in range(10)]
        platform, floor = np.mean(pairs, axis=0)
        cells = f"{full:.2f} s | {peer:.1f} s | {peer / full:.1f} | {1000 * platform:.0f} ms"
        print(f"| {recording.name} | {cells} | {1000 * floor:.0f} ms | {platform / floor:.1f} |", flush=True)


def whole_commands(paths: list[str]) -> None:
    command = partial(python, "-m", "ecglab", "analyze", *paths, "--json", "--jobs", "1")
    ours, peer = in_turns(command, start_peer(*paths), 4 * PEER_TURN_S)
    print(f"\nWhole command: {ours:.1f} s; NeuroKit2 {peer:.1f} s; {peer / ours:.1f} times as fast.")
    print(f"`ecglab --help`: {mean_s(partial(python, '-m', 'ecglab', '--help'), 5):.2f} s.\n")


def live(name: str, feed: Feed) -> None:
    """The runner's own work on a device's blocks, and how long after its R peak each beat comes out."""
    bench, request = LiveBench(run := Run(feed.cut(0, 0))), Request(ecglab.load_bench(name))
    delays_s: dict[str, list[float]] = {"found": [], "labelled": [], "analysed": []}
    busy_s = 0.0
    for first in range(0, feed.signal.end - BLOCK, BLOCK):
        began = time.process_time()
        run.append(feed.cut(first, first + BLOCK))
        snapshot = bench.step(request)
        busy_s += time.process_time() - began
        for kind, beats in zip(
            delays_s,
            (snapshot.output("qrs.beats"), snapshot.output(LABELS[name]), result_beats(snapshot)),
            strict=True,
        ):
            delays_s[kind] += list(run.until_s - beats.time_s[len(delays_s[kind]) :])
    # The first beats wait while the blocks learn.
    cells = [f"{np.median(delays[10:]):.2f} / {max(delays[10:]):.2f}" for delays in delays_s.values()]
    print(f"| `{name}` | {100 * busy_s / LIVE_S:.1f} | {' | '.join(cells)} |", flush=True)


def main(data: Path) -> None:
    paths = [str(data / "mitdb" / name) for name in RECORDS]
    with suppress(AttributeError):  # macOS cannot
        psutil.Process().cpu_affinity(psutil.Process().cpu_affinity()[-1:])
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        in_process(paths)
        whole_commands(paths)
        heading("Live at 500 Hz", "% of a core", "Found after, median / most s", "Labelled", "With its waves")
        for name in ("platform", "full"):
            live(name, ecglab.simulate(LIVE_S, rhythm="pvc"))
        live("twelve-lead", ecglab.simulate(LIVE_S, leads="all"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
