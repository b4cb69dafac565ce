"""Short filters whose length is a time, so that they do the same at any sample rate and shift nothing."""

import math
from functools import reduce

import numpy as np

from instruments.core import Samples

# NumPy convolves several times faster, tap for tap, with no more taps than this.
QUICK_TAPS, MOST_PIECES = 11, 3
BLOCK_SAMPLES = 12_000  # so many stay in the processor's cache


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


def mirrored(samples: Samples, reach: int) -> Samples:
    """Longer by `reach` at each end of the last axis. np.pad would cost more than the filter, live."""
    if not 0 < reach <= samples.shape[-1]:
        return np.pad(samples, [(0, 0)] * (samples.ndim - 1) + [(reach, reach)], mode="symmetric")
    return np.concatenate([samples[..., reach - 1 :: -1], samples, samples[..., : -reach - 1 : -1]], axis=-1)


def running(operation: np.ufunc, samples: Samples, length: int) -> Samples:
    """The sum, maximum or minimum of each `length` samples in a row, along the last axis.

    Windows are doubled, so that a long one costs few passes. Unlike a cumulative sum, its rounding does not
    depend on where the samples begin.
    """
    count, total, done, width = samples.shape[-1] - length + 1, None, 0, 1
    while True:
        if length & width:
            part = samples[..., done : done + count]
            total, done = part if total is None else operation(total, part), done + width
            if done == length:
                return total
        samples, width = operation(samples[..., :-width], samples[..., width:]), 2 * width


def running_max(sizes: Samples, reach: int) -> Samples:
    """The largest within `reach` samples of each, along the last axis. Beyond the ends they are zero."""
    beyond = np.zeros((*sizes.shape[:-1], reach))
    return running(np.maximum, np.concatenate([beyond, sizes, beyond], axis=-1), 2 * reach + 1)


def convolved(samples: Samples, kernel: Samples) -> Samples:
    """As many samples, filtered. Beyond its ends the signal is taken to stay where it was."""
    reach = len(kernel) // 2
    padded = np.concatenate([samples[:1].repeat(reach), samples, samples[-1:].repeat(reach)])
    if len(samples) <= BLOCK_SAMPLES:
        return _convolved(padded, kernel)
    firsts = range(0, len(samples), BLOCK_SAMPLES)
    return np.concatenate([_convolved(padded[at : at + BLOCK_SAMPLES + 2 * reach], kernel) for at in firsts])


def _convolved(padded: Samples, kernel: Samples) -> Samples:
    taps, count = len(kernel), len(padded) - len(kernel) + 1
    if taps > QUICK_TAPS and (kernel[1:-1] == kernel[1]).all():  # a moving mean
        total = running(np.add, padded[1:-1], taps - 2)
        total *= kernel[1]
        total += kernel[0] * padded[taps - 1 :] + kernel[-1] * padded[:count]
        return total
    if not QUICK_TAPS < taps <= MOST_PIECES * QUICK_TAPS:
        return np.convolve(padded, kernel, "valid")
    total = np.zeros(count)
    for first in range(0, taps, QUICK_TAPS):
        piece = kernel[::-1][first : first + QUICK_TAPS]
        total += np.correlate(padded[first : first + count + len(piece) - 1], piece, "valid")
    return total
