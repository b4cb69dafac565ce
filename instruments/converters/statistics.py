"""A waveform's statistics as measures."""

from __future__ import annotations

import math

import numpy as np

from instruments.core import VI, Measures, Number, Port, Samples, Waveform

NAMES = ("mean", "rms", "sd", "minimum", "maximum", "peak_to_peak")


def statistics(totals: Samples, about: float) -> Samples:
    """In the order of NAMES. The sums are of the distances from `about`, so an offset costs no digits."""
    count, sums, squares, low, high = totals
    count = np.where(count > 0, count, np.nan)
    mean, variance = about + sums / count, np.maximum(squares / count - (sums / count) ** 2, 0.0)
    return np.array([mean, np.sqrt(mean**2 + variance), np.sqrt(variance), low, high, high - low])


class Statistics(VI):
    """Measures the size of a waveform: its mean, RMS, standard deviation, extremes and peak-to-peak range.

        rms² = mean² + sd²

    It gives a row for each window of the first channel, and a summary of the whole run. Gaps are left out.
    """

    id = "statistics"
    title = "Statistics"
    category = "Converters"
    inputs = {"signal": Port(Waveform)}
    outputs = {"measures": Port(Measures, "One row for each window.")}
    window_s = Number(1, 0.05, 60, unit="s", help="How much of the signal each row covers.")

    def setup(self, signal: Waveform) -> None:
        self._length = max(round(self.window_s * signal.fs), 1)
        self._held, self._about = np.empty(0), math.nan
        self._totals = np.array([0.0, 0.0, 0.0, np.nan, np.nan])

    def process(self, signal: Waveform) -> Measures:
        new = signal.samples[0]
        if math.isnan(self._about) and len(known := new[~np.isnan(new)]):
            self._about = known[0]
        added, totals = self._sums(new[np.newaxis])[:, 0], self._totals
        totals[:3] += added[:3]
        totals[3:] = np.fmin(totals[3], added[3]), np.fmax(totals[4], added[4])
        samples = np.concatenate([self._held, new])
        ends = np.arange(self._length, len(samples) + 1, self._length)
        whole, self._held = np.split(samples, [len(ends) * self._length])
        rows = statistics(self._sums(whole.reshape(-1, self._length)), self._about)
        overall = statistics(totals, self._about).tolist()
        return Measures(
            (signal.end - len(samples) + ends - 1) / signal.fs,
            dict(zip(NAMES, rows, strict=True)),
            signal.until_s,
            units=dict.fromkeys(NAMES, signal.unit or ""),
            summary=dict(zip(NAMES, overall, strict=True)) if totals[0] else {},
        )

    def _sums(self, windows: Samples) -> Samples:
        apart = np.nan_to_num(windows - self._about)
        extremes = (pick.reduce(windows, axis=1, initial=np.nan) for pick in (np.fmin, np.fmax))
        return np.array(
            [(~np.isnan(windows)).sum(axis=1), apart.sum(axis=1), (apart**2).sum(axis=1), *extremes]
        )
