"""What is measured on each frame of the smoothed trace. All are ratios, so gain and polarity drop out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from instruments.common.arrays import row_dots, row_sums
from instruments.common.smoothing import SMOOTHED_HZ
from instruments.core import Samples

FRAME_S, STEP_S = 4.0, 1.0
WANDER_HZ = 1.0
MAIN_BAND = (0.72, 1.3)  # times the main frequency: wide, but short of its second harmonic
BAND_EDGES_HZ = (0.0, 1.0, 1.75, 2.5, 3.25, 4.5, 6.5, 9.0, 13.0, 20.0)
# A rhythm of beats repeats after one of these times. Fibrillation soon forgets its phase.
LAG_EDGES_S = (0.12, 0.3, 0.6, 1.2, 2.0)
QUANTILES = (0.1, 0.25, 0.5, 0.75, 0.9, 0.97)
TINY = 1e-4

_LENGTH = round(FRAME_S * SMOOTHED_HZ)
_HZ = np.fft.rfftfreq(_LENGTH, 1 / SMOOTHED_HZ)
# A Tukey window: half a cosine over the first and the last 15%.
_TAPER = np.sin(np.pi / 2 * np.minimum((1 - np.abs(np.linspace(-1, 1, _LENGTH))) / 0.3, 1)) ** 2


class FrameFeatures(NamedTuple):
    """One entry a frame; NaN where it holds a gap or a flat line."""

    wave_hz: Samples
    purity_percent: Samples
    spikiness: Samples


def _spectra(frames: Samples) -> np.ndarray:
    return scipy.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * _TAPER)


def frame_features(frames: Samples) -> FrameFeatures:
    spectra = _spectra(frames)
    power = (spectra.real**2 + spectra.imag**2) * (_HZ >= WANDER_HZ)
    wave_hz = _HZ[1 + (power[:, :-2] + power[:, 1:-1] + power[:, 2:]).argmax(axis=1)]
    main = (MAIN_BAND[0] * wave_hz[:, np.newaxis] < _HZ) & (MAIN_BAND[1] * wave_hz[:, np.newaxis] > _HZ)
    slope_power, squared_slopes = power * _HZ**2, np.diff(frames) ** 2
    with np.errstate(invalid="ignore", divide="ignore"):
        purity = 100 * row_sums(slope_power * main) / row_sums(slope_power)
        spikiness = (
            squared_slopes.shape[1] * row_dots(squared_slopes, squared_slopes) / row_sums(squared_slopes) ** 2
        )
    known = np.where(np.isfinite(purity + spikiness), 1.0, np.nan)
    return FrameFeatures(known * wave_hz, known * purity, known * spikiness)


def _standardised(rows: Samples) -> Samples:
    rows = rows - rows.mean(axis=1, keepdims=True)
    return rows / (rows.std(axis=1, keepdims=True) + 1e-150)


def _distribution(rows: Samples) -> list[Samples]:
    """Beats leave the trace at rest most of the time, and leave it more one way than the other."""
    rows = _standardised(rows)
    sizes = np.sort(np.abs(rows), axis=1)[:, [round(share * rows.shape[1]) for share in QUANTILES]]
    quarters = np.array([(part**2).mean(axis=1) for part in np.array_split(rows, 4, axis=1)])
    skewness = np.abs((rows**2 * rows).mean(axis=1))
    return [*np.log(sizes.T + 0.01), np.log(skewness + 0.1), np.log(quarters.min(axis=0) + 0.01)]


def _repetition(rows: Samples) -> list[Samples]:
    """The deepest autocorrelation, and the highest in each range of lags."""
    edges = [round(lag_s * SMOOTHED_HZ) for lag_s in LAG_EDGES_S]
    power = np.abs(scipy.fft.rfft(_standardised(rows), _LENGTH + edges[-1])) ** 2
    correlation = scipy.fft.irfft(power)[:, : edges[-1]] / (rows.shape[1] - np.arange(edges[-1]))
    return [correlation[:, : edges[1]].min(axis=1), *np.maximum.reduceat(correlation, edges[:-1], axis=1).T]


def network_features(frames: Samples, seen: FrameFeatures) -> Samples:
    """A closer look, for frames without gaps: the spectrum, and how heights, slopes and bends are spread."""
    spectra = _spectra(frames)
    bands = np.add.reduceat(np.abs(spectra) ** 2, _HZ.searchsorted(BAND_EDGES_HZ), axis=1)
    shares = bands / (bands[:, 1:].sum(axis=1, keepdims=True) + 1e-150)
    heights = scipy.fft.irfft(spectra * ((_HZ >= WANDER_HZ) & (BAND_EDGES_HZ[-2] > _HZ)))
    slopes, bends = frames[:, 2:] - frames[:, :-2], np.diff(frames, 2)
    return np.column_stack(
        [
            np.log(seen.wave_hz),
            seen.purity_percent / 100,
            np.log(seen.spikiness),
            *np.log(shares.T + TINY).clip(max=5),
            *(column for rows in (heights, slopes, bends) for column in _distribution(rows)),
            *_repetition(slopes),
            *_repetition(np.abs(bends)),
        ]
    )
