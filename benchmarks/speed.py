"""Speed beside the peers, in one run: `python -m benchmarks.speed DATA_FOLDER`.

It needs the `benchmark` extra. All runs are on one core. Ours are repeated before and after the peer's
and averaged, so that a machine whose speed drifts favours neither.
"""

from __future__ import annotations

import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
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
PEER_SCRIPT = """
import sys, neurokit2, wfdb
for name in sys.argv[1:]:
    record = wfdb.rdrecord(name, channels=[0])
    neurokit2.ecg_process(record.p_signal[:, 0], sampling_rate=record.fs)
"""


def mean_s(work: Callable[[], object], repeats: int) -> float:
    durations = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        durations.append(time.perf_counter() - began)
    return sum(durations) / repeats


def side_by_side(
    ours: Callable[[], object], peers: Callable[[], object], repeats: int
) -> tuple[float, float]:
    before, peer, after = mean_s(ours, repeats), mean_s(peers, 1), mean_s(ours, repeats)
    return (before + after) / 2, peer


def python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def bare_filters(samples: Samples, fs: float) -> None:
    cleaned = samples - median_filter(median_filter(samples, odd_length(0.2, fs)), odd_length(0.6, fs))
    pywt.waverec(pywt.wavedec(cleaned, "db8", level=automatic_level(fs)), "db8")


def in_process(paths: list[str]) -> None:
    import neurokit2

    print("| Record | `full` | NeuroKit2 | Times as fast | `platform` | Bare filters | Times the cost |")
    print("|---" * 7 + "|")
    for path in paths:
        recording = ecglab.open_recording(path, channel=0)
        samples, fs = recording.read(0, recording.length)[0].copy(), recording.fs
        ours = partial(ecglab.analyze, samples, fs=fs, unit="mV")
        ours(bench="full")  # imports and caches
        peers = partial(neurokit2.ecg_process, samples, sampling_rate=int(fs))
        full, peer = side_by_side(partial(ours, bench="full"), peers, 5)
        pairs = [
            side_by_side(partial(ours, bench="platform"), partial(bare_filters, samples, fs), 1)
            for _ in range(5)
        ]
        platform, floor = np.mean(pairs, axis=0)
        cells = f"{full:.2f} s | {peer:.1f} s | {peer / full:.0f} | {1000 * platform:.0f} ms"
        print(f"| {recording.name} | {cells} | {1000 * floor:.0f} ms | {platform / floor:.1f} |", flush=True)


def whole_commands(paths: list[str]) -> None:
    command = partial(python, "-m", "ecglab", "analyze", *paths, "--json", "--jobs", "1")
    ours, peer = side_by_side(command, partial(python, "-c", PEER_SCRIPT, *paths), 2)
    print(f"\nWhole command: {ours:.1f} s; NeuroKit2 {peer:.1f} s; {peer / ours:.0f} times as fast.")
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
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        in_process(paths)
        whole_commands(paths)
        heading("Live at 500 Hz", "% of a core", "Found after, median / most s", "Labelled", "With its waves")
        for name in ("platform", "full"):
            live(name, ecglab.simulate(LIVE_S, rhythm="pvc"))
        live("twelve-lead", ecglab.simulate(LIVE_S, leads="all"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
