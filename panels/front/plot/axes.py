"""From seconds and values to pixels."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from instruments.core import Samples

# The width of the erase bar in front of a sweep, as a fraction of the plot.
ERASE_SHARE = 0.025
PAPER_STEPS_S = (0.2, 1.0, 5.0, 10.0, 30.0, 60.0, 300.0)
TIME_STEPS_S = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 60.0, 300.0)
MIN_SQUARE_PX = 9
# The gain is raised only once the signal would fit twice over, so it does not change with every beat.
KEEP_GAIN_SHARE = 0.42
HEADROOM = 1.12


def round_up(size: float) -> float:
    """The next of 1, 2, 2.5 and 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(size))
    return next(step * decade for step in (1, 2, 2.5, 5, 10) if step * decade >= size * (1 - 1e-9))


def multiples(step: float, low: float, high: float) -> Samples:
    return (
        np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1, dtype=np.float64) * step
    )


@dataclass(frozen=True)
class TimeAxis:
    """`end_s` is at the right edge when scrolling. In a sweep, time wraps and it is at the erase bar."""

    left: float
    width: float
    end_s: float
    span_s: float
    sweep: bool = False

    @property
    def px_per_s(self) -> float:
        return self.width / self.span_s

    @property
    def start_s(self) -> float:
        return self.end_s - self.span_s * (1 - ERASE_SHARE if self.sweep else 1)

    @property
    def left_s(self) -> float:
        """The time at the left edge."""
        return math.floor(self.end_s / self.span_s) * self.span_s if self.sweep else self.start_s

    def x_of(self, time_s: Any) -> Any:
        since_s = time_s - self.left_s
        return self.left + (since_s % self.span_s if self.sweep else since_s) * self.px_per_s

    def time_at(self, x: float) -> float:
        time_s = self.left_s + (x - self.left) / self.px_per_s
        return time_s - self.span_s if self.sweep and time_s > self.end_s else time_s

    def pieces(self, from_s: float = -math.inf, to_s: float = math.inf) -> list[tuple[float, float, float]]:
        """The visible part of a stretch as (from_s, to_s, x of from_s): two pieces if the sweep wraps it."""
        from_s, to_s, seam_s = max(from_s, self.start_s), min(to_s, self.end_s), self.left_s
        halves = [(from_s, min(to_s, seam_s)), (max(from_s, seam_s), to_s)]
        return [(first, last, self.x_of(first)) for first, last in halves if last > first]

    def step_s(self, steps: tuple[float, ...], min_px: float) -> float:
        return next((step for step in steps if step * self.px_per_s >= min_px), steps[-1])


@dataclass(frozen=True)
class ValueAxis:
    """`step` is the value between two grid lines, in the unit shown."""

    top: float
    height: float
    centre: float
    per_px: float
    step: float

    @property
    def bounds(self) -> tuple[float, float]:
        half = self.per_px * self.height / 2
        return self.centre - half, self.centre + half

    def y_of(self, value: Any) -> Any:
        return self.top + self.height / 2 - (value - self.centre) / self.per_px

    def value_at(self, y: float) -> float:
        return self.centre - (y - self.top - self.height / 2) * self.per_px


def size_of(extent: tuple[float, float]) -> float:
    """How much room a signal needs. A flat line, rounding noise included, gets one unit."""
    low, high = extent
    magnitude = max(abs(low), abs(high))
    return high - low if high - low > max(1e-9 * magnitude, 1e-12) else max(1.0, 1e-3 * magnitude)


def choose_gain(size: float, room_px: float, square_px: float | None, before: float | None) -> float:
    """Value per pixel that fits `size` in `room_px`. On paper, a square is worth a round value."""
    needed = size / room_px
    if before is not None and KEEP_GAIN_SHARE * before <= needed <= before:
        return before
    return round_up(needed * square_px) / square_px if square_px else needed * HEADROOM


def choose_centre(extent: tuple[float, float], half: float, before: float | None) -> float:
    """The value in the middle of a lane. It stays while the signal is inside and not far to one side."""
    low, high = extent
    middle = (low + high) / 2
    if before is None or abs(middle - before) > 0.35 * half:
        return middle
    inside = before - half <= low and high <= before + half
    return before if inside or high - low > 2 * half else middle
