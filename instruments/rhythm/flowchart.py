"""The arrhythmia flowchart of Chen et al. (2016).

The paper's figure was not available, so the chart is rebuilt from its Table 1. Two guards are ours: a beat
that does not stand out from the noise is not judged, and no APC is called while all beats are irregular.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from instruments.core import VI, Beats, Finding, Findings, Number, Port, Switch, Waveform
from instruments.leads import standard_lead
from instruments.rhythm.clarity import PolarityMeter
from instruments.rhythm.ectopy import EctopyCheck
from instruments.rhythm.likeness import COMPARED_BEATS, ShapeMeter
from instruments.rhythm.rate import RateCheck

MIN_PROMINENCE = 8.0
REPEAT_LIKENESS = 0.95
CLARITY_BEATS = 5
USUAL_RR_INTERVALS = 8
MIN_RHYTHM_INTERVALS = 4
IRREGULAR_SHARE = 0.07
SLIGHTLY_EARLY = 0.5
ABRUPT = 0.12  # breathing shortens the interval by less than this from one beat to the next
BREAK_MARGIN = 3.0
UPSIDE_DOWN_LEAN = -0.2
UNLIKE_SIZE_RATIO = 1.8
INVERTED_LIKENESS = -0.3


@dataclass(frozen=True)
class Step:
    """A box of the chart: a question with two ways on, or an outcome with the beat's label."""

    text: str
    yes: str = ""
    no: str = ""
    label: str = ""


FIRST_STEP = "readable"
PATH_SEPARATOR = ">"
STEPS: Mapping[str, Step] = {
    "readable": Step("Readable?", yes="early", no="noise"),
    "early": Step("Early?", yes="unlike", no="inverted"),
    "inverted": Step("Inverted?", yes="pvc", no="slow"),
    "unlike": Step("Wide, inverted or unlike?", yes="pvc", no="regular"),
    "regular": Step("Breaks a regular rhythm?", yes="apc", no="slow"),
    "slow": Step("Rate too low?", yes="bradycardia", no="fast"),
    "fast": Step("Rate too high?", yes="tachycardia", no="normal"),
    "noise": Step("Not judged", label="Q"),
    "pvc": Step("PVC", label="V"),
    "apc": Step("APC", label="S"),
    "bradycardia": Step("Bradycardia", label="N"),
    "tachycardia": Step("Tachycardia", label="N"),
    "normal": Step("Normal", label="N"),
}


class Evidence(NamedTuple):
    """What the questions are answered from; each becomes a column of the beats. NaN is "not known yet"."""

    prominence: float
    early_percent: float
    likeness: float
    width_ratio: float
    size_ratio: float
    irregularity_percent: float
    rate_bpm: float


def explain(beats: Beats, row: int) -> list[tuple[str, str]]:
    """The steps that a beat went through, each with its answer and the numbers behind it."""
    seen = Evidence(*(float(beats.column(name)[row]) for name in Evidence._fields))
    timing = f"{abs(seen.early_percent):.0f}% {'shorter' if seen.early_percent > 0 else 'longer'}"
    rate = (seen.rate_bpm, f"{seen.rate_bpm:.0f} bpm over the last beats")
    build = f"width {seen.width_ratio:.1f} and size {seen.size_ratio:.1f} times"
    facts = {
        "readable": (seen.prominence, f"its slope is {min(seen.prominence, 999):.0f} times that around it"),
        "early": (seen.early_percent, f"its interval is {timing} than usual"),
        "unlike": (seen.likeness, f"likeness {seen.likeness:.2f}, {build} the dominant beat's"),
        "inverted": (seen.likeness, f"likeness {seen.likeness:.2f} to the dominant beat"),
        "regular": (
            seen.irregularity_percent,
            f"intervals change by {seen.irregularity_percent:.0f}% a beat",
        ),
        "slow": rate,
        "fast": rate,
    }
    path = str(beats.columns["path"][row]).split(PATH_SEPARATOR)
    lines = []
    for step, following in pairwise(path):
        value, fact = facts[step]
        answer = "Yes" if following == STEPS[step].yes else "No"
        lines.append((step, f"{answer}: {'too few beats to tell' if math.isnan(value) else fact}."))
    return [*lines, (path[-1], f"Labelled {STEPS[path[-1]].label}.")]


