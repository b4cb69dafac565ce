"""Bradycardia and tachycardia."""

from __future__ import annotations

import math

import numpy as np

from instruments.core import Finding, Samples
from instruments.core.episodes import EpisodeCounter
from instruments.core.wires import Column
from instruments.hrv.intervals import RATE_INTERVALS, RecentRate

# A rate this far beyond its limit is red: under 40 bpm and over 150 for limits of 60 and 100.
RED_RATIO = 1.5


class RateCheck:
    """Judges the rate over the last few intervals against two limits, beat by beat."""

    def __init__(self, slow_bpm: float, fast_bpm: float) -> None:
        self.slow_bpm, self.fast_bpm = slow_bpm, fast_bpm
        self._rate = RecentRate()
        self._slow, self._fast = EpisodeCounter("bradycardia"), EpisodeCounter("tachycardia")
        self._lowest_bpm, self._highest_bpm = math.inf, 0.0

    def push(self, time_s: Samples, rr_s: Samples) -> Samples:
        """Take beats and the intervals that they end, NaN if unreadable. Returns the rates in bpm, or NaN."""
        rates_bpm = self._rate.push(rr_s)
        if len(rates_bpm):
            known = ~np.isnan(rates_bpm)
            self._slow.count_all(self.is_slow(rates_bpm), known, time_s - rr_s, time_s)
            self._fast.count_all(self.is_fast(rates_bpm), known, time_s - rr_s, time_s)
            self._lowest_bpm = float(rates_bpm[known].min(initial=self._lowest_bpm))
            self._highest_bpm = float(rates_bpm[known].max(initial=self._highest_bpm))
        return rates_bpm

    # Judged on the whole number that the person sees, so that a steady 60 is not "under 60".
    def is_slow(self, rates_bpm: Samples) -> Column:
        return rates_bpm < self.slow_bpm - 0.5

    def is_fast(self, rates_bpm: Samples) -> Column:
        return rates_bpm > self.fast_bpm + 0.5

    def findings(self) -> list[Finding]:
        """None until there has been a rate."""
        if not self._slow.checked:
            return []
        low, high = self._lowest_bpm, self._highest_bpm
        return [
            _finding(
                self._slow, f"under {self.slow_bpm:g}", f"lowest {low:.0f}", low * RED_RATIO < self.slow_bpm
            ),
            _finding(
                self._fast, f"over {self.fast_bpm:g}", f"highest {high:.0f}", high > self.fast_bpm * RED_RATIO
            ),
        ]


def _finding(counter: EpisodeCounter, limit: str, extreme: str, far_beyond: bool) -> Finding:
    rate = f"The rate over {RATE_INTERVALS} beats"
    if not counter.held:
        return counter.finding(
            "green", f"{rate} was never {limit} bpm in {counter.checked} beats ({extreme})."
        )
    reason = f"{rate} was {limit} bpm at {counter.held} of {counter.checked} beats ({extreme})."
    return counter.finding("red" if far_beyond else "orange", reason)
