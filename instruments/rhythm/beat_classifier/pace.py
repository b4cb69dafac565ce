"""Rules on timing that overrule the networks, which know too little of exercise and of intermittent block."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from instruments.common.medians import median
from instruments.core import Samples
from instruments.rhythm.beat_classifier.clusters import TINY, demeaned
from instruments.rhythm.beat_classifier.features import REMEMBERED

# An interval of at most this share of the one before is a jump. The sinus node speeds up in smaller steps.
JUMP_RATIO = 0.88
FAST_RR_S = 0.65
RESET_RATIO = 1.08  # an interval so much longer than the one before: an early beat has reset the sinus node
MARKER_SLACK_S = 0.04  # the marker of a wide complex may lie this much earlier or later within it
SAME_PACE, NEAR_PACE, PACE_BEATS = 0.04, 0.2, 5
ALIKE_QRS, WIDER = 0.7, 1.15
FASTEST_FIRST_RR_S = 0.5  # a run that begins with wide beats faster than this may begin in tachycardia
P_COMPARED, P_SHIFTS = slice(5, 23), np.arange(-4, 7)
ALIKE_P, SAME_P = 0.75, 0.85


class GradualOnset:
    """Tells an atrial run from a sinus tachycardia by how it began."""

    def __init__(self) -> None:
        self._previous_s = math.nan
        self._before_jump_s = 0.0
        self._beats_since_jump = math.inf

    def gradual(self, rr_s: Samples, next_rr_s: Samples) -> np.ndarray:
        """Whether each beat came to a fast pace with no jump, now or lately, and has no pause after it."""
        jumped = []
        for own_s in rr_s.tolist():
            self._beats_since_jump += 1
            if own_s < JUMP_RATIO * self._previous_s:
                self._before_jump_s = max(self._before_jump_s, self._previous_s)
                self._beats_since_jump = 0
            elif own_s > JUMP_RATIO * self._before_jump_s:
                self._before_jump_s = 0.0
            jumped.append(self._before_jump_s > 0 or self._beats_since_jump < REMEMBERED)
            self._previous_s = own_s
        return ~np.array(jumped) & (rr_s < FAST_RR_S) & (next_rr_s < RESET_RATIO * rr_s)


def p_wave_fit(wave: Samples, usual: Samples) -> tuple[int, float]:
    """How many steps earlier than usual the P wave lies, and how alike it is in shape and size, up to 1."""
    own = demeaned(wave[P_COMPARED])
    shifted = demeaned(usual[np.arange(P_COMPARED.start, P_COMPARED.stop) + P_SHIFTS[:, np.newaxis]])
    fits = 2 * shifted @ own / ((shifted**2).sum(axis=1) + own @ own + TINY)
    return int(P_SHIFTS[fits.argmax()]), float(fits.max())


class _Normal(NamedTuple):
    rr_s: float
    family: float
    dominant_family: float
    p_wave: Samples


class SinusPace:
    """Tells a wide beat that the sinus node led from a ventricular one.

    It is on time and makes no pause. It also has the shape of the last normal beat, as in a person whose
    usual beat is wide, or the usual P wave before it, as when a bundle branch block comes and goes.
    """

    def __init__(self) -> None:
        self._normal: deque[_Normal] = deque(maxlen=PACE_BEATS)
        self._odd_family = math.nan

    def conducted(self, rows: np.ndarray, odd: np.ndarray) -> np.ndarray:
        """Which of the rows that look ventricular are not."""
        found, done = np.zeros(len(rows), dtype=bool), 0
        steady = np.abs(rows["next_rr_s"] - rows["rr_s"]) < MARKER_SLACK_S + SAME_PACE * rows["rr_s"]
        families = np.append(self._odd_family, np.where(odd, rows["family"], np.nan))
        after_odd, self._odd_family = ~np.isnan(families[:-1]), families[-1]
        # Two odd shapes in a row are two foci.
        steady &= ~after_odd | (families[:-1] == rows["family"])
        normal = np.flatnonzero(~odd)
        for row in np.flatnonzero(odd & steady).tolist():
            stop = int(normal.searchsorted(row))
            self._remember(rows[normal[done:stop][-PACE_BEATS:]])
            done, found[row] = stop, self._is_led(rows[row], after_odd[row])
            if found[row]:
                self._remember(rows[row : row + 1])
        self._remember(rows[normal[done:][-PACE_BEATS:]])
        return found

    def _remember(self, rows: np.ndarray) -> None:
        self._normal.extend(map(_Normal, *(rows[name] for name in _Normal._fields)))

    def _is_led(self, beat: np.void, after_odd: bool) -> bool:
        rr_s, normal = beat["rr_s"], self._normal
        if not normal:
            return bool(beat["dominant"] and rr_s > FASTEST_FIRST_RR_S)
        off_s = abs(rr_s - median(each.rr_s for each in normal))
        # At a faster rate the usual beat changes a little, and may found a new family.
        if (
            after_odd
            and off_s < NEAR_PACE * rr_s
            and beat["match"] > ALIKE_QRS
            and beat["width_ratio"] < WIDER
        ):
            return True
        if off_s > MARKER_SLACK_S + SAME_PACE * rr_s:
            return False
        if beat["family"] in (normal[-1].family, normal[-1].dominant_family):
            return True
        # A late PVC also follows the usual P wave, but too soon. The middle of a blocked beat comes later.
        earlier, fit = p_wave_fit(beat["p_wave"], np.mean([each.p_wave for each in normal], axis=0))
        return earlier >= 0 and fit > ALIKE_P if after_odd else earlier > 0 and fit > SAME_P
