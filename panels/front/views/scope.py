"""The scope's tile."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from instruments.core import Terminal, Waveform
from panels.front.plot import Lane, Trace, TracePlot, lanes_of
from panels.front.plot.lanes import GREY
from panels.front.view import View, fill
from panels.workbench import Workbench


def repeated(held: Waveform, from_s: float, to_s: float) -> Waveform:
    """A held screen, over and over: in its own place at its own time, and standing still under a sweep."""
    at = np.arange(math.floor(from_s * held.fs), math.ceil(to_s * held.fs))
    return replace(held, samples=held.samples[:, (at - held.start) % len(held)], start=int(at[0]))


def _with_ghost(lane: Lane, ghost: Waveform, channel: int) -> Lane:
    if channel >= len(ghost.channels):
        return lane
    return Lane((*lane.traces, Trace(ghost, "" if channel else "held", channel, GREY)))


class ScopeView(View):
    vi_ids = ("scope",)
    tile_size = (12, 5)
    can_hold = True

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.plot = TracePlot(workbench)
        self.plot.zoomed.connect(self._keep_span)
        fill(self, self.plot)

    def refresh(self) -> None:
        plot, values, feed = self.plot, self.values, self.workbench.snapshot.feed
        plot.span_s, plot.full_scale = values["span_s"], values["height"]
        plot.sweep, plot.paper = values["mode"] == "sweep", values["grid"] == "paper"
        plot.wave_marks, plot.sample_dots = values["wave_marks"], values["sample_dots"]
        plot.beats_origin = self.workbench.bench.wires.get(Terminal(self.block_id, "beats"))
        signal = self.input("signal")
        annotated = feed is not None and values["reference"] and plot.beats_origin is not None
        if feed is not None and signal is not None:
            plot.beat_lane = feed.lead if signal.channels == feed.signal.channels else 0
        lanes = lanes_of(self.named_inputs("signal", "overlay", "overlay_2"))
        if self.held is not None:
            ghost = repeated(self.held, self.workbench.now_s - plot.span_s - 1, self.workbench.now_s)
            lanes = [_with_ghost(lane, ghost, channel) for channel, lane in enumerate(lanes)]
        plot.show_lanes(lanes, self.input("beats"), feed.reference if feed and annotated else None)

    def frozen(self) -> Waveform | None:
        if (signal := self.input("signal")) is None:
            return None
        until_s = min(self.workbench.now_s, signal.until_s)
        screen = signal.between(until_s - self.plot.span_s, until_s)
        return screen.with_samples(screen.samples.copy()) if len(screen) else None

    def _keep_span(self, span_s: float) -> None:
        self.set_controls((self.block_id, "zoom"), span_s=span_s)
