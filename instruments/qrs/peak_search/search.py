"""The frame of a detector that filters the ECG until each QRS complex is one peak, and then judges the peaks.

A detector supplies its `Stages` (candidates.py) and its `DecisionRule` (rule.py), both as its paper has them.
This module streams them, and adds what the papers leave out unless `guarded` is off:

- The rule learns from the first two seconds and then judges those too, so the first beat is found.
- After a silence a new rule learns from the silent stretch, so an artefact or a drop in gain is soon over.
- Beats in pure noise are dropped (noise_guard.py), and markers stay on one wave (r_peak.py).
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from instruments.core import Samples
from instruments.qrs.base import Found
from instruments.qrs.peak_search.candidates import Candidate, CandidateFinder, Stages
from instruments.qrs.peak_search.noise_guard import CONTEXT_S, NoiseGuard
from instruments.qrs.peak_search.r_peak import RPeakLocator
from instruments.qrs.peak_search.rule import REFRACTORY_S, T_WAVE_S, DecisionRule

LEARNING_S = 2.0
SILENCE_S = 3.0
# In a pause the P waves go on. They are not learnt as beats if smaller than this share of the usual QRS...
SMALLEST_GAIN = 0.15
# ...until the silence is longer than any pause: then the signal itself has shrunk.
LONGEST_PAUSE_S = 7.0
USUAL_BEATS = 40
MIN_USUAL_BEATS = 4
# Nothing further back than this can still become a beat.
MEMORY_S = 4.0


class PeakSearch:
    """A `Search` whose traces are the shown stages and then the threshold.

    Peaks and deadlines are taken strictly in the order of their times, so chunking cannot matter.
    """

    def __init__(
        self, stages: Stages, rule: Callable[[float, bool], DecisionRule], fs: float, guarded: bool
    ) -> None:
        self._new_rule, self._fs, self._guarded = rule, fs, guarded
        self._finder = CandidateFinder(stages, fs)
        self._locator = RPeakLocator(self._finder.signal, fs)
        self._noise = NoiseGuard(self._finder.signal, fs)
        self._rule = DecisionRule(fs, guarded)
        self._learnt = False
        self._learn_at: float = round(LEARNING_S * fs)
        self._beat: Candidate | None = None
        self._peak, self._noisy_from = -math.inf, math.inf
        self._rejected: deque[Candidate] = deque()
        self._usual_slopes: deque[float] = deque(maxlen=USUAL_BEATS)
        self._drawn = 0

    def push(self, samples: Samples, last: bool) -> Found:
        self._peaks: list[int] = []
        self._breaks: list[int] = []
        self._steps: list[Samples] = [np.empty(0)]
        candidates, shown = self._finder.push(samples, last)
        now = self._finder.trace.end
        for candidate in candidates:
            self._wait_until(candidate.at)
            self._rejected.append(candidate)
            if self._learnt:
                self._draw_threshold(candidate.at)
                self._accept(self._rule.judge(candidate))
        self._wait_until(now)
        if last and not self._learnt:
            self._learn(now)
        if last or self._learnt:
            self._draw_threshold(now)
        traces = [*shown, np.concatenate(self._steps)] if shown else ()
        return Found(self._peaks, self._settle(now), traces, self._breaks)

    def _wait_until(self, now: int) -> None:
        while (due := min(self._rule.deadline, self._learn_at)) < now:
            if self._learnt:
                self._draw_threshold(math.floor(due))
            if due == self._learn_at:
                self._learn(math.floor(due))
            else:
                self._time_out(due)

    def _time_out(self, now: float) -> None:
        candidate = self._rule.time_out()
        if candidate is not None and now - candidate.at < MEMORY_S * self._fs:
            self._accept(candidate)

    def _learn(self, now: int) -> None:
        self._learn_at = now + round(LEARNING_S * self._fs / 2) if self._guarded else math.inf
        first = max(now - round(SILENCE_S * self._fs), 0)
        if self._beat is not None:
            first = max(first, self._beat.at + round(1.5 * T_WAVE_S * self._fs))
        self._forget_candidates(now - round(MEMORY_S * self._fs))
        candidates = [candidate for candidate in self._rejected if candidate.at >= first]
        if not candidates or self._is_pause(candidates, now):
            self._draw_threshold(now)
            if not self._learnt:
                self._learn_at = now + round(LEARNING_S * self._fs / 2)
            return
        self._rule, self._learnt = self._new_rule(self._fs, self._guarded), True
        self._noise.start_over()
        self._rule.learn(candidates, self._finder.trace, first, now)
        for candidate in candidates:
            while self._rule.deadline < candidate.at:
                self._time_out(now)
            self._draw_threshold(candidate.at)
            self._accept(self._rule.judge(candidate))
        self._learn_at = max(self._learn_at, now + 1)

    def _is_pause(self, candidates: Sequence[Candidate], now: int) -> bool:
        recent = self._beat is not None and now - self._beat.at < LONGEST_PAUSE_S * self._fs
        return recent and self._is_small(max(candidate.slope for candidate in candidates))

    def _is_small(self, slope: float) -> bool:
        usual = sorted(self._usual_slopes)
        return len(usual) >= MIN_USUAL_BEATS and slope < SMALLEST_GAIN * usual[len(usual) // 4]

    def _accept(self, candidate: Candidate | None) -> None:
        if candidate is None:
            return
        self._beat = candidate
        if not self._guarded:
            if (peak := self._locator.highest(candidate.at)) > self._peak:
                self._peaks.append(peak)
                self._peak = peak
            return
        self._learn_at = candidate.at + round(SILENCE_S * self._fs)
        peak = self._locator.near(candidate.at)
        # A peak on the first or last sample is only the flank of a beat that lies outside.
        if peak - self._peak >= REFRACTORY_S * self._fs and 0 < peak < self._finder.signal.end - 1:
            self._peak = peak
            self._unless_noise(peak, candidate.slope)

    def _unless_noise(self, peak: int, slope: float) -> None:
        if passed := self._noise.admit(peak):
            # Noise as large as the beats may have hidden some, so no RR interval spans it.
            self._breaks += passed[:1] if self._noisy_from < passed[0] else []
            self._peaks += passed
            self._usual_slopes.append(slope)
            self._noisy_from = math.inf
        elif not self._is_small(slope):
            self._noisy_from = min(self._noisy_from, peak)

    def _draw_threshold(self, stop: int) -> None:
        if stop > self._drawn:
            self._steps.append(np.full(stop - self._drawn, self._rule.threshold))
            self._drawn = stop

    def _forget_candidates(self, before: int) -> None:
        while self._rejected and self._rejected[0].at < before:
            self._rejected.popleft()

    def _settle(self, now: int) -> int:
        """Forget what can no longer matter, and return the first index at which a beat may yet be put."""
        oldest = now - round(MEMORY_S * self._fs) - 1
        self._forget_candidates(oldest if self._beat is None else max(oldest, self._beat.at + 1))
        for buffer in (self._finder.signal, self._finder.trace):
            buffer.forget_before(oldest - round(2 * CONTEXT_S * self._fs))
        next_candidate = self._rejected[0].at if self._rejected else now
        return self._noise.earliest(int(max(next_candidate - self._locator.reach, self._peak + 1, 0)))
