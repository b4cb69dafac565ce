"""Rounding a signal as an analog-to-digital converter does."""

import numpy as np

from instruments.core import VI, Integer, Number, Port, Samples, Waveform


def quantise(samples: Samples, full_scale: float | Samples, bits: int) -> Samples:
    """A two's-complement converter: the top code is one step short of the range."""
    codes = 2 ** (bits - 1)
    step = full_scale / codes
    return np.asarray(np.clip(np.rint(samples / step), -codes, codes - 1) * step)


class Quantise(VI):
    """Rounds a signal to the steps of a converter with few bits, and clips it at the converter's range.

        step = 2 x range / 2^bits
        RMS of the error = step / sqrt(12)

    So each bit less doubles the error, which costs 6 dB.
    """

    id = "quantise"
    title = "Quantise"
    category = "Maths"
    inputs = {"signal": Port(Waveform)}
    outputs = {"quantised": Port(Waveform), "error": Port(Waveform, "What rounding and clipping added.")}
    bits = Integer(8, 2, 16, help="The converter has 2^bits steps.")
    range = Number(2.5, 0.1, 10_000, help="Plus and minus: in mV for a voltage, else in the signal's unit.")

    def process(self, signal: Waveform) -> tuple[Waveform, Waveform]:
        rounded = quantise(signal.samples, self.range / (signal.millivolts_per_unit or 1.0), self.bits)
        return signal.with_samples(rounded), signal.with_samples(rounded - signal.samples)
