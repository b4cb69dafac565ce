"""First half of `shape-qrs`: every burst of steep slopes is a candidate, described by its own shape.

All of it runs at one fixed rate and uses ratios only, so the source's rate, gain and polarity drop out.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from instruments.common.arrays import row_dots
from instruments.common.features import GRID_HZ, LOW_PASS_HZ, log_ratio
from instruments.common.kernels import running_max
from instruments.core import Samples

Indices = NDArray[np.intp]

LOW_PASS_REACH_S = 0.05

# Lengths from here on are in samples of the grid, 8 ms each.
SLOPE_TAPS = np.array([-1.0, -4.0, -5.0, 0.0, 5.0, 4.0, 1.0]) / 32  # strongest at 18 Hz
ENVELOPE_TAPS = np.hanning(17)[1:-1] / 8  # about as wide as a QRS complex
PEAK_SPACING = 9  # a candidate is the envelope's highest point this far to either side
QRS_REACH = 14
SLOPE_AT = np.arange(-QRS_REACH, QRS_REACH + 1)
TRACE_AT = np.arange(-36, 21, 4)
ENVELOPE_AT = np.array([-62, -54, -46, -40, -34, -28, -23, -18, -14, -10, -7, -4, 4, 7, 10, 14])
FLOOR_AT = np.arange(-186, QRS_REACH + 1, 5)
LEVEL_SPAN = 187  # 1.5 s, which nearly always holds a beat
LEVEL_AT = QRS_REACH - np.arange(9) * 125
LEARNING = 312  # the first 2.5 s stand in for the time before the start
LOOK_AHEAD = QRS_REACH + len(ENVELOPE_TAPS) // 2 + len(SLOPE_TAPS) // 2
LOOK_BACK = -int(LEVEL_AT[-1]) + LEVEL_SPAN + LOOK_AHEAD

ROUNDING_NOISE = 1e-10  # slopes this small beside the signal's own values are a flat line


class Candidates(NamedTuple):
    time_s: Samples
    height: Samples  # of the envelope
    slopes: Samples  # around each candidate, in units of its height
    features: Samples


def _windowed_sinc(reach: int, cycles_per_sample: float) -> Samples:
    """What `scipy.signal.firwin` gives, without the second that its module takes to load."""
    taps = np.sinc(2 * cycles_per_sample * np.arange(-reach, reach + 1)) * np.hamming(2 * reach + 1)
    return taps / taps.sum()


class Resampler:
    """Streams a signal through a low-pass filter without delay, and samples it at GRID_HZ."""

    def __init__(self, fs: float) -> None:
        self._step = fs / GRID_HZ
        self._reach = math.ceil(LOW_PASS_REACH_S * fs)
        self._taps = _windowed_sinc(self._reach, min(LOW_PASS_HZ, 0.45 * fs) / fs)
        self._kept = np.empty(0)
        self._start = self._next = 0

    def push(self, samples: Samples, last: bool) -> Samples:
        known = np.concatenate([self._kept, samples])
        newest = self._start + len(known) - 1 - (0 if last else self._reach + 1)
        stop = max(self._next, math.floor(newest / self._step) + 1)
        at = np.arange(self._next, stop) * self._step - self._start
        left = at.astype(np.intp)
        if self._step.is_integer() and len(at):
            # The grid falls on samples, as it does at 500 Hz, and the others need no filtering.
            padded = np.concatenate([known[:1].repeat(self._reach), known, known[-1:].repeat(self._reach)])
            windows = sliding_window_view(padded, len(self._taps))[left[0] : left[-1] + 1 : int(self._step)]
            gridded = row_dots(windows, self._taps)
        else:
            smooth = scipy.ndimage.correlate1d(known, self._taps, mode="nearest")
            gridded = smooth[left] + (at - left) * (smooth.take(left + 1, mode="clip") - smooth[left])
        drop = min(len(known), max(0, math.floor(stop * self._step) - self._reach - 1 - self._start))
        self._kept, self._start, self._next = known[drop:].copy(), self._start + drop, stop
        return gridded


class CandidateFinder:
    """Streams the candidates of one stretch without gaps. All before `until_s` have been given."""

    def __init__(self, fs: float) -> None:
        self._resampler = Resampler(fs)
        self._trace = np.empty(0)
        self._start = self._next = 0

    @property
    def until_s(self) -> float:
        return self._next / GRID_HZ

    def push(self, samples: Samples, last: bool) -> Candidates | None:
        trace = self._trace = np.concatenate([self._trace, self._resampler.push(samples, last)])
        first, stop = self._next - self._start, len(trace) - (0 if last else LOOK_AHEAD)
        if stop <= first or (not last and self._start + stop < LEARNING):
            return None
        slope = scipy.ndimage.correlate1d(trace, SLOPE_TAPS, mode="nearest")
        envelope = np.sqrt(scipy.ndimage.correlate1d(slope**2, ENVELOPE_TAPS, mode="constant"))
        highest = envelope == running_max(envelope, PEAK_SPACING)
        at = first + np.flatnonzero(highest[first:stop])
        at = at[envelope[at] > ROUNDING_NOISE * np.abs(trace[at])]
        found = self._describe(at, trace, slope, envelope) if len(at) else None
        drop = max(0, stop - LOOK_BACK)
        self._trace, self._start, self._next = trace[drop:].copy(), self._start + drop, self._start + stop
        return found

    def _describe(self, at: Indices, trace: Samples, slope: Samples, envelope: Samples) -> Candidates:
        centre = at[:, np.newaxis]
        height = envelope[centre]

        def recalled(values: Samples, offsets: Indices) -> Samples:
            wanted = centre + offsets
            early = wanted < 0
            wanted[early] %= min(LEARNING, len(values))
            return values.take(wanted, mode="clip")

        slopes = slope.take(centre + SLOPE_AT, mode="clip") / height
        segment = trace.take(centre + TRACE_AT, mode="clip")
        segment = np.arcsinh((segment - segment.mean(axis=1, keepdims=True)) / (4 * height))
        # Turned so that the steepest slope rises: swapped electrodes then give the same features.
        upright = np.sign(np.take_along_axis(slopes, np.abs(slopes).argmax(axis=1)[:, np.newaxis], axis=1))

        tallest = scipy.ndimage.maximum_filter1d(envelope, LEVEL_SPAN, origin=LEVEL_SPAN // 2, mode="nearest")
        if self._start == 0:
            tallest[:LEVEL_SPAN] = envelope[:LEVEL_SPAN].max()
        levels = recalled(tallest, LEVEL_AT)
        floors = np.sort(recalled(envelope, FLOOR_AT), axis=1)[:, [8, 20, 30, 36]]
        nearby = envelope.take(centre + ENVELOPE_AT, mode="clip")
        sizes = np.hstack([nearby, floors, levels[:, :3], np.sort(levels, axis=1)[:, [1, 4, 7]]])
        # How much of the surroundings lies outside the recording.
        outside = np.hstack([-ENVELOPE_AT[0] - self._start - centre, centre + 1 + QRS_REACH - len(trace)])
        features = [
            upright * slopes,
            upright * segment,
            log_ratio(sizes, height),
            outside.clip(0) / QRS_REACH,
        ]
        return Candidates((self._start + at) / GRID_HZ, height[:, 0], slopes, np.hstack(features))
