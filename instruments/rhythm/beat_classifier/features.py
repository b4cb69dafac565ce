"""What `beat-classifier` measures on each beat. All are ratios, so gain and polarity drop out."""

from __future__ import annotations

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from instruments.common.arrays import row_dots, row_sums
from instruments.common.features import log_ratio
from instruments.core import Samples
from instruments.rhythm.beat_classifier.clusters import (
    CENTRE,
    P_WAVE,
    QRS,
    ST_T,
    TINY,
    Clustered,
    demeaned,
    norm,
    width_index,
)

REMEMBERED = 40  # beats
LONGEST_WAIT_S = 1.6  # for the next beat
RR_RANGE_S = (0.2, 2.5)
SAME_PACE, SLOWER = 0.1, 0.3  # logs of a ratio of RR intervals
# A family that has followed itself this often in the remembered beats, at under 100 bpm, sets the rhythm.
SUSTAINED_BEATS, SUSTAINED_RR_S, NOT_EARLY_RR_S = 12, 0.6, 0.55
PREMATURE = 0.85  # of the usual interval. With a pause after it, such a beat is no part of that rhythm.
# The first pass scores a beat alone. The second also reads the first's scores of the beats before it.
PASSES = ("first", "second")

_P_LENGTH = P_WAVE.stop - P_WAVE.start
_SHAPE_FEATURES = 31
ROW = np.dtype(
    [
        *[(name, float) for name in ("rr_s", "next_rr_s", "rr_known", "lateness", "dominant")],
        *[(name, float) for name in ("family", "dominant_family", "match", "width_ratio", "log_distance")],
        ("shape", float, _SHAPE_FEATURES),
        ("qrs", float, QRS.stop - QRS.start),
        ("p_wave", float, _P_LENGTH),
        *[(f"{stage}_{label}", float) for stage in PASSES for label in "vs"],  # log odds
    ]
)


def correlation(first: Samples, second: Samples) -> Samples:
    return row_dots(first, second) / norm(first) / norm(second)


def _log_distance(first: Samples, second: Samples) -> Samples:
    """1 - correlation on a log scale, where 0.99 and 0.9 are far apart."""
    return np.log(1.005 - correlation(first, second))


def _best_match(segments: Samples, dominant: Samples) -> tuple[Samples, Samples]:
    """The highest correlation with the dominant complex at any small shift, and that of the slopes."""
    around, wanted = segments[:, QRS.start - 4 : QRS.stop + 4], demeaned(dominant[:, QRS])
    fits = []
    for trace, shape, level_share in ((around, wanted, 1 - 1e-12), (np.diff(around), np.diff(wanted), 0.0)):
        length = shape.shape[1]
        # A column for each shift, which sums the samples that it covers.
        covers = np.tri(trace.shape[1], 9) - np.tri(trace.shape[1], 9, -length)
        energy = trace**2 @ covers - level_share * (trace @ covers) ** 2 / length
        products = np.einsum("bsi,bi->bs", sliding_window_view(trace, length, axis=1), shape)
        fits.append((products / (np.sqrt(energy) + TINY)).max(axis=1) / norm(shape))
    return fits[0], fits[1]


def _widths(segments: Samples) -> Samples:
    """Four views of how wide a complex is, as logs."""
    slopes = np.diff(segments[:, CENTRE - 15 : CENTRE + 17])
    energy, sizes = slopes**2 + TINY, np.abs(slopes)
    total = row_sums(energy)
    spread = np.sqrt(row_dots(energy, np.arange(-15.0, 16.0) ** 2) / total) + 0.1
    steep_for = row_sums(sizes) / (sizes.max(axis=1) + TINY) + 0.1
    smoothness = norm(slopes) / norm(np.diff(slopes))
    return np.log(np.column_stack([width_index(segments), spread, steep_for, smoothness]).clip(0.1, 20))


