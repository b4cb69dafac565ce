"""Butterworth high-, low- and band-pass filters."""

import scipy

from instruments.core import EcgLabError, Integer, Number, Samples
from instruments.filters.iir import IirFilter

ORDER_HELP = "Each order adds 6 dB an octave, or 12 with zero phase."


def high_pass(order: int, cutoff_hz: float, fs: float) -> Samples:
    if cutoff_hz >= fs / 2:
        raise EcgLabError(f"Nothing lies above {cutoff_hz:g} Hz here. Set the cutoff under {fs / 2:g} Hz.")
    return scipy.signal.butter(order, cutoff_hz, "highpass", fs=fs, output="sos")


class HighPass(IirFilter):
    """Removes what is slower than the cutoff, such as baseline wander.

        gain(f) = 1 / sqrt(1 + (cutoff / f)^(2 x order))

    Zero phase runs it forwards and backwards, which squares the gain. Causal, it bends the ST segment.
    """

    id = "high-pass"
    title = "High-pass"
    cutoff_hz = Number(0.5, 0.05, 100, unit="Hz", help="Slower waves are weakened.")
    order = Integer(2, 1, 8, help=ORDER_HELP)

    def design(self, fs: float) -> Samples:
        return high_pass(self.order, self.cutoff_hz, fs)


class LowPass(IirFilter):
    """Removes what is faster than the cutoff, such as muscle noise, and blunts the QRS complex with it.

        gain(f) = 1 / sqrt(1 + (f / cutoff)^(2 x order))

    Zero phase runs it forwards and backwards, which squares the gain.
    """

    id = "low-pass"
    title = "Low-pass"
    cutoff_hz = Number(40, 1, 500, unit="Hz", help="Faster waves are weakened.")
    order = Integer(4, 1, 8, help=ORDER_HELP)

    def design(self, fs: float) -> Samples | None:
        return (
            scipy.signal.butter(self.order, self.cutoff_hz, fs=fs, output="sos")
            if self.cutoff_hz < fs / 2
            else None
        )


class BandPass(IirFilter):
    """Keeps the band between two cutoffs: 0.5 to 40 Hz for a monitor, 5 to 15 Hz for the QRS alone.

        gain(f) = 1 / sqrt(1 + ((f^2 - low x high) / (f x (high - low)))^(2 x order))

    Zero phase runs it forwards and backwards, which squares the gain.
    """

    id = "band-pass"
    title = "Band-pass"
    low_hz = Number(0.5, 0.05, 100, unit="Hz", label="Low cutoff", help="Slower waves are weakened.")
    high_hz = Number(40, 1, 500, unit="Hz", label="High cutoff", help="Faster waves are weakened.")
    order = Integer(2, 1, 8, help=ORDER_HELP)

    def design(self, fs: float) -> Samples:
        if self.low_hz >= self.high_hz:
            raise EcgLabError(f"The band is empty. Set the low cutoff under {self.high_hz:g} Hz.")
        if self.high_hz >= fs / 2:
            return high_pass(self.order, self.low_hz, fs)
        return scipy.signal.butter(self.order, (self.low_hz, self.high_hz), "bandpass", fs=fs, output="sos")
