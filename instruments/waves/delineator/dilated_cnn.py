"""A dilated 1-D convolutional network that gives each instant of a beat a score for being a landmark.

A layer is a bank of five-tap FIR filters and a ReLU. The first layer sees neighbouring samples, such as
"flat, then steep". Later ones space their taps wider (the dilation), and so see a whole wave.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Traces = NDArray[np.float32]

KERNEL_SIZE = 5
DILATIONS = (1, 3, 7)


class Layer(NamedTuple):
    weights: Traces  # outputs x (taps x inputs)
    bias: Traces  # outputs x 1


def im2col(traces: Traces, dilation: int) -> Traces:
    """Beats x traces x instants, stacked once for each tap and shifted by it. Zero beyond the ends."""
    beats, count, length = traces.shape
    reach = dilation * (KERNEL_SIZE // 2)
    padded = np.zeros((beats, count, length + 2 * reach), np.float32)
    padded[:, :, reach : reach + length] = traces
    return np.concatenate(
        [padded[:, :, tap * dilation :][:, :, :length] for tap in range(KERNEL_SIZE)], axis=1
    )


def score(features: Traces, layers: list[Layer]) -> Traces:
    """From beats x features x instants to beats x landmarks x instants. The last layer is a weighted sum."""
    traces = features
    for layer, dilation in zip(layers[:-1], DILATIONS, strict=True):
        traces = layer.weights @ im2col(traces, dilation)
        traces += layer.bias
        np.maximum(traces, np.zeros(traces.shape[1:], np.float32), out=traces)  # far quicker than with 0
    return layers[-1].weights @ traces + layers[-1].bias
