"""RR artefact detection after Lipponen and Tarvainen, J Med Eng Technol 43(3):173-181, 2019.

An ectopic beat makes RR jump down and then up. A missed beat doubles it, and an extra one or a fast run lies
far below the local median. The thresholds are 5.2 quartile deviations of this person's own 91 intervals.
Departures:

- It runs live, so the 91 are the last ones, and the median looks only two intervals ahead.
- The quartile deviation is estimated from the lower quartile, or frequent ectopic beats would hide each
  other. The thresholds stay within set shares of the median, or a first deep breath would be an artefact.
- A long interval by itself is kept: a young heart slows by a third in one beat when breathing out.
- Artefacts are left out, not corrected.
"""

from __future__ import annotations

import math
from bisect import bisect_left, insort
from collections import deque

import numpy as np

from instruments.common.medians import median
from instruments.core import Beats

ALPHA, THRESHOLD_INTERVALS, FEWEST_INTERVALS = 5.2, 91, 10
QD_PER_QUARTILE = 1.3  # for the sizes of normally distributed steps
MEDIAN_INTERVALS, AHEAD = 11, 2
FAR, JUMP_BACK = 3.0, 2.0  # in thresholds
THRESHOLD_SHARES = (0.12, 0.3)
LONGEST_WAIT_S = 4.0


class _Threshold:
    def __init__(self) -> None:
        self._recent: deque[float] = deque()
        self._sorted: list[float] = []

    def add(self, size_s: float) -> None:
        self._recent.append(size_s)
        insort(self._sorted, size_s)
        if len(self._recent) > THRESHOLD_INTERVALS:
            del self._sorted[bisect_left(self._sorted, self._recent.popleft())]

    def at(self, median_s: float) -> float:
        count, (least, most) = len(self._sorted), THRESHOLD_SHARES
        if count < FEWEST_INTERVALS:
            return most * median_s
        quartile_deviation = QD_PER_QUARTILE * self._sorted[count // 4]
        return min(max(ALPHA * quartile_deviation, least * median_s), most * median_s)


class ArtefactDetector:
    """Empties the `nn_s` column where it holds an artefact. A suspect interval waits for the next two."""

    def __init__(self) -> None:
        self.count = 0
        self._held: Beats | None = None
        self._recent: deque[float] = deque(maxlen=MEDIAN_INTERVALS - AHEAD - 1)
        self._steps, self._offsets = _Threshold(), _Threshold()
        # The interval before, as it was and as it was kept.
        self._last_s, self._previous_s, self._after_early = math.nan, math.nan, False

    @property
    def waiting(self) -> bool:
        return self._held is not None

    def push(self, beats: Beats) -> Beats:
        known = beats if self._held is None else Beats.join([self._held, beats])
        times, all_s, nn_s = known.time_s.tolist(), known.rr_s.tolist(), known.column("nn_s").tolist()
        for row, rr_s in enumerate(nn_s):
            usual_s = median(self._recent) if len(self._recent) > AHEAD else math.nan
            early = missed = False
            # Most lie within half of the least threshold, and need no closer look.
            near = abs(rr_s - usual_s) < THRESHOLD_SHARES[0] / 2 * usual_s
            if rr_s > 0 and not near and not abs(self._offset(rr_s, usual_s)) <= 1:
                ahead = range(row + 1, min(row + 1 + AHEAD, len(times)))
                if len(ahead) < AHEAD and not known.final and known.until_s <= times[row] + LONGEST_WAIT_S:
                    self._held = known.select(slice(row, None))
                    return known.before(times[row]).with_columns(nn_s=nn_s[:row])
                next_s = [all_s[at] for at in ahead if times[at] - times[row] <= LONGEST_WAIT_S]
                early, missed = self._classify(rr_s, next_s)
            if rr_s > 0:
                if early or missed or self._after_early:
                    # With its neighbour it averages to the usual interval, unless the rate has changed.
                    self._recent.append((rr_s + self._last_s) / 2 if self._last_s > 0 else rr_s)
                    nn_s[row], self.count = math.nan, self.count + 1
                else:
                    self._learn(rr_s, usual_s)
            self._last_s, self._previous_s, self._after_early = rr_s, nn_s[row], early
        self._held = None
        return known.with_columns(nn_s=np.array(nn_s))

    def _offset(self, rr_s: float, median_s: float) -> float:
        """The paper's mRR, in thresholds. A short interval counts double."""
        return (rr_s - median_s) * (2 if rr_s < median_s else 1) / self._offsets.at(median_s)

    def _classify(self, rr_s: float, next_s: list[float]) -> tuple[bool, bool]:
        """Whether the beat that ends this interval is early, and whether one was missed within it."""
        median_s = median([*self._recent, rr_s, *(each for each in next_s if each > 0)])
        offset = self._offset(rr_s, median_s)
        before_s = self._previous_s if self._previous_s > 0 else median_s
        # The paper's dRR, in thresholds.
        unit_s = self._steps.at(median_s)
        falls = (rr_s - before_s) / unit_s < -1
        jumps = offset < -1 and falls and bool(next_s) and (next_s[0] - rr_s) / unit_s > JUMP_BACK
        missed = rr_s / 2 > median_s - min(self._offsets.at(median_s), THRESHOLD_SHARES[0] * median_s)
        return jumps or (offset < -FAR and (falls or self._after_early)), missed

    def _learn(self, rr_s: float, usual_s: float) -> None:
        self._recent.append(rr_s)
        if usual_s > 0:
            self._offsets.add(abs(rr_s - usual_s))
        if self._previous_s > 0:
            self._steps.add(abs(rr_s - self._previous_s))
