"""Atrial fibrillation from RR intervals that stray from their mean, after Rossi et al. (2016).

Departures from the paper, unless `as_published` is on. Its rule also fires on ectopic beats, on a healthy
student's sinus arrhythmia and on any change of rate, so:
- The mean is that of the last eight intervals, not of the whole recording.
- Intervals next to a ventricular or unreadable beat are left out.
- A beat counts when some of those eight stray and most of their beats have no P wave.

As published, the mean is that of all intervals so far, since a live run has no end to wait for. The paper
gives no share from which to raise the alarm; its one patient with fibrillation had about 50%.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

import numpy as np

from instruments.core import VI, Beats, Finding, Findings, Number, Port, Switch
from instruments.core.episodes import EpisodeCounter
from instruments.waves.p_presence import PWavePresence

RECENT_INTERVALS = 8
FEWEST_INTERVALS = 3
SUSTAINED_BEATS = 30


class RrDeviation(VI):
    """Flags atrial fibrillation by how far RR intervals stray from their mean.

        an interval strays if |RR - mean RR| > 10% of mean RR

    As published, each such interval counts. Otherwise a beat counts when at least one of the last eight
    intervals strays and most of their beats have no P wave, so it needs the delineator before it.
    """

    id = "rr-deviation"
    title = "RR deviation"
    category = "Rhythm"
    inputs = {"beats": Port(Beats, "Best from a classifier and the delineator.")}
    outputs = {"findings": Port(Findings)}
    as_published = Switch(False, help="Count every interval that strays from the mean of the whole run.")
    tolerance_percent = Number(
        10, 1, 50, label="Tolerance", unit="%", help="How far RR may be from the mean."
    )
    alarm_percent = Number(35, 1, 100, label="Alarm from", unit="%", help="The share of beats that flags it.")

    def setup(self, beats: Beats) -> None:
        self._counter = EpisodeCounter("atrial_fibrillation")
        self._presence = PWavePresence()
        self._rr_s: deque[float] = deque(maxlen=RECENT_INTERVALS)
        self._has_p: deque[bool] = deque(maxlen=RECENT_INTERVALS)
        self._total_s, self._intervals, self._strays, self._without_p = 0.0, 0, 0, 0
        self._after_ordinary, self._in_a_row, self._sustained = True, 0, False

    def process(self, beats: Beats) -> Findings:
        if len(beats):
            self._take(beats)
        return Findings((self._finding(),) if self._counter.checked else (), beats.until_s)

    def warnings(self) -> list[str]:
        if self._counter.checked:
            return []
        return ["Atrial fibrillation could not be checked: too few clear, delineated beats."]

    def _take(self, beats: Beats) -> None:
        ordinary = ~np.isin(beats.labels, ["V", "Q"]) | ("label" not in beats.columns)
        absent = self._presence.absent(beats)
        judged = ~np.isnan(absent) & (beats.column("likeness") != 0)
        rows = (beats.time_s, beats.rr_s, ordinary, judged, absent == 0)
        for time_s, rr_s, usual, seen, has_p in zip(*(row.tolist() for row in rows), strict=True):
            if math.isnan(rr_s):
                self._counter.interrupt()
            elif self.as_published or (usual and seen and self._after_ordinary):
                self._count(time_s, rr_s, has_p)
            self._after_ordinary = usual

    def _count(self, time_s: float, rr_s: float, has_p: bool) -> None:
        self._rr_s.append(rr_s)
        self._has_p.append(has_p)
        self._total_s, self._intervals = self._total_s + rr_s, self._intervals + 1
        if self._intervals < FEWEST_INTERVALS:
            return
        mean_s = self._total_s / self._intervals if self.as_published else sum(self._rr_s) / len(self._rr_s)
        strays = [abs(each_s - mean_s) > mean_s * self.tolerance_percent / 100 for each_s in self._rr_s]
        holds = strays[-1] if self.as_published else any(strays) and 2 * sum(self._has_p) < len(self._has_p)
        self._counter.count(holds, time_s - rr_s, time_s)
        self._strays, self._without_p = self._strays + strays[-1], self._without_p + (not has_p)
        self._in_a_row = self._in_a_row + 1 if holds else 0
        self._sustained = self._sustained or self._in_a_row >= SUSTAINED_BEATS

    def _finding(self) -> Finding:
        count = self._counter.checked
        reason = f"{self._strays} of {count} RR are over {self.tolerance_percent:g}% off the mean"
        reason += "." if self.as_published else f"; {self._without_p} have no P wave."
        if self._sustained or 100 * self._counter.held >= self.alarm_percent * count:
            return self._counter.finding("red", reason)
        return replace(self._counter.finding("green", reason), episodes=())
