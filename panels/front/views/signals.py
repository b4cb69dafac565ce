"""Any block's input against its output, with its inner signals and what it measured."""

from __future__ import annotations

from dataclasses import replace

from instruments.core import Beats, Findings, Measures, Snapshot, Terminal, Waveform
from panels.front.plot import Lane, Trace, TracePlot
from panels.front.view import View, fill
from panels.front.views.table import Tables
from panels.qt import QtWidgets
from panels.workbench import Workbench

GREY = -1


def source_lead(snapshot: Snapshot) -> Waveform | None:
    """The channel that the bench analyses, as it came in."""
    for block in snapshot.bench.blocks.values():
        if block.vi_id == "source" and (lead := snapshot.output(Terminal(block.id, "ecg"))) is not None:
            return lead
    return None if snapshot.feed is None else snapshot.feed.signal.channel(snapshot.feed.lead)


class SignalsView(View):
    tile_size = (12, 6)

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.plot = TracePlot(workbench)
        self.plot.same_gain = False
        self.plot.setMinimumHeight(90)
        self.overlay = QtWidgets.QCheckBox("Lay the output over the input")
        self.overlay.toggled.connect(self.refresh_if_shown)
        self.tables = Tables(workbench, self._results)
        column = fill(self, self.overlay, self.plot, self.tables)
        column.setStretch(1, 3)
        column.setStretch(2, 2)
        firsts = [next(iter(ports.values()), None) for ports in (self.block.inputs, self.block.outputs)]
        self.overlay.setVisible(all(port is not None and port.type is Waveform for port in firsts))
        self.tables.setVisible(bool(self._results()))

    def refresh(self) -> None:
        block, plot = self.block, self.plot
        plot.beats_origin = self._beats_origin()
        beats = self.workbench.snapshot.wires.get(plot.beats_origin) if plot.beats_origin else None
        lanes = [
            [trace] for port in block.inputs if (trace := self._trace(self.input(port), f"in: {port}", 0))
        ]
        inputs = len(lanes)
        if not lanes and block.inputs and (lead := source_lead(self.workbench.snapshot)) is not None:
            lanes.append([Trace(lead, "source")])
        for number, port in enumerate(block.outputs):
            main = number == 0
            if not (
                trace := self._trace(self.output(port), f"out: {port}" if main else port, 1 if main else 2)
            ):
                continue
            if main and inputs and self.overlay.isChecked():
                lanes[0] = [trace, replace(lanes[0][0], colour=GREY)]
            elif port == "baseline" and inputs:
                lanes[0].append(trace)
            elif "threshold" in port and len(lanes) > max(inputs, 1):
                # A threshold means something only against the signal that it is compared with.
                lanes[-1].append(replace(trace, colour=2 + len(lanes[-1])))
            else:
                lanes.append([trace])
        plot.show_lanes([Lane(tuple(lane)) for lane in lanes], beats if isinstance(beats, Beats) else None)

    def _trace(self, wire: object, name: str, colour: int) -> Trace | None:
        """Of several channels, the one that the bench analyses."""
        feed = self.workbench.snapshot.feed
        if not isinstance(wire, Waveform) or feed is None:
            return None
        lead = feed.signal.channels[feed.lead]
        channel = wire.channels.index(lead) if lead in wire.channels else 0
        return Trace(
            wire, f"{name} ({wire.channels[channel]})" if len(wire.channels) > 1 else name, channel, colour
        )

    def _beats_origin(self) -> Terminal | None:
        """The block's own beats, or else those that it is given."""
        block, feeding = self.block, self.workbench.bench.feeding(self.block_id)
        own = [Terminal(block.id, name) for name, port in block.outputs.items() if port.type is Beats]
        given = [feeding.get(name) for name, port in block.inputs.items() if port.type is Beats]
        return next(iter(own + given), None)

    def _results(self) -> list[object]:
        ports = self.block.outputs.items()
        return [self.output(name) for name, port in ports if port.type in (Measures, Findings)]
