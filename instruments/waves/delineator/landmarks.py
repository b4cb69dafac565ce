"""Finds the onset, peak and end of each wave in windows cut around beats.

The QRS complex is found first. It is then blanked, and P and T are sought on either side of it.
`python -m training.delineator` refits the weights.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from instruments.core import Samples
from instruments.waves.delineator import features
from instruments.waves.delineator.dilated_cnn import Layer, Traces, score
from instruments.waves.delineator.features import GRID_S, SPANS, Shapes

WEIGHTS = Path(__file__).with_name("weights.json")

# How far from its peak a wave's onset and end may lie.
HALF_WIDTHS_S = {"p": (0.012, 0.12), "t": (0.02, 0.24)}
PEAK_REACH_S = 0.025
SHORTEST_QRS_S = 0.03

Networks = Mapping[str, list[Layer]]


@cache
def fitted_networks(path: Path = WEIGHTS) -> Networks:
    return {
        wave: [Layer(*(np.array(layer[part], np.float32) for part in Layer._fields)) for layer in layers]
        for wave, layers in json.loads(path.read_text(encoding="utf-8")).items()
    }


def likely_time(scores: Traces, time_s: Samples, from_s: Samples, to_s: Samples) -> Samples:
    """The mean of the instants in each beat's range, weighted by exp(score). NaN if the range is empty."""
    allowed = (time_s >= from_s[:, np.newaxis]) & (time_s <= to_s[:, np.newaxis])
    scores = np.where(allowed, scores, np.float32(-1e9))
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.where(allowed.any(axis=1), (weights * time_s).sum(axis=1) / weights.sum(axis=1), np.nan)


def find_qrs(shapes: Shapes, networks: Networks) -> tuple[Samples, Samples]:
    """Onset and end, in seconds from the R peak."""
    scores, time_s = score(features.qrs_features(shapes), networks["qrs"]), GRID_S[SPANS["qrs"]]
    peak_s = np.zeros(len(scores))
    on_s = likely_time(scores[:, 0], time_s, features.NEIGHBOUR_TAIL_S - shapes.rr_s, peak_s)
    off_s = likely_time(scores[:, 1], time_s, np.maximum(on_s + SHORTEST_QRS_S, 0), shapes.next_rr_s)
    return on_s, off_s


def find_wave(wave: str, scores: Traces, from_s: Samples, to_s: Samples) -> tuple[Samples, Samples, Samples]:
    """Onset, peak and end of the best P or T wave between two times."""
    time_s = GRID_S[SPANS[wave]]
    nearest_s, furthest_s = HALF_WIDTHS_S[wave]
    first_s, last_s = from_s + nearest_s, to_s - nearest_s
    inside = (time_s >= first_s[:, np.newaxis]) & (time_s <= last_s[:, np.newaxis])
    best_s = np.where(
        inside.any(axis=1), time_s[np.where(inside, scores[:, 1], -np.inf).argmax(axis=1)], np.nan
    )
    around = np.maximum(best_s - PEAK_REACH_S, first_s), np.minimum(best_s + PEAK_REACH_S, last_s)
    peak_s = likely_time(scores[:, 1], time_s, *around)
    on_s = likely_time(scores[:, 0], time_s, peak_s - furthest_s, peak_s - nearest_s)
    off_s = likely_time(scores[:, 2], time_s, peak_s + nearest_s, peak_s + furthest_s)
    missing = 0 * (on_s + off_s)
    return np.maximum(on_s, from_s) + missing, peak_s + missing, np.minimum(off_s, to_s) + missing


def chance_of_a_wave(peak_scores: Traces) -> Samples:
    """All instants together compete with "there is none", which has the score 0."""
    odds = np.exp(np.minimum(peak_scores, 30).astype(np.float64)).sum(axis=1)
    return odds / (1 + odds)


def chance_of_p(shapes: Shapes, qrs_on_s: Samples, networks: Networks) -> Samples:
    return chance_of_a_wave(score(features.p_features(shapes, qrs_on_s), networks["p"])[:, 1])


def find_landmarks(shapes: Shapes, networks: Networks) -> dict[str, Samples]:
    """Times from the R peak, by column name, and the chance that there is a P wave and a T wave."""
    qrs_on_s, qrs_off_s = find_qrs(shapes, networks)
    p_scores = score(features.p_features(shapes, np.nan_to_num(qrs_on_s)), networks["p"])
    t_scores = score(features.t_features(shapes, np.nan_to_num(qrs_off_s)), networks["t"])
    p_wave = find_wave("p", p_scores, features.NEIGHBOUR_TAIL_S - shapes.rr_s, qrs_on_s)
    t_wave = find_wave("t", t_scores, qrs_off_s, shapes.next_rr_s - features.NEIGHBOUR_HEAD_S)
    return {
        **dict(zip(("p_on_s", "p_s", "p_off_s"), p_wave, strict=True)),
        "qrs_on_s": qrs_on_s,
        "qrs_off_s": qrs_off_s,
        **dict(zip(("t_on_s", "t_s", "t_off_s"), t_wave, strict=True)),
        "p_chance": chance_of_a_wave(p_scores[:, 1]),
        "t_chance": chance_of_a_wave(t_scores[:, 1]),
    }
