"""A twitch looks like an ectopic beat. The beats before and after it tell them apart.

A PVC comes early between two good beats and a pause follows it, or it has the shape of an earlier PVC. An APC
comes abruptly among three good beats. An artefact does neither: it falls between two beats, or spoils one
that is on time.
"""

from __future__ import annotations

import math
from collections import deque
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from instruments.common.medians import median
from instruments.common.quality.features import match
from instruments.core import Beats, Samples

LONGEST_WAIT_S = 2.5  # for the next beat
USUAL_INTERVALS, FEWEST_INTERVALS = 8, 3
# Limits on `repeat`: under the first a beat is odd, and over the others fair, good or flawless.
ODD, FAIR, GOOD, FLAWLESS = 0.7, 0.78, 0.85, 0.98
# Shares of the usual RR interval.
ON_TIME, EARLY, CLEARLY_EARLY, VERY_EARLY, PAUSE = 0.15, 0.9, 0.8, 0.72, 1.05
# The two intervals of a PVC add up to about two usual ones, those of an APC to less, and an extra's to one.
FULL_PAUSE, SHORTEST_PAIR = 1.6, 1.25
LONG_PAUSE = 0.62  # the interval before the beat, as a share of the one after
RUN_ONSET = 0.66  # a run has no pause after its first beat, which must be this early
ABRUPT = 0.88  # of the interval before. The sinus node speeds up in smaller steps.
APC_REPEAT = 0.9
REMEMBERED_SHAPES, SAME_SHAPE, NORMAL_SHAPE = 32, 0.85, 0.93
RUN_COPIES = 3  # the two beats before, and the next
# Wide is this many times the last normal beat, or else a width of its own.
WIDER, WIDE_S = 1.25, 0.013
# A twitch is spikier than the normal beats, and a PVC seldom is.
NARROWER, NARROW_S = 0.95, 0.009
T_WAVE_S, T_WIDTH_S = 0.36, 0.018
PVC_CLARITY = 9.0
LARGEST_PVC = 6.0  # times the size of its neighbours
# With this many sure ectopic beats of a kind among the recent beats, one more is no surprise.
FREQUENT, RECENT_BEATS = 3, 150

ARTEFACT = "It looks ectopic, but may be an artefact: the beats around it do not bear it out."
T_WAVE = "Too soon and too rounded for a beat: probably the T wave of the one before."
SPOILT = "Noise hides its shape, but it is on time."
NOT_ECTOPIC = "Shaped like the normal beats, and not abruptly early among clean ones."
UNREADABLE = "It lies in a stretch that could not be read."
WORKING_COLUMNS = ("clear", "timed", "clarity", "repeat", "width_s", "size", "shape")


class _Beat(NamedTuple):
    time_s: float
    rr_s: float
    clear: float
    timed: float
    clarity: float
    repeat: float
    width_s: float
    size: float
    label: str


_NO_BEAT = _Beat(math.nan, math.nan, False, False, 0.0, math.nan, math.nan, math.nan, "Q")


