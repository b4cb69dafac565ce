"""A delay line."""

import numpy as np

from instruments.core import VI, Number, Port, Waveform


class Delay(VI):
    """Moves a signal later in time, by the nearest whole number of samples.

        delayed(t) = signal(t - delay)

    It begins with a gap. Wires need no delay to line up: the bench does that for every block.
    """

    id = "delay"
    title = "Delay"
    category = "Maths"
    inputs = {"signal": Port(Waveform)}
    outputs = {"delayed": Port(Waveform)}
    delay_ms = Number(100, 0, 5000, unit="ms", help="How much later.")

    def setup(self, signal: Waveform) -> None:
        self._line = np.full((len(signal.channels), round(self.delay_ms / 1000 * signal.fs)), np.nan)

    def process(self, signal: Waveform) -> Waveform:
        known = np.hstack([self._line, signal.samples])
        self._line = known[:, len(signal) :]
        return signal.with_samples(known[:, : len(signal)])
