"""Any block's input against its output, with its inner signals and what it measured."""

from __future__ import annotations

from dataclasses import replace

from instruments.core import Beats, Findings, Measures, Snapshot, Terminal, Waveform
from panels.front.plot import Lane, Trace, TracePlot
from panels.front.plot.lanes import GREY
from panels.front.view import View, fill
from panels.front.views.table import Tables
from panels.qt import QtWidgets
from panels.workbench import Workbench


def source_lead(snapshot: Snapshot) -> Waveform | None:
    """The channel that the bench analyses, as it came in."""
    for block in snapshot.bench.blocks.values():
        if block.is_source and (lead := snapshot.output(Terminal(block.id, "ecg"))) is not None:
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
        plot = self.plot
        plot.beats_origin = self._beats_origin()
        beats = self.workbench.snapshot.wires.get(plot.beats_origin) if plot.beats_origin else None
        lanes = [Lane(tuple(traces)) for traces in self._with_outputs(self._input_lanes())]
        plot.show_lanes(lanes, beats if isinstance(beats, Beats) else None)

    def _input_lanes(self) -> list[list[Trace]]:
        """A block that takes no waveform is shown against the source's."""
        traces = [self._trace(self.input(port), f"in: {port}", 0) for port in self.block.inputs]
        if traces and not any(traces):
            traces = [self._trace(source_lead(self.workbench.snapshot), "source", 0)]
        return [[trace] for trace in traces if trace]

    def _with_outputs(self, lanes: list[list[Trace]]) -> list[list[Trace]]:
        inputs = len(lanes)
        for number, port in enumerate(self.block.outputs):
            name, colour = (f"out: {port}", 1) if number == 0 else (port, 2)
            if (trace := self._trace(self.output(port), name, colour)) is None:
                continue
            if number == 0 and inputs and self.overlay.isChecked():
                lanes[0] = [trace, replace(lanes[0][0], colour=GREY)]
            elif port == "baseline" and inputs:
                lanes[0].append(trace)
            elif "threshold" in port and lanes:
                # A threshold means something only against the signal that it is compared with.
                lanes[-1].append(replace(trace, colour=3, dashed=True))
            else:
                lanes.append([trace])
        return lanes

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
