"""Whether there is a heartbeat in the trace, and how well each beat shows.

A beat's shape can be judged while the recent beats stand out from the noise and repeat. Its time is sure then
too. In worse noise the time is still sure if the beats keep a steady rhythm, which noise does not.
"""

from __future__ import annotations

import math
from collections import deque
from itertools import chain
from typing import NamedTuple

import numpy as np

from instruments.common.medians import median
from instruments.common.quality.features import BeatFeatures
from instruments.core.wires import Column

MIN_CLARITY = 12.0
# A beat's score is ln(clarity / limit). The running score must reach RECOVERY to end an unreadable stretch.
SCORE_RANGE, SCORE_WEIGHT, RECOVERY = (-1.0, 1.5), 0.33, 0.6
# Peaks of noise come at any time, so a wild interval costs up to 0.7 of the score.
IRREGULARITY_RANGE, IRREGULARITY_COST = (0.08, 0.43), 2.0
SURE_SCORE = SCORE_RANGE[1] + IRREGULARITY_COST * (IRREGULARITY_RANGE[1] - IRREGULARITY_RANGE[0])
LONE_BEAT_SCORE = math.log(0.25)  # below it a beat is unreadable even among clear ones
# Twitches on a quiet line stand out as beats do, but of the last few none repeats an earlier one this well.
ANY_REPEAT, RECENT_BEATS, FEWEST_BEATS = 0.8, 8, 3
# Shares of the usual QRS slope. Above the first is a jolt, unless it repeats; below the second is a P wave.
ARTEFACT_SLOPE, ARTEFACT_REPEAT, FAINT_SLOPE = 5.0, 0.9, 0.18
FAINTEST_SLOPE = 0.12  # below this it must also repeat, however clear it is

# An interval within ON_TIME of the usual one counts 1 for a steady rhythm, and any other 1 against it.
ON_TIME = 0.12
STEADY_FROM, STEADY_UNTIL, MAX_STEADINESS = 5, 1, 10
# Its beats must on average be clearer and more alike than peaks of noise, and each a little alike.
STEADY_SCORE, LOWEST_STEADY_SCORE, STEADY_REPEAT, LEAST_REPEAT = math.log(0.46), -2.5, 0.55, 0.4

# The widest QRS complexes have 20 ms by this measure, and a pulse wave 30 ms or more.
BLUNT_WIDTH_S = 0.023
# A rhythm as blunt as that is still the heart's if it is this fast, or repeats on a level line.
FAST_RR_S, LEVEL_PROMINENCE, LEVEL_REPEAT = 0.42, 8.0, 0.9


class Grades(NamedTuple):
    """One entry a beat."""

    # Its shape can be judged.
    clear: Column
    # It is a heartbeat at this time. All clear beats are.
    timed: Column
    # It is far smaller than the beats before it, and no clearer than noise.
    faint: Column
    # It is one of a train of slow rounded waves, or of spikes too fast to follow.
    foreign: Column


