"""How far a signal is from what it should be."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from instruments.core import VI, EcgLabError, Measures, Port, Samples, Waveform

SNR = "snr_db"
WINDOW_S = 5
# Below this share of the clean signal's power, a difference is the computer's own rounding.
NEGLIGIBLE = 1e-20


def energies(signal: Samples, clean: Samples) -> Samples:
    """Of the clean signal about its mean, and of the difference. Gaps add nothing."""
    known = np.isfinite(signal) & np.isfinite(clean)
    if not known.any():
        return np.zeros(2)
    return np.array([known.sum() * clean[known].var(), np.sum((signal - clean)[known] ** 2)])


def decibels(wanted: float, unwanted: float) -> float:
    return 10 * math.log10(wanted / unwanted) if unwanted > NEGLIGIBLE * wanted > 0 else math.nan


class SignalToNoise(VI):
    """Compares a signal with its clean original, to put a number on what noise or a filter did.

        SNR = 10 x log10(power of the clean signal / power of (signal - clean))

    Distortion counts as noise too. Every 6 dB halve the difference. The live value covers the last five
    seconds of the first channel. Two equal signals have no SNR.
    """

    id = "signal-to-noise"
    title = "Signal to noise"
    category = "Maths"
    inputs = {"signal": Port(Waveform), "clean": Port(Waveform, "The signal before it was spoilt.")}
    outputs = {"measures": Port(Measures, "One row a second.")}

    def setup(self, signal: Waveform, clean: Waveform) -> None:
        if signal.fs != clean.fs:
            raise EcgLabError(
                f"The inputs are sampled at {signal.fs:g} and {clean.fs:g} Hz. Wire signals of one rate."
            )
        self._scale = 1.0
        if signal.millivolts_per_unit and clean.millivolts_per_unit:
            self._scale = clean.millivolts_per_unit / signal.millivolts_per_unit
        self._held = np.empty((2, 0))
        self._recent: deque[Samples] = deque(maxlen=WINDOW_S)
        self._totals = np.zeros(2)

    def process(self, signal: Waveform, clean: Waveform) -> Measures:
        pairs = np.hstack([self._held, [signal.samples[0], self._scale * clean.samples[0]]])
        second = max(round(signal.fs), 1)
        ends = np.arange(second, pairs.shape[1] + 1, second)
        rows = []
        for end in ends:
            self._recent.append(energies(*pairs[:, end - second : end]))
            self._totals += self._recent[-1]
            rows.append(decibels(*np.sum(self._recent, axis=0)))
        self._held = pairs[:, len(ends) * second :]
        time_s = (signal.end - pairs.shape[1] + ends - 1) / signal.fs
        summary = {SNR: overall} if math.isfinite(overall := decibels(*self._totals)) else {}
        return Measures(time_s, {SNR: np.array(rows)}, signal.until_s, units={SNR: "dB"}, summary=summary)
