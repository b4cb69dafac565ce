"""The linear or logarithmic map from a knob's or slider's position, 0 to 1, to a control's range."""

import math

from instruments.core import Integer, Number

# From this ratio of high to low, a linear slider would squeeze the useful values into its first pixels.
LOGARITHMIC_RATIO = 50
LOW_DEFAULT_SHARE = 0.4


class SliderScale:
    def __init__(self, control: Number | Integer) -> None:
        self.low, self.high = control.low, control.high
        self._whole = isinstance(control, Integer)
        wide = self.low > 0 and self.high / self.low >= LOGARITHMIC_RATIO
        # A range around its default, such as 1 to 99% from 50, has its useful values in the middle.
        self._logarithmic = wide and control.default < LOW_DEFAULT_SHARE * self.high

    def share_of(self, value: float) -> float:
        value = self._within(value)
        if self._logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / ((self.high - self.low) or 1)

    def value_at(self, share: float) -> float:
        """A round value near that position."""
        if not 0 < share < 1:
            return self.low if share <= 0 else self.high
        if self._logarithmic:
            return self.stepped(self.low * (self.high / self.low) ** share, 0)
        return self.stepped(self.low + share * (self.high - self.low), 0)

    def stepped(self, value: float, steps: int) -> float:
        """The round value that many key presses away."""
        # Going down from 100 takes the finer step of the decade below.
        step = self._step_near(value * 0.999 if steps < 0 else value)
        moved = self._within(float(f"{(round(value / step) + steps) * step:.10g}"))
        return round(moved) if self._whole else moved

    def _step_near(self, value: float) -> float:
        size = self._within(value) / 10 if self._logarithmic else (self.high - self.low) / 50
        step = 10.0 ** math.floor(math.log10(size or 1))
        return max(step, 1) if self._whole else step

    def _within(self, value: float) -> float:
        return min(max(value, self.low), self.high)
