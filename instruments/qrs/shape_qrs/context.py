"""Second half of `shape-qrs`: how a candidate fits the beats around it, in size, shape and time.

Which neighbours are beats is itself uncertain, so each counts by its probability from the round before.
"""

from __future__ import annotations

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from instruments.common.features import LOG_RATIO_LIMIT, log_ratio
from instruments.core import Samples
from instruments.qrs.shape_qrs.candidates import Candidates, Indices

REMEMBERED = 40  # candidates
UPCOMING = 5  # no more candidates fit into AHEAD_S
AHEAD_S = 0.5
SHIFTS = 5  # shapes are compared at this many alignments, 8 ms apart
FADE_S = 12.0
NEIGHBOUR_S = (0.22, 0.36, 0.5)
RECENT_BEATS = 9
RR_RANGE_S = (0.2, 3.0)
ON_TIME = 0.08  # of an RR interval
NO_BEAT_LOG_ODDS = -12.0  # log odds
ROUNDS = ("shape", "template", "rhythm", "final")

_SHAPE_LENGTH = 25
ROW = np.dtype(
    [
        ("time_s", float),
        ("height", float),
        ("shape_slopes", float, _SHAPE_LENGTH),
        ("correlations", float, REMEMBERED),  # with each earlier candidate, the oldest first
        *[(name, float) for name in ROUNDS],  # log odds of being a beat
    ]
)


def no_history() -> np.ndarray:
    """Rows that pad the start of the table, and count for nothing."""
    rows = np.zeros(REMEMBERED, ROW)
    rows["time_s"], rows["height"] = -100.0, 1.0
    for name in ROUNDS:
        rows[name] = NO_BEAT_LOG_ODDS
    return rows


