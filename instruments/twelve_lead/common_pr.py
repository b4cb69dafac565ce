"""One PR interval from all leads. A P wave that is faint in one lead is plain in another."""

from __future__ import annotations

import numpy as np

from instruments.core import Samples
from instruments.core.wires import Column
from instruments.waves.delineator import features, landmarks
from instruments.waves.delineator.dilated_cnn import score

AVERAGED_BEATS = 16
# Once the average is full it changes slowly, and is read only at every so many beats.
READ_EVERY = 8
P_CHANCE = 0.15  # the leads' mean score is lower than the best lead's
GRID_S = features.GRID_S[: features.QRS_CORE.stop]


class CommonPr:
    def __init__(self, leads: int) -> None:
        self._earlier = np.empty((0, leads, len(GRID_S)))
        self._count, self._latest_ms = 0, np.nan

    def measure(self, heights: Samples, usable: Column, qrs_on_s: Samples, rr_s: Samples) -> Samples:
        """PR in ms, or NaN, for beats x leads x GRID_S. It is read on the average of the last usable ones."""
        known, first = np.concatenate([self._earlier, heights[usable]]), len(self._earlier)
        self._earlier, pr_ms = known[-AVERAGED_BEATS:], np.full(len(heights), np.nan)
        for place, row in enumerate(np.flatnonzero(usable), first + 1):
            self._count += 1
            if self._count <= AVERAGED_BEATS or self._count % READ_EVERY == 0:
                average = known[max(place - AVERAGED_BEATS, 0) : place].mean(axis=0)
                self._latest_ms = 1000 * (qrs_on_s[row] - p_onset_s(average, qrs_on_s[row], rr_s[row]))
            pr_ms[row] = self._latest_ms
        return pr_ms


def p_onset_s(beat: Samples, qrs_on_s: float, rr_s: float) -> float:
    """The delineator scores each lead, and the mean of those scores decides."""
    slopes, each = features.unit_slopes(beat), np.ones(len(beat))
    shapes = features.Shapes(slopes, slopes, np.ones((len(beat), 1), np.float32), rr_s * each, rr_s * each)
    scores = score(features.p_features(shapes, qrs_on_s * each), landmarks.fitted_networks()["p"])
    odds = landmarks.odds_of(scores.mean(axis=0, keepdims=True))
    if landmarks.chance_of_a_wave(odds[1])[0] < P_CHANCE:
        return np.nan
    limits_s = np.array([[features.NEIGHBOUR_TAIL_S - rr_s], [qrs_on_s]])
    return float(landmarks.find_wave("p", odds, *limits_s)[0][0])
