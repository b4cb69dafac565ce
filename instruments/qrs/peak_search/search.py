"""The frame of a detector that filters the ECG until each QRS complex is one peak, and then judges the peaks.

A detector supplies its `Stages` (candidates.py) and its `DecisionRule` (rule.py), both as its paper has them.
This module streams them, and adds what the papers leave out unless `guarded` is off:

- The rule learns from the first two seconds and then judges those too, so the first beat is found.
- After a silence a new rule learns from the silent stretch, so an artefact or a drop in gain is soon over.
- The marker goes on the same wave of each complex (qrs/marker.py).
- Beats in pure noise are dropped (noise_gate.py).
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from instruments.core import Samples
from instruments.qrs.base import Found
from instruments.qrs.marker import PEAK_REACH_S, MarkerPlacer
from instruments.qrs.peak_search.candidates import Candidate, CandidateFinder, Stages
from instruments.qrs.peak_search.noise_gate import NoiseGate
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
        self._marker, self._gate = MarkerPlacer(fs), NoiseGate(fs)
        self._reach, self._refractory = math.ceil(PEAK_REACH_S * fs), math.ceil(REFRACTORY_S * fs)
        self._silence = round(SILENCE_S * fs)
        self._rule = DecisionRule(fs, guarded)
        self._learnt = False
        self._learn_at: float = round(LEARNING_S * fs)
        self._beat: Candidate | None = None
        self._next_peak = 0
        self._rejected: deque[Candidate] = deque()
        self._usual_slopes: deque[float] = deque(maxlen=USUAL_BEATS)
        self._drawn = 0

    def push(self, samples: Samples, last: bool) -> Found:
        self._accepted: list[int] = []
        self._levels: list[float] = []
        self._lengths: list[int] = []
        candidates, shown = self._finder.push(samples, last)
        now = self._finder.trace.end
        for candidate in candidates:
            if self._rule.deadline < candidate.at or self._learn_at < candidate.at:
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
        traces = [*shown, np.repeat(self._levels, self._lengths)] if shown else ()
        peaks = self._r_peaks()
        found = Found(peaks, self._settle(now), traces)
        return self._gate.push(samples, found, last) if self._guarded else found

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
        first = max(now - self._silence, 0)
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
        self._accepted.append(candidate.at)
        self._usual_slopes.append(candidate.slope)
        if self._guarded:
            self._learn_at = candidate.at + self._silence

    def _r_peaks(self) -> list[int]:
        """The marker of each newly accepted beat. As published, it is the highest sample."""
        if not self._accepted:
            return []
        signal, peaks = self._finder.signal, []
        first = max(min(self._accepted) - self._marker.reach, 0)
        samples, centres = signal.between(first, signal.end), [at - first for at in self._accepted]
        if self._guarded:
            marked = self._marker.place(samples, centres)
        else:
            starts = [max(at - self._reach, 0) for at in centres]
            marked = [
                start + int(samples[start : at + self._reach + 1].argmax())
                for start, at in zip(starts, centres, strict=True)
            ]
        last = signal.end - 1
        for peak in (first + at for at in marked):
            # A peak on the first or last sample is only the flank of a beat that lies outside.
            if peak >= self._next_peak and (0 < peak < last or not self._guarded):
                peaks.append(peak)
                self._next_peak = peak + (self._refractory if self._guarded else 1)
        return peaks

    def _draw_threshold(self, stop: int) -> None:
        if stop > self._drawn:
            self._levels.append(self._rule.threshold)
            self._lengths.append(stop - self._drawn)
            self._drawn = stop

    def _forget_candidates(self, before: int) -> None:
        while self._rejected and self._rejected[0].at < before:
            self._rejected.popleft()

    def _settle(self, now: int) -> int:
        """Forget what can no longer matter, and return the first index at which a beat may yet be put."""
        oldest = now - round(MEMORY_S * self._fs) - 1
        self._forget_candidates(oldest if self._beat is None else max(oldest, self._beat.at + 1))
        for buffer in (self._finder.signal, self._finder.trace):
            buffer.forget_before(oldest - round(MEMORY_S * self._fs))
        next_candidate = self._rejected[0].at if self._rejected else now
        return min(max(next_candidate - self._reach, self._next_peak), self._finder.signal.end)
