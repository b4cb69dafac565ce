"""A constant."""

from dataclasses import replace

import numpy as np

from instruments.core import VI, Feed, Port, Waveform
from instruments.core.controls import Amplitude


class Constant(VI):
    """Gives one value all the time, at the source's sample rate and in its unit."""

    id = "constant"
    title = "Constant"
    category = "Sources"
    outputs = {"signal": Port(Waveform)}
    value = Amplitude(1, -1e4, 1e4, help="The value.")

    def process(self, feed: Feed) -> Waveform:
        return replace(feed.signal, samples=np.full(len(feed.signal), self.value), channels=("constant",))
