"""A linear filter's magnitude, phase and impulse response."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg

from instruments.core import EcgLabError
from instruments.filters.response import Response, response_of
from panels import theme
from panels.controls import plain_label
from panels.front.view import View, fill
from panels.qt import QtWidgets
from panels.workbench import Workbench
from panels.xy_plot import XYPlot

RANGE_DB = 80
MOST_POINTS, MOST_DOTS = 1500, 120
LOWEST_HZ = 0.02
# A filter that acts below this is drawn on a logarithmic axis, or its edge would lie in the first pixels.
LOGARITHMIC_BELOW_HZ = 3.0


class FilterResponseView(View):
    vi_ids = (
        *("high-pass", "low-pass", "band-pass", "notch", "moving-average", "savitzky-golay-filter"),
        *("fir", "coefficient-filter", "derivative", "delay"),
    )
    tile_size = (16, 5)
    refresh_ms = 500

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.response: Response | None = None
        self._shown: object = None
        self.plots = [
            XYPlot("Hz", "Magnitude, dB"),
            XYPlot("Hz", "Phase, degrees"),
            XYPlot("ms", "Impulse response"),
        ]
        self.curves = [plot.add_curve() for plot in self.plots]
        self.dots = pg.ScatterPlotItem(size=4, pen=None)
        self.plots[2].addItem(self.dots)
        self.message = plain_label(muted=True, wrap=True)
        row = QtWidgets.QHBoxLayout()
        for plot in self.plots:
            row.addWidget(plot, 3 if plot is self.plots[0] else 2)
        fill(self, self.message).addLayout(row, 1)

    def refresh(self) -> None:
        signal, values = self.input("signal"), self.values
        if (wanted := (None if signal is None else signal.fs, values, theme.current().name)) == self._shown:
            return
        self._shown, self.response, problem = wanted, None, "Wire a signal: the response depends on its rate."
        if signal is not None:
            try:
                self.response, problem = response_of(self.block.required_vi(), values, signal.fs), ""
            except EcgLabError as error:
                problem = str(error)
        self.message.setText(problem)
        self.message.setVisible(bool(problem))
        for item in (*self.curves, self.dots):
            item.setVisible(not problem)
        if self.response is not None:
            self._draw(self.response)

    def _draw(self, response: Response) -> None:
        hz, colour = response.hz, theme.current().trace(1)
        decibels = 20 * np.log10(np.maximum(response.gain, 1e-12))
        slow = decibels[hz < LOGARITHMIC_BELOW_HZ]
        logarithmic = bool(slow.max() > -1 and np.ptp(slow) > 6 and self.block.vi_id != "derivative")
        spacing = np.geomspace if logarithmic else np.linspace
        wanted_hz = spacing(max(LOWEST_HZ, hz[1]) if logarithmic else 0, hz[-1], MOST_POINTS)
        # With the deepest point, which a notch has between any others.
        at = np.union1d(hz.searchsorted(wanted_hz).clip(0, len(hz) - 1), [1 + decibels[1:].argmin()])
        x, top = np.log10(hz[at]) if logarithmic else hz[at], 10 * np.floor(decibels.max() / 10 + 0.05) + 10
        ranges = ((top - RANGE_DB, top), (-195, 195))
        for plot, curve, y, y_range in zip(
            self.plots, self.curves, (decibels, response.phase_deg), ranges, strict=False
        ):
            plot.getAxis("bottom").setLogMode(logarithmic)
            curve.setData(x, y[at], pen=colour, connect="finite")
            plot.setRange(xRange=(x[0], x[-1]), yRange=y_range, padding=0)
        self.plots[1].getAxis("left").setTickSpacing(90, 90)
        self.curves[2].setData(1000 * response.time_s, response.impulse, pen=colour)
        dotted = slice(None if len(response.impulse) <= MOST_DOTS else 0)
        self.dots.setData(1000 * response.time_s[dotted], response.impulse[dotted], brush=colour)
