"""A filter from typed coefficients."""

from __future__ import annotations

import re

import numpy as np
import scipy

from instruments.core import VI, EcgLabError, Port, Samples, Text, UsageError, Waveform
from instruments.core.streaming import RecursiveFilter
from instruments.filters.fir import fir_filter

MOST_ZEROS, MOST_POLES, LARGEST = 2000, 24, 1e12
# A root on the unit circle is found a hair to either side of it.
LARGEST_POLE = 1 - 1e-7


class Coefficients(Text):
    def __init__(self, default: str, most: int, *, help: str, label: str) -> None:
        super().__init__(default, help=help, label=label)
        self._most = most

    @property
    def allowed(self) -> str:
        return f"up to {self._most} numbers, such as 1, -0.5, 1/8"

    def parse(self, text: str) -> Samples:
        """As MATLAB and NumPy print them, or with fractions."""
        words, numbers = re.findall(r"[^\s,;\[\]]+", text.replace("−", "-")), []
        for word in words[: self._most + 1]:
            top, slash, bottom = word.partition("/")
            try:
                numbers.append(float(top) / (float(bottom) if slash else 1))
            except (ValueError, ZeroDivisionError):
                numbers.append(np.nan)
            if not abs(numbers[-1]) < LARGEST:
                raise UsageError(f"In {self.name}, {word[:20]!r} is no usable number. Give {self.allowed}.")
        if not 0 < len(numbers) <= self._most:
            raise UsageError(f"{self.name} has {len(words)} numbers. Give {self.allowed}.")
        return np.array(numbers)

    def check(self, value: object) -> str:
        self.parse(text := super().check(str(value) if isinstance(value, float) else value))
        return text


class CoefficientFilter(VI):
    """Runs any linear filter from its coefficients, as a textbook, MATLAB or SciPy gives them.

        a0 y(n) = b0 x(n) + b1 x(n-1) + ... - a1 y(n-1) - a2 y(n-2) - ...

    It refuses a filter with a pole on or outside the unit circle, whose output would never die away. Poles
    that zeros cancel, as in Pan and Tompkins' filters, are allowed. Coefficients hold for one sample rate.
    """

    id = "coefficient-filter"
    title = "Filter from coefficients"
    category = "Filters"
    inputs = {"signal": Port(Waveform)}
    outputs = {"filtered": Port(Waveform)}
    b = Coefficients(
        "1/4, 1/2, 1/4", MOST_ZEROS + 1, label="b", help="The weights of the input, newest first."
    )
    a = Coefficients("1", MOST_POLES + 1, label="a", help="Those of the output. 1 alone is an FIR filter.")

    def setup(self, signal: Waveform) -> None:
        b, a = CoefficientFilter.b.parse(self.b), np.trim_zeros(CoefficientFilter.a.parse(self.a), "b")
        if not len(a) or abs(a[0]) < 1 / LARGEST:
            raise EcgLabError("The first number of a is 0. Begin a with 1.")
        b, a = b / a[0], a / a[0]
        if len(b) >= len(a) > 1:
            quotient, remainder = scipy.signal.deconvolve(b, a)
            if np.abs(remainder).max() <= 1e-12 * np.abs(b).max():
                b, a = quotient, a[:1]
        if (pole := np.abs(np.roots(a)).max(initial=0)) > LARGEST_POLE:
            raise EcgLabError(
                f"This filter is unstable: it has a pole at {pole:.4g} from the origin. "
                "Change a so that all poles lie within 1. If they are rounded, give more digits."
            )
        self._zeros = fir_filter(b, 0)
        self._poles = RecursiveFilter(scipy.signal.tf2sos([1.0], a)) if len(a) > 1 else None

    def process(self, signal: Waveform) -> Waveform:
        weighted = self._zeros.push(signal).output
        return weighted if self._poles is None else self._poles.push(weighted)
