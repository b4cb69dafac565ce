"""Pan and Tompkins, IEEE Trans Biomed Eng 32(3):230-236, 1985; and the form of Mathet and Lepine (2018).

The integer filters of the papers hold at 200 Hz only. Each is a moving mean in disguise, so here they are
given by their widths in time, centred and of unit gain. At 200 Hz they are the papers' filters to within half
a sample. (Mathet and Lepine misprint the high-pass: +32 z^-16 is right.)

Departures, all undone by `as_published`, besides those of peak_search/search.py:

- A peak is the tallest within 200 ms, not merely within half the integration window. Its flat top is rounded
  first, so that the maximum lies in its middle.
- Adaptive: a search back that finds nothing is repeated, and the second threshold, on the band-passed
  signal, is left out.
- Mean: the mean is that of the last four seconds, the refractory time and T-wave test of 1985 apply,
  and a peak far less steep than the last beat is taken for a P wave.

The mean of a whole recording is not known while it streams: as published, it is the mean so far.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from instruments.common.kernels import convolved, difference, in_series, moving_mean, reach_of
from instruments.core import Choice, Number, Port, Samples, Switch, Waveform
from instruments.qrs.base import Detector
from instruments.qrs.peak_search.candidates import Candidate, StageOutputs
from instruments.qrs.peak_search.rule import REFRACTORY_S, DecisionRule
from instruments.qrs.peak_search.sample_buffer import SampleBuffer
from instruments.qrs.peak_search.search import MEMORY_S, SMALLEST_GAIN, PeakSearch

PAPER_PERIOD_S = 1 / 200
LOW_PASS_S = 6 * PAPER_PERIOD_S
HIGH_PASS_S = 32 * PAPER_PERIOD_S

# How much a new peak counts in its running level: SPK = 0.125 PEAK + 0.875 SPK.
PEAK_WEIGHT = 0.125
SEARCH_BACK_WEIGHT = 0.25
THRESHOLD_SHARE = 0.25  # of the way from the noise level to the signal level
# What is left of the threshold in a search back, and while the rhythm is irregular.
SEARCH_BACK_SHARE = IRREGULAR_SHARE = 0.5
RR_COUNT = 8
# As shares of the usual RR interval: the limits of a regular one, and when a beat has been missed.
RR_LOW, RR_HIGH, RR_MISSED = 0.92, 1.16, 1.66
FIRST_RR_S = 1.0
MEAN_STEP_S = 0.25  # how often the mean rule renews its threshold


class PanTompkinsStages:
    def __init__(self, fs: float, integration_s: float, guarded: bool) -> None:
        self._low_pass = in_series(moving_mean(LOW_PASS_S, fs), moving_mean(LOW_PASS_S, fs))
        self._slow_part = moving_mean(HIGH_PASS_S, fs)
        near, far = difference(2 * PAPER_PERIOD_S, fs), difference(4 * PAPER_PERIOD_S, fs)
        self._derivative = (2 * np.pad(near, (len(far) - len(near)) // 2) + far) / (8 * PAPER_PERIOD_S)
        self._window = moving_mean(integration_s, fs)
        self._rounding = moving_mean(integration_s / 2 if guarded else 0.0, fs)
        self.reach = reach_of(self._low_pass, self._slow_part, self._derivative, self._window, self._rounding)
        self.spacing = max(round((REFRACTORY_S if guarded else integration_s / 2) * fs), 1)

    def apply(self, samples: Samples) -> StageOutputs:
        low_passed = convolved(samples, self._low_pass)
        band_passed = low_passed - convolved(low_passed, self._slow_part)
        derivative = convolved(band_passed, self._derivative)
        squared = derivative**2
        integrated = convolved(squared, self._window)
        shown = (low_passed, band_passed, derivative, squared, integrated)
        return StageOutputs(shown, band_passed, derivative, convolved(integrated, self._rounding))


class Levels:
    """The running heights of signal peaks and noise peaks: SPK and NPK in the paper."""

    def __init__(self, signal: float, noise: float) -> None:
        self.signal, self.noise = signal, noise

    @property
    def threshold(self) -> float:
        return self.noise + THRESHOLD_SHARE * (self.signal - self.noise)


class AdaptiveRule(DecisionRule):
    """Two running levels with a threshold between them, and a search back when a beat is overdue."""

    def learn(self, candidates: Sequence[Candidate], trace: SampleBuffer, first: int, stop: int) -> None:
        beat = self.first_guess(candidates, first)
        self._integrated = Levels(beat.height / 2, float(np.median(trace.between(first, stop))))
        self._filtered = Levels(beat.size / 2, 0.0)
        self._recent_rr: deque[float] = deque(maxlen=RR_COUNT)
        self._regular_rr: deque[float] = deque(maxlen=RR_COUNT)
        self._irregular = 0  # how many intervals in a row were outside the limits
        self._beat: Candidate | None = None
        self._rejected: deque[Candidate] = deque(maxlen=round(MEMORY_S / REFRACTORY_S))
        self._set_threshold()

    def judge(self, candidate: Candidate) -> Candidate | None:
        if self._beat is not None and candidate.at - self._beat.at < REFRACTORY_S * self.fs:
            return None
        if self.is_t_wave(candidate, self._beat):
            self._count_noise(candidate)
        elif self._exceeds(candidate, 1.0):
            return self._count_beat(candidate, PEAK_WEIGHT)
        else:
            self._count_noise(candidate)
            self._rejected.append(candidate)
        return None

    def time_out(self) -> Candidate | None:
        self.deadline = self.deadline + self._usual_rr() if self.guarded else math.inf
        found = [candidate for candidate in self._rejected if self._exceeds(candidate, SEARCH_BACK_SHARE)]
        if not found:
            return None
        return self._count_beat(max(found, key=lambda candidate: candidate.height), SEARCH_BACK_WEIGHT)

    def _exceeds(self, candidate: Candidate, share: float) -> bool:
        in_filtered = self.guarded or candidate.size > share * self._scale * self._filtered.threshold
        return in_filtered and candidate.height > share * self.threshold

    def _count_noise(self, candidate: Candidate) -> None:
        self._integrated.noise += PEAK_WEIGHT * (candidate.height - self._integrated.noise)
        self._filtered.noise += PEAK_WEIGHT * (candidate.size - self._filtered.noise)
        self._set_threshold()

    def _count_beat(self, candidate: Candidate, weight: float) -> Candidate:
        self._integrated.signal += weight * (candidate.height - self._integrated.signal)
        self._filtered.signal += weight * (candidate.size - self._filtered.signal)
        if self._beat is not None:
            self._count_interval(candidate.at - self._beat.at)
        self._beat = candidate
        later = [other for other in self._rejected if other.at >= candidate.at + REFRACTORY_S * self.fs]
        self._rejected.clear()
        self._rejected.extend(other for other in later if not self.is_t_wave(other, candidate))
        self.deadline = candidate.at + RR_MISSED * self._usual_rr()
        self._set_threshold()
        return candidate

    def _count_interval(self, rr: float) -> None:
        regular = not self._regular_rr or RR_LOW < rr / self._usual_rr() < RR_HIGH
        self._recent_rr.append(rr)
        self._irregular = 0 if regular else self._irregular + 1
        if regular:
            self._regular_rr.append(rr)
        elif self._irregular >= RR_COUNT:  # the rate itself has changed
            self._regular_rr = self._recent_rr.copy()

    def _usual_rr(self) -> float:
        return fmean(self._regular_rr) if self._regular_rr else FIRST_RR_S * self.fs

    def _set_threshold(self) -> None:
        self._scale = IRREGULAR_SHARE if self._irregular else 1.0
        self.threshold = self._scale * self._integrated.threshold


class MeanRule(DecisionRule):
    """Each run of the integrated signal above its own mean is one beat."""

    def learn(self, candidates: Sequence[Candidate], trace: SampleBuffer, first: int, stop: int) -> None:
        self._trace, self._first = trace, first
        self._sum, self._summed = 0.0, first
        self._beat: Candidate | None = None
        self.deadline = stop
        self.time_out()

    def judge(self, candidate: Candidate) -> Candidate | None:
        if candidate.height <= self.threshold or self._in_same_run(candidate):
            return None
        is_p_wave = self._beat is not None and candidate.slope < SMALLEST_GAIN * self._beat.slope
        if self.guarded and (is_p_wave or self.is_t_wave(candidate, self._beat)):
            return None
        self._beat = candidate
        return candidate

    def time_out(self) -> None:
        now = int(self.deadline)
        if self.guarded:
            first = max(now - round(MEMORY_S * self.fs), self._first)
            self.threshold = float(self._trace.between(first, now).mean())
        else:
            self._sum += float(self._trace.between(self._summed, now).sum())
            self.threshold, self._summed = self._sum / (now - self._first), now
        self.deadline = now + round(MEAN_STEP_S * self.fs)

    def _in_same_run(self, candidate: Candidate) -> bool:
        if self._beat is None or candidate.at - self._beat.at > MEMORY_S * self.fs:
            return False
        return bool(self._trace.between(self._beat.at, candidate.at).min() > self.threshold)


class PanTompkins(Detector):
    """Finds QRS complexes by the energy of their slopes between 5 and 15 Hz.

    Every stage is an output, so each can be probed:

        low_passed  = two 30 ms moving means
        band_passed = low_passed - its 160 ms mean
        derivative  = five-point slope of band_passed
        squared     = derivative²
        integrated  = 150 ms mean of squared

    A peak of `integrated` above the threshold is a beat. The adaptive threshold of 1985 lies a quarter of the
    way from the height of recent noise to that of recent beats, and is halved to search back for a beat that
    is overdue. Mathet and Lepine take the mean of `integrated`, which is simpler and less sure.
    """

    id = "pan-tompkins"
    title = "Pan-Tompkins"
    outputs = {
        **Detector.outputs,
        "low_passed": Port(Waveform, "Without muscle noise and hum, counted from the first sample."),
        "band_passed": Port(Waveform, "Without wander, and with little of P and T."),
        "derivative": Port(Waveform, "The slope, per second."),
        "squared": Port(Waveform, "Positive throughout, with steep slopes stressed."),
        "integrated": Port(Waveform, "One peak for each QRS complex."),
        "threshold": Port(Waveform, "What a peak of `integrated` must exceed."),
    }
    threshold = Choice(
        "adaptive", ("adaptive", "mean"), help="Adaptive is the rule of 1985; mean is Mathet and Lepine's."
    )
    integration_ms = Number(
        150, 20, 400, unit="ms", label="Integration window", help="About as wide as the widest QRS complex."
    )
    as_published = Switch(False, help="Leave out the guards against artefacts, noise and inverted leads.")

    def new_search(self, fs: float) -> PeakSearch:
        guarded = not self.as_published
        rule = AdaptiveRule if self.threshold == "adaptive" else MeanRule
        return PeakSearch(PanTompkinsStages(fs, self.integration_ms / 1000, guarded), rule, fs, guarded)
