"""A pyqtgraph plot in the colours of the theme."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

import pyqtgraph as pg

from panels import theme
from panels.qt import QtGui


class XYPlot(pg.PlotWidget):
    """For anything but traces against time. Give its curves their pens on each refresh."""

    def __init__(self, x_label: str = "", y_label: str = "") -> None:
        super().__init__(enableMenu=False)
        self._labels = {"bottom": x_label, "left": y_label}
        self._legend = ""
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.showGrid(x=True, y=True, alpha=0.25)
        self.getPlotItem().setContentsMargins(0, 4, 8, 0)
        for side in self._labels:
            # Only before there is a label: with one, even switching it off rescales the figures.
            self.getAxis(side).enableAutoSIPrefix(False)
        theme.changed.connect(self._restyle)
        self._restyle()

    def add_curve(self) -> pg.PlotCurveItem:
        self.addItem(curve := pg.PlotCurveItem(antialias=True, connect="finite"))
        return curve

    def set_legend(self, entries: Sequence[tuple[str, QtGui.QColor]]) -> None:
        """Above the plot, where no curve runs over it."""
        spans = [f'<span style="color:{colour.name()}">{escape(text)}</span>' for text, colour in entries]
        if (legend := "&nbsp;&nbsp;&nbsp;".join(spans)) != self._legend:
            self._legend, font = legend, theme.current().font(theme.AXIS_FONT_SCALE)
            self.setTitle(legend or None, size=f"{font.pointSizeF()}pt", justify="left")
            if legend:
                item, height = self.getPlotItem(), QtGui.QFontMetrics(font).height() + 4
                item.titleLabel.setMaximumHeight(height)
                item.layout.setRowFixedHeight(0, height)
                # A long legend must not widen the plot.
                item.titleLabel.setMinimumWidth(1)

    def set_labels(self, x_label: str, y_label: str) -> None:
        if (labels := {"bottom": x_label, "left": y_label}) != self._labels:
            self._labels = labels
            self._restyle()

    def _restyle(self) -> None:
        colours = theme.current()
        font = colours.font(theme.AXIS_FONT_SCALE)
        self.setBackground(colours.surface)
        self.getViewBox().setBackgroundColor(colours.plot)
        self.getAxis("bottom").setHeight(
            (2 if self._labels["bottom"] else 1) * QtGui.QFontMetrics(font).height() + 4
        )
        for side, label in self._labels.items():
            axis = self.getAxis(side)
            axis.setZValue(0)  # or the plot's background would hide the grid
            axis.setPen(colours.muted)
            axis.setTextPen(colours.muted)
            axis.setStyle(tickFont=font, maxTickLevel=0, maxTextLevel=0)
            axis.setTickDensity(1.6)
            axis.setLabel(
                escape(label), color=colours.muted.name(), **{"font-size": f"{font.pointSizeF()}pt"}
            )
