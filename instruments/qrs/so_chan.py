"""The slope detector of So and Chan (1997), as given by Chen et al. (2016), equations 1 to 4.

Both forms correct the sign of equation 4 and wait 200 ms after a beat. The guarded form also departs thus:

- The stencil is spaced in milliseconds, not samples, so that it acts alike at every sample rate.
- It takes the size of the slope, so that an inverted beat counts.
- It judges the steepest point of a complex rather than the first crossing, which a P wave may cause.
- `maxi` follows that slope instead of the R height, and one beat can at most double it.
- It starts from the first two seconds, as 250 samples may hold no beat.
- A slope soon after a beat and much gentler than it is a T wave, if it is like the earlier T waves.
- The threshold stays above the recent noise peaks, and sinks while a beat is overdue.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import maximum_filter1d

from instruments.core import Beats, Number, Port, Samples, Switch, Waveform
from instruments.qrs.base import Detector, Found, Search

REFRACTORY_S = 0.2
PUBLISHED_LEARNING_SAMPLES = 250

STENCIL_STEP_S = 0.007
LEARNING_S = 2.0
COMPLEX_S = 0.17  # only the steepest point within this time to either side is a candidate
PEAK_SEARCH_S = 0.07
T_WAVE_S = 0.4
T_WAVE_SLOPE_SHARE = 0.6
T_WAVE_MARGIN = 2.0
GUARDED_THRESHOLD_SHARE = 0.75  # ventricular beats are gentler than the normal ones that set maxi
NOISE_MARGIN = 1.6
NOISE_WEIGHT = 0.15
HIGHEST_NOISE_SHARE = 0.7
OVERDUE_RR = 1.5
SINK_HALF_LIFE_S = 0.7
LOWEST_SHARE = 0.5  # of maxi, or a long pause would end in P waves being counted
RELEARN_AFTER_S = 6.0
USUAL_BEATS = 8
LONGEST_USUAL_RR_S = 2.0
# Polarity is (up - down) / (up + down). One beat needs this much to be marked on the unusual side ...
OTHER_SIDE_POLARITY = 0.5
# ... and the recent beats this much to make it the usual side.
SIDE_CHANGE_POLARITY = 0.25


def slope(samples: Samples, step: int) -> Samples:
    """Equation 1, for all but the first and last 2 x `step` samples."""
    count = max(len(samples) - 4 * step, 0)
    x = [samples[offset * step :][:count] for offset in range(5)]
    return 2 * (x[4] - x[0]) + (x[3] - x[1])


class _SlopeSearch:
    """Keeps the recent samples and their slopes, and draws the threshold as it changes."""

    def __init__(self, fs: float, step: int, threshold_param: float, filter_param: float) -> None:
        self.fs, self.step = fs, step
        self.share, self.filter_param = threshold_param / 16, filter_param
        self.refractory = round(REFRACTORY_S * fs)
        self.maxi: float | None = None
        self.threshold = np.nan
        # `samples` and `slopes` both begin at index `first`; everything before `cursor` has been judged.
        self.first = self.cursor = 0
        self.samples, self.slopes = np.empty(0), np.empty(0)
        self._unsloped = np.empty(0)
        self._changes: list[tuple[int, float]] = []

    def push(self, samples: Samples, last: bool) -> Found:
        self.samples = np.concatenate([self.samples, samples])
        lead_in = np.repeat(samples[:1], 0 if len(self._unsloped) else 2 * self.step)
        lead_out = np.repeat(self.samples[-1:], 2 * self.step if last else 0)
        stencil_input = np.concatenate([self._unsloped, lead_in, samples, lead_out])
        new_slopes = slope(stencil_input, self.step)
        self._unsloped = stencil_input[len(new_slopes) :]
        self.slopes = np.concatenate([self.slopes, new_slopes])

        self._changes = [(self.cursor, self.threshold)]
        peaks, settled = self.judge(self.first + len(self.slopes), last)
        starts, levels = zip(*self._changes, strict=True)
        thresholds = np.repeat(levels, np.diff([*starts, self.cursor]))

        spent = max(self.cursor - self.refractory - self.first, 0)
        self.first, self.samples, self.slopes = self.first + spent, self.samples[spent:], self.slopes[spent:]
        return Found(peaks, settled, (new_slopes, thresholds))

    def judge(self, end: int, last: bool) -> tuple[list[int], int]:
        """Move the cursor as far towards `end` as can be judged. Returns the R peaks and `settled`."""
        raise NotImplementedError

    def set_threshold(self, index: int, threshold: float) -> None:
        self.threshold = threshold
        self._changes.append((index, threshold))


class _PublishedSearch(_SlopeSearch):
    quiet_until = 0

    def judge(self, end: int, last: bool) -> tuple[list[int], int]:
        if self.maxi is None:
            if end < PUBLISHED_LEARNING_SAMPLES and not last:
                return [], 0
            self.maxi = float(self.slopes[:PUBLISHED_LEARNING_SAMPLES].max())
            self.set_threshold(0, self.share * self.maxi)
        peaks, longest_rise = [], self.refractory // 2
        stop = end if last else end - longest_rise
        while self.cursor < stop:
            at = max(self.cursor, self.quiet_until)
            self.cursor = min(at + round(self.fs), stop)
            above = self.slopes[at - self.first : self.cursor + 1 - self.first] > self.threshold
            twice = np.flatnonzero(above[:-1] & above[1:])
            if len(twice):
                onset = at + int(twice[0])
                rise = self.samples[onset - self.first :][:longest_rise]
                peaks.append(onset + int(rise.argmax()))
                self.maxi += (rise.max() - rise[0] - self.maxi) / self.filter_param  # equations 3 and 4
                self.set_threshold(onset, self.share * self.maxi)  # equation 2
                self.cursor, self.quiet_until = onset + 1, peaks[-1] + self.refractory
        return peaks, max(self.cursor, min(self.quiet_until, end))


class _GuardedSearch(_SlopeSearch):
    noise = last_slope = polarity = 0.0
    last_beat = last_peak = -1
    side = 0
    t_wave_share = T_WAVE_SLOPE_SHARE / 2
    mean_rr_s = 1.0

    def judge(self, end: int, last: bool) -> tuple[list[int], int]:
        if self.maxi is None:
            if end < LEARNING_S * self.fs and not last:
                return [], 0
            self.maxi = float(np.abs(self.slopes[: round(LEARNING_S * self.fs)]).max())
            self.set_threshold(0, self.share * GUARDED_THRESHOLD_SHARE * self.maxi)
        reach, search = round(COMPLEX_S * self.fs), round(PEAK_SEARCH_S * self.fs)
        stop = max(end if last else end - reach, self.cursor)
        sizes = np.abs(self.slopes)
        steepest = (sizes == maximum_filter1d(sizes, 2 * reach + 1, mode="constant")) & (sizes > 0)
        candidates = self.cursor + np.flatnonzero(steepest[self.cursor - self.first : stop - self.first])
        judged = zip(candidates.tolist(), sizes[candidates - self.first].tolist(), strict=True)
        peaks = self._peaks([index for index, size in judged if self._is_beat(index, size)], search)
        self.cursor = stop
        # No beat can follow within the refractory time, so later blocks need not wait for it to pass.
        quiet_until = min(self.last_beat + self.refractory, end) if self.last_beat >= 0 else 0
        return peaks, max(max(stop, quiet_until) - search, self.last_peak + 1)

    def _is_beat(self, index: int, size: float) -> bool:
        assert self.maxi is not None
        since_s = (index - self.last_beat) / self.fs
        if self.last_beat >= 0 and since_s < REFRACTORY_S:
            return False
        overdue_s = max(since_s - OVERDUE_RR * self.mean_rr_s, 0.0)
        sunk = 0.5 ** (overdue_s / SINK_HALF_LIFE_S)
        expected = self.maxi * (sunk if since_s > RELEARN_AFTER_S else max(sunk, LOWEST_SHARE))
        above_noise = min(NOISE_MARGIN * self.noise, HIGHEST_NOISE_SHARE * expected)
        threshold = max(self.share * GUARDED_THRESHOLD_SHARE * expected, above_noise)
        self.set_threshold(index, threshold)
        if since_s < T_WAVE_S and self._is_t_wave(size):
            return False
        if size <= threshold:
            self.noise += NOISE_WEIGHT * (size - self.noise)
            return False
        if overdue_s > 0:
            self.maxi = min(self.maxi, max(expected, size))
        self.maxi += (min(size, 2 * self.maxi) - self.maxi) / self.filter_param  # equation 3
        self.noise *= 1 - NOISE_WEIGHT / 2
        if self.last_beat >= 0:
            self.mean_rr_s += (min(since_s, LONGEST_USUAL_RR_S) - self.mean_rr_s) / USUAL_BEATS
        self.last_beat, self.last_slope = index, size
        return True

    def _is_t_wave(self, size: float) -> bool:
        share = size / self.last_slope if self.last_slope else np.inf
        like_earlier_ones = share < min(T_WAVE_MARGIN * self.t_wave_share, T_WAVE_SLOPE_SHARE)
        if share < T_WAVE_SLOPE_SHARE:
            self.t_wave_share += (share - self.t_wave_share) / USUAL_BEATS
        return like_earlier_ones

    def _peaks(self, beats: list[int], search: int) -> list[int]:
        """The top or the bottom of each complex. It sticks to one of them unless the other is far larger."""
        if not beats:
            return []
        centres = np.array(beats)[:, np.newaxis] - self.first
        around = (centres + np.arange(-search, search + 1)).clip(0, len(self.samples) - 1)
        windows = self.samples[around]
        level = np.median(self.samples.take(centres + np.arange(-4, 5) * (search // 2), mode="clip"), axis=1)
        ups, downs = (windows.max(1) - level).tolist(), (level - windows.min(1)).tolist()
        upright = []
        for up, down in zip(ups, downs, strict=True):
            polarity = (up - down) / (up + down) if up + down else 0.0
            self.polarity += (polarity - self.polarity) / USUAL_BEATS
            if not self.side or self.polarity * self.side < -SIDE_CHANGE_POLARITY:
                self.side = 1 if polarity >= 0 else -1
            upright.append(polarity + self.side * OTHER_SIDE_POLARITY > 0)
        columns = np.where(upright, windows.argmax(1), windows.argmin(1))
        peaks: list[int] = (self.first + around[np.arange(len(beats)), columns]).tolist()
        self.last_peak = peaks[-1]
        return peaks


class SoChan(Detector):
    """Finds QRS complexes by their steep slope.

    A beat begins where the slope passes a share of `maxi`, a running measure of recent beats:

        slope(n) = -2 x(n-2) - x(n-1) + x(n+1) + 2 x(n+2)
        threshold = threshold parameter / 16 x maxi
        maxi = maxi + (this beat - maxi) / filter parameter

    As published it misses inverted beats and never recovers from a large artefact. The guarded form takes
    either polarity, rejects T waves and noise, and lowers the threshold while a beat is overdue.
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
    filter_param = Number(16, 1, 64, label="Filter", help="Over how many beats the threshold adapts.")
    as_published = Switch(False, help="The paper's rule without the guards.")

    def new_search(self, fs: float) -> Search:
        if self.as_published:
            return _PublishedSearch(fs, 1, self.threshold_param, self.filter_param)
        return _GuardedSearch(fs, max(1, round(STENCIL_STEP_S * fs)), self.threshold_param, self.filter_param)
