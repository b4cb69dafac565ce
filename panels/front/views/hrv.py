"""The tachogram, histogram, spectrum and Poincaré plot."""

from __future__ import annotations

import math
from typing import Any, NamedTuple, cast

import numpy as np
import pyqtgraph as pg

from instruments.core import Measures, Samples
from instruments.hrv import nonlinear
from instruments.hrv.spectrum import BANDS, lomb_spectrum, welch_spectrum
from panels import theme
from panels.formatting import format_number
from panels.front.beat_selection import BeatSelection
from panels.front.event_marks import EventMarks
from panels.front.plot.axes import round_up
from panels.front.view import View, fill
from panels.qt import Qt, QtWidgets
from panels.workbench import Workbench
from panels.xy_plot import XYPlot

RANGE_STEP_MS = 50.0
SHORTEST_TACHOGRAM_S = 30.0
DOT_PX, CROSS_PX, CLICK_REACH_PX = 4, 9, 12


class Intervals(NamedTuple):
    """The stretch that a plot shows. `nn_ms` is NaN where HRV left the interval out."""

    time_s: Samples
    rr_ms: Samples
    nn_ms: Samples
    now_s: float

    @classmethod
    def of(cls, measures: Measures | None, now_s: float, span_s: float) -> Intervals:
        if measures is None:
            return cls(np.empty(0), np.empty(0), np.empty(0), now_s)
        rows = measures.between(now_s - span_s, now_s)
        return cls(rows.time_s, rows.column("rr_ms"), rows.column("nn_ms"), now_s)

    @property
    def left_out(self) -> np.ndarray:
        return np.isfinite(self.rr_ms) & np.isnan(self.nn_ms)


def steady_range(values_ms: Samples) -> tuple[float, float]:
    """Round limits, so that the axis does not move with every beat."""
    known = values_ms[np.isfinite(values_ms)]
    low, high = (known.min(), known.max()) if len(known) else (700, 1000)
    return RANGE_STEP_MS * math.floor(low / RANGE_STEP_MS - 0.2), RANGE_STEP_MS * math.ceil(
        high / RANGE_STEP_MS + 0.2
    )


class IntervalPlot(QtWidgets.QWidget):
    """A plot under one line of figures. `draw` returns that line."""

    title = ""
    labels = ("", "")

    def __init__(self, beat_selection: BeatSelection) -> None:
        super().__init__()
        self.beat_selection, self.plot, self.figures = (
            beat_selection,
            XYPlot(*self.labels),
            QtWidgets.QLabel(),
        )
        self.figures.setContentsMargins(6, 0, 2, 0)
        self.figures.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
        fill(self, self.figures, self.plot)

    def add(self, item: Any) -> Any:
        self.plot.addItem(item)
        return item

    def show_intervals(self, intervals: Intervals) -> None:
        text = self.draw(intervals)
        self.figures.setFont(theme.current().font(0.85))
        self.figures.setText(text)
        self.figures.setToolTip(text)

    def draw(self, intervals: Intervals) -> str:
        raise NotImplementedError


class Tachogram(IntervalPlot):
    title, labels = "Tachogram", ("s", "RR, ms")

    def __init__(self, beat_selection: BeatSelection) -> None:
        super().__init__(beat_selection)
        self.line = self.add(pg.PlotCurveItem(connect="finite"))
        self.crosses = self.add(pg.ScatterPlotItem(symbol="x", size=CROSS_PX, pen=None))
        self.events = EventMarks(self.plot, cast(Workbench, beat_selection.parent()))
        self._shown = Intervals.of(None, 0, 0)
        self.plot.scene().sigMouseClicked.connect(self._go_to_beat)

    def draw(self, intervals: Intervals) -> str:
        self._shown, colours, left_out = intervals, theme.current(), intervals.left_out
        ago_s = intervals.time_s - intervals.now_s
        self.line.setData(ago_s, intervals.nn_ms, pen=pg.mkPen(colours.trace(0)), connect="finite")
        self.crosses.setData(ago_s[left_out], intervals.rr_ms[left_out], brush=colours.red)
        span_s = SHORTEST_TACHOGRAM_S * math.ceil(-ago_s.min(initial=-1) / SHORTEST_TACHOGRAM_S)
        self.plot.setRange(xRange=(-span_s, 0), yRange=steady_range(intervals.rr_ms), padding=0)
        self.events.draw(intervals.now_s)
        return f"{np.isfinite(intervals.nn_ms).sum()} NN, {left_out.sum()} left out (×)"

    def _go_to_beat(self, event: Any) -> None:
        box, shown = self.plot.getViewBox(), self._shown
        point, (s_per_px, ms_per_px) = box.mapSceneToView(event.scenePos()), box.viewPixelSize()
        off_px = np.hypot(
            (shown.time_s - shown.now_s - point.x()) / s_per_px, (shown.rr_ms - point.y()) / ms_per_px
        )
        if (off_px < CLICK_REACH_PX).any():
            self.beat_selection.go_to(float(shown.time_s[np.nanargmin(off_px)]))


class Histogram(IntervalPlot):
    title, labels = "Histogram", ("NN, ms", "count")

    def __init__(self, beat_selection: BeatSelection) -> None:
        super().__init__(beat_selection)
        self.bars = self.add(pg.PlotCurveItem(fillLevel=0))

    def draw(self, intervals: Intervals) -> str:
        counts, colour = nonlinear.histogram(intervals.nn_ms), theme.current().trace(0)
        brush = theme.mix(theme.current().plot, colour, 0.5)
        self.bars.setData(nonlinear.HISTOGRAM_EDGES_MS, counts, stepMode="center", pen=colour, brush=brush)
        top = round_up(max(counts.max(), 4))
        self.plot.setRange(xRange=steady_range(intervals.nn_ms), yRange=(0, top), padding=0)
        return "Bins of 1/128 s" if counts.any() else "No NN intervals yet"


