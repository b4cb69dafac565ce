"""Sweeping a control over a recording, for the window, the command and Python alike."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from daq.recording import Recording
from instruments.core import Bench
from instruments.sweep import Sweep, run_sweep


def sweep_recording(
    recording: Recording,
    bench: Bench,
    control: str,
    values: Sequence[object],
    measures: Sequence[str],
    span_s: tuple[float | None, float | None] = (None, None),
    progress: Callable[[float], None] = lambda share: None,
) -> Sweep:
    """`progress` is told the share that is done, and may raise to cancel."""
    first, stop = recording.span(*span_s)

    def stepped(time_s: float) -> None:
        progress((time_s * recording.fs - first) / (stop - first))

    return run_sweep(bench, recording.feeds(*span_s), control, values, measures, stepped)
