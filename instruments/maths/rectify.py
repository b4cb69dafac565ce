"""Rectifying and squaring."""

from dataclasses import replace

import numpy as np

from instruments.core import VI, Choice, Port, Waveform


class Rectify(VI):
    """Makes every sample positive, so that a wave counts whichever way it points.

    absolute:  |x|
    square:    x², which also favours the large waves
    half-wave: x where it is above 0, else 0
    """

    id = "rectify"
    title = "Rectify or square"
    category = "Maths"
    inputs = {"signal": Port(Waveform)}
    outputs = {"rectified": Port(Waveform)}
    operation = Choice("square", ("square", "absolute", "half-wave"), help="What to work out.")

    def process(self, signal: Waveform) -> Waveform:
        samples, unit = signal.samples, signal.unit
        if self.operation == "square":
            return replace(
                signal, samples=samples**2, unit=unit and (f"{unit}²" if unit.isalpha() else f"({unit})²")
            )
        return signal.with_samples(
            np.abs(samples) if self.operation == "absolute" else np.maximum(samples, 0)
        )
