"""FIR filters, designed by the window method."""

from __future__ import annotations

import numpy as np
import scipy

from instruments.core import VI, Choice, EcgLabError, Integer, Number, Port, Samples, Waveform
from instruments.core.streaming import SlidingFilter
from instruments.filters.iir import CAUSAL, PHASE_HELP, ZERO_PHASE

WINDOWS = {"rectangular": "boxcar", "hann": "hann", "hamming": "hamming", "blackman": "blackman"}


def fir_filter(taps: Samples, ahead: int) -> SlidingFilter:
    """The first tap weighs the sample that lies `ahead`. Beyond its ends the signal stays where it was."""
    reach = (len(taps) - 1 - ahead, ahead)
    return SlidingFilter(lambda x, _: np.convolve(np.pad(x, reach, mode="edge"), taps, "valid"), *reach)


class WindowFir(VI):
    """An FIR filter: the ideal filter's impulse response, cut to a number of taps by a window.

        h(k) = ideal(k) x window(k)

    More taps make the edge steeper and the delay longer. The window trades that steepness against ripple.
    The phase is linear, so every wave is delayed alike: by (taps - 1) / 2 samples, unless the phase is zero.
    """

    id = "fir"
    title = "FIR filter"
    category = "Filters"
    inputs = {"signal": Port(Waveform)}
    outputs = {"filtered": Port(Waveform)}
    kind = Choice("low-pass", ("low-pass", "high-pass", "band-pass", "band-stop"), help="What passes.")
    cutoff_hz = Number(40, 0.05, 500, unit="Hz", help="The edge; of a band, the lower one.")
    upper_hz = Number(60, 0.5, 500, unit="Hz", label="Upper cutoff", help="The upper edge of a band.")
    taps = Integer(101, 3, 2001, help="The length. An even number is raised by one.")
    window = Choice("hamming", tuple(WINDOWS), help="In this order, each has less ripple and a wider edge.")
    phase = Choice(ZERO_PHASE, (ZERO_PHASE, CAUSAL), help=PHASE_HELP)

    def setup(self, signal: Waveform) -> None:
        edges_hz = [self.cutoff_hz, self.upper_hz] if self.kind.startswith("band") else [self.cutoff_hz]
        if len(edges_hz) > 1 and self.cutoff_hz >= self.upper_hz:
            raise EcgLabError(f"The band is empty. Set the cutoff under {self.upper_hz:g} Hz.")
        if edges_hz[-1] >= signal.fs / 2:
            raise EcgLabError(f"Nothing lies above {signal.fs / 2:g} Hz here. Set the cutoffs under that.")
        kind, window = self.kind.replace("-", ""), WINDOWS[self.window]
        taps = scipy.signal.firwin(self.taps | 1, edges_hz, window=window, pass_zero=kind, fs=signal.fs)
        self._filter = fir_filter(taps, len(taps) // 2 if self.phase == ZERO_PHASE else 0)

    def process(self, signal: Waveform) -> Waveform:
        return self._filter.push(signal).output
