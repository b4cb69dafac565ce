"""Finds lost readings by the computer's clock.

A batch's lag is how much later it came than the count of readings says that it should. A lag that goes
away again was a delay, and one that stays is a loss. Late batches are held back until that is known.
"""

from __future__ import annotations

from collections import deque

import numpy as np

from instruments.core import Samples

# A lag below these is the jitter of USB.
LATE_S, EARLY_S = 0.1, 0.25
CONFIRM_S = 0.5
# A lag that grows more slowly than this is the board's clock, and no loss.
DRIFT = 0.02
# The end of a late batch, whose readings may be from either side of the loss.
DOUBTFUL_S = 0.3


class LossDetector:
    """Readings really come at `rate_hz`, and gaps are given out at `fs`. `lost` counts their samples."""

    def __init__(self, fs: float, rate_hz: float, now_s: float) -> None:
        self._fs, self.rate_hz = fs, rate_hz
        self.lost = 0
        self._held: deque[tuple[float, Samples]] = deque()
        self.restart(now_s)

    def restart(self, now_s: float) -> None:
        """Take the readings so far as having come on time."""
        self._lag_s = 0.0
        self.released_s = self._on_time_s = now_s

    def overdue(self, now_s: float) -> float:
        """The most readings that can have been taken by now and not yet pushed."""
        elapsed_s = (now_s - self.released_s) * (1 + DRIFT) + self._lag_s + EARLY_S
        return elapsed_s * self.rate_hz - sum(samples.shape[1] for _, samples in self._held)

    def push(self, samples: Samples, now_s: float) -> list[Samples]:
        """The readings whose place is now known, with NaN for those that were lost."""
        self._held.append((now_s, samples))
        lag_s, drift_s = float(self._lags_s()[-1]), DRIFT * (now_s - self._on_time_s)
        lag_s -= min(max(lag_s, -drift_s), drift_s)
        if lag_s > LATE_S:
            return self._release(now_s - CONFIRM_S)
        parts = [samples for _, samples in self._held]
        self._held.clear()
        if lag_s < -EARLY_S:
            # More readings than there was time for. A gap shows where they were left out.
            surplus = min(round(-lag_s * self.rate_hz), samples.shape[1] - 1)
            parts[-1:] = [self._gap(samples, 1), samples[:, surplus + 1 :]]
            lag_s = max(lag_s + surplus / self.rate_hz, -EARLY_S)
        self.restart(now_s)
        self._lag_s = lag_s
        return parts

    def flush(self) -> list[Samples]:
        """All that is held, for when no more will come."""
        return self._release(np.inf)

    def _lags_s(self) -> Samples:
        times_s = np.array([time_s for time_s, _ in self._held])
        counts = np.cumsum([samples.shape[1] for _, samples in self._held])
        return self._lag_s + times_s - self.released_s - counts / self.rate_hz

    def _release(self, until_s: float) -> list[Samples]:
        parts = []
        while self._held and self._held[0][0] <= until_s:
            lags_s = self._lags_s()
            self.released_s, samples = self._held.popleft()
            self._lag_s, lasting_s = float(lags_s[0]), float(lags_s.min())
            # While the lag still falls, these are readings that waited in a buffer, from before any loss.
            if lasting_s <= LATE_S / 2 or self._lag_s - lasting_s > LATE_S / 2:
                parts.append(samples)
                continue
            sure = max(samples.shape[1] - round(DOUBTFUL_S * self.rate_hz), 0)
            missing = round(lasting_s * self._fs) + samples.shape[1] - sure
            parts += [samples[:, :sure], self._gap(samples, missing)]
            self._lag_s, self._on_time_s = self._lag_s - lasting_s, self.released_s
            if self._held:
                # The next line may be the halves of two.
                self._held[0][1][:, 0] = np.nan
        return parts

    def _gap(self, like: Samples, count: int) -> Samples:
        self.lost += count
        return np.broadcast_to(np.nan, (len(like), count))
