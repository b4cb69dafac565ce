"""Bradycardia and tachycardia, as Bose and Sambhu judge them and, by age, Mathet and Lepine (2018).

Departures from Mathet and Lepine, undone by `as_published`:

- Their table calls an adult's 60 to 80 bpm suspicious. The limits here are usual resting ranges.
- They judge only the mean rate, which hides a short episode. Here an episode is at least orange.

Their equation 9 is the mean RR interval; the rate is 60 over it.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from instruments.core import VI, Beats, Choice, Finding, Findings, Number, Port, Switch
from instruments.core.wires import Level
from instruments.hrv.intervals import IntervalSorter
from instruments.rhythm.checks.rate import RateCheck


class Limits(NamedTuple):
    """In bpm. Between `slow` and `fast` is green; beyond the outer two is red."""

    very_slow: float
    slow: float
    fast: float
    very_fast: float


RESTING = {
    "adult": Limits(40, 60, 100, 150),
    "child": Limits(50, 70, 120, 180),
    "baby": Limits(80, 100, 160, 200),
}
PUBLISHED = {
    "adult": Limits(60, 80, 100, 120),
    "child": Limits(62, 96, 116, 151),
    "baby": Limits(106, 136, 156, 186),
}


class _RateRule(VI):
    category = "Rhythm"
    inputs = {"beats": Port(Beats)}
    outputs = {"findings": Port(Findings, "Bradycardia and tachycardia.")}

    def _start(self, slow_bpm: float, fast_bpm: float) -> None:
        self._sorter, self._check = IntervalSorter(), RateCheck(slow_bpm, fast_bpm)
        self._intervals, self._total_s = 0, 0.0
        self._findings: tuple[Finding, ...] = ()

    def process(self, beats: Beats) -> Findings:
        if len(beats):
            readable_s = self._sorter.push(beats).readable_s
            self._check.push(beats.time_s, readable_s)
            for rr_s in readable_s[~np.isnan(readable_s)].tolist():
                self._intervals, self._total_s = self._intervals + 1, self._total_s + rr_s
            self._findings = tuple(map(self._judge, self._check.findings()))
        return Findings(self._findings, beats.until_s)

    def warnings(self) -> list[str]:
        if self._findings:
            return []
        return ["Not enough beats to check for bradycardia or tachycardia. Check the signal quality."]

    def _judge(self, finding: Finding) -> Finding:
        return finding


class RateLimits(_RateRule):
    """Reports bradycardia and tachycardia against two limits.

        rate = 60 / mean of the last eight RR intervals

    A rate beyond a limit is orange, and one beyond it by half as much again is red.
    """

    id = "rate-limits"
    title = "Rate limits"
    slow_bpm = Number(60, 20, 200, unit="bpm", label="Bradycardia under", help="The lower rate limit.")
    fast_bpm = Number(100, 40, 300, unit="bpm", label="Tachycardia over", help="The upper rate limit.")

    def setup(self, beats: Beats) -> None:
        self._start(self.slow_bpm, self.fast_bpm)


class AgeRateLimits(_RateRule):
    """Reports bradycardia and tachycardia by the limits for an adult, a child or a baby.

    The mean rate sets the light. A passing episode turns a green light orange. Limits in bpm:

                 red under   green from - to   red over      as published
        adult       40          60 - 100         150         60, 80 - 100, 120
        child       50          70 - 120         180         62, 96 - 116, 151
        baby        80         100 - 160         200         106, 136 - 156, 186
    """

    id = "age-rate-limits"
    title = "Rate limits by age"
    age = Choice(
        "adult", tuple(RESTING), label="Age group", help="The younger the heart, the faster it beats."
    )
    as_published = Switch(False, help="The paper's table, on the mean rate alone.")

    def setup(self, beats: Beats) -> None:
        self._limits = (PUBLISHED if self.as_published else RESTING)[self.age]
        self._start(self._limits.slow, self._limits.fast)

    def _judge(self, finding: Finding) -> Finding:
        mean_bpm, limits = round(60 * self._intervals / self._total_s), self._limits
        if finding.code == "bradycardia":
            beyond = [mean_bpm < limits.slow, mean_bpm < limits.very_slow]
            bands = f"orange under {limits.slow:g}, red under {limits.very_slow:g}"
        else:
            # The published bands include their lower ends.
            word, margin = ("from", 1) if self.as_published else ("over", 0)
            beyond = [mean_bpm + margin > limits.fast, mean_bpm + margin > limits.very_fast]
            bands = f"orange {word} {limits.fast:g}, red {word} {limits.very_fast:g}"
        level: Level = "red" if beyond[1] else "orange" if beyond[0] else "green"
        reason = f"The mean rate is {mean_bpm} bpm ({self.age}: {bands})."
        if self.as_published:
            return replace(
                finding, level=level, reason=reason, episodes=finding.episodes if beyond[0] else ()
            )
        if level == "green" and finding.level != "green":
            level = "orange"
        return replace(finding, level=level, reason=f"{reason} {finding.reason}")
