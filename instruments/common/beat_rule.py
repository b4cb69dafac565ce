"""From a rule that holds or not in each beat to a finding."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from instruments.core import Beats, Finding, Findings, Samples
from instruments.core.episodes import EpisodeCounter
from instruments.core.wires import Column, Level

FEWEST_BEATS = 3
# In a long run a sign that comes and goes also counts, if it holds in this many of so many beats in a row.
SUSTAINED_BEATS, OF_BEATS = 27, 30
BEAT_REACH_S = 0.2
LONGEST_BREAK_S = 5.0


def ordinary(beats: Beats) -> Column:
    """The beats worth measuring: not labelled V or Q, not in noise, and of a shape that repeats."""
    repeats = (beats.column("likeness") != 0) & (beats.column("shape_readable") != 0)
    return repeats & (beats.labels != "V") & (beats.labels != "Q") if "label" in beats.columns else repeats


class BeatRule:
    """Counts the beats in which a rule held, and keeps the mean of what the rule measured.

    `describe` puts such means into words. They are those of the beats in which it held, or of all if green.
    """

    def __init__(self, code: str, level: Level, describe: Callable[[Samples], str]) -> None:
        self._counter, self._level, self._describe = EpisodeCounter(code), level, describe
        self._recent: deque[bool] = deque(maxlen=OF_BEATS)
        self._sustained = False
        self._last_s = -np.inf
        # For all beats, and for those in which it held. Sums are in thousandths, which add up exactly.
        self._sums: Samples | float = 0.0
        self._counts: Samples | float = 0.0
        self.finding: Finding | None = None

    def count(self, time_s: Samples, holds: Column, measured: Samples) -> None:
        """Take some beats. `measured` is beats x quantities."""
        if not len(time_s):
            return
        self._follow(time_s, holds)
        groups = (np.rint(1000 * measured), np.rint(1000 * measured[holds]))
        self._sums += np.array([np.nansum(group, axis=0) for group in groups])
        self._counts += np.array([np.isfinite(group).sum(axis=0) for group in groups], dtype=np.float64)
        if self._counter.checked >= FEWEST_BEATS:
            self.finding = self._conclude()

    def findings(self, until_s: float) -> Findings:
        return Findings(() if self.finding is None else (self.finding,), until_s)

    def _follow(self, time_s: Samples, holds: Column) -> None:
        if not holds.any():  # the usual case, which needs no look at each beat
            self._counter.checked += len(holds)
            self._counter.interrupt()
            self._recent.extend([False] * min(len(holds), OF_BEATS))
            return
        for at_s, held in zip(time_s.tolist(), holds.tolist(), strict=True):
            if at_s - self._last_s > LONGEST_BREAK_S:
                self._counter.interrupt()
            self._counter.count(held, max(at_s - BEAT_REACH_S, 0.0), at_s + BEAT_REACH_S)
            self._recent.append(held)
            self._sustained = self._sustained or (held and sum(self._recent) >= SUSTAINED_BEATS)
            self._last_s = at_s

    def _conclude(self) -> Finding:
        counter = self._counter
        stands = self._sustained or 2 * counter.held > counter.checked
        means = np.asarray(self._sums / np.where(self._counts, self._counts, np.nan))[int(stands)] / 1000
        reason = f"{self._describe(means)} It held in {counter.held} of {counter.checked} beats."
        if stands:
            return counter.finding(self._level, reason)
        # Stray beats beyond a limit are scatter of the measurement, not episodes.
        return replace(counter.finding("green", reason), episodes=())
