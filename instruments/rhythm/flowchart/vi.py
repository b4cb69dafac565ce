"""The arrhythmia flowchart of Chen et al. (2016).

The paper's figure was not available, so the chart is rebuilt from its Table 1. Two guards are ours: a beat
that does not stand out from the noise is not judged, and no APC is called while all beats are irregular.
"""

from __future__ import annotations

import numpy as np

from instruments.common.medians import Recent, row_medians
from instruments.core import VI, Beats, Finding, Findings, Number, Port, Samples, Switch, Waveform
from instruments.core.wires import Column
from instruments.leads import INVERTED_WARNING, should_point_up
from instruments.rhythm.checks.ectopy import EctopyCheck
from instruments.rhythm.checks.rate import RateCheck
from instruments.rhythm.flowchart.morphology import COMPARED_BEATS, ShapeMeter, Shapes
from instruments.rhythm.flowchart.steps import FIRST_STEP, PATH_SEPARATOR, STEPS, routes

# A beat stands out if it is this prominent, or this like the last two. Most of CLARITY_BEATS must do so.
MIN_PROMINENCE = 8.0
REPEAT_CORRELATION = 0.95
CLARITY_BEATS = 5
# Bursts of noise stand out too, but no two are alike. This share of RECURRENCE_BEATS must resemble an
# earlier one, once there are a few to compare with.
RECURRENCE_CORRELATION, RECURRENCE_SHARE, RECURRENCE_BEATS, FEW_BEATS = 0.8, 0.4, 12, 3
SETTLING_S = 6.0  # until then, having no beats is no cause for a warning
USUAL_RR_INTERVALS = 8
MIN_RHYTHM_INTERVALS = 4
IRREGULAR_SHARE = 0.07  # the median change from one RR interval to the next
SLIGHTLY_EARLY = 0.5  # of the control `early_percent`: enough for a beat of another shape
ABRUPT = 0.12  # breathing shortens the interval by less than this from one beat to the next
BREAK_MARGIN = 3.0  # an APC is early by this many times the usual change
UPSIDE_DOWN_POLARITY = -0.2
UNLIKE_SIZE_RATIO = 1.8
INVERTED_CORRELATION = -0.3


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
        self._clear, self._intervals = Recent(CLARITY_BEATS - 1), Recent(USUAL_RR_INTERVALS)
        self._widths, self._sizes, self._changes = (Recent(COMPARED_BEATS) for _ in range(3))
        self._was_readable, self._was_sinus, self._sinus_intervals = Recent(1), Recent(1), Recent(4)
        self._recurred = Recent(RECURRENCE_BEATS - 1)
        self._was_apc, self._start_s = False, ecg.start_s
        self._beats = self._unreadable = 0
        self._polarity = 0.0
        self._should_point_up = should_point_up(ecg.channels[0])
        self._findings: tuple[Finding, ...] = ()

    def process(self, beats: Beats, ecg: Waveform) -> tuple[Beats, Findings]:
        shapes = self._meter.push(ecg, beats)
        self._starting = not ecg.final and ecg.until_s < self._start_s + SETTLING_S
        judged = shapes.beats
        if len(judged):
            judged = self._judge(shapes)
            for time_s, label in zip(judged.time_s.tolist(), judged.labels.tolist(), strict=True):
                self._ectopy.push(time_s, label)
            self._beats += len(judged)
            self._unreadable += int((judged.labels == "Q").sum())
            self._polarity += float(np.nansum(shapes.polarity[judged.labels == "N"]))
            self._findings = (*self._ectopy.findings(), *self._rate.findings())
        return judged, Findings(self._findings, judged.until_s)

    def warnings(self) -> list[str]:
        if self._starting:
            return []
        found = []
        if not self._beats:
            found.append("Signal quality: no beats were found. Check the electrodes and the channel.")
        elif self._unreadable:
            found.append(
                f"Signal quality: {self._unreadable} of {self._beats} beats lay in noise, not judged."
            )
        if self._findings and self._should_point_up and self._polarity < UPSIDE_DOWN_POLARITY * self._beats:
            found.append(INVERTED_WARNING)
        if not self._findings:
            found.append("Not enough beats to check for PVC, APC, bradycardia or tachycardia.")
        return found

    def _judge(self, shapes: Shapes) -> Beats:
        """Answer every question for every beat, and send each down its own path."""
        beats, a_little = shapes.beats, SLIGHTLY_EARLY * self.early_percent / 100
        early = 1 - beats.rr_s / row_medians(self._intervals.push(beats.rr_s))
        clear = self._stands_out(shapes)
        likeness, width_ratio, size_ratio = self._against_dominant(shapes, clear & ~(early > a_little))
        blip = (shapes.prominence < MIN_PROMINENCE) & (size_ratio < 1 / UNLIKE_SIZE_RATIO)
        readable = (clear & ~blip) | self.as_published
        timed = readable & (self._was_readable.push(readable)[:, 0] == 1)
        rr_s, early = np.where(timed, beats.rr_s, np.nan), np.where(timed, early, np.nan)

        unlike = (likeness < self.min_likeness) | (width_ratio > self.wide_ratio)
        unlike |= np.maximum(size_ratio, 1 / size_ratio) > UNLIKE_SIZE_RATIO
        # With no interval to go by, as at the start, being the wider beat stands in for being early.
        premature = (early > self.early_percent / 100) | (
            unlike & np.where(np.isnan(early), width_ratio > 1, early > a_little)
        )
        inverted = likeness < INVERTED_CORRELATION
        sinus = ~np.where(premature, unlike, inverted)
        breaks, irregularity = self._breaks_rhythm(rr_s, early, sinus, premature)
        rate_bpm = np.array(
            [self._rate.push(*beat) for beat in zip(beats.time_s.tolist(), rr_s.tolist(), strict=True)]
        )

        answers = {
            "readable": readable,
            "early": premature,
            "unlike": unlike,
            "inverted": inverted,
            "regular": breaks | self.as_published,
            "slow": np.array([self._rate.is_slow(rate) for rate in rate_bpm.tolist()]),
            "fast": np.array([self._rate.is_fast(rate) for rate in rate_bpm.tolist()]),
        }
        paths, takers = zip(*routes(answers, (FIRST_STEP,), np.ones(len(beats), dtype=bool)), strict=True)
        taken = np.argmax(takers, axis=0)
        return beats.with_columns(
            label=np.array([STEPS[path[-1]].label for path in paths])[taken],
            path=np.array([PATH_SEPARATOR.join(path) for path in paths], dtype=object)[taken],
            prominence=shapes.prominence,
            early_percent=100 * early,
            likeness=likeness,
            width_ratio=width_ratio,
            size_ratio=size_ratio,
            irregularity_percent=100 * irregularity,
            rate_bpm=rate_bpm,
        )

    def _stands_out(self, shapes: Shapes) -> Column:
        """Most recent beats are prominent or, as in a fast wide rhythm, repeat each other."""
        own = (shapes.prominence > MIN_PROMINENCE) | (shapes.likeness[:, :2] > REPEAT_CORRELATION).all(axis=1)
        clear = np.nanmean(np.column_stack([own, self._clear.push(own)]), axis=1) > 0.5
        return clear & self._shapes_recur(shapes.likeness, own)

    def _shapes_recur(self, likeness: Samples, stands_out: Column) -> Column:
        """Enough recent beats both stand out and resemble an earlier one."""
        recurs = stands_out & (likeness > RECURRENCE_CORRELATION).any(axis=1)
        known = np.where(np.isfinite(likeness).sum(axis=1) >= FEW_BEATS, recurs, np.nan)
        recent = np.column_stack([known, self._recurred.push(known)])
        compared = np.isfinite(recent).sum(axis=1)
        # One early PVC is a new shape too.
        return (compared < FEW_BEATS) | (np.nansum(recent, axis=1) >= RECURRENCE_SHARE * compared)

    def _against_dominant(self, shapes: Shapes, on_time: Column) -> tuple[Samples, Samples, Samples]:
        """Likeness, width and size against the recent beats that came on time."""
        usable = on_time & (shapes.size > 0)
        widths = self._widths.push(np.where(usable, shapes.width_s, np.nan))
        sizes = self._sizes.push(np.where(usable, shapes.size, np.nan))
        likeness = row_medians(np.where(np.isnan(sizes), np.nan, shapes.likeness))
        known = np.where(np.isnan(likeness), np.nan, 1.0)
        return (
            likeness,
            known * shapes.width_s / row_medians(widths),
            known * shapes.size / row_medians(sizes),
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
