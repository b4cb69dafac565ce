"""The derivative."""

from dataclasses import replace

import numpy as np

from instruments.core import VI, Choice, Port, Waveform
from instruments.filters.fir import fir_filter

# The taps from the newest sample to the oldest, and which of them is the present one.
STENCILS = {
    "central": (np.array([1, 0, -1]) / 2, 1),
    "backward": (np.array([1.0, -1.0]), 0),
    "five-point": (np.array([1, 2, 0, -2, -1]) / 8, 2),
}


class Derivative(VI):
    """Gives the slope of a signal, which is largest in the QRS complex.

        central:    (x(n+1) - x(n-1)) x fs / 2
        backward:   (x(n) - x(n-1)) x fs
        five-point: (x(n+2) + 2 x(n+1) - 2 x(n-1) - x(n-2)) x fs / 8

    The last is Pan and Tompkins'. A derivative makes fast noise larger, so filter first.
    """

    id = "derivative"
    title = "Derivative"
    category = "Maths"
    inputs = {"signal": Port(Waveform)}
    outputs = {"slope": Port(Waveform, "In the signal's unit a second.")}
    method = Choice("central", tuple(STENCILS), help="Which samples are compared.")

    def setup(self, signal: Waveform) -> None:
        taps, ahead = STENCILS[self.method]
        self._filter = fir_filter(taps * signal.fs, ahead)

    def process(self, signal: Waveform) -> Waveform:
        return replace(self._filter.push(signal).output, unit=signal.unit and f"{signal.unit}/s")
