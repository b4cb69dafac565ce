"""The band-pass that colours the simulator's noise.

scipy.signal takes as long to load as all the rest of the window, so a live simulator does without it.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
import scipy

from instruments.core import Samples

# A longer chunk is worth loading SciPy for.
LONGEST_LOOP = 1000


@lru_cache(maxsize=32)
def unit_band(low_hz: float, high_hz: float, fs: float) -> Samples:
    """Second-order Butterworth sections that turn unit white noise into unit coloured noise."""
    high_hz = min(high_hz, 0.45 * fs)
    low, high = np.tan(np.pi * np.array([min(low_hz, high_hz / 2), high_hz]) / fs)
    # The low-pass prototype's pole, moved to the band and then through the bilinear transform.
    analog = np.roots([1, -np.exp(0.75j * np.pi) * (high - low), low * high])
    poles = sorted((1 + analog) / (1 - analog), key=abs)
    sections = np.array(
        [[1, sign, 1, 1, -2 * it.real, abs(it) ** 2] for sign, it in zip((2, -2), poles, strict=True)]
    )
    hz = np.geomspace(1e-3, fs / 2, 2000)
    z = np.exp(2j * np.pi * hz / fs)
    gain = math.prod(np.polyval(section[:3], z) / np.polyval(section[3:], z) for section in sections)
    sections[0, :3] /= math.sqrt(np.trapezoid(np.abs(gain) ** 2, hz) / (fs / 2))
    return sections


def filtered(sections: Samples, samples: Samples, state: Samples) -> tuple[Samples, Samples]:
    """What `scipy.signal.sosfilt` gives with `zi=state`."""
    if len(samples) > LONGEST_LOOP:
        output, state = scipy.signal.sosfilt(sections, samples, zi=state)
        return output, state
    values, states = samples.tolist(), []
    for (b0, b1, b2, _, a1, a2), (first, second) in zip(sections.tolist(), state.tolist(), strict=True):
        for n, x in enumerate(values):
            values[n] = y = b0 * x + first
            first, second = b1 * x - a1 * y + second, b2 * x - a2 * y
        states.append((first, second))
    return np.array(values), np.array(states)
