"""Refits the weights of `beat-classifier`: python -m training.beat_classifier DATA_FOLDER

It uses MIT-BIH DS1 without record 118, half of LUDB, synthetic strips and synthetic noise. The beats are
those that `shape-qrs` finds, so refit that first.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
from numpy.random import Generator

from instruments.common.mlp import Mlp
from instruments.core import Beats, Samples, Waveform
from instruments.matching import match_beats
from instruments.qrs.shape_qrs.vi import ShapeQrs
from instruments.rhythm.beat_classifier.features import PASSES, ContextFeatures
from instruments.rhythm.beat_classifier.history import BeatHistory, BeatSegmenter
from instruments.rhythm.beat_classifier.vi import FEWEST_BEATS, WEIGHTS, first_beats
from training import training_data
from training.mlp import fit_network, save_networks
from training.synthetic import synthetic_strip
from training.training_data import Strip, log_uniform, with_gain_step, with_noise

SYNTHETIC_STRIPS = 3600


class Example(NamedTuple):
    prelude: np.ndarray  # the table of the learning beats
    table: np.ndarray
    labels: np.ndarray  # a false detection counts as N, since it must be called neither S nor V
    weights: Samples


def strips(data: Path, rng: Generator) -> Iterator[tuple[Strip, float]]:
    for number in training_data.FITTED_RECORDS:
        yield training_data.annotated_leads(data / "mitdb" / f"{number}.hea")[0], 2.0
    for length_s, noise in ((200.0, 0.0), (120.0, 0.2), (60.0, 0.5)):
        for strip in training_data.mitdb_pieces(data, rng, length_s, training_data.FITTED_RECORDS):
            strip = strip.faster(log_uniform(rng, 0.8, 1.25))
            strip = with_gain_step(strip, rng) if rng.random() < 0.05 else strip
            yield with_noise(strip, rng, noise), 1.0
    for number in training_data.FITTED_LUDB:
        diagnoses = (data / "ludb" / f"{number}.hea").read_text(encoding="utf-8").lower()
        if "extrasystol" not in diagnoses and "pacing" not in diagnoses:
            for strip in training_data.ludb_leads(data, number):
                yield replace(strip, labels=np.full(len(strip.labels), "N")), 2.0
    for _ in range(SYNTHETIC_STRIPS):
        strip = synthetic_strip(rng, rng.choice([10.0, 10.0, 45.0, 100.0]))
        yield with_noise(strip, rng, rng.choice([0.05, 0.15, 0.4])), 0.5


def example(strip: Strip, weight: float) -> Example | None:
    ecg, detector = Waveform(strip.samples, strip.fs, final=True), ShapeQrs()
    detector.setup(ecg)
    beats = BeatSegmenter(strip.fs).push(cast(Beats, detector.process(ecg)[0]), ecg)
    beats = beats.select(beats.columns["readable"])
    if len(beats) < FEWEST_BEATS:
        return None
    history = BeatHistory()
    prelude = history.learn(beats.select(first_beats(beats, beats.columns["readable"])))
    partners, labels = match_beats(strip.beats_s, beats.time_s), np.full(len(beats), "N")
    labels[partners[partners >= 0]] = strip.labels[partners >= 0]
    return Example(
        prelude, history.extend(beats), labels, weight * (strip.labelled(beats.time_s) & (labels != "Q"))
    )


def fit(examples: list[Example]) -> dict[str, Mlp]:
    labels = np.concatenate([item.labels for item in examples])
    weights, networks = np.concatenate([item.weights for item in examples]), {}
    for stage in PASSES:
        features = [ContextFeatures(item.table).features(stage).astype(np.float32) for item in examples]
        # S is asked only of beats that are not V.
        for label, used in (("V", weights > 0), ("S", (weights > 0) & (labels != "V"))):
            networks[f"{stage}_{label.lower()}"] = fit_network(
                np.vstack(features)[used],
                labels[used] == label,
                weights[used],
                (32, 16),
                epochs=4,
                penalty=0.1,
            )
        for (prelude, table, _, _), rows in zip(examples, features, strict=True) if stage == "first" else ():
            history = ContextFeatures(prelude).features(stage)
            for name in ("first_v", "first_s"):
                table[name] = networks[name](np.vstack([history, rows]))
    return networks


def main(data: Path) -> None:
    rng = np.random.default_rng(0)
    examples = [example(strip.without_baseline(), weight) for strip, weight in strips(data, rng)]
    save_networks(fit([item for item in examples if item]), WEIGHTS)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
