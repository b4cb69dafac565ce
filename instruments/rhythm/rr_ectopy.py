"""Ectopic beats from successive RR intervals: Mathet and Lepine (2018), section 1.2.2.

The paper's threshold is 0.12 s - 0.08 s = 40 ms, misprinted in milliseconds. As published, every beat whose
two intervals differ by that much is a PVC. Breathing does that, and so do both neighbours of a real one.

Departures, all undone by `as_published`:

- The beat must also be early against the usual interval, by more than breathing varies it, and the longer
  interval must follow it.
- It is a PVC if that pause makes up for the early beat, and an APC if it does not.
- No beat is called early while all are irregular; that is reported instead.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace
from itertools import pairwise

import numpy as np

from instruments.common.medians import median
from instruments.common.sinus_arrhythmia import follows_breathing
from instruments.core import VI, Beats, Finding, Findings, Number, Port, Switch
from instruments.core.episodes import EpisodeCounter
from instruments.core.wires import join
from instruments.hrv.intervals import IntervalSorter
from instruments.rhythm.checks.ectopy import EctopyCheck

# A beat is labelled without its following interval when that is longer than this.
LONGEST_WAIT_S = 3.0
USUAL_INTERVALS = 9
# The sinus node runs on through a PVC, so its two intervals add up to two usual ones. An APC resets it.
FULL_PAUSE = 0.94
STEP_MARGIN, STARTING_STEP, ABRUPT, RESET = 4.0, 0.07, 0.85, 0.98
# Bigeminy, trigeminy and breathing repeat within a few intervals; atrial fibrillation never does.
PATTERN_INTERVALS = 5
RHYTHM_BEATS = 24
MIN_RHYTHM_BEATS = 8
# Irregular: two thirds of the recent intervals are this far from each of the five before them.
IRREGULAR_SHARE = 0.02
# They must also change by this share from beat to beat, which slow breathing does not do.
IRREGULAR_STEP = 0.08


class RrEctopy(VI):
    """Finds ectopic beats from the two RR intervals around each beat.

        ectopic: RR after - RR before >= 40 ms, and RR before is 15% shorter than usual
        PVC: RR before + RR after = 2 x usual (a full pause);  APC: less

    It never sees the trace, so it misses a PVC that comes on time and often mistakes one kind for the other.
    """

    id = "rr-ectopy"
    title = "RR ectopic beats"
    category = "Rhythm"
    inputs = {"beats": Port(Beats)}
    outputs = {
        "beats": Port(Beats, "The beats with their labels."),
        "findings": Port(Findings, "PVC, APC and an irregular rhythm."),
    }
    difference_ms = Number(
        40, 5, 500, unit="ms", label="RR difference", help="Between a beat's two intervals."
    )
    early_percent = Number(
        15, 2, 50, unit="%", label="Early by", help="How much shorter than usual its RR is."
    )
    as_published = Switch(False, help="Call every beat a PVC whose two intervals differ, either way.")

    def setup(self, beats: Beats) -> None:
        self._waiting = beats.select(slice(0))
        self._sorter = IntervalSorter()
        # The interval that each waiting beat ends.
        self._readable_s: list[float] = []
        self._intervals: deque[float] = deque(maxlen=USUAL_INTERVALS)
        self._surprises: deque[float] = deque(maxlen=RHYTHM_BEATS)
        self._rhythm_s: deque[float] = deque(maxlen=RHYTHM_BEATS)
        self._ectopy, self._irregular = EctopyCheck(), EpisodeCounter("irregular_rhythm")
        self._findings: tuple[Finding, ...] = ()

    def process(self, beats: Beats) -> tuple[Beats, Findings]:
        known = ready = join([self._waiting, beats])
        self._readable_s += self._sorter.push(beats).readable_s.tolist()
        if len(known) and not beats.final and known.until_s <= known.time_s[-1] + LONGEST_WAIT_S:
            ready = known.before(float(known.time_s[-1]))
        self._waiting = known.select(slice(len(ready), None))
        given = ready.labels.tolist() if "label" in ready.columns else ["N"] * len(ready)
        after_s = [*self._readable_s[1:], math.nan]
        rows = zip(given, ready.time_s.tolist(), self._readable_s, after_s, strict=False)
        labels = np.array([self._label(*row) for row in rows], dtype="U1")
        del self._readable_s[: len(ready)]
        ready = ready.with_columns(label=labels)
        if len(ready):
            self._ectopy.push(ready)
            self._findings = self._report()
        return ready, Findings(self._findings, ready.until_s)

    def warnings(self) -> list[str]:
        if not self._findings:
            return ["Not enough beats to check for ectopic beats."]
        if self._irregular.held:
            return ["Ectopic beats were not looked for while the whole rhythm was irregular."]
        return self._ectopy.warnings()

    def _label(self, given: str, time_s: float, before_s: float, after_s: float) -> str:
        label = "Q" if given == "Q" else "N"
        if math.isnan(before_s):
            self._irregular.interrupt()
        elif self.as_published:
            differs = (
                after_s < LONGEST_WAIT_S and round(1000 * abs(after_s - before_s), 6) >= self.difference_ms
            )
            label = "V" if differs else "N"
        else:
            if not self._is_irregular(time_s, before_s) and after_s < LONGEST_WAIT_S:
                label = self._by_timing(before_s, after_s)
            self._intervals.append(before_s)
        return label

    def _by_timing(self, before_s: float, after_s: float) -> str:
        # Means of two intervals are steady even in bigeminy.
        pairs = [sum(pair) / 2 for pair in pairwise(self._intervals)]
        usual_s = median(pairs) if pairs else (before_s + after_s) / 2
        early = before_s < (1 - self.early_percent / 100) * usual_s
        # Breathing shortens the intervals by steps, and several in a row. An early beat does it once.
        last = list(self._intervals)
        steps = sorted(min(abs(b - a), abs(c - a)) for a, b, c in zip(last[2:], last[1:], last, strict=False))
        usual_step_s = steps[len(steps) // 2] if steps else STARTING_STEP * usual_s
        early &= usual_s - before_s > STEP_MARGIN * usual_step_s and after_s > RESET * usual_s
        early &= not last or before_s < ABRUPT * last[-1]
        if not early or 1000 * (after_s - before_s) < self.difference_ms:
            return "N"
        return "V" if before_s + after_s > 2 * FULL_PAUSE * usual_s else "S"

    def _is_irregular(self, time_s: float, rr_s: float) -> bool:
        self._rhythm_s.append(rr_s)
        earlier = list(self._intervals)[-PATTERN_INTERVALS:]
        if len(earlier) == PATTERN_INTERVALS:
            self._surprises.append(min(abs(rr_s - other_s) for other_s in earlier) / rr_s)
        if len(self._surprises) < MIN_RHYTHM_BEATS:
            return False
        irregular = sorted(self._surprises)[len(self._surprises) // 3] > IRREGULAR_SHARE
        irregular &= median(abs(b - a) / a for a, b in pairwise(self._intervals)) > IRREGULAR_STEP
        irregular = irregular and not follows_breathing(np.array([self._rhythm_s]))[0]
        self._irregular.count(irregular, time_s - rr_s, time_s)
        return irregular

    def _report(self) -> tuple[Finding, ...]:
        ectopic = self._ectopy.findings()
        if self.as_published:
            return tuple(
                _reworded(pvc, f"had intervals {self.difference_ms:g} ms or more apart")
                for pvc in ectopic
                if pvc.code == "pvc"
            )
        kinds = {
            "pvc": "came early, with a full pause after",
            "apc": "came early, without a full pause after",
        }
        return (*(_reworded(each, kinds[each.code]) for each in ectopic), *self._rhythm())

    def _rhythm(self) -> list[Finding]:
        counter = self._irregular
        if not counter.checked:
            return []
        reason = f"The RR intervals followed no pattern at {counter.held} of {counter.checked} beats."
        if counter.held >= min(MIN_RHYTHM_BEATS, counter.checked / 2 + 1):
            return [counter.finding("orange", reason)]
        return [replace(counter.finding("green", reason), episodes=())]


def _reworded(finding: Finding, kind: str) -> Finding:
    """The shared check speaks of the beat's shape, which this rule never sees."""
    return replace(finding, reason=f"{finding.reason.partition(' beats ')[0]} beats {kind}.")
