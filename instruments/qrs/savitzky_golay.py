"""Bose and Sambhu, "XML based System for the Detection of Cardiac Abnormalities from ECG Data".

The paper squares a "prediction error" without naming the predictor or the width of the sum. Here each sample
is predicted by an earlier one, so the error is a difference. Lengths are times, to hold at any rate.

Departures, all undone by `as_published`, besides those of peak_search/search.py:

- A peak is the tallest within 200 ms. The paper asks only for three rising and three falling points, and of
  two close peaks keeps the first.
- The threshold is first lowered after 1.5 mean RR intervals or 1.3 s, and the tallest peak that was passed
  over is then looked at again. It is never lowered beyond a floor, lest a pause fill with P waves.
- The close-peak time is at most 360 ms, and Pan and Tompkins' T-wave test applies.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from functools import partial
from statistics import fmean

from instruments.common.kernels import convolved, difference, moving_mean, reach_of
from instruments.core import Integer, Number, Port, Samples, Switch, Waveform
from instruments.filters.savitzky_golay import smoothing_kernel
from instruments.qrs.base import Detector
from instruments.qrs.peak_search.candidates import Candidate, StageOutputs
from instruments.qrs.peak_search.rule import LATE_T_WAVE_S, REFRACTORY_S, T_WAVE_S, DecisionRule
from instruments.qrs.peak_search.sample_buffer import SampleBuffer
from instruments.qrs.peak_search.search import PeakSearch

PREDICTION_LAG_S = 0.02
EDGE_S = 3 / 360  # the paper's three rising and three falling points
AVERAGED = 4  # peaks and RR intervals
LOWERING = 0.75  # of the threshold, for each RR interval without a beat
FIRST_RR_S = 1.0
OVERDUE_RR = 1.5
# In bigeminy with small and large beats, the large ones alone look like a regular slow rhythm.
OVERDUE_S = 1.3
# As shares of the threshold: how low it may fall, and how tall a peak must be on a second look.
FLOOR = 0.3
SEARCH_BACK = 0.4


class SavitzkyGolayStages:
    def __init__(self, smoothing: Samples, fs: float, sum_s: float, guarded: bool) -> None:
        self._smoothing = smoothing
        self._predictor = difference(PREDICTION_LAG_S, fs)
        self._window = moving_mean(sum_s, fs)
        self.reach = reach_of(self._smoothing, self._predictor, self._window)
        self.spacing = max(round((REFRACTORY_S if guarded else EDGE_S) * fs), 1)

    def apply(self, samples: Samples) -> StageOutputs:
        error = convolved(convolved(samples, self._predictor), self._smoothing)
        squared = error**2
        summed = convolved(squared, self._window)
        return StageOutputs((error, squared, summed), error, error, summed)


class FourPeakRule(DecisionRule):
    """The threshold routine and close-peak elimination of the paper's figures 3 and 4."""

    def __init__(self, fs: float, guarded: bool, share: float, close_rr: float) -> None:
        super().__init__(fs, guarded)
        self._share, self._close_rr = share, close_rr

    def learn(self, candidates: Sequence[Candidate], trace: SampleBuffer, first: int, stop: int) -> None:
        self._heights = deque([self.first_guess(candidates, first).height], maxlen=AVERAGED)
        self._intervals: deque[float] = deque(maxlen=AVERAGED)
        self._beat: Candidate | None = None
        self._best: Candidate | None = None
        self.threshold = self._share * self._heights[0]

    def judge(self, candidate: Candidate) -> Candidate | None:
        if self._is_close(candidate) or (self.guarded and self.is_t_wave(candidate, self._beat)):
            return None
        if candidate.height > self.threshold:
            return self._count_beat(candidate)
        taller = self._best is None or candidate.height > self._best.height
        if taller and not self.is_t_wave(candidate, self._beat, LATE_T_WAVE_S):
            self._best = candidate
        return None

    def time_out(self) -> Candidate | None:
        self.deadline += self._mean_rr()
        self.threshold *= LOWERING
        if not self.guarded:
            return None
        self.threshold = max(self.threshold, FLOOR * self._share * fmean(self._heights))
        if self._best is not None and self._best.height > SEARCH_BACK * self.threshold:
            return self._count_beat(self._best)
        return None

    def _is_close(self, candidate: Candidate) -> bool:
        close = self._close_rr * self._mean_rr()
        if self.guarded:
            close = min(close, (T_WAVE_S if self._intervals else REFRACTORY_S) * self.fs)
        return self._beat is not None and candidate.at - self._beat.at < close

    def _count_beat(self, candidate: Candidate) -> Candidate:
        self._heights.append(candidate.height)
        if self._beat is not None:
            self._intervals.append(candidate.at - self._beat.at)
        self._beat, self._best = candidate, None
        self.threshold = self._share * fmean(self._heights)
        rr = self._mean_rr()
        self.deadline = candidate.at + (min(OVERDUE_RR * rr, OVERDUE_S * self.fs) if self.guarded else rr)
        return candidate

    def _mean_rr(self) -> float:
        return fmean(self._intervals) if self._intervals else FIRST_RR_S * self.fs


class SavitzkyGolayDetector(Detector):
    """Finds QRS complexes as bursts of what the recent past does not predict.

        error     = Savitzky-Golay filter of (ecg - ecg a moment before)
        squared   = error²
        summed    = moving mean of squared
        threshold = 25% of the mean of the last four peaks

    For each mean RR interval that passes without a beat, the threshold falls to 75%. A peak within 35% of the
    mean RR interval after a beat is dropped.
    """

    id = "savitzky-golay"
    title = "Savitzky-Golay QRS"
    outputs = {
        **Detector.outputs,
        "error": Port(Waveform, "The smoothed prediction error."),
        "squared": Port(Waveform, "Positive throughout, with steep slopes stressed."),
        "summed": Port(Waveform, "One peak for each QRS complex."),
        "threshold": Port(Waveform, "What a peak of `summed` must exceed."),
    }
    window_ms = Number(42, 10, 200, unit="ms", help="The span of each fit: 15 samples at 360 Hz.")
    order = Integer(3, 0, 6, help="The degree of the fitted polynomial.")
    sum_ms = Number(100, 10, 400, unit="ms", label="Moving sum", help="About as wide as a QRS complex.")
    threshold_percent = Number(25, 1, 90, unit="%", label="Threshold", help="Of the last four peaks' mean.")
    close_percent = Number(35, 5, 80, unit="%", label="Close peaks", help="Of the mean RR interval.")
    as_published = Switch(False, help="Leave out the guards against artefacts, noise and inverted leads.")

    def new_search(self, fs: float) -> PeakSearch:
        guarded = not self.as_published
        smoothing = smoothing_kernel(self.window_ms / 1000, self.order, fs)
        return PeakSearch(
            SavitzkyGolayStages(smoothing, fs, self.sum_ms / 1000, guarded),
            partial(FourPeakRule, share=self.threshold_percent / 100, close_rr=self.close_percent / 100),
            fs,
            guarded,
        )
