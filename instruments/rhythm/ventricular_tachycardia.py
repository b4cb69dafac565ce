"""Ventricular tachycardia: "wide QRS" in Table 1 of Chen et al. (2016).

Departures from the table, unless `as_published` is on. Width alone also fits a single PVC and a bundle branch
block, so:
- The beats must come three or more in a row, and fast.
- They must be labelled V. Where a long run has become the usual beat for the classifier, or there is no
  classifier, they may instead be wide, regular, without P waves and faster still.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from instruments.common.beat_rule import BEAT_REACH_S, FEWEST_BEATS
from instruments.core import VI, Beats, Finding, Findings, Integer, Number, Port, Switch
from instruments.core.episodes import EpisodeCounter
from instruments.core.wires import Column

CODE = "ventricular_tachycardia"
# For a run that no classifier has called ventricular.
UNLABELLED_BEATS = 8
UNLABELLED_RATE_RATIO = 1.3
REGULAR_SPREAD = 0.2


class Beat(NamedTuple):
    time_s: float
    rr_s: float
    ventricular: bool
    wide_without_p: bool


def rate_bpm(run: list[Beat]) -> float:
    """NaN across a gap."""
    return 60 * (len(run) - 1) / max(sum(beat.rr_s for beat in run[1:]), 1e-3)


class VentricularTachycardia(VI):
    """Flags a fast run of beats that start in the ventricles.

        3 or more V beats in a row at over 100 bpm, or
        8 regular beats with QRS over 120 ms and no P wave, at over 1.3 x that rate

    One lead cannot tell the second kind from a fast rhythm with a bundle branch block.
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
        self._checked, self._counted_to_s, self._fastest_bpm = 0, -1.0, 0.0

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
        suspect = wide if self.as_published else wide & np.isnan(beats.column("p_s"))
        rows: tuple[Column, ...] = (beats.time_s, beats.rr_s, beats.labels == "V", suspect)
        if not (rows[2] | suspect).any():  # the usual case: only the last beat can matter, by ending a run
            rows = tuple(row[-1:] for row in rows)
        for beat in map(Beat, *(row.tolist() for row in rows)):
            self._recent.append(beat)
            if (beat.ventricular or beat.wide_without_p) and (run := self._run_ending_now()):
                self._count(run)

    def _run_ending_now(self) -> list[Beat]:
        recent = list(self._recent)
        if self.as_published:
            return recent[-1:] if recent[-1].wide_without_p else []
        run = recent[-self.run_beats :]
        if sum(beat.ventricular for beat in run) == self.run_beats and rate_bpm(run) > self.fast_bpm:
            return run
        if sum(beat.wide_without_p for beat in recent) == self._recent.maxlen:
            rr_s = [beat.rr_s for beat in recent[1:]]
            regular = np.ptp(rr_s) < REGULAR_SPREAD * np.mean(rr_s)
            if regular and rate_bpm(recent) > UNLABELLED_RATE_RATIO * self.fast_bpm:
                return recent
        return []

    def _count(self, run: list[Beat]) -> None:
        joins_on = (
            self.as_published and len(self._recent) > 1 and self._recent[-2].time_s == self._counted_to_s
        )
        if run[0].time_s > self._counted_to_s and not joins_on:
            self._counter.interrupt()
        for beat in run:
            if beat.time_s > self._counted_to_s:
                self._counter.count(True, max(beat.time_s - BEAT_REACH_S, 0.0), beat.time_s + BEAT_REACH_S)
        self._counted_to_s = run[-1].time_s
        self._fastest_bpm = max(self._fastest_bpm, rate_bpm(run))

    def _finding(self) -> Finding:
        held, rule = self._counter.held, f"QRS over {self.wide_ms:g} ms"
        if not self.as_published:
            rule = f"{self.run_beats} or more ventricular beats in a row at over {self.fast_bpm:g} bpm"
        if not held:
            return Finding(CODE, "green", 0.0, (), f"Never {rule}, in {self._checked} beats.")
        fastest = "" if self.as_published else f", at up to {self._fastest_bpm:.0f} bpm"
        reason = f"{rule}: {held} of {self._checked} beats{fastest}."
        return Finding(
            CODE, "red", 100 * held / self._checked, self._counter.finding("red", "").episodes, reason
        )
