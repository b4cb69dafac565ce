"""Spoiling a signal on purpose."""

import numpy as np

from instruments.core import VI, Integer, Number, Port, Waveform
from instruments.core.controls import Amplitude


class AddNoise(VI):
    """Adds white noise, mains hum and wander, to see how the blocks after it cope.

        noisy = signal + white x N(0, 1) + hum x sin(2π f t) + wander x sin(2π 0.3 t)

    Sizes are in the signal's unit. The same seed gives the same noise.
    """

    id = "add-noise"
    title = "Add noise"
    category = "Maths"
    inputs = {"signal": Port(Waveform)}
    outputs = {"noisy": Port(Waveform), "noise": Port(Waveform, "What was added.")}
    white = Amplitude(0.05, 0, 10, help="Standard deviation of the white noise.")
    hum = Amplitude(0, 0, 10, help="Amplitude of the hum.")
    hum_hz = Number(50, 1, 1000, unit="Hz", label="Hum frequency", help="Mains is 50 or 60 Hz.")
    wander = Amplitude(0, 0, 10, help="Amplitude of a slow wave at the pace of breathing.")
    seed = Integer(0, 0, 9999, help="Picks the white noise.")

    WANDER_HZ = 0.3

    def setup(self, signal: Waveform) -> None:
        self._random = np.random.default_rng(self.seed)

    def process(self, signal: Waveform) -> tuple[Waveform, Waveform]:
        turns = 2 * np.pi * signal.time_s
        # Drawn instant by instant, so that the cut into chunks does not deal the numbers differently.
        noise = self.white * self._random.standard_normal(signal.samples.shape[::-1]).T
        noise += self.hum * np.sin(self.hum_hz * turns) + self.wander * np.sin(self.WANDER_HZ * turns)
        return signal.with_samples(signal.samples + noise), signal.with_samples(noise)
