"""Wavelet shrinkage, db8 as in Chen et al. (2016). The paper gives no level or threshold."""

import math

import numpy as np
import pywt

from instruments.common.medians import window_medians
from instruments.core import VI, Choice, Integer, Number, Port, Samples, Waveform
from instruments.core.streaming import SlidingFilter, stretches
from instruments.filters.base import odd_length

WAVELETS = ("haar", "db2", "db4", "db6", "db8", "sym4", "sym8", "coif2", "bior4.4")
KEEP_BELOW_HZ = 20.0
NOISE_WINDOW_S = 1.0
MOST_STRIDE = 4  # the top octaves have more details than a noise estimate needs
GAUSSIAN_MEDIAN = 0.6745  # median of |x| for unit normal noise


def automatic_level(fs: float) -> int:
    """The deepest level whose details all lie above the P and T waves and the body of the QRS."""
    return max(1, math.floor(math.log2(fs / 2 / KEEP_BELOW_HZ)))


def recent_noise(details: Samples, rate_hz: float, stride: int) -> Samples:
    """Noise SD from the median size of every `stride`-th recent detail. Looking only back adds no delay."""
    length = odd_length(NOISE_WINDOW_S, rate_hz / stride)
    sizes = np.concatenate([np.zeros(length - 1), np.abs(details[::stride])])
    medians = window_medians(sizes, length) / GAUSSIAN_MEDIAN
    return np.repeat(medians, stride)[: len(details)]


def shrink(details: Samples, threshold: Samples, soft: bool) -> Samples:
    if soft:
        return details - np.maximum(np.minimum(details, threshold), -threshold)
    return np.where(np.abs(details) > threshold, details, 0.0)


def split_octave(
    samples: Samples, fs: float, wavelet: pywt.Wavelet, level: int, sds: float
) -> tuple[Samples, Samples, Samples]:
    """The lower half of the band, the upper half's coefficients, and the threshold for each of those."""
    smooth, details = pywt.dwt(samples, wavelet, mode="constant")
    return smooth, details, sds * recent_noise(details, fs / 2, min(2 ** (level - 1), MOST_STRIDE))


def denoise(
    samples: Samples, fs: float, wavelet: pywt.Wavelet, level: int, sds: float, soft: bool
) -> Samples:
    """Split off the top octave, shrink it, and do the same to the rest `level - 1` more times."""
    if level == 0:
        return samples
    smooth, details, threshold = split_octave(samples, fs, wavelet, level, sds)
    smooth = denoise(smooth, fs / 2, wavelet, level - 1, sds, soft)
    return pywt.idwt(smooth, shrink(details, threshold, soft), wavelet, mode="constant")[: len(samples)]


def coefficients(signal: Waveform, name: str, level: int, sds: float) -> list[tuple[Waveform, Waveform]]:
    """For the panel: each octave's coefficients and threshold, from the top, since the last gap."""
    wavelet, level, octaves = pywt.Wavelet(name), level or automatic_level(signal.fs), []
    first, stop = (stretches(signal.samples[0]) or [(0, 0)])[-1]
    signal = signal.cut(-(-(signal.start + first) // 2**level) * 2**level, signal.start + stop)
    smooth, lag = signal.samples[0].copy(), 0.0
    # Each transform shifts its result by where its filter has most weight.
    low_lag, high_lag = (
        np.average(np.arange(wavelet.dec_len), weights=np.square(it)) - 1 for it in wavelet.filter_bank[:2]
    )
    for depth in range(1, level + 1 if len(signal) else 0):
        smooth, *rows = split_octave(smooth, signal.fs / 2 ** (depth - 1), wavelet, level + 1 - depth, sds)
        start = signal.start // 2**depth - round((lag + high_lag) / 2)
        details, threshold = (Waveform(row, signal.fs / 2**depth, start, unit=signal.unit) for row in rows)
        octaves.append((details, threshold))
        lag = (lag + low_lag) / 2
    return octaves


class WaveletDenoise(VI):
    """Removes muscle noise and hum while the sharp QRS complex stays.

    Each level of the wavelet transform holds one octave. Noise is spread thinly over all coefficients d,
    while a QRS complex makes a few large ones, so the small ones are set to zero:

        noise SD = median(|d| over the last second) / 0.6745
        hard: d where |d| > threshold x noise SD, else 0
        soft: |d| is also reduced by that much, which is smoother but lowers the R wave
    """

    id = "wavelet-denoise"
    title = "Wavelet denoise"
    category = "Filters"
    _runs_ahead = True
    inputs = {"signal": Port(Waveform)}
    outputs = {
        "filtered": Port(Waveform, "The denoised signal."),
        "noise": Port(Waveform, "What was taken away."),
    }
    wavelet = Choice("db8", WAVELETS, help="The shape that the signal is compared with.")
    level = Integer(0, 0, 8, help="How many octaves to clean, from the top. 0 takes all those above 20 Hz.")
    threshold = Number(3, 0, 20, unit="SD", help="Coefficients under this many noise SDs count as noise.")
    shrinkage = Choice("soft", ("soft", "hard"), help="What happens to coefficients above the threshold.")

    def setup(self, signal: Waveform) -> None:
        fs, wavelet = signal.fs, pywt.Wavelet(self.wavelet)
        level = self.level or automatic_level(fs)
        grid = 2**level

        def on_grid(samples: Samples, first_index: int) -> Samples:
            # The transform is not shift-invariant, so it always starts at a multiple of the grid.
            lead_in = first_index % grid
            padded = np.concatenate([np.full(lead_in, samples[0]), samples])
            return denoise(padded, fs, wavelet, level, self.threshold, self.shrinkage == "soft")[lead_in:]

        reach = (wavelet.dec_len - 1) * (grid - 1)
        self._denoiser = SlidingFilter(on_grid, reach + 2 * grid + math.ceil(NOISE_WINDOW_S * fs), reach)

    def process(self, signal: Waveform) -> tuple[Waveform, Waveform]:
        noisy, filtered = self._denoiser.push(signal)
        return filtered, noisy.with_samples(noisy.samples - filtered.samples)