class Flowchart(VI):
    """Labels each beat by a few questions, and reports PVC, APC, bradycardia and tachycardia.

    The dominant beat is that of the recent beats that came on time.

        early = 1 - RR / median of the last 8 RR
        likeness = correlation with the dominant beat: 1 is the same, below 0 inverted
        PVC: inverted; or a little early, and wide or unlike
        APC: clearly and abruptly early, of the dominant shape, in a regular rhythm
    """

    id = "flowchart"
    title = "Arrhythmia flowchart"
    category = "Rhythm"
    inputs = {"beats": Port(Beats), "ecg": Port(Waveform, "The trace in which the beats were found.")}
    outputs = {
        "beats": Port(Beats, "The beats with their labels, and the path that each took."),
        "findings": Port(Findings, "PVC, APC, bradycardia and tachycardia."),
    }
    early_percent = Number(
        14, 2, 50, unit="%", label="APC early by", help="How much shorter than usual its RR is."
    )
    min_likeness = Number(0.85, -1, 1, label="Unlike below", help="Correlation with the dominant beat.")
    wide_ratio = Number(1.7, 1, 4, unit="x", label="Wide above", help="Width against the dominant beat's.")
    slow_bpm = Number(60, 20, 200, unit="bpm", label="Bradycardia under", help="The lower rate limit.")
    fast_bpm = Number(90, 40, 300, unit="bpm", label="Tachycardia over", help="Chen uses 90; others use 100.")
    as_published = Switch(False, help="Judge every beat, even in noise or an irregular rhythm.")

    def setup(self, beats: Beats, ecg: Waveform) -> None:
        self._meter = ShapeMeter(ecg.fs)
        self._rate, self._ectopy = RateCheck(self.slow_bpm, self.fast_bpm), EctopyCheck()
        self._clear: deque[bool] = deque(maxlen=CLARITY_BEATS)
        self._intervals: deque[float] = deque(maxlen=USUAL_RR_INTERVALS)
        self._changes: deque[float] = deque(maxlen=COMPARED_BEATS)
        # Width and size of each earlier beat, the latest first; None if it came early or lay in noise.
        self._dominant: deque[tuple[float, float] | None] = deque(maxlen=COMPARED_BEATS)
        self._last_label = "Q"
        self._beats = self._unreadable = 0
        self._lean, self._last_sinus_rr_s = 0.0, math.nan
        self._should_point_up = standard_lead(ecg.channels[0]) not in PolarityMeter.NORMALLY_DOWN
        self._findings: tuple[Finding, ...] = ()

    def process(self, beats: Beats, ecg: Waveform) -> tuple[Beats, Findings]:
        ready, width_s, size, lean, prominence, likeness = self._meter.push(ecg, beats)
        if len(ready):
            columns = (ready.time_s, ready.rr_s, width_s, size, prominence, likeness)
            judged = [
                self._judge(*beat) for beat in zip(*(column.tolist() for column in columns), strict=True)
            ]
            paths, evidence = zip(*judged, strict=True)
            ready = ready.with_columns(
                label=[STEPS[path[-1]].label for path in paths],
                path=[PATH_SEPARATOR.join(path) for path in paths],
                **dict(zip(Evidence._fields, np.array(evidence).T, strict=True)),
            )
            self._lean += float(np.nansum(lean[ready.labels == "N"]))
            self._findings = (*self._ectopy.findings(), *self._rate.findings())
        return ready, Findings(self._findings, ready.until_s)

    def warnings(self) -> list[str]:
        found = []
        if not self._beats:
            found.append("Signal quality: no beats were found. Check the electrodes and the channel.")
        elif self._unreadable:
            found.append(
                f"Signal quality: {self._unreadable} of {self._beats} beats lay in noise, not judged."
            )
        if self._findings and self._should_point_up and self._lean < UPSIDE_DOWN_LEAN * self._beats:
            found.append("The trace looks inverted. If this is lead I or II, check for swapped electrodes.")
        if not self._findings:
            found.append("Not enough beats to check for PVC, APC, bradycardia or tachycardia.")
        return found

    def _judge(
        self,
        time_s: float,
        rr_s: float,
        width_s: float,
        size: float,
        prominence: float,
        likenesses: list[float],
    ) -> tuple[list[str], Evidence]:
        likeness, width_ratio, size_ratio = self._against_dominant(width_s, size, likenesses)
        blip = prominence < MIN_PROMINENCE and size_ratio < 1 / UNLIKE_SIZE_RATIO
        readable = (self._is_readable(prominence, likenesses) and not blip) or self.as_published
        if not readable or self._last_label == "Q":
            rr_s = math.nan
        early = 1 - rr_s / median(self._intervals) if self._intervals else math.nan
        abrupt = rr_s < (1 - ABRUPT) * self._last_sinus_rr_s
        irregularity = median(self._changes) if len(self._changes) >= MIN_RHYTHM_INTERVALS else math.nan
        rate_bpm = self._rate.push(time_s, rr_s)

        unlike = likeness < self.min_likeness or width_ratio > self.wide_ratio
        unlike |= max(size_ratio, 1 / size_ratio) > UNLIKE_SIZE_RATIO
        clearly_early = early > self.early_percent / 100
        regular = irregularity < IRREGULAR_SHARE and early > BREAK_MARGIN * irregularity
        # With no interval to go by, as at the start, a wide beat has the benefit of the doubt.
        a_little_early = (
            width_ratio > 1 if math.isnan(early) else early > SLIGHTLY_EARLY * self.early_percent / 100
        )
        answers = {
            "readable": readable,
            "early": clearly_early or (unlike and a_little_early),
            "unlike": unlike,
            "inverted": likeness < INVERTED_LIKENESS,
            "regular": (regular and (abrupt or self._last_label == "S")) or self.as_published,
            "slow": self._rate.is_slow(rate_bpm),
            "fast": self._rate.is_fast(rate_bpm),
        }
        path = [FIRST_STEP]
        while not (step := STEPS[path[-1]]).label:
            path.append(step.yes if answers[path[-1]] else step.no)
        self._remember(time_s, rr_s, step.label, None if answers["early"] else (width_s, size))
        return path, Evidence(
            prominence, 100 * early, likeness, width_ratio, size_ratio, 100 * irregularity, rate_bpm
        )

    def _is_readable(self, prominence: float, likenesses: list[float]) -> bool:
        """Most recent beats stand out or, as in a fast wide rhythm that never rests, repeat each other."""
        repeats = likenesses[0] > REPEAT_LIKENESS and likenesses[1] > REPEAT_LIKENESS
        self._clear.append(prominence > MIN_PROMINENCE or repeats)
        return 2 * sum(self._clear) > len(self._clear)

    def _against_dominant(self, width_s: float, size: float, likenesses: list[float]) -> tuple[float, ...]:
        pairs = zip(likenesses, self._dominant, strict=False)
        known = [(likeness, *build) for likeness, build in pairs if build and not math.isnan(likeness)]
        if not known:
            return math.nan, math.nan, math.nan
        likeness, usual_width_s, usual_size = map(median, zip(*known, strict=True))
        return likeness, width_s / usual_width_s, size / usual_size

    def _remember(self, time_s: float, rr_s: float, label: str, build: tuple[float, float] | None) -> None:
        self._ectopy.push(time_s, label)
        self._beats += 1
        self._unreadable += label == "Q"
        self._dominant.appendleft(build if label != "Q" else None)
        if not math.isnan(rr_s):
            if "V" not in (label, self._last_label):
                if not math.isnan(self._last_sinus_rr_s):
                    self._changes.append(abs(rr_s / self._last_sinus_rr_s - 1))
                self._last_sinus_rr_s = rr_s
            self._intervals.append(rr_s)
        self._last_label = label
