"""What lies behind the traces: the grid or ECG paper, and the figures along the axes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from instruments.core import Samples
from panels import theme
from panels.controls import smooth_painter
from panels.formatting import format_time
from panels.front.plot.axes import TIME_STEPS_S, TimeAxis, ValueAxis, multiples
from panels.qt import Qt, QtCore, QtGui

SMALL_PER_LARGE = 5
MIN_SMALL_SQUARE_PX = 3.0
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True)
class Grid:
    """All that decides how the grid looks. A plot uses it as the key of its cached pixmap."""

    size: tuple[int, int]
    pixel_ratio: float
    theme_name: str
    paper: bool
    left: float
    width: float
    # Distance between vertical lines, and from the left edge to the first.
    step_px: float
    phase_px: float
    lanes: tuple[ValueAxis, ...]

    def render(self) -> QtGui.QPixmap:
        colours = theme.current()
        pixmap = QtGui.QPixmap(*(math.ceil(side * self.pixel_ratio) for side in self.size))
        pixmap.setDevicePixelRatio(self.pixel_ratio)
        pixmap.fill(colours.surface)
        with smooth_painter(pixmap) as painter:
            painter.setFont(colours.font(theme.AXIS_FONT_SCALE))
            for axis in self.lanes:
                area = QtCore.QRectF(self.left, axis.top, self.width, axis.height)
                painter.fillRect(area, colours.plot)
                if self.paper and self.step_px / SMALL_PER_LARGE >= MIN_SMALL_SQUARE_PX:
                    self._rule(painter, axis, SMALL_PER_LARGE, theme.mix(colours.plot, colours.paper, 0.3))
                self._rule(painter, axis, 1, colours.paper if self.paper else colours.grid)
                self._figures(painter, axis)
                painter.setPen(QtGui.QPen(colours.border, 0))
                painter.drawRect(area.translated(0.5 / self.pixel_ratio, 0.5 / self.pixel_ratio))
        return pixmap

    def _rule(self, painter: QtGui.QPainter, axis: ValueAxis, parts: int, colour: QtGui.QColor) -> None:
        across = multiples(self.step_px / parts, -self.phase_px, self.width - self.phase_px)
        pixel = 1 / self.pixel_ratio
        painter.save()
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing, False)
        for x in self._on_pixels(across + self.left + self.phase_px):
            painter.fillRect(QtCore.QRectF(x, axis.top, pixel, axis.height), colour)
        for y in self._on_pixels(axis.y_of(multiples(axis.step / parts, *axis.bounds))):
            painter.fillRect(QtCore.QRectF(self.left, y, self.width, pixel), colour)
        painter.restore()

    def _on_pixels(self, positions: Samples) -> list[float]:
        return (np.floor(positions * self.pixel_ratio) / self.pixel_ratio).tolist()

    def _figures(self, painter: QtGui.QPainter, axis: ValueAxis) -> None:
        line = painter.fontMetrics().height()
        step = axis.step * next((n for n in (1, 2, 4) if n * axis.step / axis.per_px >= 1.3 * line), 10)
        painter.setPen(theme.current().muted)
        for value in multiples(step, *axis.bounds):
            box = QtCore.QRectF(0, axis.y_of(value) - line / 2, self.left - 4, line)
            if axis.top - 3 <= box.top() and box.bottom() <= axis.top + axis.height + 3:
                painter.drawText(box, RIGHT, _short(value, step))


def _short(value: float, step: float) -> str:
    """A value on the axis, in few enough characters for the margin."""
    if abs(value) < step / 2:
        return "0"
    for size, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k"), (1, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n")):
        if (abs(value) >= size * 10 and step >= size / 10) or (size <= 1 and abs(value) >= size / 200):
            return f"{value / size:.6g}{prefix}".replace("-", "−")
    return f"{value:.0e}".replace("-", "−")


def scale_note(units: Sequence[str | None], lanes: Sequence[ValueAxis], square_s: float | None) -> str:
    """What a square of the paper stands for, if all lanes agree. It names a unit only when that is known."""
    if square_s is None or len(set(units)) != 1 or len({axis.step for axis in lanes}) != 1:
        return ""
    return f"□ {square_s:g} s × {lanes[0].step:g} {units[0] or '(unit unknown)'}"


def draw_time_row(painter: QtGui.QPainter, row: QtCore.QRectF, time: TimeAxis, live: bool, note: str) -> None:
    """The times under the plot: on the source's clock, but in seconds ago while a live trace scrolls."""
    painter.setFont(theme.current().font(theme.AXIS_FONT_SCALE))
    painter.setPen(theme.current().muted)
    metrics = painter.fontMetrics()
    note = metrics.elidedText(note, Qt.TextElideMode.ElideRight, int(row.width()))
    painter.drawText(row.adjusted(0, 0, -6, 0), RIGHT, note)
    free_until = row.right() - metrics.horizontalAdvance(note) - 14
    step_s = time.step_s(TIME_STEPS_S, 1.25 * metrics.horizontalAdvance("0:00:00.0"))
    if live and not time.sweep:
        ticks = [(time.end_s - ago_s, f"−{ago_s:g} s") for ago_s in multiples(step_s, step_s, time.span_s)]
    else:
        decimals = 0 if step_s >= 1 else 1 if step_s >= 0.1 else 2
        ticks = [
            (at_s, format_time(at_s, decimals))
            for at_s in multiples(step_s, max(time.start_s, 0), time.end_s)
        ]
    for at_s, text in ticks:
        x, half = time.x_of(at_s), metrics.horizontalAdvance(text) / 2
        if x + half <= free_until:
            painter.drawText(QtCore.QRectF(x - half, row.top(), 2 * half + 2, row.height()), LEFT, text)
