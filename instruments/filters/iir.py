"""The base of filters that are designed as poles and zeros."""

from __future__ import annotations

import math

import numpy as np
import scipy

from instruments.common.kernels import running
from instruments.core import VI, Choice, Port, Samples, Waveform
from instruments.core.streaming import RecursiveFilter, SlidingFilter
from instruments.filters.base import MirroredFilter

ZERO_PHASE, CAUSAL = "zero", "causal"
PHASE_HELP = "Zero keeps each wave's place and shape but answers late. Causal answers at once, as a circuit."
RINGING_LEFT = 0.003
LONGEST_REACH_S = 30.0
# Up to this many multiplications, setting up an FFT costs more than it saves.
DIRECT_PRODUCTS = 400_000


def two_way_kernel(sections: Samples, fs: float) -> Samples:
    """The impulse response of filtering forwards and then backwards, cut where it has died away."""
    slowest_pole = max(np.abs(np.roots(section[3:])).max(initial=0.1) for section in sections)
    ringing = math.ceil(math.log(RINGING_LEFT) / math.log(slowest_pole)) + 4 * len(sections)
    reach = min(ringing, round(LONGEST_REACH_S * fs))
    power = np.abs(scipy.signal.sosfreqz(sections, worN=np.linspace(0, np.pi, 4 * reach + 1))[1]) ** 2
    kernel = np.roll(np.fft.irfft(power), reach)[: 2 * reach + 1]
    # The cut tails would let a little of a large offset through a high-pass.
    return kernel + (power[0] - kernel.sum()) / len(kernel)


def _convolve_inner(samples: Samples, kernel: Samples) -> Samples:
    """Only where the whole kernel lies on the samples."""
    count = samples.shape[-1] - len(kernel) + 1
    if count * len(kernel) < DIRECT_PRODUCTS:
        rows = [np.correlate(row, kernel[::-1]) for row in np.atleast_2d(samples)]
    else:
        rows = [scipy.signal.oaconvolve(row, kernel, mode="valid") for row in np.atleast_2d(samples)]
    filtered = np.array(rows).reshape(*samples.shape[:-1], count)
    # A flat stretch must stay flat: a detector that needs no gain would find beats in rounding noise.
    if np.count_nonzero(repeats := samples[..., 1:] == samples[..., :-1]) >= len(kernel) - 1:
        flat = running(np.minimum, repeats, len(kernel) - 1).astype(bool)
        filtered[flat] = samples[..., :count][flat] * kernel.sum()
    return filtered


def zero_phase(sections: Samples, fs: float) -> SlidingFilter:
    kernel = two_way_kernel(sections, fs)
    return MirroredFilter(lambda samples: _convolve_inner(samples, kernel), len(kernel) // 2)


class IirFilter(VI):
    category = "Filters"
    inputs = {"signal": Port(Waveform)}
    outputs = {"filtered": Port(Waveform)}
    phase = Choice(ZERO_PHASE, (ZERO_PHASE, CAUSAL), help=PHASE_HELP)

    def design(self, fs: float) -> Samples | None:
        """Second-order sections, or None if what it would remove lies above half the sample rate."""
        raise NotImplementedError

    def setup(self, signal: Waveform) -> None:
        self._fs, sections = signal.fs, self.design(signal.fs)
        self._filter: SlidingFilter | RecursiveFilter | None = None
        if sections is not None and self.phase == CAUSAL:
            self._filter = RecursiveFilter(sections)
        elif sections is not None:
            self._filter = zero_phase(sections, signal.fs)

    def process(self, signal: Waveform) -> Waveform:
        if isinstance(self._filter, SlidingFilter):
            return self._filter.push(signal).output
        return signal if self._filter is None else self._filter.push(signal)

    def warnings(self) -> list[str]:
        if self._filter is not None:
            return []
        return [
            f"{self.title} does nothing: a signal sampled at {self._fs:g} Hz ends at {self._fs / 2:g} Hz."
        ]
