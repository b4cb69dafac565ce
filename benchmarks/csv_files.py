"""Reading text tables against pandas, and refusing files past a limit: `python -m benchmarks.csv_files`.

Each reading is a process of its own, so that its peak memory is its own. It needs Linux.
"""

from __future__ import annotations

import json
import multiprocessing
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import ecglab
from daq.files import limits

FS = 500
TABLE_BYTES = 127 * limits.MEGABYTE
MEMORY_CAP_BYTES = 2_000_000_000
ROUNDS = 2

# The time counts from before pandas is loaded, as ecglab loads it only once a table is long.
_MEASURE = """
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, ({cap}, {cap}))
{prepare}
began_s, error = time.process_time(), ""
try:
    {read}
except Exception as caught:
    error = str(caught)
peak_kb = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
child_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
print(json.dumps([time.process_time() - began_s + child_s, peak_kb * 1024 / 1e6, error]))
"""
_OURS = {"prepare": "from ecglab import open_recording", "read": "open_recording(sys.argv[1], fs={fs})"}


def export(path: Path, leads: str = "II", has_gaps: bool = False) -> None:
    minute = ecglab.simulate(60, FS, leads=leads).signal
    samples = np.where(has_gaps & (minute.time_s % 10 < 0.1), np.nan, minute.samples)

    def recording(length: int) -> ecglab.Recording:
        return ecglab.Recording(
            "long", FS, minute.channels, "mV", length, lambda a, b: samples[:, np.arange(a, b) % len(minute)]
        )

    ecglab.write_recording(recording(len(minute)), path)
    ecglab.write_recording(recording(int(0.93 * len(minute) * TABLE_BYTES / path.stat().st_size)), path)


def rewritten(path: Path, heading: str, row: Callable[[int, float], str]) -> None:
    samples, index = ecglab.simulate(60, FS).signal.samples[0].tolist(), 0
    with path.open("w", encoding="utf-8") as file:
        file.write(heading)
        while file.tell() < TABLE_BYTES:
            file.write("".join(row(index + at, value) for at, value in enumerate(samples)))
            index += len(samples)


def _clock(index: int) -> str:
    return f"2025-03-04T{index // 1_800_000:02}:{index // 30_000 % 60:02}:{index % 30_000 / FS:06.3f}"


# For each table: its writer, pandas' options, and the rate if that must be given.
TABLES: dict[str, tuple[Callable[[Path], None], str, int | None]] = {
    "ecglab's export, one lead": (export, "", None),
    "the same, with gaps": (lambda path: export(path, has_gaps=True), "", None),
    "twelve leads": (lambda path: export(path, "all"), "", None),
    "semicolons and decimal commas": (
        lambda path: rewritten(path, "t;ECG\n", lambda i, v: f"{i / FS:.3f};{v:.6f}\n".replace(".", ",")),
        "sep=';', decimal=','",
        None,
    ),
    "one column of counts": (lambda path: rewritten(path, "", lambda i, v: f"{350 + 200 * v:.0f}\n"), "", FS),
    "`millis()` at 977 Hz, and counts": (
        lambda path: rewritten(path, "ms,adc\n", lambda i, v: f"{i * 1024 // 1000},{350 + 200 * v:.0f}\n"),
        "",
        None,
    ),
    "dates and times": (
        lambda path: rewritten(path, "time,ECG\n", lambda i, v: f"{_clock(i)},{v:.4f}\n"),
        "parse_dates=['time']",
        None,
    ),
}


def repeated(path: Path, head: bytes, part: bytes, count: int) -> None:
    with path.open("wb") as file:
        file.write(head)
        for _ in range(100):
            file.write(part * (count // 100))


def packed_zeros(path: Path) -> None:
    from scipy.io import savemat

    savemat(path, {"ecg": np.zeros(2 * limits.MAX_VALUES, np.int8)}, do_compression=True)


def packed_sheet(path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sheet.xml", b" " * (limits.MAX_FILE_BYTES + 1))


TOO_LARGE: dict[str, Callable[[Path], None]] = {
    "bytes.csv": lambda path: repeated(path, b"", b"0.123456789\n", 42_000_000),
    "values.csv": lambda path: repeated(path, b"", b"1,2\n", 120_000_000),
    "values-utf-16.csv": lambda path: repeated(path, b"\xff\xfe", "1\n".encode("utf-16-le"), 120_000_000),
    "line.csv": lambda path: repeated(path, b"", b"1,", 70_000_000),
    "longer-line.csv": lambda path: repeated(path, b"", b"1,", 240_000_000),
    "channels.csv": lambda path: repeated(path, b"", b"1," * 300 + b"1\n", 300_000),
    "elements.xml": lambda path: repeated(path, b"<AnnotatedECG>", b"<a/>", 20_000_000),
    "values.mat": packed_zeros,
    "unpacked.xlsx": packed_sheet,
}


def measure(path: Path, prepare: str, read: str, cap: int = -1) -> tuple[float, float, str]:
    """CPU seconds, peak MB, and the error if there was one."""
    script = _MEASURE.format(prepare=prepare, read=read, cap=cap)
    return tuple(json.loads(subprocess.check_output([sys.executable, "-c", script, path])))


def write(name: str, path: Path) -> None:
    (TOO_LARGE[name] if name in TOO_LARGE else TABLES[name][0])(path)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1) as writer:
        print("| table | MB | ecglab | pandas | time | memory |\n|---|---|---|---|---|---|")
        for name, (_, options, fs) in TABLES.items():
            writer.apply(write, (name, path := Path(folder) / "table.csv"))
            readers = (
                (_OURS["prepare"], _OURS["read"].format(fs=fs)),
                ("import numpy", f"import pandas; pandas.read_csv(sys.argv[1], {options})"),
            )
            rounds = [[measure(path, *reader) for reader in readers] for _ in range(ROUNDS)]
            ours, theirs = map(min, zip(*rounds, strict=True))
            assert not ours[2] and not theirs[2], (ours, theirs)
            cells = [f"{seconds:.1f} s, {peak_mb:.0f} MB" for seconds, peak_mb, _ in (ours, theirs)]
            cells += [f"{ours[index] / theirs[index]:.1f}×" for index in (0, 1)]
            print(f"| {name} | {path.stat().st_size / 1e6:.0f} | {' | '.join(cells)} |", flush=True)
        print("\n| past a limit, under a 2 GB cap | refused after |\n|---|---|")
        for name in TOO_LARGE:
            writer.apply(write, (name, path := Path(folder) / name))
            seconds, peak_mb, error = measure(
                path, _OURS["prepare"], _OURS["read"].format(fs=FS), MEMORY_CAP_BYTES
            )
            assert "over the limit" in error, (name, error)
            print(f"| {name} | {seconds:.1f} s, {peak_mb:.0f} MB |", flush=True)
            path.unlink()


if __name__ == "__main__":
    main()
