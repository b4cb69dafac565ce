"""A look at one wire, without adding a block for it."""

from __future__ import annotations

import numpy as np

from instruments.core import Beats, Findings, Measures, Terminal, Waveform
from panels.controls import plain_label
from panels.formatting import format_number
from panels.front.plot import TracePlot, lanes_of
from panels.front.table_model import WireTable
from panels.front.view import LiveWidget, fill
from panels.front.views.signals import source_lead
from panels.qt import QtCore, QtGui, QtWidgets
from panels.workbench import Workbench

SPECTRUM_S = 8.0


class Probe(LiveWidget):
    """`terminal` is either end of the wire. It stays on that output whatever is rewired."""

    refresh_ms = provisional_refresh_ms = 60

    def __init__(self, workbench: Workbench, terminal: Terminal | str) -> None:
        from panels.front.views.spectrum import SpectrumPlot

        super().__init__(workbench)
        terminal = Terminal.of(terminal)
        block = workbench.bench.blocks.get(terminal.block)
        is_output = block is not None and terminal.port in block.outputs
        self.terminal = terminal if is_output else workbench.bench.wires.get(terminal, terminal)
        self.plot, self.spectrum, self.table = TracePlot(workbench), SpectrumPlot(), WireTable(workbench)
        self.summary = plain_label(muted=True, wrap=True)
        self.summary.setMargin(4)
        self.pages = QtWidgets.QTabWidget()
        self.pages.setDocumentMode(True)
        self.pages.setTabBarAutoHide(True)
        self.pages.currentChanged.connect(self.refresh_if_shown)
        self._kind: type | None = None
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QtGui.QPalette.ColorRole.Base)
        fill(self, self.pages, self.summary).setStretch(0, 1)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(540, 280)

    def refresh(self) -> None:
        snapshot, now_s = self.workbench.snapshot, self.workbench.now_s
        wire, block = snapshot.output(self.terminal), self.workbench.bench.blocks.get(self.terminal.block)
        self.setWindowTitle(f"Probe: {block.caption if block else self.terminal.block}, {self.terminal.port}")
        if type(wire) is not self._kind:
            self._kind = type(wire)
            self._choose_pages(wire)
        page = self.pages.currentWidget()
        if page is self.table:
            self.table.show_wire(wire)
        elif page is self.spectrum:
            self.spectrum.show_signals({"": wire}, now_s, SPECTRUM_S)
        elif isinstance(wire, Beats):
            self.plot.beats_origin = self.terminal
            self.plot.show_lanes(lanes_of({"": source_lead(snapshot)}), wire)
        else:
            status = snapshot.statuses.get(self.terminal.block)
            why = "Its block has been deleted." if block is None else status.message if status else ""
            self.plot.message = f"Nothing is on this wire. {why}"
            self.plot.show_lanes(lanes_of({"": wire}))
        self.summary.setText(describe(wire, now_s - self.plot.span_s, now_s))

    def _choose_pages(self, wire: object) -> None:
        pages: dict[str, QtWidgets.QWidget] = {}
        if not isinstance(wire, Measures | Findings):
            pages["Trace"] = self.plot
        if wire is not None:
            pages |= {"Spectrum": self.spectrum} if isinstance(wire, Waveform) else {"Table": self.table}
        with QtCore.QSignalBlocker(self.pages):
            self.pages.clear()
            for name, page in pages.items():
                self.pages.addTab(page, name)


def describe(wire: object, from_s: float, to_s: float) -> str:
    if isinstance(wire, Waveform):
        count, samples = len(wire.channels), wire.between(from_s, to_s).samples
        known, unit = samples[np.isfinite(samples)], wire.unit or "(unit unknown)"
        size = f" · {format_number(known.min())} to {format_number(known.max())} {unit}" if len(known) else ""
        return f"Waveform · {count} channel{'s' * (count > 1)} · {wire.fs:g} Hz{size}"
    if isinstance(wire, Beats):
        labels, counts = np.unique(wire.columns.get("label", []), return_counts=True)
        return " · ".join([f"Beats · {len(wire)}", *map("{} {}".format, counts, labels)])
    return "" if wire is None else type(wire).__name__
