"""Sampling a signal again, more slowly."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import scipy

from instruments.core import VI, Number, Port, Switch, Waveform
from instruments.core.streaming import SlidingFilter
from instruments.filters.iir import zero_phase

CUTOFF_SHARE = 0.4  # of the new rate, which leaves the filter room to fall before half of it
FILTER_ORDER = 8


class Resample(VI):
    """Samples a signal at a lower rate, as a slower converter would, with or without an anti-alias filter.

    Whatever lies above half the new rate folds back below it, and no later filter can tell it from what
    was really there:

        alias = |f - rate x round(f / rate)|

    The anti-alias filter is a low-pass at 0.4 x rate that acts before the sampling.
    """

    id = "resample"
    title = "Resample"
    category = "Maths"
    inputs = {"signal": Port(Waveform)}
    outputs = {"resampled": Port(Waveform)}
    rate_hz = Number(250, 10, 1000, unit="Hz", label="Sample rate", help="At most that of the input.")
    anti_alias = Switch(True, label="Anti-alias filter", help="First remove what the new rate cannot hold.")

    def setup(self, signal: Waveform) -> None:
        self._fs, self._step = signal.fs, signal.fs / self.rate_hz
        self._next = math.ceil(signal.start / self._step)
        self._last = signal.cut(signal.start, signal.start)
        self._filter: SlidingFilter | None = None
        if self.anti_alias and self._step > 1:
            sections = scipy.signal.butter(
                FILTER_ORDER, CUTOFF_SHARE * self.rate_hz, fs=signal.fs, output="sos"
            )
            self._filter = zero_phase(sections, signal.fs)

    def process(self, signal: Waveform) -> Waveform:
        if self._step <= 1:
            return signal
        known = Waveform.join([self._last, self._filter.push(signal).output if self._filter else signal])
        self._last = known.cut(known.end - 1, known.end)
        # Where each new sample lies among the old ones. It is read off the line between its neighbours.
        places = np.arange(self._next, math.ceil(known.end / self._step) + 1) * self._step
        places = places[places <= known.end - 1]
        before, after = (known.samples[:, at(places).astype(int) - known.start] for at in (np.floor, np.ceil))
        start, self._next = self._next, self._next + len(places)
        return replace(known, samples=before + places % 1 * (after - before), fs=self.rate_hz, start=start)

    def warnings(self) -> list[str]:
        if self._step >= 1:
            return []
        return [f"Resample does nothing: its input has only {self._fs:g} samples a second."]