class Readability:
    def __init__(self, min_clarity: float = MIN_CLARITY) -> None:
        self._min_clarity = min_clarity
        self._score, self._trusting = math.nan, False
        self._steadiness, self._steady = 0, False
        self._mean_repeat = self._mean_log_clarity = math.nan
        self._repeated, self._slopes, self._intervals, self._blunt, self._too_fast = (
            deque[float](maxlen=RECENT_BEATS) for _ in range(5)
        )

    def grade(self, seen: BeatFeatures) -> Grades:
        log_clarity = np.log(np.maximum(seen.clarity, 1e-9) / self._min_clarity)
        columns = (
            seen.beats.rr_s,
            log_clarity,
            seen.repeat,
            seen.steepness,
            seen.prominence,
            seen.width_s,
            seen.too_fast,
        )
        grades = chain.from_iterable(map(self._grade, *(column.tolist() for column in columns)))
        return Grades(*np.fromiter(grades, bool).reshape(-1, len(Grades._fields)).T)

    def _grade(
        self,
        rr_s: float,
        log_clarity: float,
        repeat: float,
        slope: float,
        prominence: float,
        width_s: float,
        too_fast: float,
    ) -> tuple[bool, bool, bool, bool]:
        """`log_clarity` is ln(clarity / limit)."""
        size = slope / median(self._slopes) if len(self._slopes) >= FEWEST_BEATS else math.nan
        if (
            size < FAINT_SLOPE
            and self._trusting
            and (log_clarity < 0 or (size < FAINTEST_SLOPE and repeat < LEAST_REPEAT))
        ):
            return False, False, True, False
        usual_rr_s = median(self._intervals) if self._intervals else math.nan
        stands_out = self._stands_out(rr_s, log_clarity, repeat)
        on_time = self._keeps_rhythm(rr_s / usual_rr_s, log_clarity, repeat)
        if rr_s > 0:
            self._intervals.append(rr_s)
        foreign = self._is_foreign(rr_s < FAST_RR_S > usual_rr_s, prominence, width_s, too_fast)
        possible = not foreign and not (size > ARTEFACT_SLOPE and not repeat > ARTEFACT_REPEAT)
        if stands_out and possible:
            self._slopes.append(slope)
        return stands_out and possible, (stands_out or on_time) and possible, False, foreign

    def _is_foreign(self, fast: bool, prominence: float, width_s: float, too_fast: float) -> bool:
        self._blunt.append(width_s > BLUNT_WIDTH_S)
        self._too_fast.append(too_fast)
        if 2 * sum(self._too_fast) > len(self._too_fast):
            return True
        if fast or 2 * sum(self._blunt) <= len(self._blunt):
            return False
        return not (prominence > LEVEL_PROMINENCE and self._mean_repeat > LEVEL_REPEAT)

    def _stands_out(self, rr_s: float, log_clarity: float, repeat: float) -> bool:
        score = log_clarity
        # Far above the limit no irregularity can matter, and most beats are.
        if score < SURE_SCORE and rr_s > 0 and self._intervals:
            # Against the nearer of the last two, so that bigeminy is regular.
            last, before = self._intervals[-1], self._intervals[-min(2, len(self._intervals))]
            change = min(abs(math.log(rr_s / last)), abs(math.log(rr_s / before)), IRREGULARITY_RANGE[1])
            score -= IRREGULARITY_COST * max(change - IRREGULARITY_RANGE[0], 0.0)
        score = SCORE_RANGE[1] if score > SCORE_RANGE[1] else max(score, SCORE_RANGE[0])
        if math.isnan(self._score):
            self._score, self._trusting = score, score > 0.6 * RECOVERY
        self._score += SCORE_WEIGHT * (score - self._score)
        self._trusting = self._score > (0 if self._trusting else RECOVERY)
        if not math.isnan(repeat):
            self._repeated.append(repeat >= ANY_REPEAT)
        # One good match among many may be chance.
        known = len(self._repeated)
        recurs = known < FEWEST_BEATS or sum(self._repeated) >= (1 if known < RECENT_BEATS - 2 else 2)
        return self._trusting and recurs and log_clarity > LONE_BEAT_SCORE

    def _keeps_rhythm(self, rr_ratio: float, log_clarity: float, repeat: float) -> bool:
        """Whether the rhythm is steady, and this beat is on time in it."""
        if math.isnan(rr_ratio + repeat):
            return False
        on_time = abs(rr_ratio - 1) < ON_TIME
        log_clarity = 0.0 if log_clarity > 0 else max(log_clarity, LOWEST_STEADY_SCORE)
        if math.isnan(self._mean_repeat):
            self._mean_repeat, self._mean_log_clarity = repeat, log_clarity
        self._mean_repeat += (repeat - self._mean_repeat) / RECENT_BEATS
        self._mean_log_clarity += (log_clarity - self._mean_log_clarity) / RECENT_BEATS
        if on_time:
            self._steadiness += self._steadiness < MAX_STEADINESS
        else:
            self._steadiness -= self._steadiness > 0
        self._steady = self._steadiness >= (STEADY_UNTIL if self._steady else STEADY_FROM)
        above_noise = self._mean_log_clarity > STEADY_SCORE and self._mean_repeat > STEADY_REPEAT
        return on_time and self._steady and above_noise and repeat > LEAST_REPEAT
