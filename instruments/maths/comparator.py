"""A comparator with hysteresis: a Schmitt trigger."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from instruments.core import VI, Port, Waveform
from instruments.core.controls import Amplitude
from instruments.maths.sum_difference import factor_to_match


class Comparator(VI):
    """Gives 1 while a signal is above a threshold, and 0 while it is below.

        on  above threshold + hysteresis / 2
        off below threshold - hysteresis / 2

    Between the two it stays as it was, so noise does not make it chatter. The threshold is the wire if there
    is one, and else the level.
    """

    id = "comparator"
    title = "Comparator"
    category = "Maths"
    inputs = {"signal": Port(Waveform), "threshold": Port(Waveform, "In place of the level.", optional=True)}
    outputs = {"above": Port(Waveform, "1 or 0.")}
    level = Amplitude(0.5, -1e4, 1e4, help="The threshold, if none is wired.")
    hysteresis = Amplitude(0, 0, 1e4, help="The distance between switching on and off.")

    def setup(self, signal: Waveform, threshold: Waveform | None = None) -> None:
        self._factor = 1.0 if threshold is None else factor_to_match(signal, threshold, "signal", "threshold")
        self._state = np.zeros((len(signal.channels), 1))

    def process(self, signal: Waveform, threshold: Waveform | None = None) -> Waveform:
        over = signal.samples - (self.level if threshold is None else self._factor * threshold.samples)
        states = np.hstack([self._state, over > 0])
        decides = np.abs(over) > self.hysteresis / 2 if self.hysteresis else ~np.isnan(over)
        latest = np.maximum.accumulate(decides * np.arange(1, len(signal) + 1), axis=1)
        above = np.take_along_axis(states, latest, axis=1)
        self._state = above[:, -1:] if len(signal) else self._state
        return replace(signal, samples=np.where(np.isnan(over), np.nan, above), unit=None)
