"""The map from a knob's or slider's position, 0 to 1, to a control's range: linear, logarithmic, or asinh."""

import math
from collections.abc import Callable

from instruments.core import Integer, Number
from instruments.core.controls import Amplitude

# From this ratio of high to low, a linear slider would squeeze the useful values into its first pixels.
LOGARITHMIC_RATIO = 50
LOW_DEFAULT_SHARE = 0.4
# A range that holds 0 has no logarithm. If its sizes differ by decades, it is linear only below this share.
LINEAR_SHARE, SMALL_DEFAULT_SHARE = 0.002, 0.05
SMALL_AMPLITUDE = 0.05


class SliderScale:
    def __init__(self, control: Number | Integer) -> None:
        self.low, self.high = control.low, control.high
        self._whole = isinstance(control, Integer)
        largest = max(abs(self.low), abs(self.high))
        is_size = isinstance(control, Amplitude) or control.unit == "mV" or largest >= 1000
        self._smallest = min(LINEAR_SHARE * largest, SMALL_AMPLITUDE)
        self._warp: Callable[[float], float] = float
        self._unwarp: Callable[[float], float] = float
        if self.low > 0:
            # A range around its default, such as 1 to 99% from 50, has its useful values in the middle.
            if self.high / self.low >= LOGARITHMIC_RATIO and control.default < LOW_DEFAULT_SHARE * self.high:
                self._warp, self._unwarp, self._smallest = math.log, math.exp, self.low
        elif (
            is_size
            and not self._whole
            and largest >= 1
            and abs(control.default) <= SMALL_DEFAULT_SHARE * largest
        ):
            self._warp = lambda value: math.asinh(value / self._smallest)
            self._unwarp = lambda warped: math.sinh(warped) * self._smallest

    def share_of(self, value: float) -> float:
        low, high = self._warp(self.low), self._warp(self.high)
        return (self._warp(self._within(value)) - low) / ((high - low) or 1)

    def value_at(self, share: float) -> float:
        """A round value near that position."""
        if not 0 < share < 1:
            return self.low if share <= 0 else self.high
        low, high = self._warp(self.low), self._warp(self.high)
        return self.stepped(self._unwarp(low + share * (high - low)), 0)

    def stepped(self, value: float, steps: int) -> float:
        """The round value that many key presses away."""
        # Going down from 100 takes the finer step of the decade below.
        step = self._step_near(value * 0.999 if steps * value < 0 else value)
        moved = self._within(float(f"{(round(value / step) + steps) * step:.10g}"))
        return round(moved) if self._whole else moved

    def _step_near(self, value: float) -> float:
        is_linear = self._warp is float
        size = (
            (self.high - self.low) / 50 if is_linear else max(abs(self._within(value)), self._smallest) / 10
        )
        step = 10.0 ** math.floor(math.log10(size or 1))
        return max(step, 1) if self._whole else step

    def _within(self, value: float) -> float:
        return min(max(value, self.low), self.high)