def _against_dominant(segments: Samples, dominant: Samples, dominant_widths: Samples) -> list[Samples]:
    match, slope_match = _best_match(segments, dominant)
    size, whole = norm(segments[:, QRS]), norm(dominant[:, QRS])
    after = segments[:, ST_T] - dominant[:, ST_T]
    return [
        match,
        *(_widths(segments) - dominant_widths).T,
        np.log(1.005 - match),
        np.log(1.005 - slope_match),
        log_ratio(size, whole),
        log_ratio(norm(np.diff(segments[:, QRS])), norm(np.diff(dominant[:, QRS]))),
        log_ratio(norm(after) + 0.03 * whole, whole),
        # After a ventricular beat the T wave points away from the complex.
        np.arcsinh(row_sums(after) / after.shape[1] * row_sums(segments[:, QRS]) / whole / size),
    ]


def shape_features(beats: Clustered) -> np.ndarray:
    """Table rows with all that a beat's segment says by itself."""
    rows, segment, dominant = np.zeros(len(beats.family), ROW), beats.segment, beats.dominant_segment
    widths, whole = _widths(dominant), norm(dominant[:, QRS])
    own = _against_dominant(segment, dominant, widths)
    roughness = norm(np.diff(np.hstack([segment[:, P_WAVE], segment[:, ST_T]]), 2))
    qrs, p_wave, dominant_p = demeaned(segment[:, QRS]), _p_wave(segment), _p_wave(dominant)
    others = [
        np.log(beats.share),
        beats.family == beats.dominant,
        _log_distance(qrs, demeaned(beats.family_segment[:, QRS])),
        log_ratio(roughness + 0.01 * whole, norm(segment[:, QRS])),
        log_ratio(norm(segment[:, P_WAVE] - dominant[:, P_WAVE]) + 0.02 * whole, whole),
        correlation(p_wave, dominant_p),
        correlation(_p_wave(beats.family_segment), dominant_p),
        widths[:, 0],
        widths[:, 1],
    ]
    rows["shape"] = np.column_stack(
        [*own, *_against_dominant(beats.family_segment, dominant, widths), *others]
    )
    rows["match"], rows["width_ratio"], rows["log_distance"] = own[0], np.exp(own[1]), own[5]
    rows["family"], rows["dominant"] = beats.family, beats.family == beats.dominant
    rows["dominant_family"] = beats.dominant
    rows["qrs"], rows["p_wave"] = qrs, p_wave
    return rows


def _p_wave(segments: Samples) -> Samples:
    """Slopes over 32 ms, which leave out wander and most noise. The far end fades: it may hold a T wave."""
    slopes = segments[:, P_WAVE.start + 2 : P_WAVE.stop + 2] - segments[:, P_WAVE.start - 2 : P_WAVE.stop - 2]
    steps = np.arange(_P_LENGTH)
    return demeaned(slopes) * np.minimum(1, np.minimum((steps + 1) / 12, (_P_LENGTH - steps) / 5))


class _Quantiles:
    """Sorts each row once, to be read with any weights."""

    def __init__(self, values: Samples) -> None:
        self._values, self._rows = values.ravel(), np.arange(len(values))
        self._order = values.argsort(axis=1) + self._rows[:, np.newaxis] * values.shape[1]

    def at(self, weights: Samples, share: float) -> Samples:
        """For each row, the value below which that share of the weight lies."""
        below = weights.take(self._order).cumsum(axis=1)
        return self._values[self._order[self._rows, (below >= share * below[:, -1:]).argmax(axis=1)]]


def _mean(values: Samples, weights: Samples) -> Samples:
    return row_dots(values, weights) / row_sums(weights)


