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

from instruments.common.arrays import row_dots, row_sums, zero_for_nan
from instruments.core import Samples
from instruments.core.memo import memoised
from instruments.core.wires import Column
from instruments.waves.delineator import features
from instruments.waves.delineator.dilated_cnn import Layer, Traces, score
from instruments.waves.delineator.features import GRID_S, SPANS, Shapes

WEIGHTS = Path(__file__).with_name("weights.json")

# How far from its peak a wave's onset and end may lie.
HALF_WIDTHS_S = {"p": (0.012, 0.12), "t": (0.02, 0.24)}
PEAK_REACH_S = 0.025
SHORTEST_QRS_S = 0.03
SCORE_LIMIT = 80  # its exponential is still a float32
_FOUND = (
    "p_on_s",
    "p_s",
    "p_off_s",
    "qrs_on_s",
    "qrs_off_s",
    "t_on_s",
    "t_s",
    "t_off_s",
    "p_chance",
    "t_chance",
)

Networks = Mapping[str, list[Layer]]


@cache
def fitted_networks(path: Path = WEIGHTS) -> Networks:
    return {
        wave: [Layer(*(np.array(layer[part], np.float32) for part in Layer._fields)) for layer in layers]
        for wave, layers in json.loads(path.read_text(encoding="utf-8")).items()
    }


def odds_of(scores: Traces) -> Samples:
    """exp(score), as landmarks x beats x instants."""
    return np.exp(scores.swapaxes(0, 1).clip(-SCORE_LIMIT, SCORE_LIMIT), order="C").astype(np.float64)


def within(time_s: Samples, from_s: Samples, to_s: Samples) -> Column:
    return (time_s >= from_s[:, np.newaxis]) & (time_s <= to_s[:, np.newaxis])


def likely_time(odds: Samples, time_s: Samples, from_s: Samples, to_s: Samples) -> Samples:
    """The mean of the instants in each beat's range, weighted by their odds. NaN if the range is empty."""
    weights = odds * within(time_s, from_s, to_s)
    total = row_sums(weights)
    return row_dots(weights, time_s) / np.where(total > 0, total, np.nan)


def find_qrs(shapes: Shapes, networks: Networks) -> tuple[Samples, Samples]:
    """Onset and end, in seconds from the R peak."""
    odds, time_s = odds_of(score(features.qrs_features(shapes), networks["qrs"])), GRID_S[SPANS["qrs"]]
    peak_s = np.zeros(len(shapes.rr_s))
    on_s = likely_time(odds[0], time_s, features.NEIGHBOUR_TAIL_S - shapes.rr_s, peak_s)
    off_s = likely_time(odds[1], time_s, np.maximum(on_s + SHORTEST_QRS_S, 0), shapes.next_rr_s)
    return on_s, off_s


def find_wave(wave: str, odds: Samples, from_s: Samples, to_s: Samples) -> tuple[Samples, Samples, Samples]:
    """Onset, peak and end of the best P or T wave between two times."""
    time_s = GRID_S[SPANS[wave]]
    nearest_s, furthest_s = HALF_WIDTHS_S[wave]
    first_s, last_s = from_s + nearest_s, to_s - nearest_s
    inside = within(time_s, first_s, last_s)
    best_s = np.where(inside.any(axis=1), time_s[(odds[1] * inside).argmax(axis=1)], np.nan)
    around = np.maximum(best_s - PEAK_REACH_S, first_s), np.minimum(best_s + PEAK_REACH_S, last_s)
    peak_s = likely_time(odds[1], time_s, *around)
    on_s = likely_time(odds[0], time_s, peak_s - furthest_s, peak_s - nearest_s)
    off_s = likely_time(odds[2], time_s, peak_s + nearest_s, peak_s + furthest_s)
    missing = 0 * (on_s + off_s)
    return np.maximum(on_s, from_s) + missing, peak_s + missing, np.minimum(off_s, to_s) + missing


def chance_of_a_wave(peak_odds: Samples) -> Samples:
    """All instants together compete with "there is none", which has the score 0."""
    odds = row_sums(peak_odds)
    return odds / (1 + odds)


def chance_of_p(shapes: Shapes, qrs_on_s: Samples, networks: Networks) -> Samples:
    peak_scores = score(features.p_features(shapes, qrs_on_s), networks["p"])[:, 1:2]
    return chance_of_a_wave(odds_of(peak_scores)[0])


def find_landmarks(shapes: Shapes, networks: Networks) -> Samples:
    """Beats x _FOUND: times from the R peak, and the chance that there is a P wave and a T wave."""
    qrs_s = find_qrs(shapes, networks)
    p_odds = odds_of(score(features.p_features(shapes, zero_for_nan(qrs_s[0])), networks["p"]))
    t_odds = odds_of(score(features.t_features(shapes, zero_for_nan(qrs_s[1])), networks["t"]))
    p_s = find_wave("p", p_odds, features.NEIGHBOUR_TAIL_S - shapes.rr_s, qrs_s[0])
    t_s = find_wave("t", t_odds, qrs_s[1], shapes.next_rr_s - features.NEIGHBOUR_HEAD_S)
    chances = chance_of_a_wave(p_odds[1]), chance_of_a_wave(t_odds[1])
    return np.column_stack([*p_s, *qrs_s, *t_s, *chances])


def fitted_landmarks(shapes: Shapes) -> dict[str, Samples]:
    """The same by name, from the fitted networks. They skip the beats that an earlier replay has seen."""

    def find(rows: slice | Column) -> Samples:
        return find_landmarks(Shapes._make(part[rows] for part in shapes), fitted_networks())

    return dict(zip(_FOUND, memoised("landmarks", shapes, find).T.copy(), strict=True))
