"""Where a device's samples lie in time, so that an interruption becomes a gap of the right length."""

import math
import time
from collections import deque

import numpy as np

from instruments.core import Samples

# Quartz clocks differ by well under this. A larger disagreement is a delay on the cable, not drift.
MAX_DRIFT = 1e-3
# After a night's sleep of the computer, the gap must still come in pieces that fit in memory.
MAX_GAP_CHUNK_S = 10.0
# A rate is measured over at least the first of these, and at most the second.
MEASURE_S, RATE_WINDOW_S = 2.0, 10.0
# A rate is steady if it is the same, to within this, in each half of the time.
STEADY_TOLERANCE = 0.02


class Clock:
    """The computer's time, in seconds. Tests put one in its place that they advance themselves."""

    def now(self) -> float:
        return time.perf_counter()

    def sleep(self, duration_s: float) -> None:
        time.sleep(duration_s)


class Timeline:
    """Counts the samples sent, and knows the computer's time of sample 0."""

    def __init__(self, fs: float, origin_s: float) -> None:
        self.fs = fs
        self.origin_s = origin_s
        self.sent = 0
        self._gap_end = 0
        self._compared_s = origin_s

    @property
    def owes_gap(self) -> bool:
        return self._gap_end > self.sent

    def lose_until(self, now_s: float) -> None:
        """The device is still away, so every sample up to now is lost."""
        self._gap_end = max(self._gap_end, math.floor((now_s - self.origin_s) * self.fs))

    def resume_at(self, first_sample_s: float) -> None:
        """The device is back, and took its next sample at this time."""
        self._gap_end = max(self._gap_end, round((first_sample_s - self.origin_s) * self.fs))

    def gap(self, channels: int) -> Samples:
        """The next piece of the gap that is owed, which may be empty."""
        count = min(max(self._gap_end - self.sent, 0), math.ceil(MAX_GAP_CHUNK_S * self.fs))
        return np.full((channels, count), np.nan)

    def follow(self, waiting: int, before_s: float, after_s: float) -> None:
        """Follow the device's clock: between these two times it held `waiting` samples beyond those sent."""
        taken = self.sent + waiting
        # The next sample is under way, and a restart may have shifted the device by half a sample.
        earliest_s, latest_s = before_s - (taken + 1.5) / self.fs, after_s - (taken - 0.5) / self.fs
        error_s = min(max(self.origin_s, earliest_s), latest_s) - self.origin_s
        limit_s = MAX_DRIFT * (after_s - self._compared_s)
        self.origin_s += min(max(error_s, -limit_s), limit_s)
        self._compared_s = after_s


class RateMeter:
    """Samples a second, as the slope of their count over time: USB delivers them in bursts."""

    def __init__(self, window_s: float = RATE_WINDOW_S) -> None:
        self._window_s = window_s
        self._points: deque[tuple[float, int]] = deque()

    def add(self, now_s: float, samples: int) -> None:
        self._points.append((now_s, samples + (self._points[-1][1] if self._points else 0)))
        while len(self._points) > 1 and now_s - self._points[1][0] >= self._window_s:
            self._points.popleft()

    def rate_hz(self) -> float | None:
        if len(self._points) < 3 or self._points[-1][0] - self._points[0][0] < MEASURE_S:
            return None
        return _slope(np.array(self._points))

    def steady_hz(self) -> float | None:
        """The rate, unless a burst, a pause or a loss has bent it."""
        if not (rate_hz := self.rate_hz()):
            return None
        points = np.array(self._points)
        early = points[:, 0] < (points[0, 0] + points[-1, 0]) / 2
        halves = (points[early], points[~early])
        steady = all(len(half) > 1 and abs(_slope(half) / rate_hz - 1) < STEADY_TOLERANCE for half in halves)
        return rate_hz if steady else None


def _slope(points: Samples) -> float:
    times_s, counts = (points - points.mean(axis=0)).T
    return float(times_s @ counts / (times_s @ times_s)) if times_s.any() else 0.0
