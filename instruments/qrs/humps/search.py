"""The frame of a detector that filters the ECG until each QRS complex is one hump, and then judges the humps.

A detector supplies its `Stages` (finder.py) and its `Rule` (rule.py), both as its paper has them. This module
streams them, and adds what the papers leave out unless `guarded` is off:

- The rule learns from the first two seconds and then judges those too, so the first beat is found.
- After a silence a new rule learns from the silent stretch, so an artefact or a drop in gain is soon over.
- Beats in pure noise are dropped (noise_guard.py), and markers stay on one wave (apex.py).
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from instruments.core import Samples
from instruments.qrs.base import Found
from instruments.qrs.humps.apex import ApexFinder
from instruments.qrs.humps.finder import Hump, HumpFinder, Stages
from instruments.qrs.humps.noise_guard import CONTEXT_S, NoiseGuard
from instruments.qrs.humps.rule import REFRACTORY_S, T_WAVE_S, Rule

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


class HumpSearch:
    """A `Search` whose traces are the shown stages and then the threshold.

    Humps and deadlines are taken strictly in the order of their times, so chunking cannot matter.
    """

    def __init__(self, stages: Stages, rule: Callable[[float, bool], Rule], fs: float, guarded: bool) -> None:
        self._new_rule, self._fs, self._guarded = rule, fs, guarded
        self._finder = HumpFinder(stages, fs)
        self._apex = ApexFinder(self._finder.signal, fs)
        self._noise = NoiseGuard(self._finder.signal, fs)
        self._rule = Rule(fs, guarded)
        self._learnt = False
        self._learn_at: float = round(LEARNING_S * fs)
        self._beat: Hump | None = None
        self._peak, self._loud_from = -math.inf, math.inf
        self._passed_over: deque[Hump] = deque()
        self._usual_slopes: deque[float] = deque(maxlen=USUAL_BEATS)
        self._drawn = 0

    def push(self, samples: Samples, last: bool) -> Found:
        self._peaks: list[int] = []
        self._breaks: list[int] = []
        self._steps: list[Samples] = [np.empty(0)]
        humps, shown = self._finder.push(samples, last)
        now = self._finder.trace.end
        for hump in humps:
            self._wait_until(hump.at)
            self._passed_over.append(hump)
            if self._learnt:
                self._draw_threshold(hump.at)
                self._accept(self._rule.judge(hump))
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
        hump = self._rule.time_out()
        if hump is not None and now - hump.at < MEMORY_S * self._fs:
            self._accept(hump)

    def _learn(self, now: int) -> None:
        self._learn_at = now + round(LEARNING_S * self._fs / 2) if self._guarded else math.inf
        first = max(now - round(SILENCE_S * self._fs), 0)
        if self._beat is not None:
            first = max(first, self._beat.at + round(1.5 * T_WAVE_S * self._fs))
        self._forget_humps(now - round(MEMORY_S * self._fs))
        humps = [hump for hump in self._passed_over if hump.at >= first]
        if not humps or self._is_pause(humps, now):
            self._draw_threshold(now)
            if not self._learnt:
                self._learn_at = now + round(LEARNING_S * self._fs / 2)
            return
        self._rule, self._learnt = self._new_rule(self._fs, self._guarded), True
        self._noise.start_over()
        self._rule.learn(humps, self._finder.trace, first, now)
        for hump in humps:
            while self._rule.deadline < hump.at:
                self._time_out(now)
            self._draw_threshold(hump.at)
            self._accept(self._rule.judge(hump))
        self._learn_at = max(self._learn_at, now + 1)

    def _is_pause(self, humps: Sequence[Hump], now: int) -> bool:
        recent = self._beat is not None and now - self._beat.at < LONGEST_PAUSE_S * self._fs
        return recent and self._is_small(max(hump.slope for hump in humps))

    def _is_small(self, slope: float) -> bool:
        usual = sorted(self._usual_slopes)
        return len(usual) >= MIN_USUAL_BEATS and slope < SMALLEST_GAIN * usual[len(usual) // 4]

    def _accept(self, hump: Hump | None) -> None:
        if hump is None:
            return
        self._beat = hump
        if not self._guarded:
            if (peak := self._apex.highest(hump.at)) > self._peak:
                self._peaks.append(peak)
                self._peak = peak
            return
        self._learn_at = hump.at + round(SILENCE_S * self._fs)
        peak = self._apex.near(hump.at)
        # A peak on the first or last sample is only the flank of a beat that lies outside.
        if peak - self._peak >= REFRACTORY_S * self._fs and 0 < peak < self._finder.signal.end - 1:
            self._peak = peak
            self._unless_noise(peak, hump.slope)

    def _unless_noise(self, peak: int, slope: float) -> None:
        if passed := self._noise.admit(peak):
            # Noise as large as the beats may have hidden some, so no RR interval spans it.
            self._breaks += passed[:1] if self._loud_from < passed[0] else []
            self._peaks += passed
            self._usual_slopes.append(slope)
            self._loud_from = math.inf
        elif not self._is_small(slope):
            self._loud_from = min(self._loud_from, peak)

    def _draw_threshold(self, stop: int) -> None:
        if stop > self._drawn:
            self._steps.append(np.full(stop - self._drawn, self._rule.threshold))
            self._drawn = stop

    def _forget_humps(self, before: int) -> None:
        while self._passed_over and self._passed_over[0].at < before:
            self._passed_over.popleft()

    def _settle(self, now: int) -> int:
        """Forget what can no longer matter, and return the first index at which a beat may yet be put."""
        oldest = now - round(MEMORY_S * self._fs) - 1
        self._forget_humps(oldest if self._beat is None else max(oldest, self._beat.at + 1))
        for tape in (self._finder.signal, self._finder.trace):
            tape.forget_before(oldest - round(2 * CONTEXT_S * self._fs))
        next_hump = self._passed_over[0].at if self._passed_over else now
        return self._noise.earliest(int(max(next_hump - self._apex.reach, self._peak + 1, 0)))
