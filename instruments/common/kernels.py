"""Short filters whose length is a time, so that they do the same at any sample rate and shift nothing."""

import math
from functools import reduce

import numpy as np

from instruments.core import Samples


def moving_mean(width_s: float, fs: float) -> Samples:
    """A centred mean. The two end samples count in part, so that the width need not be a whole number."""
    half = max(width_s * fs, 1.0) / 2
    reach = math.ceil(half - 0.5)
    weights = np.minimum(half + 0.5 - np.abs(np.arange(-reach, reach + 1)), 1.0)
    return weights / weights.sum()


def difference(lag_s: float, fs: float) -> Samples:
    """x(t + lag / 2) - x(t - lag / 2), read between the samples where need be."""
    half = max(lag_s * fs / 2, 1.0)
    offsets = np.arange(-math.ceil(half), math.ceil(half) + 1)
    return -np.sign(offsets) * np.maximum(1 - np.abs(np.abs(offsets) - half), 0.0)


def in_series(*kernels: Samples) -> Samples:
    return reduce(np.convolve, kernels)


def reach_of(*kernels: Samples) -> int:
    """How many samples to either side these filters look, one after the other."""
    return sum(len(kernel) // 2 for kernel in kernels)


def convolved(samples: Samples, kernel: Samples) -> Samples:
    """As many samples, filtered. Beyond its ends the signal is taken to stay where it was."""
    held = np.ones(len(kernel) // 2)
    return np.convolve(np.concatenate([held * samples[0], samples, held * samples[-1]]), kernel, "valid")
