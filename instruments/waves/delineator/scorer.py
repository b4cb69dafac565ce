"""A small fitted network that gives each instant of a beat a score for being a landmark.

A layer is a bank of five-tap FIR filters whose negative outputs are set to zero. The first layer sees
neighbouring samples, such as "flat, then steep". Later ones space their taps wider, and so see a whole wave.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Traces = NDArray[np.float32]

TAPS = 5
SPACINGS = (1, 3, 7)


class Layer(NamedTuple):
    weights: Traces  # outputs x (taps x inputs)
    bias: Traces  # outputs x 1


def tapped(traces: Traces, spacing: int) -> Traces:
    """Beats x traces x instants, stacked once for each tap and shifted by it. Zero beyond the ends."""
    beats, count, length = traces.shape
    reach = spacing * (TAPS // 2)
    padded = np.zeros((beats, count, length + 2 * reach), np.float32)
    padded[:, :, reach : reach + length] = traces
    return np.concatenate([padded[:, :, tap * spacing :][:, :, :length] for tap in range(TAPS)], axis=1)


def score(clues: Traces, layers: list[Layer]) -> Traces:
    """From beats x clues x instants to beats x landmarks x instants. The last layer is a weighted sum."""
    traces = clues
    for layer, spacing in zip(layers[:-1], SPACINGS, strict=True):
        traces = layer.weights @ tapped(traces, spacing)
        traces += layer.bias
        np.maximum(traces, 0, out=traces)
    return layers[-1].weights @ traces + layers[-1].bias
