"""Gain, inversion and offset."""

from instruments.core import VI, Number, Port, Switch, Waveform
from instruments.core.controls import Amplitude


class Gain(VI):
    """Scales a signal, and can turn it upside down, as swapped electrodes do.

        scaled = ± gain x signal + offset

    The unit stays, so amplitude rules further on see the scaled values.
    """

    id = "gain"
    title = "Gain and invert"
    category = "Maths"
    inputs = {"signal": Port(Waveform)}
    outputs = {"scaled": Port(Waveform)}
    gain = Number(1, 0.001, 1000, unit="x", help="The factor.")
    invert = Switch(False, help="Turn the signal upside down.")
    offset = Amplitude(0, -1000, 1000, help="Added last, in the signal's unit.")

    def process(self, signal: Waveform) -> Waveform:
        return signal.with_samples((-self.gain if self.invert else self.gain) * signal.samples + self.offset)
