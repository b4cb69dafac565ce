"""Refits instruments/qrs/shape_qrs/weights.json: python -m training.shape_qrs DATA_FOLDER

It uses MIT-BIH DS1 without record 118, half of LUDB, synthetic strips and synthetic noise.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from instruments.common.mlp import Mlp
from instruments.core import Samples
from instruments.qrs.shape_qrs.candidates import CandidateFinder, Candidates
from instruments.qrs.shape_qrs.context import REMEMBERED, ROUNDS, context, extended, no_history
from instruments.qrs.shape_qrs.vi import MIN_SHAPE_LOG_ODDS, WEIGHTS
from training import training_data
from training.mlp import fit_network, save_networks
from training.synthetic import heartless_strip, synthetic_strip
from training.training_data import Strip, log_uniform, with_gain_step, with_noise

PIECE_S = 45.0
NOISY_PASSES = 2
SYNTHETIC_STRIPS = 1800
SAME_COMPLEX_S = 0.13


class Example(NamedTuple):
    found: Candidates
    is_beat: np.ndarray
    weights: Samples  # 0 where the truth is not known


def strips(data: Path, rng: Generator) -> Iterator[tuple[Strip, float]]:
    """Each strip with its weight. Real artefacts are rare and precious, so untouched strips count more."""
    for number in training_data.FITTED_RECORDS:
        lead = training_data.annotated_leads(data / "mitdb" / f"{number}.hea")[0]
        for from_s in range(0, 1800, 180):
            yield lead.piece(from_s, 180), 2.0
    for noisy in [False] + [True] * NOISY_PASSES:
        for strip in training_data.mitdb_pieces(data, rng, PIECE_S, training_data.FITTED_RECORDS):
            strip = strip.faster(log_uniform(rng, 0.8, 1.35))
            strip = strip.resampled(100) if rng.random() < 0.1 else strip
            strip = with_gain_step(strip, rng) if rng.random() < 0.15 else strip
            yield with_noise(strip, rng) if noisy else strip, 1.0
    for number in training_data.FITTED_LUDB:
        leads = [strip.without_baseline() for strip in training_data.ludb_leads(data, number)]
        for strip in leads:
            yield strip, 2.0
            yield with_noise(strip.faster(log_uniform(rng, 0.8, 1.5)), rng), 1.0
            awkward = training_data.awkward_lead(leads, rng).faster(log_uniform(rng, 0.9, 1.6))
            yield with_noise(awkward, rng, 0.2), 2.0
    for _ in range(SYNTHETIC_STRIPS):
        strip = synthetic_strip(rng, 20.0)
        strip = with_gain_step(strip, rng) if rng.random() < 0.1 else strip
        yield with_noise(strip, rng, 0.7) if rng.random() < 0.4 else strip, 1.0
        if rng.random() < 0.12:
            yield heartless_strip(rng, 15.0), 0.5


def example(strip: Strip, weight: float) -> Example:
    """The beat is the tallest candidate close to a mark. Others on the same complex are left open."""
    found = CandidateFinder(strip.fs).push(strip.samples, True)
    assert found is not None
    apart_s = np.abs(found.time_s - strip.beats_s[:, np.newaxis])
    close = apart_s < SAME_COMPLEX_S
    fit = close * found.height * np.exp(-0.5 * (apart_s / 0.05) ** 2)
    is_beat = np.zeros(len(found.time_s), dtype=bool)
    is_beat[fit.argmax(axis=1)[close.any(axis=1)]] = True
    known = strip.labelled(found.time_s) & (is_beat | ~(apart_s < 0.1).any(axis=0))
    return Example(found._replace(features=found.features.astype(np.float32)), is_beat, weight * known)


def fit_round(features: list[Samples], examples: list[Example], hidden: tuple[int, ...]) -> Mlp:
    weights = np.concatenate([item.weights for item in examples])
    truth, used = np.concatenate([item.is_beat for item in examples]), weights > 0
    return fit_network(np.vstack(features)[used], truth[used], weights[used], hidden, epochs=5, penalty=0.01)


def fit_context(examples: list[Example], shape: Mlp) -> dict[str, Mlp]:
    networks, tables, survivors = {"shape": shape}, [], []
    for found, is_beat, weights in examples:
        log_odds = shape(found.features)
        kept = np.flatnonzero(log_odds > MIN_SHAPE_LOG_ODDS)
        if len(kept):
            tables.append(extended(no_history(), found, log_odds, kept))
            survivors.append(Example(found, is_beat[kept], weights[kept]))
    for name in ROUNDS[1:]:
        features = [context(table, REMEMBERED, len(table), name) for table in tables]
        networks[name] = fit_round(features, survivors, (32, 16))
        for table, rows in zip(tables, features, strict=True):
            table[name][REMEMBERED:] = networks[name](rows)
    return networks


def main(data: Path) -> None:
    rng = np.random.default_rng(0)
    examples = [
        example(strip.without_baseline() if rng.random() < 0.85 else strip, weight)
        for strip, weight in strips(data, rng)
    ]
    shape = fit_round([item.found.features for item in examples], examples, (48, 24))
    save_networks(fit_context(examples, shape), WEIGHTS)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