class EctopicEvidence:
    """Holds a doubtful beat back until the next has come. Beats come with a `label` and the WORKING_COLUMNS.

    They leave with their final `label`, with `shape_readable` (1 or 0), and with `doubt`: why a label was
    changed, or "".
    """

    def __init__(self) -> None:
        self._held: Beats | None = None
        self._last = _NO_BEAT
        self._normal: tuple[_Beat, Samples] | None = None
        self._normal_s: deque[float] = deque(maxlen=USUAL_INTERVALS)
        self._any_s: deque[float] = deque(maxlen=USUAL_INTERVALS // 2)
        self._labels: deque[str] = deque(maxlen=RECENT_BEATS)
        self._shapes: deque[Samples] = deque(maxlen=REMEMBERED_SHAPES)

    def push(self, beats: Beats) -> Beats:
        known = beats if self._held is None else Beats.join([self._held, beats])
        if not len(known):
            return known.with_columns(label=np.empty(0, "U1"))
        columns = [
            known.time_s,
            known.rr_s,
            *(known.columns[name] for name in WORKING_COLUMNS[:-1]),
            known.labels,
        ]
        rows, shapes = map(_Beat, *(column.tolist() for column in columns)), known.columns["shape"]
        labels, readable, doubts = [], [], []
        for row, (beat, after) in enumerate(pairwise(chain(rows, [_NO_BEAT]))):
            usual_s = self._usual_s()
            if not beat.timed:
                label, shows, doubt = "Q", False, UNREADABLE
            elif not beat.clear:
                label, shows, doubt = "N", False, SPOILT
            elif beat.label == "Q" or (
                beat.label == "N" and not (beat.repeat < ODD or beat.rr_s < VERY_EARLY * usual_s)
            ):
                label, shows, doubt = beat.label, beat.label == "N", ""
            elif after is _NO_BEAT and not known.final and known.until_s <= beat.time_s + LONGEST_WAIT_S:
                break
            else:
                after = after if after.time_s - beat.time_s <= LONGEST_WAIT_S else _NO_BEAT
                label, shows, doubt = self._weigh(beat, after, usual_s, shapes[row : row + 2])
            labels.append(label)
            readable.append(shows)
            doubts.append(doubt)
            self._remember(beat, label)
            if label == "N" and shows and beat.repeat > GOOD:
                self._normal = beat, shapes[row, 1:2]
        count = len(labels)
        self._held = known.select(slice(count, None)) if count < len(known) else None
        ready = known.before(float(known.time_s[count])) if count < len(known) else known
        return ready.with_columns(
            label=np.array(labels, "U1"),
            shape_readable=np.array(readable, float),
            doubt=np.array(doubts, object),
        )

    def _usual_s(self) -> float:
        if len(self._normal_s) >= FEWEST_INTERVALS or (
            self._normal_s and len(self._any_s) < FEWEST_INTERVALS
        ):
            return median(self._normal_s)
        # Bigeminy has no normal intervals, but its mean is the usual one.
        return sum(self._any_s) / len(self._any_s) if len(self._any_s) > 1 else math.nan

    def _remember(self, beat: _Beat, label: str) -> None:
        if beat.rr_s > 0:
            self._any_s.append(beat.rr_s)
            if label == self._last.label == "N":
                self._normal_s.append(beat.rr_s)
        self._labels.append(label)
        self._last = beat._replace(label=label) if label != beat.label else beat

    def _frequent(self, label: str) -> bool:
        return self._labels.count(label) >= FREQUENT

    def _weigh(self, beat: _Beat, after: _Beat, usual_s: float, shapes: Samples) -> tuple[str, bool, str]:
        if (
            self._last.label == "N"
            and beat.rr_s < T_WAVE_S
            and beat.width_s > max(T_WIDTH_S, 2 * self._last.width_s)
        ):
            return "Q", False, T_WAVE
        extra = (beat.rr_s + after.rr_s) / usual_s < SHORTEST_PAIR
        if beat.label == "S" and self._is_apc(beat, after, usual_s, extra):
            return "S", True, ""
        normal_shape = not beat.repeat < ODD
        if beat.label == "V":
            normal_shape = (
                not self._frequent("V")
                and self._normal is not None
                and match(shapes[0], self._normal[1])[0] > NORMAL_SHAPE
            )
        if normal_shape:
            if extra and beat.repeat < APC_REPEAT and beat.rr_s < VERY_EARLY * usual_s:
                return "Q", False, ARTEFACT
            return "N", True, "" if beat.label == "N" else NOT_ECTOPIC
        if self._is_pvc(beat, after, usual_s, shapes):
            return beat.label, True, ""
        on_time = abs(beat.rr_s / usual_s - 1) < ON_TIME and not abs(after.rr_s / usual_s - 1) > 2 * ON_TIME
        return ("N", False, SPOILT) if on_time and self._last.label != "Q" else ("Q", False, ARTEFACT)

    def _is_apc(self, beat: _Beat, after: _Beat, usual_s: float, extra: bool) -> bool:
        before = self._last
        if before.label == "Q":
            return False
        if before.label == "S" or self._frequent("S"):
            return beat.repeat > ODD
        if len(self._any_s) < FEWEST_INTERVALS or not after.timed or not beat.rr_s < EARLY * usual_s:
            return False
        abrupt = before.label == "V" or (
            beat.rr_s < ABRUPT * before.rr_s and before.rr_s > CLEARLY_EARLY * usual_s
        )
        # Breathing in shortens several intervals in a row. An APC resets the sinus node, and so only one.
        reset = after.rr_s > usual_s or beat.rr_s < RUN_ONSET * usual_s
        neighbours = [other.repeat for other in (before, after) if other.label != "V"]
        limit = FLAWLESS if extra else APC_REPEAT
        return (
            abrupt
            and reset
            and beat.repeat > GOOD
            and all(repeat > limit for repeat in neighbours)
            and (not extra or beat.repeat > limit)
        )

    def _is_pvc(self, beat: _Beat, after: _Beat, usual_s: float, shapes: Samples) -> bool:
        before = self._last
        # In a couplet or a run, the next beat is the first to have its shape.
        known = [*self._shapes, *shapes[1:, 1][: after.label == "V"]]
        self._shapes.append(shapes[0, 1])
        if math.isnan(usual_s):
            usual_s = (beat.rr_s + after.rr_s) / 2
        wide = beat.width_s > min(WIDER * self._normal[0].width_s if self._normal else WIDE_S, WIDE_S)
        early = beat.rr_s < (EARLY if wide else CLEARLY_EARLY) * usual_s
        narrower = self._normal is not None and beat.width_s < min(
            NARROWER * self._normal[0].width_s, NARROW_S
        )
        # In deep breathing the usual interval is no guide, but a long pause after a wide beat is.
        early |= wide and beat.rr_s < LONG_PAUSE * after.rr_s
        frequent = self._frequent("V")
        if frequent and before.label != "Q" and not narrower and beat.clarity > PVC_CLARITY / 2:
            return True
        same = match(shapes[0], np.array(known)) > SAME_SHAPE if known else np.empty(0, bool)
        copies = int(same.sum())
        # A sustained run has no pauses or good neighbours. But it keeps time and repeats, as noise does not.
        steady = all(abs(other.rr_s / beat.rr_s - 1) < ON_TIME for other in (before, after))
        in_run = before.label != "N" and after.label == "V" and same[-RUN_COPIES:].sum() == RUN_COPIES
        if wide and early and steady and in_run:
            return True
        if frequent:
            return copies > 0
        pair = (beat.rr_s + after.rr_s) / usual_s
        good = FAIR if wide else GOOD
        good_before = before.label == "V" or (before.label != "Q" and not before.repeat < good)
        good_after = bool(after.timed) and after.repeat > good
        if early and after.rr_s > PAUSE * usual_s and pair > FULL_PAUSE:
            alone = good_before and good_after and not narrower and beat.size < LARGEST_PVC * after.size
            return (wide or beat.clarity > PVC_CLARITY) and (copies > 0 or alone)
        # With no pause after it, only its shape speaks for it. Between two beats on time, that must be sure.
        # What follows a large PVC too soon, and is no normal beat, is its own T wave.
        own_t_wave = after.repeat < FAIR and beat.size > after.size
        needed = 1 if early and (pair > SHORTEST_PAIR or own_t_wave) else 2
        if min(before.repeat, after.repeat) > FLAWLESS and pair > SHORTEST_PAIR:
            return copies >= needed
        return copies >= needed and wide and good_before and beat.clarity > PVC_CLARITY