def extended(table: np.ndarray, found: Candidates, log_odds: Samples, kept: Indices) -> np.ndarray:
    """The table with the `kept` candidates added, each compared with those before it."""
    first = len(table)
    table = np.concatenate([table, np.zeros(len(kept), ROW)])
    new = table[first:]
    new["time_s"], new["height"], new["shape"] = found.time_s[kept], found.height[kept], log_odds[kept]
    shifted = sliding_window_view(found.slopes[kept], _SHAPE_LENGTH, axis=1)
    shifted = shifted / np.sqrt(np.einsum("ijk,ijk->ij", shifted, shifted))[:, :, np.newaxis]
    new["shape_slopes"] = shifted[:, SHIFTS // 2]
    earlier = sliding_window_view(table["shape_slopes"][first - REMEMBERED : -1], REMEMBERED, axis=0)
    new["correlations"] = (shifted @ earlier).max(axis=1)
    return table


def context(table: np.ndarray, first: int, stop: int, name: str) -> Samples:
    """The features that the round `name` is given for the rows [first, stop)."""
    rows, before = table[first:stop], ROUNDS[ROUNDS.index(name) - 1]
    index = np.arange(first, stop)
    # Neighbours x rows: NumPy then sums and compares whole rows at a time.
    earlier = index + np.arange(-REMEMBERED, 0)[:, np.newaxis]
    times_s, log_heights, log_odds = table["time_s"].copy(), np.log(table["height"]), table[before].copy()
    ago_s = times_s[first:stop] - times_s[earlier]
    probability = scipy.special.expit(log_odds[: stop - 1])[earlier]
    sizes = (log_heights[earlier] - log_heights[first:stop]).clip(-LOG_RATIO_LIMIT, LOG_RATIO_LIMIT)
    timing, rr_s, since_s = _timing(ago_s, probability)
    features = [rows["shape"], rows[before], np.minimum(rows["time_s"], RR_RANGE_S[1]), *timing]
    features += _template_features(rows["correlations"].T.copy(), sizes, probability, ago_s)
    near = slice(-UPCOMING, None)
    features += _neighbour_features(ago_s[near], log_odds[earlier[near]], sizes[near])
    if name != "template":
        features += _upcoming(table, index, rr_s, since_s)
    return np.array(features).T


def _template_features(
    correlations: Samples, sizes: Samples, probability: Samples, ago_s: Samples
) -> list[Samples]:
    """Is it as large as recent beats and shaped like them, or more like what was rejected?"""
    fading = np.exp(ago_s.astype(np.float32) / -FADE_S).astype(np.float64)  # single precision is far quicker
    weights = probability**2 * fading
    total = weights.sum(axis=0) + 0.01

    def mean(values: Samples) -> Samples:
        return np.einsum("ij,ij->j", weights, values) / total

    size = mean(sizes)
    alike = correlations - 0.3 * np.abs(sizes)
    near_copies = np.maximum(alike, 0.0) ** 2
    near_copies *= near_copies
    near_copies *= near_copies
    return [
        np.log1p(total),
        size,
        mean(np.abs(sizes - size)),
        mean(correlations),
        mean(near_copies),
        (alike * probability).max(axis=0),
        np.log1p((near_copies * (1 - probability) * fading).sum(axis=0)),
        np.log1p(((1 - probability) * (ago_s < RR_RANGE_S[1])).sum(axis=0)),
    ]


def _timing(ago_s: Samples, probability: Samples) -> tuple[list[Samples], Samples, Samples]:
    """Does it come when a beat is due? Also gives the usual RR interval and the time since the last beat."""
    beats_s = np.sort(np.where(probability > 0.5, ago_s, np.inf).T.copy())[:, : RECENT_BEATS + 1]
    count = np.maximum(np.isfinite(beats_s).sum(axis=1) - 1, 0)
    beats_s = np.minimum(beats_s, 1e3)
    known = np.arange(RECENT_BEATS) < count[:, np.newaxis]
    intervals_s = np.where(known, np.diff(beats_s, axis=1), np.inf).clip(*RR_RANGE_S)
    ranked_s, row = np.sort(intervals_s, axis=1), np.arange(len(count))
    rr_s = np.where(count > 0, ranked_s[row, count // 2], 0.8)
    spread = np.log(ranked_s[row, count * 3 // 4] / ranked_s[row, count // 4])
    since_s = np.minimum(beats_s[:, 0], 2 * RR_RANGE_S[1])
    cycles = ago_s[-16:] / rr_s
    on_time = [
        (probability[-16:] / (1 + ((cycles - beats) / (ON_TIME * beats**0.5)) ** 2)).max(axis=0)
        for beats in (1, 2, 3)
    ]
    features = [count / RECENT_BEATS, np.log(rr_s), spread, np.log(since_s), log_ratio(since_s, rr_s)]
    features += [np.minimum(np.abs(np.log(since_s / rr_s)), 0.5), np.log(intervals_s[:, 0] / rr_s), *on_time]
    return features, rr_s, since_s


def _neighbour_features(apart_s: Samples, log_odds: Samples, sizes: Samples) -> list[Samples]:
    """The best of the neighbours that are too close, or nearly so, for both to be beats."""
    features = []
    for reach_s in NEIGHBOUR_S:
        close = apart_s < reach_s
        features.append(np.where(close, log_odds, NO_BEAT_LOG_ODDS).max(axis=0).clip(-6, 8))
        features.append(np.where(close, sizes, -2.0).max(axis=0))
    return features


def _upcoming(table: np.ndarray, index: Indices, rr_s: Samples, since_s: Samples) -> list[Samples]:
    """Is a better candidate about to come, just when the beat is due?"""
    later = np.minimum(index + np.arange(1, UPCOMING + 1)[:, np.newaxis], len(table) - 1)
    ahead_s = table["time_s"][later] - table["time_s"][index]
    seen = (later > index) & (ahead_s < AHEAD_S)
    ahead_s = np.where(seen, ahead_s, 2 * AHEAD_S)
    log_odds = np.where(seen, table["template"][later], NO_BEAT_LOG_ODDS)
    cycles = (since_s + ahead_s) / rr_s
    due = [
        (scipy.special.expit(log_odds) / (1 + ((cycles - beats) / ON_TIME) ** 2)).max(axis=0)
        for beats in (1, 2)
    ]
    return [
        *due,
        *_neighbour_features(ahead_s, log_odds, log_ratio(table["height"][later], table["height"][index])),
    ]
