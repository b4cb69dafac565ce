"""HRV in the frequency domain, by Welch's method and by Lomb-Scargle.

Both take the time of each beat and the NN interval that it ends, with NaN where that was left out.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import scipy

from instruments.core import Samples


class Band(NamedTuple):
    low_hz: float
    high_hz: float
    shortest_s: float


# The Task Force asks for about one minute for HF and two for LF. VLF needs the standard five, less the
# few seconds before the first beat and after the last.
BANDS = {"vlf": Band(0.003, 0.04, 290.0), "lf": Band(0.04, 0.15, 115.0), "hf": Band(0.15, 0.4, 55.0)}
RESAMPLE_HZ = 4.0
SHORTEST_WINDOW_S, LONGEST_WINDOW_S = 120.0, 300.0
FFT_POINTS = 2048
LOMB_HZ = np.linspace(0.0025, 0.4, 160)
# A spline swings wildly in a longer hole, so that is bridged by a straight line and counted as missing.
LONGEST_SPLINE_S = 4.0
MIN_COVERED_SHARE = 0.7
MIN_INTERVALS = 20


class Spectrum(NamedTuple):
    """Power density in ms²/Hz, and how many seconds of NN intervals it rests on."""

    hz: Samples
    density: Samples
    span_s: float

    def power_ms2(self, band: Band) -> float:
        """The area under the spectrum within a band."""
        inside = self.hz[(self.hz > band.low_hz) & (self.hz < band.high_hz)]
        hz = np.concatenate([[band.low_hz], inside, [band.high_hz]])
        return float(np.trapezoid(np.interp(hz, self.hz, self.density), hz))

    def powers_ms2(self) -> dict[str, float]:
        """The power in each band for which the recording is long enough."""
        return {name: self.power_ms2(band) for name, band in BANDS.items() if self.span_s >= band.shortest_s}


def welch_spectrum(time_s: Samples, nn_ms: Samples) -> Spectrum | None:
    """The mean periodogram of half-overlapping Hann windows on the resampled intervals. None if too few."""
    time_s, nn_ms = _known(time_s, nn_ms)
    if not _long_enough(time_s):
        return None
    grid_s = np.arange(time_s[0], time_s[-1], 1 / RESAMPLE_HZ)
    hole_s = np.diff(time_s)[np.maximum(time_s.searchsorted(grid_s) - 1, 0)]
    covered = hole_s <= LONGEST_SPLINE_S
    even_ms = np.where(
        covered, scipy.interpolate.CubicSpline(time_s, nn_ms)(grid_s), np.interp(grid_s, time_s, nn_ms)
    )

    window_s = np.clip((time_s[-1] - time_s[0]) / 2, SHORTEST_WINDOW_S, LONGEST_WINDOW_S)
    length = min(round(window_s * RESAMPLE_HZ), len(grid_s))
    firsts = np.linspace(0, len(grid_s) - length, math.ceil(2 * len(grid_s) / length - 1.01)).astype(int)
    windows = firsts[:, np.newaxis] + np.arange(length)
    windows = windows[covered[windows].mean(axis=1) >= MIN_COVERED_SHARE]
    if not len(windows):
        return None
    hz, densities = _periodograms(even_ms[windows])
    return Spectrum(hz, densities.mean(axis=0), len(np.unique(windows)) / RESAMPLE_HZ)


def lomb_spectrum(time_s: Samples, nn_ms: Samples) -> Spectrum | None:
    """The mean periodogram of pieces of up to five minutes, with nothing interpolated. None if too few."""
    time_s, nn_ms = _known(time_s, nn_ms)
    if not _long_enough(time_s):
        return None
    edges_s = np.linspace(time_s[0], time_s[-1], math.ceil((time_s[-1] - time_s[0]) / LONGEST_WINDOW_S) + 1)
    cuts, piece_s = time_s.searchsorted(edges_s[1:-1]), edges_s[1] - edges_s[0]
    densities = [
        # Scaled so that the area up to half the beat rate is the variance.
        2 * values.mean() / 1000 * lomb_scargle(times - times[0], values - values.mean())
        for times, values in zip(np.split(time_s, cuts), np.split(nn_ms, cuts), strict=True)
        if values.sum() / 1000 >= MIN_COVERED_SHARE * piece_s
    ]
    return Spectrum(LOMB_HZ, np.mean(densities, axis=0), len(densities) * piece_s) if densities else None


def lomb_scargle(time_s: Samples, values: Samples) -> Samples:
    """SciPy's lombscargle at LOMB_HZ, but quick enough not to stall a live trace (docs/speed.md).

    The frequencies are multiples of the first, so products replace the sines.
    """
    first = np.exp(2j * np.pi * LOMB_HZ[0] * time_s)
    waves = np.cumprod(np.broadcast_to(first, (len(LOMB_HZ), len(first))), axis=0)
    doubled = np.einsum("ft,ft->f", waves, waves)
    # Turned so that the cosine and the sine are orthogonal at these times.
    fit = np.einsum("ft,t->f", waves, values) * np.exp(-0.5j * np.angle(doubled))
    count, excess = len(values), np.abs(doubled)
    return fit.real**2 / (count + excess) + fit.imag**2 / np.maximum(count - excess, 1e-9 * count)


def _periodograms(rows: Samples) -> tuple[Samples, Samples]:
    """What `scipy.signal.periodogram` gives with a Hann window, without the second that it takes to load."""
    taper = np.hanning(rows.shape[1] + 1)[:-1]
    spectra = np.fft.rfft((rows - rows.mean(axis=1, keepdims=True)) * taper, FFT_POINTS)
    densities = np.abs(spectra) ** 2 / (RESAMPLE_HZ * (taper @ taper))
    densities[:, 1:-1] *= 2  # the negative frequencies
    return np.linspace(0, RESAMPLE_HZ / 2, densities.shape[1]), densities


def _known(time_s: Samples, nn_ms: Samples) -> tuple[Samples, Samples]:
    known = np.isfinite(nn_ms) & (np.diff(time_s, prepend=-np.inf) > 0)
    return time_s[known], nn_ms[known]


def _long_enough(time_s: Samples) -> bool:
    return len(time_s) >= MIN_INTERVALS and time_s[-1] - time_s[0] >= BANDS["hf"].shortest_s
