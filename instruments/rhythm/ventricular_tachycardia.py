"""Ventricular tachycardia: "wide QRS" in Table 1 of Chen et al. (2016).

Departures from the table, unless `as_published` is on. Width alone also fits a single PVC and a bundle branch
block, so:
- The beats must come three or more in a row, and fast.
- They must be labelled V. Where a long run has become the usual beat for the classifier, or there is no
  classifier, they may instead be wide, regular, without P waves and faster still, if the rate jumped there.
- The beats of a run seldom repeat or keep time, so Signal quality distrusts them. Among sure PVCs they count.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from instruments.common.beat_rule import BEAT_REACH_S, FEWEST_BEATS
from instruments.common.medians import Recent, row_medians
from instruments.core import VI, Beats, Finding, Findings, Integer, Number, Port, Switch
from instruments.core.episodes import EpisodeCounter
from instruments.core.wires import Column
from instruments.rhythm.review.vi import RELABELLED

CODE = "ventricular_tachycardia"
# For a run that no classifier has called ventricular.
UNLABELLED_BEATS = 8
UNLABELLED_RATE_RATIO = 1.3
REGULAR_SPREAD = 0.2
# A jump is so many intervals in a row under this share of the median of the eight before.
JUMP_BEATS, JUMP_RATIO = 3, 0.85
# The classifier's chance of V that makes a beat doubtful: if it is labelled Q, and if N between two V.
UNREADABLE_CHANCE, BETWEEN_CHANCE = 0.5, 0.3
# Doubtful beats make a run with two sure ones, or with fewer if there were so many PVCs in the last minute.
FREQUENT_PVCS, FREQUENT_S = 3, 60.0


class Beat(NamedTuple):
    time_s: float
    rr_s: float
    ventricular: bool
    doubtful: bool
    possible: bool
    wide_without_p: bool


def rate_bpm(run: list[Beat]) -> float:
    """NaN across a gap."""
    return 60 * (len(run) - 1) / max(sum(beat.rr_s for beat in run[1:]), 1e-3)


class Onset:
    """Whether the present pace was reached in small steps from a slow one, as in exercise."""

    def __init__(self, slow_rr_s: float) -> None:
        self._slow_rr_s, self._rr_s, self._short = slow_rr_s, Recent(8), Recent(JUMP_BEATS - 1)
        self._slow_s = self._jump_s = -np.inf

    def gradual(self, beats: Beats) -> Column:
        usual_s = row_medians(self._rr_s.push(beats.rr_s))
        short = beats.rr_s < JUMP_RATIO * usual_s
        jump = short & (self._short.push(short) == 1).all(axis=1)
        slow = (usual_s > self._slow_rr_s) & ~short
        slow_s = np.maximum.accumulate(np.where(slow, beats.time_s, self._slow_s))
        jump_s = np.maximum.accumulate(np.where(jump, beats.time_s, self._jump_s))
        self._slow_s, self._jump_s = slow_s[-1], jump_s[-1]
        return slow_s > jump_s


class VentricularTachycardia(VI):
    """Flags a fast run of beats that start in the ventricles.

        3 or more V beats in a row at over 100 bpm, or
        8 regular beats with QRS over 120 ms and no P wave, at over 1.3 x that rate

    One lead cannot tell the second kind from a fast rhythm with a bundle branch block, except by its onset:
    a rate that rose gradually is taken for exercise.
    """

    id = "ventricular-tachycardia"
    title = "Ventricular tachycardia"
    category = "Rhythm"
    inputs = {"beats": Port(Beats, "From a classifier and a delineator; either will do.")}
    outputs = {"findings": Port(Findings)}
    as_published = Switch(False, help="Flag every wide QRS complex.")
    wide_ms = Number(120, 80, 200, unit="ms", label="Wide QRS", help="A longer QRS complex is wide.")
    fast_bpm = Number(100, 60, 200, unit="bpm", label="Fast rate", help="A run must be faster than this.")
    run_beats = Integer(3, 2, 30, label="Shortest run", help="So many V beats in a row make a run.")

    def setup(self, beats: Beats) -> None:
        self._recent: deque[Beat] = deque(maxlen=max(self.run_beats, UNLABELLED_BEATS))
        self._counter = EpisodeCounter(CODE)  # of the beats in runs only
        self._onset = Onset(60 / (UNLABELLED_RATE_RATIO * self.fast_bpm))
        self._pvcs_s: deque[float] = deque([-np.inf], maxlen=FREQUENT_PVCS)
        self._checked, self._counted_to_s, self._fastest_bpm = 0, -1.0, 0.0
        self._doubtful_in_runs = 0

    def process(self, beats: Beats) -> Findings:
        if len(beats):
            self._take(beats)
        return Findings((self._finding(),) if self._checked >= FEWEST_BEATS else (), beats.until_s)

    def warnings(self) -> list[str]:
        if self._checked >= FEWEST_BEATS:
            return []
        return [
            "Ventricular tachycardia could not be checked: too few clear beats have a label or a QRS width."
        ]

    def _take(self, beats: Beats) -> None:
        width_ms = 1000 * (beats.column("qrs_off_s") - beats.column("qrs_on_s"))
        measured = ~np.isnan(width_ms) & (beats.column("likeness") != 0)
        readable = beats.labels != "Q" if "label" in beats.columns else measured
        wide = readable & (width_ms > self.wide_ms)
        self._checked += int((readable & ~np.isnan(width_ms) if self.as_published else readable).sum())
        suspect = (
            wide if self.as_published else wide & np.isnan(beats.column("p_s")) & ~self._onset.gradual(beats)
        )
        chance = np.where(beats.column("reason") == RELABELLED, 0.0, beats.column("v_chance"))
        ventricular, doubtful = beats.labels == "V", (beats.labels == "Q") & (chance > UNREADABLE_CHANCE)
        # Of the other beats only those next to one of these can matter, by ending a run or lying within it.
        odd = ventricular | doubtful | suspect
        matters = np.convolve(odd, np.ones(3))[1:-1] > 0
        matters[[0, -1]] = True
        rows = (beats.time_s, beats.rr_s, ventricular, doubtful, chance > BETWEEN_CHANCE, suspect)
        for beat in map(Beat, *(row[matters].tolist() for row in rows)):
            self._recent.append(beat)
            if beat.ventricular:
                self._pvcs_s.append(beat.time_s)
            if (beat.ventricular or beat.doubtful or beat.wide_without_p) and (run := self._run_ending_now()):
                self._count(run)

    def _run_ending_now(self) -> list[Beat]:
        recent = list(self._recent)
        if self.as_published:
            return recent[-1:] if recent[-1].wide_without_p else []
        run = recent[-self.run_beats :]
        if self._is_ventricular(run) and rate_bpm(run) > self.fast_bpm:
            return run
        if sum(beat.wide_without_p for beat in recent) == self._recent.maxlen:
            rr_s = [beat.rr_s for beat in recent[1:]]
            regular = np.ptp(rr_s) < REGULAR_SPREAD * np.mean(rr_s)
            if regular and rate_bpm(recent) > UNLABELLED_RATE_RATIO * self.fast_bpm:
                return recent
        return []

    def _is_ventricular(self, run: list[Beat]) -> bool:
        if len(run) < self.run_beats or not (run[0].ventricular or run[0].doubtful):
            return False
        sure = sum(beat.ventricular for beat in run)
        if not all(beat.ventricular or beat.doubtful for beat in run):
            ends = run[0].ventricular and run[-1].ventricular
            return ends and sure == len(run) - 1 and all(beat.possible for beat in run)
        frequent = len(self._pvcs_s) == FREQUENT_PVCS and self._pvcs_s[0] > run[0].time_s - FREQUENT_S
        return sure >= len(run) - 1 or frequent

    def _count(self, run: list[Beat]) -> None:
        joins_on = (
            self.as_published and len(self._recent) > 1 and self._recent[-2].time_s == self._counted_to_s
        )
        if run[0].time_s > self._counted_to_s and not joins_on:
            self._counter.interrupt()
        for beat in run:
            if beat.time_s > self._counted_to_s:
                self._counter.count(True, max(beat.time_s - BEAT_REACH_S, 0.0), beat.time_s + BEAT_REACH_S)
                self._doubtful_in_runs += beat.doubtful
        self._counted_to_s = run[-1].time_s
        self._fastest_bpm = max(self._fastest_bpm, rate_bpm(run))

    def _finding(self) -> Finding:
        held, rule = self._counter.held, f"QRS over {self.wide_ms:g} ms"
        if not self.as_published:
            rule = f"{self.run_beats} or more ventricular beats in a row at over {self.fast_bpm:g} bpm"
        if not held:
            return Finding(CODE, "green", 0.0, (), f"Never {rule}, in {self._checked} beats.")
        fastest = "" if self.as_published else f", at up to {self._fastest_bpm:.0f} bpm"
        total = self._checked + self._doubtful_in_runs
        reason = f"{rule}: {held} of {total} beats{fastest}."
        return Finding(CODE, "red", 100 * held / total, self._counter.finding("red", "").episodes, reason)
