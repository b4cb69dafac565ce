"""Weighted sums of wave sizes. `python -m training.twelve_lead` refits them."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from instruments.common.amplitude_columns import QUANTITIES
from instruments.core import Samples

WEIGHTS = Path(__file__).with_name("scores.json")
# What is not a height counts in proportion, up to these. A wider Q wave is a QS complex, and no worse a sign.
CEILINGS = {"q_width": 60.0, "qrs_width": 200.0, "path": 400.0}


@dataclass(frozen=True, eq=False)
class Score:
    """score = offset + the sum of weight x (size - usual size). The sign holds where it is above 0.

    A height counts as asinh(height / knee): in proportion below the knee, and by its logarithm above. So the
    step from no Q wave to a small one weighs more than that from a deep one to a deeper one.
    """

    terms: tuple[tuple[str, str], ...]  # quantity and lead
    knee_mv: float
    weights: Samples
    usual: Samples
    offset: float

    def raised(self, points: float) -> Score:
        return replace(self, offset=self.offset + points)

    def sizes(self, table: Samples) -> Samples:
        ceilings = np.array([CEILINGS.get(quantity, np.nan) for quantity, _ in self.terms])
        return np.where(np.isnan(ceilings), np.arcsinh(table / self.knee_mv), np.minimum(table / ceilings, 1))

    def shares(self, table: Samples) -> Samples:
        return self.weights * (self.sizes(table) - self.usual)

    def of(self, table: Samples) -> Samples:
        return self.offset + self.shares(table).sum(axis=-1)

    def explain(self, measured: Samples) -> str:
        """The score of one row, and if it is above 0 the terms that did most to raise it."""
        total = float(self.of(measured))
        if total <= 0:
            return f"Score {total:+.1f} (limit 0)."
        signs = []
        for index in np.argsort(-self.shares(measured))[:2]:
            quantity, lead = self.terms[index]
            name, unit = QUANTITIES[quantity]
            signs.append(f"{name} in {lead} ({measured[index]:.{2 if unit == 'mV' else 0}f} {unit})")
        return f"Score {total:+.1f} (limit 0), raised most by {' and '.join(signs)}."


@cache
def fitted_score(code: str) -> Score:
    entry = json.loads(WEIGHTS.read_text(encoding="utf-8"))[code]
    quantities, leads, weights, usual = zip(*entry["terms"], strict=True)
    terms = tuple(zip(quantities, leads, strict=True))
    return Score(terms, entry["knee_mv"], np.array(weights), np.array(usual), entry["offset"])
