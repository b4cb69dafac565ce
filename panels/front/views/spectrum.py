"""The spectrum's tile."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
import pyqtgraph as pg

from instruments.core import Samples, Waveform
from instruments.indicators.spectrum import power_density
from panels import theme
from panels.front.plot.axes import round_up
from panels.front.plot.lanes import GREY
from panels.front.plot.marks import trace_colour
from panels.front.view import View, fill
from panels.qt import Qt
from panels.workbench import Workbench
from panels.xy_plot import XYPlot

RANGE_DB = 80
STEP_DB = 10


class SpectrumPlot(XYPlot):
    def __init__(self) -> None:
        super().__init__()
        self.ghost, self.curves = self.add_curve(), [self.add_curve() for _ in range(2)]

    def show_signals(
        self,
        signals: Mapping[str, Waveform | None],
        now_s: float,
        span_s: float,
        highest_hz: float = math.inf,
        decibels: bool = True,
        held: Waveform | None = None,
    ) -> None:
        colours = theme.current()
        present = {name: signal for name, signal in signals.items() if signal is not None}
        spectra = [
            _spectrum(it.between(now_s - span_s, now_s), highest_hz, decibels) for it in present.values()
        ]
        styles = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine)
        for index, curve in enumerate(self.curves):
            hertz, power = spectra[index] if index < len(spectra) else ([], [])
            curve.setData(hertz, power, pen=pg.mkPen(colours.trace(index), style=styles[index]))
        legend = [
            (f"{line} {name}", colours.trace(at))
            for at, (line, name) in enumerate(zip(("―", "- -"), present, strict=False))
            if name
        ]
        self.ghost.setVisible(held is not None)
        if held is not None:
            spectra.append(_spectrum(held, highest_hz, decibels))
            self.ghost.setData(*spectra[-1], pen=pg.mkPen(trace_colour(GREY)))
            legend.append(("― held", colours.muted))
        self.set_legend(legend)
        if not present or not any(len(power) for _, power in spectra):
            return
        first = next(iter(present.values()))
        unit = "mV" if first.millivolts_per_unit else first.unit or "unit"
        self.set_labels("Hz", f"dB {unit}²/Hz" if decibels else f"{unit}²/Hz")
        peak = max(float(power.max()) for _, power in spectra if len(power))
        top = STEP_DB * math.ceil(peak / STEP_DB) if decibels else round_up(peak)
        right_hz = min(highest_hz, max(it.fs for it in (*present.values(), held or first)) / 2)
        self.setRange(xRange=(0, right_hz), yRange=(top - RANGE_DB if decibels else 0, top), padding=0)


def _spectrum(signal: Waveform, highest_hz: float, decibels: bool) -> tuple[Samples, Samples]:
    hertz, power = power_density(signal)
    shown = (hertz <= highest_hz) & np.isfinite(power)
    power = np.maximum(power[shown] * (signal.millivolts_per_unit or 1.0) ** 2, 1e-30)
    return hertz[shown], 10 * np.log10(power) if decibels else power


class SpectrumView(View):
    vi_ids = ("spectrum",)
    tile_size = (10, 6)
    refresh_ms = 250
    can_hold = True

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.plot = SpectrumPlot()
        fill(self, self.plot)

    def refresh(self) -> None:
        values, signals = self.values, self.named_inputs("signal", "overlay")
        decibels = values["scale"] == "dB"
        self.workbench.need_span(self, values["span_s"])
        self.plot.show_signals(
            signals, self.workbench.now_s, values["span_s"], values["highest_hz"], decibels, self.held
        )

    def frozen(self) -> Waveform | None:
        signal, now_s = self.input("signal"), self.workbench.now_s
        return None if signal is None else signal.between(now_s - self.values["span_s"], now_s) or None
