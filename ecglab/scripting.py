"""Building and plotting a bench from Python, without Qt."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ecglab.shipped import load_all_vis
from instruments.analysis import Analysis
from instruments.core import VI, Bench, Terminal, UsageError, Waveform
from instruments.core.registry import register

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_LABELS = 60
_BLOCK_SPACING = 240.0


def chain(*vis: str | type[VI]) -> Bench:
    """A source and then these VIs, each input wired to the latest output of its type.

    A block's id is that of its VI. A detector's or filter's inner signals are passed over.

    Args:
        *vis: Each is the id of a VI, or a VI class, which is then registered.

    Examples:
        >>> list(ecglab.chain("median-baseline", "so-chan", "hrv").blocks)
        ['source', 'median-baseline', 'so-chan', 'hrv']
    """
    load_all_vis()
    bench = Bench(name="chain").add("source", "source")
    latest: dict[type, Terminal] = {Waveform: Terminal("source", "ecg")}
    for vi in vis:
        if not (isinstance(vi, str) or (isinstance(vi, type) and issubclass(vi, VI))):
            raise UsageError(
                f"chain takes VIs, not {type(vi).__name__}. Give each id or class as an argument."
            )
        vi_id = vi if isinstance(vi, str) else register(vi).id
        name = bench.free_id(vi_id)
        bench = bench.add(name, vi_id).update(name, position=(_BLOCK_SPACING * len(bench.blocks), 0.0))
        for port, declared in bench.blocks[name].inputs.items():
            if port in ("leads", "reference"):
                bench = bench.connect(Terminal("source", port), Terminal(name, port))
            elif declared.type in latest and not declared.optional:
                bench = bench.connect(latest[declared.type], Terminal(name, port))
            elif not declared.optional:
                raise UsageError(
                    f"{vi_id} needs {declared.type.__name__}. Put a VI that gives them before it."
                )
        for place, (port, declared) in reversed(list(enumerate(bench.blocks[name].outputs.items()))):
            if place == 0 or declared.type is not Waveform:
                latest[declared.type] = Terminal(name, port)
    return bench


def plot(
    analysis: Analysis, *outputs: str, start_s: float | None = None, end_s: float | None = None
) -> Figure:
    """A Matplotlib figure with one row for each waveform, and the beats marked.

    Args:
        analysis: From `analyze`, with `keep_waveforms=True`.
        *outputs: The waveforms, each as BLOCK.PORT. With none, the first is drawn.
        start_s: The left edge, in seconds.
        end_s: The right edge, in seconds.

    Examples:
        >>> result = ecglab.analyze(ecglab.simulate(6), bench="platform", keep_waveforms=True)
        >>> ecglab.plot(result, "source.ecg", "denoise.filtered").savefig("stages.png")
    """
    from matplotlib.figure import Figure

    if not isinstance(analysis, Analysis):
        raise UsageError(f"plot takes an analysis, not {type(analysis).__name__}. Give what analyze returns.")
    traces = {str(end): wire for end, wire in analysis.snapshot.wires.items() if isinstance(wire, Waveform)}
    if not traces:
        raise UsageError("This analysis kept no waveforms. Call analyze with keep_waveforms=True.")
    names = outputs or tuple(traces)[:1]
    span = (analysis.start_s if start_s is None else start_s, analysis.end_s if end_s is None else end_s)
    beats = analysis.beats.between(*span)
    figure = Figure(figsize=(10, 0.6 + 1.9 * len(names)), layout="constrained")
    for axes, name in zip(figure.subplots(len(names), sharex=True, squeeze=False)[:, 0], names, strict=True):
        if name not in traces:
            raise UsageError(f"There is no waveform '{name}'. Choose from: {', '.join(traces)}.")
        trace = traces[name].between(*span)
        axes.plot(trace.time_s, trace.samples.T, linewidth=0.8)
        axes.set_ylabel(f"{name} ({trace.unit})" if trace.unit else name, parse_math=False)
        heights = (
            np.interp(beats.time_s, trace.time_s, trace.samples[0]) if len(trace) else beats.time_s * np.nan
        )
        axes.plot(beats.time_s, heights, ".", color="crimson")
        if "label" in beats.columns and len(beats) <= MOST_LABELS:
            for time_s, height, label in zip(beats.time_s, heights, beats.labels, strict=True):
                axes.annotate(label, (time_s, height), (4, 0), textcoords="offset points", fontsize=8)
    figure.axes[-1].set_xlabel("Time (s)")
    return figure
