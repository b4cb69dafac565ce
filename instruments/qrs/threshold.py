"""The R detector of Manai and Bouzid, "ECG Analysis and Classification Based on Embedded System".

The paper takes the maximum of each run of samples above a fixed level, and does not give the level.

Departures, all undone by `as_published`, besides those of peak_search/search.py:

- Height is the distance from a running median, up or down, so wander and polarity do not matter.
- The threshold is a share of the recent R heights, so gain and unit do not matter.
- A peak is the tallest within 200 ms, and Pan and Tompkins' T-wave test applies.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from functools import partial
from statistics import median_high

import numpy as np

from instruments.common.kernels import convolved, difference, moving_mean, reach_of
from instruments.common.medians import running_median
from instruments.core import Number, Port, Samples, Switch, Waveform
from instruments.filters.base import odd_length
from instruments.qrs.base import Detector, Found, Search
from instruments.qrs.peak_search.candidates import Candidate, StageOutputs
from instruments.qrs.peak_search.rule import LATE_T_WAVE_S, REFRACTORY_S, DecisionRule
from instruments.qrs.peak_search.sample_buffer import SampleBuffer
from instruments.qrs.peak_search.search import PeakSearch

SMOOTHING_S = 0.02
BASELINE_S = 0.2
RECENT_BEATS = 8
# A run as long as this is the baseline lying above the level.
LONGEST_RUN_S = 1.0


class FixedLevelSearch:
    """The paper's rule: the maximum of each run above the level."""

    def __init__(self, level: float, fs: float) -> None:
        self._level, self._longest = level, round(LONGEST_RUN_S * fs)
        self._signal = SampleBuffer()
        self._settled = 0

    def push(self, samples: Samples, last: bool) -> Found:
        # Of a run that is still open, enough is kept to tell whether it is too long.
        origin = max(self._settled, self._signal.end - self._longest)
        self._signal.forget_before(origin)
        self._signal.append(samples)
        known = self._signal.between(origin, self._signal.end)
        edges = np.flatnonzero(np.diff(known > self._level, prepend=False, append=False)).tolist()
        runs = list(zip(edges[::2], edges[1::2], strict=True))
        still_open = bool(runs) and runs[-1][1] == len(known) and not last
        self._settled = origin + (runs.pop()[0] if still_open else len(known))
        peaks = [origin + on + int(known[on:off].argmax()) for on, off in runs if off - on < self._longest]
        return Found(peaks, self._settled, (samples, np.full(len(samples), self._level)))


class HeightStages:
    def __init__(self, fs: float) -> None:
        self._smoothing, self._slope = moving_mean(SMOOTHING_S, fs), difference(SMOOTHING_S, fs)
        self._baseline = odd_length(BASELINE_S, fs)
        self.reach = reach_of(self._smoothing, self._slope) + self._baseline // 2
        self.spacing = round(REFRACTORY_S * fs)

    def apply(self, samples: Samples) -> StageOutputs:
        smooth = convolved(samples, self._smoothing)
        height = np.abs(smooth - running_median(smooth, self._baseline))
        return StageOutputs((height,), height, convolved(smooth, self._slope), height)


class RelativeThresholdRule(DecisionRule):
    """A beat is a peak above a share of the recent beats' median height."""

    def __init__(self, fs: float, guarded: bool, share: float) -> None:
        super().__init__(fs, guarded)
        self._share = share

    def learn(self, candidates: Sequence[Candidate], trace: SampleBuffer, first: int, stop: int) -> None:
        self._heights = deque([self.first_guess(candidates, first).height], maxlen=RECENT_BEATS)
        self._beat: Candidate | None = None
        self.threshold = self._share * self._heights[0]

    def judge(self, candidate: Candidate) -> Candidate | None:
        if candidate.height <= self.threshold or self.is_t_wave(candidate, self._beat, LATE_T_WAVE_S):
            return None
        self._heights.append(candidate.height)
        self._beat, self.threshold = candidate, self._share * median_high(self._heights)
        return candidate


class ThresholdDetector(Detector):
    """Takes each peak that rises above a threshold for an R peak: the simplest detector there is.

        height    = |ecg - its running median|
        threshold = 33% of the median height of the last eight beats

    As published, the height is the signal itself and the threshold a fixed level. That works until the
    baseline wanders, the gain changes or a beat points down.
    """

    id = "threshold"
    title = "Threshold R detector"
    outputs = {
        **Detector.outputs,
        "height": Port(Waveform, "The signal that is compared with the threshold."),
        "threshold": Port(Waveform, "What a peak of `height` must exceed."),
    }
    threshold_percent = Number(33, 5, 95, unit="%", label="Threshold", help="Of the recent R heights.")
    as_published = Switch(False, help="Compare the signal itself with the fixed level.")
    level = Number(
        0.5, -100_000, 100_000, label="Fixed level", help="In the signal's unit; only as published."
    )

    def new_search(self, fs: float) -> Search:
        if self.as_published:
            return FixedLevelSearch(self.level, fs)
        rule = partial(RelativeThresholdRule, share=self.threshold_percent / 100)
        return PeakSearch(HeightStages(fs), rule, fs, guarded=True)
