"""The average beat, in a band of one standard deviation."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg

from panels import theme
from panels.front.view import View, fill
from panels.workbench import Workbench
from panels.xy_plot import XYPlot


class AverageBeatView(View):
    vi_ids = ("average-beat",)
    tile_size = (8, 6)
    refresh_ms = 400

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.plot = XYPlot()
        self._edges = [pg.PlotCurveItem(), pg.PlotCurveItem()]
        self._band = pg.FillBetweenItem(*self._edges)
        self.plot.addItem(self._band)
        self.curve = self.plot.add_curve()
        fill(self, self.plot)

    def refresh(self) -> None:
        average, spread, beats, colours = (
            self.output("average"),
            self.output("spread"),
            self.input("beats"),
            theme.current(),
        )
        before_s, after_s = self.values["before_ms"] / 1000, self.values["after_ms"] / 1000
        drawn = average is not None and spread is not None and beats is not None
        time_s = (
            beats.before(min(self.workbench.now_s, average.until_s - after_s)).time_s
            if drawn
            else np.empty(0)
        )
        for item in (self.curve, self._band):
            item.setVisible(len(time_s) > 0)
        if not len(time_s):
            self.plot.set_legend([("No beat yet", colours.muted)])
            return
        mean, sd = (it.between(time_s[-1] - before_s, time_s[-1] + after_s) for it in (average, spread))
        ms = 1000 * (mean.time_s - time_s[-1])
        self.curve.setData(ms, mean.samples[0], pen=colours.trace(0))
        for edge, side in zip(self._edges, (-1, 1), strict=True):
            edge.setData(ms, mean.samples[0] + side * sd.samples[0])
        self._band.setBrush(theme.mix(colours.plot, colours.trace(1), 0.35))
        self.plot.set_labels("ms from R", average.unit or "unit unknown")
        self.plot.set_legend([("― average", colours.trace(0)), ("■ ± 1 SD", colours.trace(1))])
