"""The tiles of the XY graph, the histogram and the spectrogram."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg

from instruments.common.measures import numeric_names
from instruments.core import Samples, Waveform
from instruments.core.errors import suggest
from instruments.indicators.graphs import power_in_time
from panels import theme
from panels.formatting import title_of
from panels.front.plot.axes import round_up
from panels.front.view import View, fill
from panels.qt import QtCore
from panels.workbench import Workbench
from panels.xy_plot import XYPlot

MOST_POINTS = 4000
RANGE_DB = 60
# Further out, pyqtgraph cannot work out an axis.
LARGEST = 1e100


def _labelled(name: str, unit: str | None) -> str:
    return f"{name}, {unit}" if unit else name


class GraphView(View):
    refresh_ms = 200
    tile_size = (8, 6)

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.plot = XYPlot()
        fill(self, self.plot)

    def refresh(self) -> None:
        self.workbench.need_span(self, self.values["span_s"])
        for item in self.plot.getPlotItem().items:
            item.hide()
        problem = self.draw()
        self.plot.set_legend([(problem, theme.current().muted)] if problem else [])

    def draw(self) -> str:
        """Show the items that have something, or say why none has."""
        raise NotImplementedError

    def recent(self, port: str) -> Waveform | None:
        signal, now_s = self.input(port), self.workbench.now_s
        return None if signal is None else signal.between(now_s - self.values["span_s"], now_s)

    def measure(self, control: str, place: int) -> tuple[Samples, str] | str:
        """The recent values of the measure that a control names, with its label; or why there are none."""
        measures, now_s = self.input("measures"), self.workbench.now_s
        names = [] if measures is None else numeric_names(measures)
        if not names:
            return "No values yet."
        if (name := self.values[control].strip() or names[min(place, len(names) - 1)]) not in names:
            return f"No measure '{name}'. {suggest(name, names)}"
        values = measures.between(now_s - self.values["span_s"], now_s).column(name).astype(np.float64)
        return values, _labelled(title_of(name), measures.units.get(name))


class XYGraphView(GraphView):
    vi_ids = ("xy-graph",)

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.curve, self.dots = self.plot.add_curve(), pg.ScatterPlotItem(size=5, pen=None)
        self.plot.addItem(self.dots)

    def draw(self) -> str:
        x, y, colour = self.recent("x"), self.recent("y"), theme.current().trace(1)
        if x is not None and y is not None:
            x = x.between(y.start_s, y.until_s)
            if not len(x) or not len(y):
                return "No samples yet."
            points = np.array([x.samples[0], np.interp(x.time_s, y.time_s, y.samples[0])])
            self.curve.setData(*points[:, :: len(x) // MOST_POINTS + 1].clip(-LARGEST, LARGEST), pen=colour)
            self.curve.show()
            self.plot.set_labels(*(_labelled(it.channels[0], it.unit) for it in (x, y)))
            return ""
        if self.input("measures") is None:
            return "Wire both x and y, or measures."
        across, up = self.measure("x_measure", 0), self.measure("y_measure", 1)
        if isinstance(across, str) or isinstance(up, str):
            return across if isinstance(across, str) else str(up)
        known = np.abs(across[0]) + np.abs(up[0]) < LARGEST
        self.dots.setData(across[0][known], up[0][known], brush=colour)
        self.dots.show()
        self.plot.set_labels(across[1], up[1])
        return ""


class HistogramView(GraphView):
    vi_ids = ("histogram",)

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.bars = pg.PlotCurveItem(fillLevel=0)
        self.plot.addItem(self.bars)

    def draw(self) -> str:
        signal, colours = self.recent("signal"), theme.current()
        found = (
            self.measure("measure", 0)
            if signal is None
            else (signal.samples[0], _labelled(signal.channels[0], signal.unit))
        )
        if isinstance(found, str):
            return found
        if not len(values := found[0][np.abs(found[0]) < LARGEST]):
            return "No values yet."
        # Values that differ only by rounding could not be parted into bins.
        margin = 0.0 if np.ptp(values) > 1e-9 * np.abs(values).max() else 0.01 * abs(values[0]) or 0.5
        counts, edges = np.histogram(
            values, self.values["bins"], (values.min() - margin, values.max() + margin)
        )
        brush = theme.mix(colours.plot, colours.trace(1), 0.5)
        self.bars.setData(edges, counts, stepMode="center", pen=colours.trace(1), brush=brush)
        self.bars.show()
        self.plot.setRange(xRange=edges[[0, -1]], yRange=(0, round_up(counts.max())), padding=0)
        self.plot.set_labels(found[1], "count")
        return ""


class SpectrogramView(GraphView):
    vi_ids = ("spectrogram",)
    tile_size = (12, 5)

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.image = pg.ImageItem(axisOrder="row-major", colorMap=pg.colormap.get("viridis"))
        self.plot.addItem(self.image)
        self.plot.set_labels("s", "Hz")

    def draw(self) -> str:
        if (signal := self.recent("signal")) is None:
            return "No samples yet."
        hz, time_s, power = power_in_time(signal, self.values["segment_ms"] / 1000)
        if len(time_s) < 2 or not np.isfinite(power).any():
            return "Too few samples for this segment."
        top_hz, ago_s = min(self.values["highest_hz"], hz[-1]), time_s - self.workbench.now_s
        decibels = 10 * np.log10(np.clip(np.nan_to_num(power[: hz.searchsorted(top_hz) + 1]), 1e-30, LARGEST))
        top_db, step_s = 10 * np.ceil(decibels.max() / 10), time_s[1] - time_s[0]
        self.image.setImage(decibels, levels=(top_db - RANGE_DB, top_db))
        self.image.setRect(
            QtCore.QRectF(ago_s[0] - step_s / 2, -hz[1] / 2, step_s * len(time_s), hz[1] * len(decibels))
        )
        self.image.show()
        self.plot.setRange(xRange=(-self.values["span_s"], 0), yRange=(0, top_hz), padding=0)
        return ""
