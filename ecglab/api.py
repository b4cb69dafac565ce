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
    """Run a bench over a recording.

    Args:
        signal: A path, an array, a Waveform, a Recording, or what `simulate` returns.
        bench: A shipped bench by its name, a bench file, or a Bench.
        fs: The sample rate in Hz. An array needs it.
        unit: "V", "mV" or "µV". Without one, the rules on heights are not checked.
        channel: The lead to analyse, by its name or by its index from 0.
        start_s: Where to begin, in seconds.
        end_s: Where to stop, in seconds.
        keep_waveforms: Keep every block's trace, for `snapshot.output("denoise.filtered")` and `plot`.

    Examples:
        >>> result = ecglab.analyze(ecglab.simulate(30, rhythm="pvc"), bench="platform")
        >>> "V" in result.beats.labels
        True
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
