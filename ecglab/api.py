"""Analysis from Python. The command goes through the same functions."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from daq.recording import Recording, analyze_recording
from ecglab.shipped import load_bench
from instruments.analysis import Analysis
from instruments.core import Bench, Feed, UsageError, Waveform
from instruments.leads import default_channel, find_channel

DEFAULT_BENCH = "full"


def analyze(
    signal: Any,
    *,
    bench: str | Path | Bench = DEFAULT_BENCH,
    fs: float | None = None,
    unit: str | None = None,
    channel: str | int | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    keep_waveforms: bool = False,
) -> Analysis:
    """Run a bench over a file, an array (which needs `fs`), a Recording, or what `simulate` returns.

    With `keep_waveforms`, `snapshot.output("denoise.filtered")` and the like hold every block's trace.
    """
    recording = as_recording(signal, fs=fs, unit=unit, channel=channel)
    chosen = load_bench(bench) if channel is None else with_channel(load_bench(bench), "")
    return analyze_recording(recording, chosen, start_s=start_s, end_s=end_s, keep_waveforms=keep_waveforms)


def as_recording(
    signal: Any, *, fs: float | None = None, unit: str | None = None, channel: str | int | None = None
) -> Recording:
    from daq import files

    if isinstance(signal, str | os.PathLike):
        return files.open_recording(os.fspath(signal), fs=fs, unit=unit, channel=channel)
    if isinstance(signal, Waveform):
        signal = Feed(signal, default_channel(signal.channels) or 0)
    if isinstance(signal, Feed):
        signal = Recording.of(signal.signal, "signal", signal.lead, signal.reference)
    if not isinstance(signal, Recording):
        return files.recording_from_array(signal, fs=fs, unit=unit, channel=channel)
    if fs not in (None, signal.fs) or unit not in (None, signal.unit):
        raise UsageError("This signal carries its own rate and unit. Leave out fs and unit.")
    return signal if channel is None else replace(signal, lead=find_channel(signal.channels, channel))


def with_channel(bench: Bench, channel: str) -> Bench:
    """The bench reading another channel; with "", whichever the recording was opened for."""
    first = bench.source_block()
    return bench if first is None else bench.set(first.id, channel=channel)
