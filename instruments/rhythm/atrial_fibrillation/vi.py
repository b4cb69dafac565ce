"""Atrial fibrillation. `python -m training.atrial_fibrillation DATA` refits the weights beside it."""

from __future__ import annotations

import math
from collections import deque
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from instruments.common.mlp import load_mlps
from instruments.common.spans import Span, Spans
from instruments.core import VI, Beats, Finding, Findings, Measures, Number, Port
from instruments.rhythm.atrial_fibrillation.features import WINDOW_INTERVALS, FeatureWindows

WEIGHTS = Path(__file__).with_name("weights.json")
CODE = "atrial_fibrillation"
MIN_INTERVALS = 6
# Log odds beyond the threshold that it takes to begin an episode, and to end one.
ONSET_MARGIN, END_MARGIN = 1.5, -0.5
# By the time that a window tips over, AF has filled about three quarters of it, or left half.
ONSET_LAG, END_LAG = WINDOW_INTERVALS * 3 // 4, WINDOW_INTERVALS // 2
# P waves can be too small to see, so their absence alone is not AF. This is the most that it adds to the
# log odds from RR in a full window; in a shorter one RR says less, and it may add more.
P_WAVES_CAN_ADD = 1.5
# Nor is a steady rhythm AF, however short the strip: the chance is under a half while RR changes by less
# than this from beat to beat, and its log odds fall by STEADY_SLOPE for each percent less.
STEADY_PERCENT, STEADY_SLOPE = 5.0, 2.0
BREATHING_LOG_ODDS = -0.7  # the most for a rhythm that swings like a sine, whether or not P waves show
UNITS = dict.fromkeys(("af_chance_percent", "rr_change_percent", "p_wave_percent"), "%")


class Window(NamedTuple):
    time_s: float
    rr_s: float
    intervals: float
    log_odds: float
    change_percent: float
    p_wave_percent: float
    follows_on: float


class EpisodeTracker:
    """Gives each interval the decision of a later window that holds it. The newest follow the last."""

    def __init__(self, threshold: float) -> None:
        self.checked = 0
        self._threshold = threshold
        self._fibrillating = self._full = False
        self._open: deque[Span] = deque()
        self._settled, self._settled_count, self._last_end_s = Spans(), 0, -math.inf
        self.likeliest: Window | None = None

    def push(self, window: Window) -> None:
        self.checked += 1
        from_s = window.time_s - window.rr_s
        self._open.append((self._last_end_s if window.follows_on else from_s, window.time_s))
        self._last_end_s = window.time_s
        # Until the window is full, it is one decision on everything so far, and the next may overturn it.
        margin = (END_MARGIN if self._fibrillating else ONSET_MARGIN) if self._full else 0.0
        self._fibrillating = window.log_odds > self._threshold + margin
        if not self._full or self.likeliest is None or window.log_odds > self.likeliest.log_odds:
            self.likeliest = window
        self._full = window.intervals == WINDOW_INTERVALS
        while self._full and len(self._open) > (END_LAG if self._fibrillating else ONSET_LAG):
            span = self._open.popleft()
            if self._fibrillating:
                self._settled.add(*span)
                self._settled_count += 1

    def episodes(self) -> tuple[tuple[Span, ...], int]:
        """The episodes so far, and the number of intervals in them."""
        settled = self._settled.all
        if not self._fibrillating:
            return settled, self._settled_count
        newest = Spans()
        for span in (*settled[-1:], *self._open):
            newest.add(*span)
        return (*settled[:-1], *newest.all), self._settled_count + len(self._open)


class AtrialFibrillation(VI):
    """Finds atrial fibrillation: RR intervals that follow no pattern, and beats without P waves.

    Over the last 48 intervals it averages simple features: how much RR changes from beat to beat, whether
    it changes smoothly as in breathing, whether intervals come back as among ectopic beats, and how often
    there is a P wave. Their weights were fitted to labelled recordings:

        chance of AF = 1 / (1 + exp(-(weighted sum of the features)))

    Intervals that touch a PVC or an unreadable beat are skipped. A change of rhythm shows after about 30
    beats, and is then dated back. Without a delineator before it, it judges by the intervals alone.
    """

    id = "atrial-fibrillation"
    title = "Atrial fibrillation"
    category = "Rhythm"
    inputs = {"beats": Port(Beats, "Best labelled, and with the delineator's P waves.")}
    outputs = {
        "findings": Port(Findings, "Atrial fibrillation."),
        "measures": Port(Measures, "At each beat: the chance of AF, the change of RR, the share of P waves."),
    }
    threshold_percent = Number(40, 1, 99, unit="%", label="Threshold", help="How probable AF must be.")

    def setup(self, beats: Beats) -> None:
        self.models = load_mlps(WEIGHTS)
        self._windows, self._tracker = (
            FeatureWindows(),
            EpisodeTracker(float(scipy.special.logit(self.threshold_percent / 100))),
        )
        self._rr_only = False
        self._findings: tuple[Finding, ...] = ()

    def process(self, beats: Beats) -> tuple[Findings, Measures]:
        time_s, columns = np.empty(0), {}
        if (seen := self._windows.push(beats)) is not None:
            self._rr_only = "p_chance" not in beats.columns
            log_odds = self.models["rhythm"](seen.rhythm)
            if not self._rr_only:
                ceiling = log_odds + P_WAVES_CAN_ADD * WINDOW_INTERVALS / seen.intervals
                log_odds = np.minimum(self.models["rhythm_and_p"](seen.with_p_waves), ceiling)
            log_odds = np.fmin(log_odds, STEADY_SLOPE * (seen.change_percent - STEADY_PERCENT))
            log_odds = np.where(seen.breathing, np.minimum(log_odds, BREATHING_LOG_ODDS), log_odds)
            shown = seen.change_percent, seen.p_wave_percent
            table = np.array([seen.time_s, seen.rr_s, seen.intervals, log_odds, *shown, seen.follows_on])
            for window in map(Window, *table.tolist()):
                self._tracker.push(window)
            enough = seen.intervals >= MIN_INTERVALS
            values = (column[enough] for column in (100 * scipy.special.expit(log_odds), *shown))
            time_s, columns = seen.time_s[enough], dict(zip(UNITS, values, strict=True))
            self._findings = self._report()
        return Findings(self._findings, beats.until_s), Measures(time_s, columns, beats.until_s, units=UNITS)

    def warnings(self) -> list[str]:
        if not self._findings:
            return [f"AF was not checked: it needs {MIN_INTERVALS} readable intervals free of PVCs."]
        return (
            ["AF was judged by RR alone. Put a delineator before it, to see P waves."]
            if self._rr_only
            else []
        )

    def _report(self) -> tuple[Finding, ...]:
        checked, window = self._tracker.checked, self._tracker.likeliest
        if window is None or checked < MIN_INTERVALS:
            return ()
        episodes, count = self._tracker.episodes()
        numbers = f"RR changed by {window.change_percent:.0f}% a beat"
        if not math.isnan(window.p_wave_percent):
            numbers += f" and {window.p_wave_percent:.0f}% of beats had a P wave"
        numbers += f" (chance of AF {100 * scipy.special.expit(window.log_odds):.0f}%)"
        if episodes:
            reason = f"Irregularly irregular in {count} of {checked} intervals. At its clearest, {numbers}."
        else:
            reason = f"No sustained atrial fibrillation in {checked} intervals. At the closest, {numbers}."
        return (Finding(CODE, "orange" if episodes else "green", 100 * count / checked, episodes, reason),)
