"""The function generator."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from instruments.core import VI, Choice, Feed, Number, Port, Samples, Waveform
from instruments.core.controls import Amplitude

PULSE_SHARE = 0.1
# One period from 0 to 1.
SHAPES: dict[str, Callable[[Samples], Samples]] = {
    "sine": lambda phase: np.sin(2 * np.pi * phase),
    "square": lambda phase: np.where(phase < 0.5, 1.0, -1.0),
    "triangle": lambda phase: 4 * np.abs((phase + 0.75) % 1 - 0.5) - 1,
    "sawtooth": lambda phase: 2 * phase - 1,
    "pulse": lambda phase: np.where(phase < PULSE_SHARE, 1.0, 0.0),
}


class FunctionGenerator(VI):
    """Makes a test signal at the source's sample rate and in its unit.

        signal = amplitude x shape(frequency x t) + offset

    Nothing filters it, so a frequency above half the sample rate comes out as its alias.
    """

    id = "function-generator"
    title = "Function generator"
    category = "Sources"
    outputs = {"signal": Port(Waveform)}
    shape = Choice("sine", tuple(SHAPES), help="One period.")
    frequency_hz = Number(10, 0.01, 2000, unit="Hz", help="Periods a second.")
    amplitude = Amplitude(1, 0, 100, help="From the middle to the peak.")
    offset = Amplitude(0, -100, 100, help="The middle.")

    def process(self, feed: Feed) -> Waveform:
        clock = feed.signal
        phase = np.arange(clock.start, clock.end) * self.frequency_hz / clock.fs % 1
        samples = self.amplitude * SHAPES[self.shape](phase) + self.offset
        return replace(clock, samples=samples, channels=(self.shape,))
