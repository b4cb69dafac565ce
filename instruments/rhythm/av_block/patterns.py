"""The kinds of AV block, from the times of P waves and QRS complexes alone, as one reads a ladder diagram."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from instruments.common.medians import median

WENCKEBACH, MOBITZ_2, TWO_TO_ONE, COMPLETE = (
    "av_block_wenckebach",
    "av_block_mobitz_2",
    "av_block_2_to_1",
    "av_block_complete",
)
SINUS_CYCLE_S = (0.4, 1.5)
# Shares of the sinus cycle. A blocked premature P wave comes earlier than the first, and is no AV block.
ON_TIME, SINUS_SWING = 0.1, 0.2
T_WAVE_S = 0.5
# The delays here count from the peak of P to that of R, which comes to about the PR interval.
CONDUCTED_S = (0.08, 0.5)
SAME_DELAY_S = 0.035
LONG_RATIO = 1.25  # a dropped beat makes the interval at least this much longer than the one before
TWO_TO_ONE_INTERVALS, COMPLETE_INTERVALS = 3, 4
STEADY_ESCAPE = 0.08  # the range of its intervals, as a share of the shortest
DISSOCIATED_S = 0.1


class Interval(NamedTuple):
    """From one QRS complex to the next. Times are NaN where they are not known."""

    from_s: float
    to_s: float
    previous_rr_s: float
    opening_p_s: float  # the P wave before the first of the two beats
    p_waves_s: tuple[float, ...]
    conducted: bool  # False if either beat may have come from elsewhere than the sinus node

    @property
    def rr_s(self) -> float:
        return self.to_s - self.from_s

    @property
    def delays_s(self) -> tuple[float, float]:
        """Of the beat that opens it, and of the one that closes it."""
        return self.from_s - self.opening_p_s, self.to_s - self.p_waves_s[-1]


class Block(NamedTuple):
    code: str
    intervals: Sequence[Interval]
    cycle_s: float

    @property
    def blocked_s(self) -> list[float]:
        last = None if self.code == COMPLETE else -1
        return [time_s for interval in self.intervals for time_s in interval.p_waves_s[:last]]


def dropped_cycle_s(interval: Interval) -> float:
    """The sinus cycle, if P waves came on time between two that were conducted. Otherwise NaN."""
    if len(interval.p_waves_s) < 2 or not interval.conducted:
        return math.nan
    cycles_s = [later - earlier for earlier, later in pairwise(interval.p_waves_s)]
    first_s = interval.p_waves_s[0] - interval.opening_p_s
    if math.isnan(first_s):
        # After a long PR the P wave hides in the T wave before it, and the rhythm so far must do instead.
        first_s = interval.previous_rr_s
    elif first_s > 1.5 * cycles_s[0] and interval.opening_p_s + first_s / 2 < interval.from_s + T_WAVE_S:
        first_s /= 2  # one more was blocked, within the T wave
    cycle_s = (first_s + sum(cycles_s)) / (len(cycles_s) + 1)
    on_time = all(abs(each_s / cycle_s - 1) < ON_TIME for each_s in (first_s, *cycles_s))
    plausible = CONDUCTED_S[0] < interval.delays_s[1] < CONDUCTED_S[1]
    return cycle_s if on_time and plausible and SINUS_CYCLE_S[0] < cycle_s < SINUS_CYCLE_S[1] else math.nan


def second_degree(recent: Sequence[Interval]) -> Block | None:
    """`recent` follow on from each other. PR shortens after the dropped beat in Wenckebach's kind alone."""
    last, run = recent[-1], recent[-TWO_TO_ONE_INTERVALS:]
    if math.isnan(cycle_s := dropped_cycle_s(last)):
        return None
    if last.rr_s > LONG_RATIO * last.previous_rr_s:
        if not 1 - SINUS_SWING < last.previous_rr_s / cycle_s < 1 + 2 * SINUS_SWING:
            return None
        before_s, after_s = last.delays_s
        if not math.isnan(before_s):
            shorter_s = before_s - after_s
            code = WENCKEBACH if shorter_s > SAME_DELAY_S else MOBITZ_2
            return Block(code, [last], cycle_s) if shorter_s > -SAME_DELAY_S else None
        hidden_s = last.from_s - (last.p_waves_s[0] - cycle_s)
        return Block(WENCKEBACH, [last], cycle_s) if hidden_s - after_s > 2 * SAME_DELAY_S else None
    if len(run) == TWO_TO_ONE_INTERVALS and not any(math.isnan(dropped_cycle_s(each)) for each in run):
        delays_s = [each.delays_s[1] for each in run]
        if max(delays_s) - min(delays_s) < SAME_DELAY_S:
            return Block(TWO_TO_ONE if last.rr_s < 2.5 * cycle_s else MOBITZ_2, run, cycle_s)
    return None


def complete(recent: Sequence[Interval]) -> Block | None:
    """The ventricles keep a slow, steady pace and the atria a faster one, so that PR keeps changing."""
    run = recent[-COMPLETE_INTERVALS:]
    rr_s = [each.rr_s for each in run]
    if len(run) < COMPLETE_INTERVALS or max(rr_s) > (1 + STEADY_ESCAPE) * min(rr_s):
        return None
    gaps_s = [later - earlier for earlier, later in pairwise(at for each in run for at in each.p_waves_s)]
    if len(gaps_s) < len(run) or min(gaps_s) < SINUS_CYCLE_S[0]:
        return None
    # A P wave in a QRS complex or a T wave is not seen, so a gap may be several cycles long.
    counts = [round(gap_s / min(gaps_s) - SINUS_SWING) for gap_s in gaps_s]
    cycles_s = [gap_s / count for gap_s, count in zip(gaps_s, counts, strict=True)]
    cycle_s = median(cycles_s)
    if max(abs(each_s / cycle_s - 1) for each_s in cycles_s) > SINUS_SWING or LONG_RATIO * cycle_s > min(
        rr_s
    ):
        return None
    first_s, *others_s = (each.delays_s[1] for each in run)
    slips_s = [0.0, *(math.remainder(delay_s - first_s, cycle_s) for delay_s in others_s)]
    return Block(COMPLETE, run, cycle_s) if max(slips_s) - min(slips_s) > DISSOCIATED_S else None
