"""Refits the AF weights and cross-validates them: python -m training.atrial_fibrillation DATA"""

from __future__ import annotations

import sys
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from benchmarks.common import rhythm_cases as cases
from benchmarks.common.labelled import ptbxl_cases
from benchmarks.common.rhythm_cases import Case
from benchmarks.common.tables import heading
from instruments.common.mlp import Mlp
from instruments.core import Bench
from instruments.rhythm.atrial_fibrillation.features import WINDOW_INTERVALS, FeatureWindows
from instruments.rhythm.atrial_fibrillation.vi import MIN_INTERVALS, WEIGHTS
from sim.device import simulate
from training.mlp import save_networks
from training.training_data import FITTED_RECORDS

FOLDS = 5
# For each collection: windows taken from a recording, and what the recording weighs in all.
SAMPLING = {
    "cinc": (6, 1.0),
    "ptbxl": (1, 0.2),
    "mitdb": (80, 4.0),
    "afdb": (200, 8.0),
    "simulated": (8, 0.6),
}
IRREGULAR_CODES = {"AFIB", "SARRH", "PAC"}
SIMULATED = 120
THRESHOLDS_PERCENT = (30, 40, 50)


def ptbxl(data: Path, bench: Bench) -> Iterator[Case]:
    """Lead I or II of every irregular record, and of a third of the others."""
    for number, case in enumerate(ptbxl_cases(data)):
        if "AFLT" not in case.codes and (case.codes & IRREGULAR_CODES or number % 3 == 0):
            beats = cases.beats_of(case.path, bench, channel=number % 2)
            yield Case(case.path.stem, beats, np.full(len(beats), float("AFIB" in case.codes)))


def simulated(bench: Bench) -> Iterator[Case]:
    """The databases hold few young people who breathe deeply, and little heart block."""
    rng = np.random.default_rng(0)
    for seed in range(SIMULATED):
        feed = simulate(
            70,
            250,
            seed=seed,
            rhythm=rng.choice(["sinus", "apc", "av-block"], p=[0.8, 0.1, 0.1]),
            rate_bpm=rng.uniform(50, 100),
            breaths_per_min=rng.uniform(5, 20),
            breathing_percent=rng.uniform(5, 22),
            lf_percent=rng.uniform(0, 8),
            muscle_mv=rng.uniform(0, 0.06),
        )
        beats = cases.beats_of(feed, bench)
        yield Case(str(seed), beats, np.zeros(len(beats)))


def fold_of(case: Case) -> int:
    return zlib.crc32(case.name.encode()) % FOLDS


def examples(collections: Mapping[str, list[Case]]) -> dict[str, np.ndarray]:
    """One row for each sampled window whose beats are all of one rhythm."""
    parts = []
    for collection, members in collections.items():
        count, weight = SAMPLING[collection]
        for case in members:
            seen = FeatureWindows().push(case.beats)
            if seen is None or (length := len(seen.time_s)) < MIN_INTERVALS:
                continue
            first = max(MIN_INTERVALS - 1, min(length, WINDOW_INTERVALS) // 2)
            truth = case.truth[case.beats.time_s.searchsorted(seen.time_s)]
            for row in np.unique(np.linspace(length - 1, first, count).astype(int)):
                if np.ptp(truth[max(0, row - WINDOW_INTERVALS + 1) : row + 1]) == 0:
                    features = {
                        "rhythm": seen.rhythm[row],
                        "rhythm_and_p": np.append(seen.rhythm[row], seen.p_waves[row]),
                    }
                    facts = {"truth": truth[row], "weight": weight / count, "fold": fold_of(case)}
                    parts.append(features | facts | {"has_p": collection != "afdb"})
    return {name: np.array([part[name] for part in parts]) for name in parts[0]}


def fit(table: Mapping[str, np.ndarray], rows: np.ndarray) -> dict[str, Mlp]:
    models = {}
    for name, chosen in (("rhythm", rows), ("rhythm_and_p", rows & table["has_p"])):
        features = table[name][chosen]
        mean, sd = features.mean(axis=0), features.std(axis=0)
        model = LogisticRegression(max_iter=1000)
        model.fit((features - mean) / sd, table["truth"][chosen], sample_weight=table["weight"][chosen])
        weights = (model.coef_ / sd).T.round(3)
        models[name] = Mlp(((weights, (model.intercept_ - mean @ weights).round(3)),))
    return models


def cross_validate(collections: Mapping[str, list[Case]], table: Mapping[str, np.ndarray]) -> None:
    models = [fit(table, table["fold"] != fold) for fold in range(FOLDS)]
    heading(f"{FOLDS}-fold cross-validation by record", "Se %", "Sp %", "+P %")
    for threshold in THRESHOLDS_PERCENT:
        counts = np.zeros((2, 2))
        for case in collections["cinc"]:
            finding = cases.af_finding(case.beats, models[fold_of(case)], threshold_percent=threshold)
            counts[int(case.label == "A"), int(finding is not None and finding.level != "green")] += 1
        print(f"| CinC 2017 records, threshold {threshold}% | {cases.figures(counts)} |")
    beats = sum(
        cases.beat_table(case, cases.af_finding(case.beats, models[fold_of(case)]))
        for case in collections["afdb"]
    )
    print(f"| afdb beats, by RR alone | {cases.figures(beats)} |")


def main(data: Path) -> None:
    bench = cases.up_to_af()
    collections = {
        "cinc": list(cases.cinc_cases(data, bench)),
        "ptbxl": list(ptbxl(data, bench)),
        "mitdb": [cases.mitdb_case(data / "mitdb" / f"{number}.hea", bench) for number in FITTED_RECORDS],
        "afdb": list(cases.afdb_cases(data)),
        "simulated": list(simulated(bench)),
    }
    table = examples(collections)
    save_networks(fit(table, table["fold"] >= 0), WEIGHTS)
    cross_validate(collections, table)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