class SpectrumPlot(IntervalPlot):
    title, labels = "HRV spectrum", ("Hz", "s²/Hz")

    def __init__(self, beat_selection: BeatSelection) -> None:
        super().__init__(beat_selection)
        self.bands = {
            name: self.add(pg.LinearRegionItem(BANDS[name][:2], movable=False, pen=pg.mkPen(None)))
            for name in ("lf", "hf")
        }
        self.names = {name: self.add(pg.TextItem(name.upper(), anchor=(0, 0))) for name in self.bands}
        self.welch, self.lomb = self.add(pg.PlotCurveItem()), self.add(pg.PlotCurveItem())

    def draw(self, intervals: Intervals) -> str:
        colours = theme.current()
        welch, lomb = (
            estimate(intervals.time_s, intervals.nn_ms) for estimate in (welch_spectrum, lomb_spectrum)
        )
        pens = pg.mkPen(colours.trace(0), width=2), pg.mkPen(colours.muted, style=Qt.PenStyle.DashLine)
        for curve, spectrum, pen in zip((self.welch, self.lomb), (welch, lomb), pens, strict=True):
            curve.setData(*((spectrum.hz, spectrum.density / 1e6) if spectrum else ([], [])), pen=pen)
        # VLF can dwarf the two bands that are read, so they alone set the height.
        peaks = [one.density[one.hz >= BANDS["lf"].low_hz].max() / 1e6 for one in (welch, lomb) if one]
        top = round_up(max([*peaks, 1e-4]) if peaks else 0.05)
        self.plot.setRange(xRange=(0, 0.42), yRange=(0, top), padding=0)
        for number, (name, region) in enumerate(self.bands.items(), start=1):
            shade = colours.trace(number).toRgb()
            shade.setAlpha(35)
            region.setBrush(shade)
            self.names[name].setColor(colours.trace(number))
            self.names[name].setPos(BANDS[name].low_hz, top)
        powers = welch.powers_ms2() if welch else {}
        if "hf" not in powers:
            span_s = np.ptp(intervals.time_s) if len(intervals.time_s) else 0.0
            return "Too short: HF needs 1 min" if span_s < BANDS["hf"].shortest_s else "Too few NN intervals"
        if "lf" not in powers:
            return f"HF {format_number(powers['hf'])} ms²; LF needs 2 min"
        return f"LF {format_number(powers['lf'])}, HF {format_number(powers['hf'])} ms²"


class Poincare(IntervalPlot):
    title, labels = "Poincaré plot", ("NN, ms", "next, ms")

    def __init__(self, beat_selection: BeatSelection) -> None:
        super().__init__(beat_selection)
        self.diagonal = self.add(pg.InfiniteLine(angle=45))
        self.dots = self.add(pg.ScatterPlotItem(size=DOT_PX, pen=None))
        self.ellipse = self.add(pg.PlotCurveItem(antialias=True))

    def draw(self, intervals: Intervals) -> str:
        colours, (now, following) = theme.current(), nonlinear.successive_pairs(intervals.nn_ms)
        sd1, sd2 = nonlinear.poincare_deviations(nonlinear.poincare_moments(intervals.nn_ms))
        self.diagonal.setPen(colours.border)
        self.dots.setData(now, following, brush=theme.mix(colours.plot, colours.trace(0), 0.7))
        limits = steady_range(intervals.nn_ms)
        self.plot.setRange(xRange=limits, yRange=limits, padding=0)
        if math.isnan(sd1):
            self.ellipse.clear()
            return "Too few NN intervals"
        angle = np.linspace(0, 2 * np.pi, 49)
        along, across = sd2 * np.cos(angle) / math.sqrt(2), sd1 * np.sin(angle) / math.sqrt(2)
        pen = pg.mkPen(colours.trace(1), width=2)
        self.ellipse.setData(now.mean() + along + across, following.mean() + along - across, pen=pen)
        return f"SD1 {format_number(sd1)}, SD2 {format_number(sd2)} ms"


PLOTS = {"tachogram": Tachogram, "histogram": Histogram, "spectrum": SpectrumPlot, "poincare": Poincare}


class HrvPlotView(View):
    vi_ids = ("hrv-plot",)
    tile_size = (6, 5)
    refresh_ms = 1000

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.shown: IntervalPlot = PLOTS[self.values["plot"]](self.beat_selection)
        self._column = fill(self, self.shown)

    @property
    def caption(self) -> str:
        return self.block.title or PLOTS[self.values["plot"]].title

    def refresh(self) -> None:
        values = self.values
        if type(self.shown) is not (kind := PLOTS[values["plot"]]):
            self.shown.hide()
            self.shown.deleteLater()
            self.shown = kind(self.beat_selection)
            self._column.addWidget(self.shown)
        self.shown.show_intervals(
            Intervals.of(self.input("measures"), self.workbench.now_s, values["span_s"])
        )


class FullHrvView(View):
    """All four plots."""

    vi_ids = ("hrv-full",)
    tile_size = (12, 10)
    refresh_ms = 1000

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.plots = [kind(self.beat_selection) for kind in PLOTS.values()]
        grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        for at, plot in enumerate(self.plots):
            plot.setMinimumHeight(130)
            grid.addWidget(plot, *divmod(at, 2))

    def refresh(self) -> None:
        intervals = Intervals.of(self.output("measures"), self.workbench.now_s, self.values["window_s"])
        for plot in self.plots:
            plot.show_intervals(intervals)
