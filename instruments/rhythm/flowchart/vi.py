"""The arrhythmia flowchart of Chen et al. (2016).

The paper's figure was not available, so the chart is rebuilt from its Table 1. Two guards are ours: a beat
that may be noise is not judged (common/quality), and no APC is called while all beats are irregular.
"""

from __future__ import annotations

import numpy as np

from instruments.common.medians import Recent, lower_quartiles, row_medians
from instruments.common.quality.causes import PoorSignalCauses
from instruments.common.quality.ectopic_evidence import NARROW_S
from instruments.common.quality.features import BeatFeatures
from instruments.common.quality.grader import BeatGrader, without_working_columns
from instruments.common.quality.polarity import PolarityMeter
from instruments.core import VI, Beats, Finding, Findings, Number, Port, Samples, Switch, Waveform
from instruments.core.wires import Column
from instruments.leads import INVERTED_WARNING
from instruments.rhythm.checks.ectopy import EctopyCheck
from instruments.rhythm.checks.rate import RateCheck
from instruments.rhythm.flowchart.morphology import COMPARED_BEATS, DominantBeat
from instruments.rhythm.flowchart.steps import FIRST_STEP, PATH_SEPARATOR, routes

START_UP_S = 6.0  # until then, having no beats is no cause for a warning
USUAL_RR_INTERVALS = 8
MIN_RHYTHM_INTERVALS = 4
IRREGULAR_SHARE = 0.07  # the median change from one RR interval to the next
SLIGHTLY_EARLY = 0.5  # of the control `early_percent`: enough for a beat of another shape
ABRUPT = 0.12  # breathing shortens the interval by less than this from one beat to the next
BREAK_MARGIN = 3.0  # an APC is early by this many times the usual change
UNLIKE_SIZE_RATIO = 1.8
INVERTED_CORRELATION = -0.3
# A beat that is on time must be at least half way to "wide", and this odd in all.
ON_TIME_WIDENESS, ON_TIME_ODDNESS = 0.5, 1.5
ODDNESS_MARGIN = 5.0  # times the lower quartile of the recent beats on time
DOMINANT_WIDTH = 1.5  # times the lower quartile of all recent widths
ANSWERS = ("early", "unlike", "inverted", "regular")


