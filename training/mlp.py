"""Fits and stores the tiny networks of instruments/common/mlp.py. Needs scikit-learn."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from sklearn.neural_network import MLPClassifier

from instruments.common.mlp import Mlp
from instruments.core import Samples
from instruments.core.atomic import replacing

LEARNING_RATES = (4e-3, 1e-3, 2e-4)
SIGNIFICANT_DIGITS = 4


def fit_network(
    features: np.ndarray,
    truth: np.ndarray,
    weights: Samples,
    hidden: tuple[int, ...],
    *,
    epochs: int,
    penalty: float,
    seed: int = 0,
) -> Mlp:
    """Runs `epochs` passes at each learning rate. The features' scaling is folded into the first layer."""
    mean, sd = features.mean(axis=0, dtype=float), features.std(axis=0, dtype=float) + 1e-3
    scaled = (features.astype(np.float32) - mean.astype(np.float32)) / sd.astype(np.float32)
    model = MLPClassifier(hidden, alpha=penalty, batch_size=512, random_state=np.random.RandomState(seed))
    for rate in LEARNING_RATES:
        # scikit-learn reads the rate only when it makes a new optimizer.
        vars(model).pop("_optimizer", None)
        model.learning_rate_init = rate
        for _ in range(epochs):
            model.partial_fit(scaled, truth, sample_weight=weights.astype(np.float32), classes=[False, True])
    layers = list(zip(model.coefs_, model.intercepts_, strict=True))
    first = _rounded(layers[0][0] / sd[:, np.newaxis])
    layers[0] = first, layers[0][1] - mean @ first
    return Mlp(tuple((_rounded(matrix), _rounded(biases)) for matrix, biases in layers))


def _rounded(values: Samples) -> Samples:
    digits = [float(f"{value:.{SIGNIFICANT_DIGITS}g}") for value in values.ravel()]
    return np.reshape(digits, values.shape).round(6)


def save_networks(networks: Mapping[str, Mlp], path: Path) -> None:
    stored = {
        name: [[matrix.tolist(), biases.tolist()] for matrix, biases in network.layers]
        for name, network in networks.items()
    }
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(stored, separators=(",", ":")) + "\n", encoding="utf-8")
