"""Experiments on a bench from Python."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from daq.sweep import sweep_recording
from ecglab.api import DEFAULT_BENCH, as_recording, with_channel
from ecglab.shipped import load_bench
from instruments.core import Bench, UsageError
from instruments.sweep import Sweep


def sweep(
    signal: Any,
    control: str,
    values: Iterable[object],
    measures: str | Iterable[str],
    *,
    bench: str | Path | Bench = DEFAULT_BENCH,
    fs: float | None = None,
    unit: str | None = None,
    channel: str | int | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
) -> Sweep:
    """Run a bench over a recording once for each value of a control, and gather some measures.

    Args:
        signal: As for `analyze`.
        control: What to sweep, as BLOCK.CONTROL.
        values: Up to 50 values for it.
        measures: Names such as "sdnn_ms" or "hrv.sdnn_ms"; or "Se", "+P", "errors", "SNR", "SDNN", "rate".
        bench: A shipped bench by its name, a bench file, or a Bench.
        fs: The sample rate in Hz. An array needs it.
        unit: "V", "mV" or "µV".
        channel: The lead to analyse, by its name or by its index from 0.
        start_s: Where to begin, in seconds.
        end_s: Where to stop, in seconds.

    Examples:
        >>> heart = ecglab.simulate(20)
        >>> result = ecglab.sweep(heart, "qrs.threshold_param", range(4, 7), ["Se", "+P"], bench="platform")
        >>> list(result.measures), len(result.values)
        (['qrs_se_percent', 'qrs_ppv_percent'], 3)
    """
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise UsageError(f"{values!r} is no list of values. Give several, such as [4, 6, 8].")
    recording = as_recording(signal, fs=fs, unit=unit, channel=channel)
    chosen = load_bench(bench) if channel is None else with_channel(load_bench(bench), "")
    names = [measures] if isinstance(measures, str) else list(measures)
    return sweep_recording(recording, chosen, control, list(values), names, (start_s, end_s))
