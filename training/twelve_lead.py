"""Refits instruments/twelve_lead/scores.json: python -m training.twelve_lead DATA_FOLDER

Logistic regression on the median wave sizes of each record of PTB-XL folds 1-6, measured by the `twelve-lead`
bench. Each score's zero is put where the records left out of a fit, one fold at a time, reach SPECIFICITY.
"""

import json
import sys
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression

import ecglab
from benchmarks.common import labelled
from instruments.common.amplitude_columns import amplitude_column
from instruments.core import Measures, Samples
from instruments.leads import STANDARD_LEADS
from instruments.twelve_lead.scores import WEIGHTS, Score

SCAR = ("q", "q_width", "r", "s", "first_r", "at_24", "at_40", "st", "t")
REGULARISATION = 0.04


class Recipe(NamedTuple):
    quantities: tuple[str, ...]
    leads: tuple[str, ...]
    knee_mv: float
    # Against every record that is not positive, so also those that have the label as a mere possibility.
    specificity: float
    more_terms: tuple[tuple[str, str], ...] = ()


RECIPES = {
    "old_inferior_mi": Recipe(SCAR, ("I", "II", "III", "aVL", "aVF"), 0.04, 94.5),
    "old_lateral_mi": Recipe(SCAR, ("I", "II", "aVL", "V3", "V4", "V5", "V6"), 0.15, 96.5),
    "old_septal_mi": Recipe((*SCAR, "path"), ("V1", "V2", "V3", "V4", "V5"), 0.05, 94.6),
    "lvh": Recipe(("r", "depth", "st", "t"), STANDARD_LEADS, 5.0, 94.6, (("qrs_width", "V5"),)),
}


def measure(cases: list[labelled.Case]) -> list[Measures]:
    bench = ecglab.load_bench("twelve-lead")
    for block_id in [name for name, block in bench.blocks.items() if "findings" in block.outputs]:
        bench = bench.remove(block_id)
    return [ecglab.analyze(case.path, bench=bench).snapshot.output("amplitudes.amplitudes") for case in cases]


def regress(blank: Score, sizes: Samples, positive: Samples) -> Score:
    spread = sizes.std(axis=0)
    model = LogisticRegression(C=REGULARISATION, max_iter=500).fit(
        (sizes - sizes.mean(axis=0)) / spread, positive
    )
    weights, usual = model.coef_[0] / spread, np.median(sizes[~positive], axis=0)
    offset = model.intercept_[0] + weights @ (usual - sizes.mean(axis=0))
    return Score(blank.terms, blank.knee_mv, weights.round(3), usual.round(3), offset)


def fit(code: str, cases: list[labelled.Case], measured: list[Measures]) -> Score:
    recipe, labels = RECIPES[code], labelled.PTBXL_LABELS[code]
    terms = tuple((quantity, lead) for lead, quantity in product(recipe.leads, recipe.quantities))
    terms += recipe.more_terms
    blank = Score(terms, recipe.knee_mv, np.empty(0), np.empty(0), 0.0)
    tables = [np.column_stack([each.column(amplitude_column(*term)) for term in terms]) for each in measured]
    tables = [table[~np.isnan(table).any(axis=1)] for table in tables]
    cases, tables = zip(
        *((case, table) for case, table in zip(cases, tables, strict=True) if len(table)), strict=True
    )
    sizes = np.array([np.median(blank.sizes(table), axis=0) for table in tables])
    positive, folds = (
        np.array([bool(case.codes & labels) for case in cases]),
        np.array([case.fold for case in cases]),
    )
    certain = positive | [not case.doubtful & labels for case in cases]

    left_out = np.zeros(len(cases))
    for fold in labelled.FITTING_FOLDS:
        score = regress(blank, sizes[certain & (folds != fold)], positive[certain & (folds != fold)])
        left_out[folds == fold] = [np.median(score.of(tables[at])) for at in np.flatnonzero(folds == fold)]
    zero = np.percentile(left_out[~positive], recipe.specificity)
    found, clear = (
        100 * np.mean(left_out[positive] > zero),
        100 * np.mean(left_out[~positive & certain] <= zero),
    )
    print(f"{code}: {len(cases)} records; cross-validated Se {found:.1f}, Sp {clear:.1f}")
    return regress(blank, sizes[certain], positive[certain]).raised(-zero)


def save(scores: dict[str, Score]) -> None:
    """One term a line: quantity, lead, weight and usual size."""
    entries = []
    for code, score in scores.items():
        rows = zip(score.terms, score.weights.tolist(), score.usual.tolist(), strict=True)
        terms = ",\n".join(f"    {json.dumps([*term, weight, usual])}" for term, weight, usual in rows)
        head = f'"knee_mv": {score.knee_mv}, "offset": {score.offset:.3f}'
        entries.append(f'  "{code}": {{{head}, "terms": [\n{terms}\n  ]}}')
    WEIGHTS.write_text("{\n" + ",\n".join(entries) + "\n}\n", encoding="utf-8")


def main(data: Path) -> None:
    cases = [case for case in labelled.ptbxl_cases(data) if case.fold in labelled.FITTING_FOLDS]
    measured = measure(cases)
    save({code: fit(code, cases, measured) for code in RECIPES})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
