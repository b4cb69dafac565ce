"""A chart's frame: scales, grid and labels."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from instruments.core import Samples
from panels.report.drawing import Drawing
from panels.report.parts import INK, MUTED, RULE

Limits = tuple[float, float]
_LEFT_MM, _RIGHT_MM, _TOP_MM, _BOTTOM_MM = 10.0, 4.0, 5.0, 8.5


def limits_of(values: Samples, least_span: float) -> Limits:
    """Room for all the values, and no less than `least_span`, so that a steady value looks steady."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = max(0.05 * (high - low), (least_span - (high - low)) / 2)
    return max(low - margin, min(low, 0.0)), high + margin


def ticks(limits: Limits, most: int) -> list[float]:
    low, high = limits
    decade = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(decade * factor for factor in (1, 2, 5, 10) if (high - low) / (decade * factor) <= most)
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


class Axes:
    """One chart, from `left_mm` over `width_mm` and the drawing's whole height."""

    def __init__(
        self,
        drawing: Drawing,
        left_mm: float,
        width_mm: float,
        limits: tuple[Limits, Limits],
        titles: tuple[str, str],
    ) -> None:
        self._limits = limits
        self.left, self.right = left_mm + _LEFT_MM, left_mm + width_mm - _RIGHT_MM
        self.top, self.bottom = _TOP_MM, drawing.height_mm - _BOTTOM_MM
        for value in ticks(limits[0], max(5, int(width_mm / 14))):
            across = float(self.x(value))
            drawing.segments([(across, self.top, across, self.bottom)], RULE, 0.12)
            drawing.text(across, self.bottom + 3.3, f"{value:g}", MUTED, 2.3)
        for value in ticks(limits[1], 5):
            down = float(self.y(value))
            drawing.segments([(self.left, down, self.right, down)], RULE, 0.12)
            drawing.text(self.left - 1, down + 0.8, f"{value:g}", MUTED, 2.3, "end")
        drawing.box(self.left, self.top, self.right - self.left, self.bottom - self.top, "none", MUTED)
        drawing.text((self.left + self.right) / 2, self.bottom + 7, titles[0], MUTED, 2.5)
        drawing.text(self.left, self.top - 1.5, titles[1], INK, 2.7, "start")

    def x(self, values: ArrayLike) -> Samples:
        return np.interp(np.asarray(values, dtype=float), self._limits[0], (self.left, self.right))

    def y(self, values: ArrayLike) -> Samples:
        return np.interp(np.asarray(values, dtype=float), self._limits[1], (self.bottom, self.top))
