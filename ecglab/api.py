"""Analysis from Python. The command goes through the same functions."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from daq import recording as recordings
from daq.recording import Recording, analyze_recording
from ecglab.shipped import load_bench
from instruments.analysis import Analysis
from instruments.core import Bench, Feed, UsageError, Waveform
from instruments.leads import find_channel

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
        signal: A path, an array, a DataFrame or a dict of columns, a Waveform, a Recording, or what
            `simulate` returns.
        bench: A shipped bench by its name, a bench file, or a Bench.
        fs: The sample rate in Hz. An array needs it, and so do columns without times.
        unit: "V", "mV" or "µV". Without one, the rules on heights are not checked. "ms" or "s" says that the
            numbers are RR intervals.
        channel: The lead to analyse, by its name or by its index from 0.
        start_s: Where to begin, in seconds.
        end_s: Where to stop, in seconds.
        keep_waveforms: Keep every block's trace, for `snapshot.output("denoise.filtered")` and `plot`.

    Examples:
        >>> result = ecglab.analyze(ecglab.simulate(30, rhythm="pvc"), bench="platform")
        >>> "V" in result.beats.labels
        True
    """
    from daq.files.arguments import checked_number

    recording = as_recording(signal, fs=fs, unit=unit, channel=channel)
    start_s, end_s = checked_number("start_s", start_s), checked_number("end_s", end_s)
    chosen = load_bench(bench) if channel is None else with_channel(load_bench(bench), "")
    return analyze_recording(recording, chosen, start_s=start_s, end_s=end_s, keep_waveforms=keep_waveforms)


def as_recording(
    signal: Any, *, fs: float | None = None, unit: str | None = None, channel: str | int | None = None
) -> Recording:
    from daq import files
    from daq.files.arguments import checked_answers
    from daq.files.units import standard_unit

    if isinstance(signal, str | os.PathLike):
        return files.open_recording(os.fspath(signal), fs=fs, unit=unit, channel=channel)
    if not isinstance(signal, Waveform | Feed | Recording):
        return files.recording_from_array(signal, fs=fs, unit=unit, channel=channel)
    signal, (fs, unit, channel) = recordings.as_recording(signal), checked_answers(fs, unit, channel)
    if fs not in (None, signal.fs) or standard_unit(unit) not in (None, signal.unit):
        raise UsageError("This signal carries its own rate and unit. Leave out fs and unit.")
    return signal if channel is None else replace(signal, lead=find_channel(signal.channels, channel))


def with_channel(bench: Bench, channel: str) -> Bench:
    """The bench reading another channel; with "", whichever the recording was opened for."""
    first = bench.source_block()
    return bench if first is None else bench.set(first.id, channel=channel)
