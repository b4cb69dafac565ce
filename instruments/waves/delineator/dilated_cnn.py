"""A dilated 1-D convolutional network that gives each instant of a beat a score for being a landmark.

A layer is a bank of five-tap FIR filters and a ReLU. The first layer sees neighbouring samples, such as
"flat, then steep". Later ones space their taps wider (the dilation), and so see a whole wave.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Traces = NDArray[np.float32]

KERNEL_SIZE = 5
DILATIONS = (1, 3, 7)
GROUP_BEATS = 24  # so many stay in the processor's cache


class Layer(NamedTuple):
    weights: Traces  # outputs x (taps x inputs)
    bias: Traces  # outputs x 1


class _Padded:
    """The traces of some beats. A beat's lie end to end with zeros between, so one shift moves them all."""

    def __init__(self, beats: int, count: int, length: int, dilation: int) -> None:
        reach = dilation * (KERNEL_SIZE // 2)
        size = count * (length + reach)
        self.flat = np.zeros((beats, size + 2 * reach), np.float32)
        self.traces = self.flat[:, reach : reach + size].reshape(beats, count, -1)[:, :, :length]
        strides = self.flat.strides[0], dilation * self.flat.itemsize, self.flat.itemsize
        self._shifted = np.ndarray((beats, KERNEL_SIZE, size), np.float32, self.flat, strides=strides)

    def im2col(self) -> Traces:
        beats, count, length = self.traces.shape
        return self._shifted.copy().reshape(beats, KERNEL_SIZE * count, -1)[:, :, :length]


def im2col(traces: Traces, dilation: int) -> Traces:
    """Beats x traces x instants, stacked once for each tap and shifted by it. Zero beyond the ends."""
    beats, count, length = traces.shape
    padded = _Padded(beats, count, length, dilation)
    padded.traces[:] = traces
    return padded.im2col()


def score(features: Traces, layers: list[Layer]) -> Traces:
    """From beats x features x instants to beats x landmarks x instants. The last layer is a weighted sum.

    Each beat has matrix products of its own, so that its last bits do not depend on the chunking.
    """
    beats, count, length = features.shape
    group = math.ceil(beats / math.ceil(beats / GROUP_BEATS))
    given, steps = _Padded(group, count, length, DILATIONS[0]), []
    for layer, next_dilation in zip(layers[:-1], (*DILATIONS[1:], 0), strict=True):
        output = _Padded(group, len(layer.bias), length, next_dilation)
        output.traces[0] = layer.bias
        # Whole rows, which NumPy handles far quicker than a column or a plain 0.
        steps.append((layer.weights, output.flat[0].copy(), np.zeros_like(output.flat[0]), output))
    scores = np.empty((beats, len(layers[-1].bias), length), np.float32)
    for first in (*range(0, beats - group, group), beats - group):
        given.traces[:], hidden = features[first : first + group], given
        for weights, biases, zeros, output in steps:
            np.matmul(weights, hidden.im2col(), out=output.traces)
            output.flat += biases
            np.maximum(output.flat, zeros, out=output.flat)
            hidden = output
        np.matmul(layers[-1].weights, hidden.traces, out=scores[first : first + group])
    scores += layers[-1].bias
    return scores
