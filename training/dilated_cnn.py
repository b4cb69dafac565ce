"""Gradient descent (Adam) for the network of instruments/waves/delineator/dilated_cnn.py."""

import numpy as np

from instruments.waves.delineator.dilated_cnn import DILATIONS, KERNEL_SIZE, Layer, Traces, im2col

BATCH = 64
LEARNING_RATE = 0.006
WEIGHT_DECAY = 0.03
ANYWHERE = -1.0


def new_layers(features: int, width: int, landmarks: int, random: np.random.Generator) -> list[Layer]:
    shapes = [
        (width, KERNEL_SIZE * features),
        *[(width, KERNEL_SIZE * width)] * (len(DILATIONS) - 1),
        (landmarks, width),
    ]
    return [
        Layer(
            random.normal(0, shape[1] ** -0.5, shape).astype(np.float32), np.zeros((shape[0], 1), np.float32)
        )
        for shape in shapes
    ]


def col2im(stacked: Traces, dilation: int) -> Traces:
    """The reverse of `im2col`: each tap's share is shifted back and added."""
    beats, rows, length = stacked.shape
    reach = dilation * (KERNEL_SIZE // 2)
    padded = np.zeros((beats, rows // KERNEL_SIZE, length + 2 * reach), np.float32)
    for tap, share in enumerate(np.split(stacked, KERNEL_SIZE, axis=1)):
        padded[:, :, tap * dilation :][:, :, :length] += share
    return padded[:, :, reach : reach + length]


def score_gradient(scores: Traces, targets: Traces) -> Traces:
    """Of the cross-entropy. A target has one more place than the scores, for "there is none".

    A target of zeros teaches nothing, and one of ANYWHERE says only that there is a wave.
    """
    scores = np.pad(scores, [(0, 0), (0, 0), (0, 1)])
    chances = np.exp(scores - scores.max(axis=2, keepdims=True))
    chances /= chances.sum(axis=2, keepdims=True)
    chances, own = chances[:, :, :-1], targets[:, :, :-1]
    own = np.where(own == ANYWHERE, chances / (chances.sum(axis=2, keepdims=True) + 1e-20), own)
    return chances * (own.sum(axis=2, keepdims=True) + targets[:, :, -1:]) - own


def gradients(layers: list[Layer], features: Traces, targets: Traces) -> list[Traces]:
    """For each layer's weights and then its bias."""
    inputs, outputs = [], [features]
    for layer, dilation in zip(layers[:-1], DILATIONS, strict=True):
        inputs.append(im2col(outputs[-1], dilation))
        outputs.append(np.maximum(layer.weights @ inputs[-1] + layer.bias, 0))
    inputs.append(outputs[-1])
    error = score_gradient(layers[-1].weights @ inputs[-1] + layers[-1].bias, targets) / len(features)
    found: list[Traces] = []
    for depth in reversed(range(len(layers))):
        found[:0] = [
            (error @ inputs[depth].swapaxes(1, 2)).sum(axis=0),
            error.sum(axis=(0, 2))[:, np.newaxis],
        ]
        if depth:
            error = layers[depth].weights.T @ error
            error = col2im(error, DILATIONS[depth]) if depth < len(DILATIONS) else error
            error = error * (outputs[depth] > 0)
    return found


def fit_network(features: Traces, targets: Traces, width: int, steps: int) -> list[Layer]:
    random = np.random.default_rng(0)
    layers = new_layers(features.shape[1], width, targets.shape[1], random)
    parameters = [part for layer in layers for part in layer]
    means, powers = ([np.zeros_like(part) for part in parameters] for _ in range(2))
    for step in range(1, steps + 1):
        rate = LEARNING_RATE * min(step / 100, 1 - step / steps)
        rows = random.integers(len(features), size=BATCH)
        found = gradients(layers, features[rows], targets[rows])
        for part, gradient, mean, power in zip(parameters, found, means, powers, strict=True):
            mean += 0.1 * (gradient - mean)
            power += max(0.01, 1 / step) * (gradient**2 - power)
            part -= rate * (mean / (np.sqrt(power) + 1e-6) + WEIGHT_DECAY * part)
    return layers
