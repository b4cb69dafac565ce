"""One measure in large figures."""

from __future__ import annotations

import numpy as np

from instruments.core import Measures
from instruments.core.errors import suggest
from panels import theme
from panels.formatting import format_number, title_of
from panels.front.current_values import latest, measure_names
from panels.front.plot.lines import draw_line
from panels.front.view import PaintedView, paint_message
from panels.qt import Qt, QtCore, QtGui

TREND_S = 60.0
MIN_TREND_PX = 60
# From this height, in lines of text, the trend goes under the figures and not beside them.
STACKED_LINES = 6
# Figures are about this much of a font's size high.
FIGURE_HEIGHT = 0.73
MAX_FIGURE_LINES = 5


class NumberView(PaintedView):
    vi_ids = ("number",)
    tile_size = (5, 3)
    refresh_ms = 250
    can_hold = True

    @property
    def name(self) -> str:
        measures = self.input("measures")
        names = [] if measures is None else measure_names(measures)
        return str(self.values["measure"]).strip() or next(iter(names), "")

    @property
    def caption(self) -> str:
        return self.block.title or title_of(self.name) or self.block.caption

    @property
    def reading(self) -> tuple[str, str]:
        """The figures and the unit."""
        measures, name, values = self.input("measures"), self.name, self.values
        if measures is None:
            return format_number(None), ""
        overall = values["value"] == "overall" or name not in measures.columns
        value = measures.summary.get(name) if overall else latest(measures, name, self.workbench.now_s)
        return format_number(value, values["decimals"]), measures.units.get(name, "")

    def frozen(self) -> str | None:
        return None if self.reading[0] == format_number(None) else " ".join(self.reading).rstrip()

    def tip_at(self, point: QtCore.QPointF) -> str:
        origin = self.workbench.bench.feeding(self.block_id).get("measures")
        status = self.workbench.snapshot.statuses.get(origin.block) if origin else None
        measures = self.input("measures")
        overall = format_number(None if measures is None else measures.summary.get(self.name))
        covered = "the visible stretch, for now" if self.provisional else "the whole run"
        lines = [f"{title_of(self.name)} of {covered}: {overall} {self.reading[1]}"]
        return "\n".join(
            [*lines, f"The line shows the last {TREND_S:g} s.", *(status.warnings if status else ())]
        )

    def paint(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        measures, name = self.input("measures"), self.name
        if measures is not None and (names := measure_names(measures)) and name not in names:
            paint_message(painter, area, f"No measure '{name}'. {suggest(name, names)}")
            return
        area = area.adjusted(5, 1, -6, -5)
        if self.held is not None:
            painter.setPen(theme.current().muted)
            painter.drawText(area.adjusted(0, 0, 0, 4), Qt.AlignmentFlag.AlignBottom, f"held {self.held}")
            area.setHeight(max(area.height() - self.fontMetrics().height() + 4, 8))
        trend = QtCore.QRectF(area)
        if area.height() >= STACKED_LINES * self.fontMetrics().height():
            area.setHeight(area.height() * 0.72)
            trend.setTop(area.bottom())
            self._paint_figures(painter, area)
        else:
            trend.setLeft(self._paint_figures(painter, area))
        if measures is not None and trend.width() >= MIN_TREND_PX:
            self._paint_trend(painter, trend, measures)

    def _paint_figures(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> float:
        """Returns how far to the right three figures and the unit would reach."""
        colours, (figures, unit) = theme.current(), self.reading
        painter.setFont(colours.font(min(max(area.height() / self.fontMetrics().height() / 4, 1), 2)))
        small = painter.fontMetrics()
        unit_px, widest = small.horizontalAdvance(f" {unit} "), "0" * max(len(figures), 3)
        font = colours.font(bold=True)
        font.setPixelSize(100)
        by_width = 100 * (area.width() - unit_px) / QtGui.QFontMetrics(font).horizontalAdvance(widest)
        size_px = max(int(min(area.height() * 0.95, by_width, MAX_FIGURE_LINES * small.height())), 6)
        font.setPixelSize(size_px)
        large, baseline = QtGui.QFontMetrics(font), area.center().y() + size_px * FIGURE_HEIGHT / 2
        painter.setPen(colours.muted)
        painter.drawText(QtCore.QPointF(area.left() + large.horizontalAdvance(figures), baseline), f" {unit}")
        painter.setFont(font)
        painter.setPen(colours.muted if figures == format_number(None) or self.provisional else colours.text)
        painter.drawText(QtCore.QPointF(area.left(), baseline), figures)
        return area.left() + large.horizontalAdvance(widest) + unit_px

    def _paint_trend(self, painter: QtGui.QPainter, area: QtCore.QRectF, measures: Measures) -> None:
        now_s, colours = self.workbench.now_s, theme.current()
        recent = measures.between(now_s - TREND_S, now_s)
        values = recent.column(self.name)
        if values.dtype.kind != "f" or np.isfinite(values).sum() < 2:
            return
        low, high = np.nanmin(values), np.nanmax(values)
        # A steady value must look steady, so small changes are not blown up to the full height.
        size = max(high - low, 0.2 * abs(high), 1e-12)
        x = area.right() - (now_s - recent.time_s) / TREND_S * area.width()
        y = area.center().y() - (values - (low + high) / 2) / size * area.height() * 0.7
        draw_line(painter, x, y, colours.accent, colours.line_px)
