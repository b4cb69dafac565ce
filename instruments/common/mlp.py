"""A small multilayer perceptron (MLP) with ReLU activations. The scripts in training/ fit its weights."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from instruments.core import Samples

# A matrix product's last bits depend on how many rows it has, which must not break a tie between two scores.
_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Mlp:
    """Each layer is (weights, biases). Between layers, negative values become zero."""

    layers: tuple[tuple[Samples, Samples], ...]

    def __call__(self, features: Samples) -> Samples:
        """The log odds of "yes" for each row of features."""
        values = features
        for weights, biases in self.layers[:-1]:
            values = values @ weights
            values += biases
            np.maximum(values, np.zeros_like(biases), out=values)  # far quicker than with 0
        weights, biases = self.layers[-1]
        return (values @ weights + biases)[:, 0].round(_DECIMALS)


@cache
def load_mlps(path: Path) -> dict[str, Mlp]:
    stored = json.loads(path.read_text(encoding="utf-8"))
    return {
        name: Mlp(tuple((np.array(weights), np.array(biases)) for weights, biases in layers))
        for name, layers in stored.items()
    }