class Flowchart(VI):
    """Labels each beat by a few questions, and reports PVC, APC, bradycardia and tachycardia.

    The dominant beat is that of the recent beats that came on time.

        early = 1 - RR / median of the last 8 RR
        likeness = correlation with the dominant beat: 1 is the same, below 0 inverted
        PVC: a little early, and odd in shape, width and size together; or on time, and inverted or very odd
        APC: clearly and abruptly early, of the dominant shape, in a regular rhythm

    A twitch can look like either. So a beat is called ectopic only if the beats around it bear that out, and
    waits for the next one. In noise, a beat that is on time in a steady rhythm still counts for the rate.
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
        self._grader, self._dominant = BeatGrader(ecg.fs), DominantBeat()
        self._causes, self._polarity = PoorSignalCauses(ecg), PolarityMeter(ecg.channels[0])
        self._rate, self._ectopy = RateCheck(self.slow_bpm, self.fast_bpm), EctopyCheck()
        self._intervals, self._changes = Recent(USUAL_RR_INTERVALS), Recent(COMPARED_BEATS)
        self._was_timed, self._was_readable, self._was_sinus = Recent(1), Recent(1), Recent(1)
        self._sinus_intervals, self._oddness, self._widths = (
            Recent(4),
            Recent(COMPARED_BEATS),
            Recent(2 * COMPARED_BEATS),
        )
        self._was_apc, self._start_s = False, ecg.start_s
        self._beats = self._noisy = self._breaks = 0
        self._findings: tuple[Finding, ...] = ()

    def process(self, beats: Beats, ecg: Waveform) -> tuple[Beats, Findings]:
        self._starting = not ecg.final and ecg.until_s < self._start_s + START_UP_S
        judged, seen = self._grader.measure(ecg, beats)
        if seen is not None:
            judged = self._ask(judged, seen)
            self._polarity.add(seen.segment[(judged.labels == "N") & judged.columns["clear"]])
        if self.as_published:
            judged = judged.with_columns(
                shape_readable=np.ones(len(judged)), doubt=np.full(len(judged), "", object)
            )
        else:
            judged = self._grader.confirm(judged)
        if len(judged):
            judged = self._route(judged)
            self._ectopy.push(judged)
            self._breaks += int(np.isnan(judged.rr_s).sum())
            self._beats += len(judged)
            self._noisy += int((judged.columns["shape_readable"] == 0).sum())
            self._findings = (*self._ectopy.findings(), *self._rate.findings())
        self._causes.push(ecg, judged)
        return without_working_columns(judged, *ANSWERS), Findings(self._findings, judged.until_s)

    def warnings(self) -> list[str]:
        if self._starting:
            return []
        found = []
        if not self._beats:
            found.append(f"Signal quality: no beats were found. {self._causes.in_words()}")
        elif self._noisy:
            noisy = f"the shape of {self._noisy} of {self._beats} beats could not be judged"
            found.append(f"Signal quality: {noisy}. {self._causes.in_words()}")
        elif self._breaks > 1:
            found.append(f"Signal quality: the beats were lost for a time. {self._causes.in_words()}")
        if self._polarity.inverted:
            found.append(INVERTED_WARNING)
        if not self._findings:
            found.append("Not enough beats to check for PVC, APC, bradycardia or tachycardia.")
        return [*found, *self._ectopy.warnings()]

    def _ask(self, beats: Beats, seen: BeatFeatures) -> Beats:
        """Answer the questions on shape and timing, and give each beat the label that they lead to."""
        a_little = SLIGHTLY_EARLY * self.early_percent / 100
        early = 1 - beats.rr_s / row_medians(self._intervals.push(beats.rr_s))
        on_time = beats.columns["clear"] & ~(early > a_little)
        # Wide beats may come on time too, but they are not the dominant ones.
        on_time &= ~(seen.width_s > DOMINANT_WIDTH * lower_quartiles(self._widths.push(seen.width_s)))
        likeness, width_ratio, size_ratio = self._dominant.compare(seen, on_time)
        timed = beats.columns["timed"] | self.as_published
        timed &= self._was_timed.push(timed)[:, 0] == 1
        rr_s, early = np.where(timed, beats.rr_s, np.nan), np.where(timed, early, np.nan)

        # Each is 0 for the dominant beat, and 1 at its control's limit.
        unlikeness = (1 - likeness) / max(1 - self.min_likeness, 1e-9)
        wideness = np.maximum(width_ratio - 1, 0) / max(self.wide_ratio - 1, 1e-9)
        oddness = unlikeness + wideness + np.abs(np.log(size_ratio)) / np.log(UNLIKE_SIZE_RATIO)
        # Where even the dominant beats vary, an ectopic one must vary more.
        limit = np.fmax(
            1, ODDNESS_MARGIN * lower_quartiles(self._oddness.push(np.where(on_time, oddness, np.nan)))
        )
        unlike = oddness > limit
        # With no interval to go by, as at the start, being the wider beat stands in for being early.
        premature = (early > self.early_percent / 100) | (
            unlike & np.where(np.isnan(early), width_ratio > 1, early > a_little)
        )
        inverted = (likeness < INVERTED_CORRELATION) | (
            (wideness > ON_TIME_WIDENESS) & (unlikeness + wideness > ON_TIME_ODDNESS * limit)
        )
        # A narrow complex that turns over on time has only had its marker moved.
        inverted &= (width_ratio > 1) & (seen.width_s > NARROW_S)
        sinus = ~np.where(premature, unlike, inverted)
        breaks, irregularity = self._breaks_rhythm(rr_s, early, sinus, premature)
        regular = breaks | self.as_published
        return beats.with_columns(
            label=np.where(sinus, np.where(premature & regular, "S", "N"), "V"),
            **dict(zip(ANSWERS, (premature, unlike, inverted, regular), strict=True)),
            prominence=seen.prominence,
            early_percent=100 * early,
            likeness=likeness,
            width_ratio=width_ratio,
            size_ratio=size_ratio,
            irregularity_percent=100 * irregularity,
        )

    def _route(self, beats: Beats) -> Beats:
        """Send each beat down its path. An answer that was not borne out counts as "no"."""
        readable, ectopic = beats.labels != "Q", np.isin(beats.labels, ("S", "V"))
        rr_s = np.where(readable & (self._was_readable.push(readable)[:, 0] == 1), beats.rr_s, np.nan)
        rates_bpm = self._rate.push(beats.time_s, rr_s)
        answers = {
            "readable": readable,
            "early": beats.columns["early"] & (beats.columns["shape_readable"] == 1),
            **{name: beats.columns[name] & ectopic for name in ANSWERS[1:]},
            "slow": self._rate.is_slow(rates_bpm),
            "fast": self._rate.is_fast(rates_bpm),
        }
        paths, takers = zip(*routes(answers, (FIRST_STEP,), np.ones(len(beats), dtype=bool)), strict=True)
        taken = np.argmax(takers, axis=0)
        return beats.with_columns(
            path=np.array([PATH_SEPARATOR.join(path) for path in paths], dtype=object)[taken],
            rate_bpm=rates_bpm,
        )

    def _breaks_rhythm(
        self, rr_s: Samples, early: Samples, sinus: Column, premature: Column
    ) -> tuple[Column, Samples]:
        """Whether each beat comes abruptly in a regular rhythm, and how irregular the rhythm is."""
        sinus_rr_s = np.where(sinus & (self._was_sinus.push(sinus)[:, 0] == 1), rr_s, np.nan)
        earlier = self._sinus_intervals.push(sinus_rr_s)
        previous_s = earlier[np.arange(len(earlier)), np.isfinite(earlier).argmax(axis=1)]
        changes = self._changes.push(np.abs(sinus_rr_s / previous_s - 1))
        irregularity = np.where(
            np.isfinite(changes).sum(axis=1) >= MIN_RHYTHM_INTERVALS, row_medians(changes), np.nan
        )
        possible = (
            sinus & premature & (irregularity < IRREGULAR_SHARE) & (early > BREAK_MARGIN * irregularity)
        )
        breaks = possible & (rr_s < (1 - ABRUPT) * previous_s)
        for row in np.flatnonzero(possible):
            # In a run, only the first beat is abrupt.
            breaks[row] |= breaks[row - 1] if row else self._was_apc
        self._was_apc = bool(breaks[-1])
        return breaks, irregularity
