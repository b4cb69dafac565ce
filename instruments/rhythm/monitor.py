"""The rhythm findings that follow from labelled beats."""

from __future__ import annotations

import numpy as np

from instruments.common.spans import Spans
from instruments.core import VI, Beats, Finding, Findings, Measures, Number, Port, Samples
from instruments.core.wires import Level
from instruments.hrv.intervals import IntervalSorter
from instruments.rhythm.checks.ectopy import EctopyCheck
from instruments.rhythm.checks.patterns import PatternCheck
from instruments.rhythm.checks.rate import RateCheck

# Keeps two pauses that share a beat apart, and that beat out of both.
CLEARANCE_S = 0.05


class StopCheck:
    """Intervals without a beat that are at least `limit_s` long."""

    def __init__(self, code: str, level: Level, limit_s: float) -> None:
        self._code, self._level, self._limit_s = code, level, limit_s
        self._spans, self._longest_s, self._checked = Spans(), 0.0, 0

    def push(self, ends_s: Samples, lengths_s: Samples) -> None:
        self._checked += len(ends_s)
        self._longest_s = float(lengths_s.max(initial=self._longest_s))
        stops = lengths_s >= self._limit_s
        for end_s, length_s in sorted(zip(ends_s[stops].tolist(), lengths_s[stops].tolist(), strict=True)):
            self._spans.add(round(end_s - length_s + CLEARANCE_S, 6), end_s - CLEARANCE_S)

    def finding(self) -> Finding:
        count, longest = len(self._spans), f"longest of {self._checked} intervals: {self._longest_s:.1f} s"
        times = "Never" if not count else "Once" if count == 1 else f"{count} times"
        reason = f"{times} {self._limit_s:g} s or more without a beat ({longest})."
        return Finding(self._code, self._level if count else "green", None, self._spans.all, reason)


class RhythmMonitor(VI):
    """Reports ectopic beats and their patterns, slow and fast rates, pauses and asystole.

        bigeminy, trigeminy = every second, or third, beat is a PVC, three times over
        couplet = two PVCs in a row
        run = three or more PVCs, or APCs, in a row
        rate = 60 / mean of the last 8 RR intervals

    Beats labelled Q, and intervals across a gap, are never judged. With the measures of Signal quality
    wired in, asystole is raised while it lasts; without them, only when the next beat comes.
    """

    id = "rhythm-monitor"
    title = "Rhythm"
    category = "Rhythm"
    inputs = {
        "beats": Port(Beats, "Labelled by a classifier."),
        "quality": Port(Measures, "From Signal quality.", optional=True),
    }
    outputs = {"findings": Port(Findings)}
    slow_bpm = Number(60, 20, 200, unit="bpm", label="Bradycardia under", help="The lower rate limit.")
    fast_bpm = Number(100, 40, 300, unit="bpm", label="Tachycardia over", help="The upper rate limit.")
    pause_s = Number(2, 1, 10, unit="s", label="Pause from", help="An RR interval this long is a pause.")
    asystole_s = Number(4, 3, 30, unit="s", label="Asystole from", help="This long without a beat is red.")

    def setup(self, beats: Beats, quality: Measures | None = None) -> None:
        self._sorter, self._rate = IntervalSorter(), RateCheck(self.slow_bpm, self.fast_bpm)
        self._ectopy, self._patterns = EctopyCheck(), PatternCheck()
        self._stops = (
            StopCheck("pause", "orange", self.pause_s),
            StopCheck("asystole", "red", self.asystole_s),
        )
        self._findings: tuple[Finding, ...] = ()

    def process(self, beats: Beats, quality: Measures | None = None) -> Findings:
        rr_s = self._sorter.push(beats).readable_s
        self._rate.push(beats.time_s, rr_s)
        for beat in zip(
            beats.time_s.tolist(), beats.labels.tolist(), np.isfinite(rr_s).tolist(), strict=True
        ):
            self._patterns.push(*beat)
        self._ectopy.push(beats)
        stops = [(beats.time_s, rr_s)]
        if quality is not None:
            # A short silence may yet turn out to be a flat line.
            silence_s = quality.column("silence_s")
            stops.append((quality.time_s, np.where(silence_s >= self.asystole_s, silence_s, np.nan)))
        end_s, length_s = np.hstack(stops)
        known = np.isfinite(length_s)
        for check in self._stops if known.any() else ():
            check.push(end_s[known], length_s[known])
        if len(beats) or known.any():
            self._findings = self._report()
        return Findings(self._findings, beats.until_s)

    def warnings(self) -> list[str]:
        if self._sorter.unlabelled:
            return [
                "Ectopic beats were not checked: the beats have no labels. Add a classifier before Rhythm."
            ]
        return (
            self._ectopy.warnings()
            if self._findings
            else ["Not enough beats that are readable to check the rhythm."]
        )

    def _report(self) -> tuple[Finding, ...]:
        ectopy, rate = self._ectopy.findings(), self._rate.findings()
        patterns = self._patterns.findings() if self._ectopy.checked else []
        stops = [check.finding() for check in self._stops] if rate else []
        return (*ectopy, *rate, *patterns, *stops)
