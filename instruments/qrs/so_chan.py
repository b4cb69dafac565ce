"""The slope detector of So and Chan (1997), as given by Chen et al. (2016), equations 1 to 4.

`PublishedSearch` is the paper's loop. It corrects the sign of equation 4, and waits 200 ms after a beat.

The guarded form uses the same equations, with the guards of peak_search/search.py and these departures:

- The points of equation 1 are 7 ms apart, not one sample, so that it acts alike at every sample rate.
- The slope is averaged over 13 ms against hum, and its 130 ms mean is removed against T waves and movement.
- It takes the size of the slope, so that an inverted beat counts.
- It judges the steepest point of a complex rather than the first crossing, which a P wave may cause.
- `maxi` follows that slope instead of the R height, and one artefact can raise it only a little.
- Pan and Tompkins' T-wave test and search back apply.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from instruments.common.kernels import convolved, difference, in_series, moving_mean, reach_of
from instruments.common.medians import median
from instruments.core import Beats, Number, Port, Samples, Switch, Waveform
from instruments.qrs.base import Detector, Found, Search
from instruments.qrs.peak_search.candidates import Candidate, StageOutputs
from instruments.qrs.peak_search.rule import LATE_T_WAVE_S, REFRACTORY_S, T_WAVE_S, DecisionRule
from instruments.qrs.peak_search.sample_buffer import SampleBuffer
from instruments.qrs.peak_search.search import PeakSearch

LEARNING_SAMPLES = 250
LONGEST_RISE_S = 0.1  # from the onset to R

# The guarded form only.
STENCIL_STEP_S = 0.007
HUM_MEAN_S = 0.013
SLOW_PART_S, ROUNDED_PART_S = 0.13, 0.07
LARGEST_RISE = 1.3  # a beat counts in maxi as at most this many times maxi, or one artefact would blind it
NEW_LEVEL, NEW_LEVEL_BEATS = 3.0, 7
OVERDUE_RR = 1.5
T_WAVE_RR = 0.55  # a T wave comes sooner than this share of the usual interval
FIRST_RR_S, LONGEST_RR_S, RR_BEATS = 1.0, 2.0, 8


def slope(x: Sequence[float], n: int) -> float:
    """Equation 1."""
    return -2 * x[n - 2] - x[n - 1] + x[n + 1] + 2 * x[n + 2]


def slope_threshold(threshold_param: float, maxi: float) -> float:
    """Equation 2."""
    return threshold_param / 16 * maxi


def next_maxi(maxi: float, first_max: float, filter_param: float) -> float:
    """Equation 3."""
    return (first_max - maxi) / filter_param + maxi


class PublishedSearch:
    """One sample at a time, as in the paper."""

    def __init__(self, fs: float, threshold_param: float, filter_param: float) -> None:
        self.threshold_param, self.filter_param = threshold_param, filter_param
        self.rise, self.refractory = round(LONGEST_RISE_S * fs), round(REFRACTORY_S * fs)
        self.maxi: float | None = None
        # x[2] is the next sample to judge, and has the index `first` in the recording.
        self.x: list[float] = []
        self.first = self.quiet_until = 0

    def push(self, samples: Samples, last: bool) -> Found:
        x = self.x
        x += [*samples[:1].tolist() * (0 if x else 2), *samples.tolist()]
        if self.maxi is None and len(x) < LEARNING_SAMPLES + 4 and not last:
            return Found([], 0)
        x += x[-1:] * (self.rise + 2 if last else 0)
        stop = max(len(x) - self.rise - 2, 2)
        if self.maxi is None:
            self.maxi = max(slope(x, n) for n in range(2, min(2 + LEARNING_SAMPLES, len(x) - 2)))

        peaks, slopes, thresholds, offset = [], [], [], self.first - 2
        for n in range(2, stop):
            slopes.append(slope(x, n))
            thresholds.append(threshold := slope_threshold(self.threshold_param, self.maxi))
            if slopes[-1] > threshold and slope(x, n + 1) > threshold and n + offset >= self.quiet_until:
                r_peak = max(range(n, n + self.rise), key=x.__getitem__)
                first_max = x[r_peak] - x[n]  # equation 4: the height from the onset to R
                self.maxi = next_maxi(self.maxi, first_max, self.filter_param)
                peaks.append(r_peak + offset)
                self.quiet_until = peaks[-1] + self.refractory

        self.x, self.first = x[stop - 2 :], stop + offset
        settled = max(self.first, min(self.quiet_until, self.first + self.rise))
        return Found(peaks, settled, (np.array(slopes), np.array(thresholds)))


class SlopeStages:
    """Equation 1 at any sample rate, as a filter."""

    def __init__(self, fs: float) -> None:
        near, far = difference(2 * STENCIL_STEP_S, fs), difference(4 * STENCIL_STEP_S, fs)
        stencil = np.pad(near, (len(far) - len(near)) // 2) + 2 * far
        self._slope, self._slow_part = (
            in_series(stencil, moving_mean(HUM_MEAN_S, fs)),
            moving_mean(SLOW_PART_S, fs),
        )
        self._rounded_part = moving_mean(ROUNDED_PART_S, fs)
        self.reach, self.spacing = (
            reach_of(self._slope, self._slow_part, self._rounded_part),
            round(REFRACTORY_S * fs),
        )

    def apply(self, samples: Samples) -> StageOutputs:
        slopes = convolved(samples, self._slope)
        slopes -= convolved(slopes, self._slow_part)
        # A tall T wave can be as steep as a small QRS complex, but never as sharp.
        sharpness = slopes - convolved(slopes, self._rounded_part)
        return StageOutputs((slopes,), slopes, sharpness, np.abs(slopes))


# One object for each rate, so that the copies in a sweep can tell that their filters are the same.
_slope_stages = lru_cache(maxsize=8)(SlopeStages)


class MaxiRule(DecisionRule):
    """Equations 2 and 3, on the steepest point of each complex."""

    def __init__(self, fs: float, guarded: bool, threshold_param: float, filter_param: float) -> None:
        super().__init__(fs, guarded)
        self._threshold_param, self._filter_param = threshold_param, filter_param
        # A threshold that is set low lets T waves in, as it does in the paper.
        self.t_wave_share = min(threshold_param / 16, self.t_wave_share)

    def learn(self, candidates: Sequence[Candidate], trace: SampleBuffer, first: int, stop: int) -> None:
        self._maxi = self.first_guess(candidates, first).height
        self._beat: Candidate | None = None
        self._best_rejected: Candidate | None = None
        self._heights: deque[float] = deque(maxlen=NEW_LEVEL_BEATS)
        self._mean_rr = FIRST_RR_S * self.fs
        self.threshold = slope_threshold(self._threshold_param, self._maxi)

    def judge(self, candidate: Candidate) -> Candidate | None:
        if candidate.height > self.threshold and not self.is_t_wave(candidate, self._beat):
            return self._count_beat(candidate)
        # A steep but rounded wave soon after a beat may be T or an early PVC. A pause after it tells which.
        late_t_s = max(min(LATE_T_WAVE_S, T_WAVE_RR * self._mean_rr / self.fs), T_WAVE_S)
        gentle = self._beat is not None and candidate.height < self.t_wave_share * self._beat.height
        taller = self._best_rejected is None or candidate.height > self._best_rejected.height
        if taller and not (gentle and self.is_t_wave(candidate, self._beat, late_t_s)):
            self._best_rejected = candidate
        return None

    def time_out(self) -> Candidate | None:
        self.deadline += self._mean_rr
        # Equation 2 once more, on the threshold itself.
        best, lowered = self._best_rejected, slope_threshold(self._threshold_param, self.threshold)
        return self._count_beat(best) if best and best.height > lowered else None

    def _count_beat(self, beat: Candidate) -> Candidate:
        self._heights.append(beat.height)
        # It learnt from noise, or the gain has jumped. Equation 3 would take minutes to follow.
        heights, new_level = self._heights, NEW_LEVEL * self._maxi
        if max(heights) > new_level and len(heights) == heights.maxlen and median(heights) > new_level:
            self._maxi = median(heights)
        self._maxi = next_maxi(self._maxi, min(beat.height, LARGEST_RISE * self._maxi), self._filter_param)
        self.threshold = slope_threshold(self._threshold_param, self._maxi)
        if self._beat is not None:
            self._mean_rr += (min(beat.at - self._beat.at, LONGEST_RR_S * self.fs) - self._mean_rr) / RR_BEATS
        self._beat, self._best_rejected = beat, None
        self.deadline = beat.at + OVERDUE_RR * self._mean_rr
        return beat


class SoChan(Detector):
    """Finds QRS complexes by their steep slope.

    A beat begins where the slope passes a share of `maxi`, a running measure of recent beats:

        slope(n) = -2 x(n-2) - x(n-1) + x(n+1) + 2 x(n+2)
        threshold = threshold parameter / 16 x maxi
        maxi = maxi + (this beat - maxi) / filter parameter

    As published it misses inverted beats and never recovers from a large artefact. The guarded form takes
    either polarity, and rejects T waves and pure noise. When a beat is overdue by half an interval, it takes
    the steepest slope since the last beat if that passed threshold parameter / 16 x threshold.
    """

    id = "so-chan"
    title = "So-Chan QRS"
    outputs = {
        "beats": Port(Beats, "One row for each R peak."),
        "slope": Port(Waveform, "Equation 1."),
        "threshold": Port(Waveform, "The level that the slope must pass."),
    }
    threshold_param = Number(
        8, 1, 16, label="Threshold", help="In sixteenths. Lower finds more, true or false."
    )
    filter_param = Number(
        16,
        1,
        64,
        label="Filter",
        help="Over how many beats the threshold adapts. At 1 it jumps with every beat.",
    )
    as_published = Switch(False, help="The paper's rule without the guards.")

    def new_search(self, fs: float) -> Search:
        if self.as_published:
            return PublishedSearch(fs, self.threshold_param, self.filter_param)
        rule = partial(MaxiRule, threshold_param=self.threshold_param, filter_param=self.filter_param)
        return PeakSearch(_slope_stages(fs), rule, fs, guarded=True)