def is_sustained(table: np.ndarray, usual_rr_s: Samples) -> np.ndarray:
    """Whether each new row's family keeps a slow rhythm of its own, as in pacing or a bundle branch block."""
    family, rows = table["family"], table[REMEMBERED:]
    slow_repeat = (family[1:] == family[:-1]) & (table["rr_s"][1:] > SUSTAINED_RR_S)
    recent = sliding_window_view(np.where(slow_repeat, family[1:], np.nan)[:-1], REMEMBERED - 1)
    premature = (rows["rr_s"] < PREMATURE * usual_rr_s) & (rows["next_rr_s"] > usual_rr_s)
    repeats = (recent == rows["family"][:, np.newaxis]).sum(axis=1)
    return (repeats >= SUSTAINED_BEATS) & (rows["rr_s"] > NOT_EARLY_RR_S) & ~premature


class ContextFeatures:
    """The features of every row of a table but the first REMEMBERED, which are their history."""

    def __init__(self, table: np.ndarray) -> None:
        self._table, self._rows = table, table[REMEMBERED:]
        self._earlier = np.arange(len(self._rows))[:, np.newaxis] + np.arange(REMEMBERED)
        self._log_rr = np.log(self._rows["rr_s"])
        self._past_rr = np.log(table["rr_s"])[self._earlier]
        self._same_family = table["family"][self._earlier] == self._rows["family"][:, np.newaxis]
        self._p_waves = np.ascontiguousarray(table["p_wave"])
        self._past_p = sliding_window_view(self._p_waves[:-1], REMEMBERED, axis=0)
        self._past_p_power = row_dots(self._p_waves, self._p_waves)[self._earlier]
        self._intervals = _Quantiles(self._past_rr[:, 1:])
        self._steps = _Quantiles(np.abs(np.diff(self._past_rr[:, 1:])))
        self._alone = [
            *self._rows["shape"].T,
            *self._timing(),
            *self._family_features(),
            *self._p_wave_by_rate(),
        ]
        # The RR interval of recent normal beats, as the latest pass estimated it.
        self.usual_rr_s = self._rows["rr_s"]

    def features(self, stage: str) -> Samples:
        if stage == "first":
            return np.column_stack([*self._alone, *self._against_normal(self._past("dominant"))])
        v, s = scipy.special.expit(self._table["first_v"]), scipy.special.expit(self._table["first_s"])
        past_v, past_s = v[self._earlier], s[self._earlier]
        first_pass = [
            *past_v[:, -2:].T,
            *past_s[:, -3:].T,
            past_v.mean(axis=1),
            past_s.mean(axis=1),
            ((past_v * self._same_family).sum(axis=1) + v[REMEMBERED:]) / (self._same_family.sum(axis=1) + 1),
        ]
        return np.column_stack(
            [*self._alone, *self._against_normal((1 - past_v) * (1 - past_s)), *first_pass]
        )

    def _past(self, name: str) -> Samples:
        return self._table[name][self._earlier]

    def _sum_of_p(self, weights: Samples) -> Samples:
        return (self._past_p @ weights[:, :, np.newaxis])[:, :, 0]

    def _timing(self) -> list[Samples]:
        rows, rr, past = self._rows, self._log_rr, self._past_rr
        ranked = np.sort(past[:, -16:], axis=1)[:, [1, 4, 8, 12, 14]]
        steps = np.sort(np.abs(np.diff(past[:, -25:])), axis=1)[:, [5, 12, 20]]
        return [
            rr,
            rows["rr_known"],
            np.log(rows["next_rr_s"] / np.minimum(rows["rr_s"], LONGEST_WAIT_S)),
            *np.arcsinh(10 * (rr - past[:, -3:].T)),
            *np.arcsinh(10 * (rr - ranked.T)),
            *np.log(steps.T + 0.01),
        ]

    def _family_features(self) -> list[Samples]:
        """Does its family come early as a rule? Is it more unlike the dominant beat than is usual here?"""
        rows, count = self._rows, self._same_family.sum(axis=1) + 1
        return [
            np.log(count),
            ((self._past("lateness") * self._same_family).sum(axis=1) + rows["lateness"]) / count,
            self._same_family[:, -1],
            self._past("dominant")[:, -1],
            *(rows["log_distance"] - np.sort(self._past("log_distance")[:, -12:], axis=1)[:, [2, 6]].T),
            _log_distance(rows["qrs"], self._table["qrs"][REMEMBERED - 1 : -1]),
        ]

    def _p_wave_by_rate(self) -> list[Samples]:
        """Have the beats at this pace another P wave than much slower ones? Then another focus sets it.

        Averaging each group brings out P waves that noise hides in a single beat.
        """
        longer, dominant = self._past_rr - self._log_rr[:, np.newaxis], self._past("dominant")
        slower, alike = (longer > SLOWER) * dominant + 1e-3, (np.abs(longer) < SAME_PACE) * dominant
        slow_count, alike_count = row_sums(slower), row_sums(alike)
        slow_p = self._sum_of_p(slower) / slow_count[:, np.newaxis]
        own_p = (self._sum_of_p(alike) + self._p_waves[REMEMBERED:]) / (alike_count[:, np.newaxis] + 1)
        between = (longer >= SAME_PACE) & (longer <= SLOWER)
        return [
            *np.log1p([slow_count, alike_count, between.sum(axis=1)]),
            _mean(longer, slower),
            # A blocked P wave makes an interval just twice as long.
            _mean(np.minimum(np.abs(longer - np.log(2)), 0.3), slower),
            correlation(own_p, slow_p),
            log_ratio(norm(own_p), norm(slow_p)),
        ]

    def _against_normal(self, normal: Samples) -> list[Samples]:
        """Its timing and P wave beside those of the earlier beats, each weighted by how `normal` it is."""
        rows, rr, past = self._rows, self._log_rr, self._past_rr[:, 1:]
        fading = np.exp(np.arange(1 - REMEMBERED, 0) / 8)
        between_normal = normal[:, 1:] * (normal[:, :-1] + 0.05) + 1e-4
        usual = self._intervals.at(between_normal * fading, 0.5)
        self.usual_rr_s = np.exp(usual)
        irregularity = self._steps.at(between_normal[:, 1:] * between_normal[:, :-1], 0.6) + 0.01
        longer = self._past_rr - usual[:, np.newaxis]
        spread = _mean(np.abs(longer[:, 1:]), between_normal) + 0.01
        return [
            np.arcsinh(10 * (rr - usual)),
            np.arcsinh(10 * (rr - _mean(past, between_normal * fading**4))),
            np.arcsinh(10 * (rr - _mean(past, between_normal))),
            np.arcsinh(10 * np.log(rows["next_rr_s"] / np.minimum(self.usual_rr_s, LONGEST_WAIT_S))),
            np.log((rows["rr_s"] + rows["next_rr_s"]) / self.usual_rr_s),
            np.arcsinh((rr - usual) / irregularity),
            np.arcsinh((rr - past[:, -1]) / irregularity),
            np.log(irregularity),
            np.log(spread),
            *self._p_wave_features((normal + 1e-4) * np.exp(3 * longer.clip(-1, 0.7))),
        ]

    def _p_wave_features(self, weights: Samples) -> list[Samples]:
        """Beats after a long interval weigh most: their P wave is the sinus node's, clear of any T."""
        own, last = self._p_waves[REMEMBERED:], self._p_waves[REMEMBERED - 1 : -1]
        usual, power = (
            self._sum_of_p(weights) / row_sums(weights)[:, np.newaxis],
            _mean(self._past_p_power, weights),
        )
        size, power = norm(usual), power + TINY**2
        scatter = np.sqrt(np.maximum(power - size**2, 0.003 * power))
        return [
            correlation(own, usual),
            correlation(own, last),
            correlation(last, usual),
            size / np.sqrt(power),
            log_ratio(norm(own), size),
            log_ratio(norm(own - usual), scatter),
        ]
