"""The scope's tile."""

from __future__ import annotations

from instruments.core import Terminal
from panels.front.plot import TracePlot, lanes_of
from panels.front.view import View, fill
from panels.workbench import Workbench


class ScopeView(View):
    vi_ids = ("scope",)
    tile_size = (12, 5)

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.plot = TracePlot(workbench)
        self.plot.zoomed.connect(self._keep_span)
        fill(self, self.plot)

    def refresh(self) -> None:
        plot, values, feed = self.plot, self.values, self.workbench.snapshot.feed
        plot.span_s, plot.full_scale = values["span_s"], values["height"]
        plot.sweep, plot.paper = values["mode"] == "sweep", values["grid"] == "paper"
        plot.wave_marks = values["wave_marks"]
        plot.beats_origin = self.workbench.bench.wires.get(Terminal(self.block_id, "beats"))
        signal = self.input("signal")
        annotated = feed is not None and values["reference"] and plot.beats_origin is not None
        if feed is not None and signal is not None:
            plot.beat_lane = feed.lead if signal.channels == feed.signal.channels else 0
        lanes = lanes_of(self.named_inputs("signal", "overlay", "overlay_2"))
        plot.show_lanes(lanes, self.input("beats"), feed.reference if feed and annotated else None)

    def _keep_span(self, span_s: float) -> None:
        self.set_controls((self.block_id, "zoom"), span_s=span_s)
