"""A sweep's settings, progress, plot and table."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg

from instruments.core import EcgLabError, Samples
from instruments.sweep import Sweep
from panels import theme
from panels.controls import plain_label
from panels.formatting import format_number, format_time, title_of
from panels.front.table_model import TableData, WireTable
from panels.front.view import View, fill
from panels.front.views.sweep.job import SweepJob
from panels.front.views.sweep.settings import SweepSettings
from panels.qt import Qt, QtCore, QtWidgets
from panels.workbench import Workbench
from panels.xy_plot import XYPlot

# Measures of one unit share a plot. Any further units are in the table only.
MOST_PLOTS = 2
SYMBOLS = {"o": "●", "s": "■", "t1": "▲", "d": "◆"}
CLICK_REACH_PX = 20


def places_of(sweep: Sweep) -> Samples:
    """Along the x axis: the values, or for choices 0, 1, 2 and so on."""
    are_numbers = not any(isinstance(value, str | bool) for value in sweep.values)
    return np.array(sweep.values if are_numbers else range(len(sweep.values)), np.float64)


def _shown(value: object) -> str:
    return (
        ("off", "on")[value]
        if isinstance(value, bool)
        else f"{value:g}"
        if isinstance(value, float)
        else str(value)
    )


class SweepView(View):
    vi_ids = ("sweep",)
    tile_size = (24, 8)
    refresh_ms = 1000

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.job, self.settings = SweepJob.of(workbench, block_id), SweepSettings(self)
        self.button, self.progress = QtWidgets.QPushButton(), QtWidgets.QProgressBar()
        self.button.clicked.connect(self._start_or_cancel)
        self.settings.row.addWidget(self.button)
        self.progress.setFixedHeight(self.fontMetrics().height())
        self.message = plain_label(muted=True, wrap=True)
        self.plots, self.table = [XYPlot() for _ in range(MOST_PLOTS)], WireTable(workbench)
        self.table.clicked.connect(self._row_clicked)
        self._drawn: object = None
        results = QtWidgets.QHBoxLayout()
        for plot in self.plots:
            plot.scene().sigMouseClicked.connect(partial(self._plot_clicked, plot))
            results.addWidget(plot, 3)
        results.addWidget(self.table, 2)
        fill(self, self.settings, self.progress, self.message).addLayout(results, 1)
        self.job.changed.connect(self.refresh_if_shown)

    def _on_edit(self) -> None:
        self.refresh_if_shown()

    def refresh(self) -> None:
        job, result = self.job, self.job.result
        self.settings.refresh()
        self.button.setText("Sweep" if job.share is None else "Cancel")
        self.progress.setVisible(job.share is not None)
        self.progress.setValue(round(100 * (job.share or 0)))
        self.message.setVisible(job.share is None)
        self.message.setText(f"⚠ {job.error}" if job.error else self._about(result))
        if (wanted := (result, self._present_value(), theme.current().name)) != self._drawn:
            self._drawn = wanted
            self._draw(result)

    def set_to(self, row: int) -> None:
        """Give the swept control the value of this row."""
        if (result := self.job.result) is not None:
            block_id, _, name = result.control.partition(".")
            try:
                tuned = self.workbench.bench.set(block_id, **{name: result.values[row]})
                self.workbench.edit(f"Tune {tuned.blocks[block_id].caption}", tuned)
            except EcgLabError as error:
                self.workbench.notice.emit(str(error))

    def _about(self, result: Sweep | None) -> str:
        if result is None:
            return "Choose a control, a range and measures. It covers the chosen interval, or the run."
        stale = "The bench or the run has changed since. " if self.job.is_stale else ""
        failed = (
            f" At {_shown(value)}, {it}"
            for value, it in zip(result.values, result.problems, strict=True)
            if it
        )
        covered = f"From {format_time(result.start_s)} to {format_time(result.end_s)}."
        return f"{stale}{covered} Click a point or a row to set the control.{next(failed, '')}"

    def _present_value(self) -> object:
        block_id, _, name = (self.job.result.control if self.job.result else "").partition(".")
        block = self.workbench.bench.blocks.get(block_id)
        return None if block is None else block.values.get(name)

    def _draw(self, result: Sweep | None) -> None:
        units = list(dict.fromkeys(result.units[name] for name in result.measures)) if result else []
        for place, plot in enumerate(self.plots):
            plot.clear()
            plot.setVisible(place < max(len(units), 1))
        self.table.setVisible(result is not None)
        if result is None:
            return
        x, colours, present = places_of(result), theme.current(), self._present_value()
        is_list = isinstance(result.values[0], str | bool)
        for plot, unit in zip(self.plots, units, strict=False):
            names, legend = [name for name in result.measures if result.units[name] == unit], []
            for number, (name, (symbol, sign)) in enumerate(zip(names, SYMBOLS.items(), strict=False)):
                colour, y = colours.trace(number + 1), result.measures[name]
                plot.add_curve().setData(x, y, pen=None if is_list else colour, connect="finite")
                known = np.isfinite(y)
                plot.addItem(
                    pg.ScatterPlotItem(x[known], y[known], symbol=symbol, size=8, pen=None, brush=colour)
                )
                legend.append((f"{sign} {self._title(name, result)}", colour))
            if isinstance(present, float | int) and not is_list:
                line = pg.InfiniteLine(present, pen=pg.mkPen(colours.muted, style=Qt.PenStyle.DashLine))
                plot.addItem(line, ignoreBounds=True)
            plot.getAxis("bottom").setTicks(
                [list(enumerate(map(_shown, result.values)))] if is_list else None
            )
            plot.set_labels(" ".join([result.control, result.units[result.control]]), unit)
            plot.set_legend(legend)
        headers = [f"{self._title(name, result)} {result.units[name]}".rstrip() for name in result.measures]
        rows = zip(result.values, *result.measures.values(), strict=True)
        lines = [
            [_shown(value), *(format_number(it, 2 if 1 <= abs(it) < 1000 else None) for it in row)]
            for value, *row in rows
        ]
        self.table.show_wire(TableData.of(["Value", *headers], lines))
        if present in result.values:
            self.table.selectRow(result.values.index(present))

    def _title(self, measure: str, result: Sweep) -> str:
        """Where one measure of several blocks is compared, the block's name is enough."""
        block_id, _, name = measure.rpartition(".")
        if (block := self.workbench.bench.blocks.get(block_id)) is None:
            return title_of(name)
        alike = len(result.measures) > 1 and all(it.endswith(f".{name}") for it in result.measures)
        return block.caption if alike else f"{block.caption}: {title_of(name)}"

    def _start_or_cancel(self) -> None:
        self.settings.commit()
        self.job.start(self.values) if self.job.share is None else self.job.cancel()

    def _row_clicked(self, index: QtCore.QModelIndex) -> None:
        self.set_to(index.row())

    def _plot_clicked(self, plot: XYPlot, event: Any) -> None:
        if self.job.result is not None and event.button() == Qt.MouseButton.LeftButton:
            box = plot.getViewBox()
            off_px = (
                np.abs(places_of(self.job.result) - box.mapSceneToView(event.scenePos()).x())
                / box.viewPixelSize()[0]
            )
            if off_px.min() < CLICK_REACH_PX:
                self.set_to(int(off_px.argmin()))
