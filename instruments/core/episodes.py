"""Keeping count for a finding."""

from collections import deque

import numpy as np

from instruments.core.wires import Column, Finding, Level, Samples

# More than a day of bigeminy; past it the oldest go, so that an endless run stays bounded.
MAX_EPISODES = 100_000


class EpisodeCounter:
    """Counts the beats in which one condition held, and joins neighbouring ones into episodes."""

    def __init__(self, code: str) -> None:
        self.code = code
        self.checked = 0
        self.held = 0
        self._episodes: deque[tuple[float, float]] = deque(maxlen=MAX_EPISODES)
        self._frozen: tuple[tuple[float, float], ...] | None = ()
        self._open = False

    @property
    def percent(self) -> float | None:
        return 100.0 * self.held / self.checked if self.checked else None

    def count(self, holds: bool, from_s: float, to_s: float) -> None:
        self.checked += 1
        if holds:
            self.held += 1
            self._episodes.append((self._episodes.pop()[0] if self._open else from_s, to_s))
            self._frozen = None
        self._open = holds

    def count_all(self, holds: Column, judged: Column, from_s: Samples, to_s: Samples) -> None:
        """Count the rows that are `judged`. Any other interrupts."""
        holds = holds & judged
        rows, checked = np.flatnonzero(holds), self.checked + int(np.count_nonzero(judged))
        is_open = np.append(self._open, holds)
        for goes_on, *span_s in zip(*(it[rows].tolist() for it in (is_open, from_s, to_s)), strict=True):
            self._open = goes_on
            self.count(True, *span_s)
        self.checked, self._open = checked, bool(is_open[-1])

    def interrupt(self) -> None:
        """End the current episode without counting a beat, as at a gap."""
        self._open = False

    def finding(self, level: Level, reason: str) -> Finding:
        if self._frozen is None:
            self._frozen = tuple(self._episodes)
        return Finding(self.code, level, self.percent, self._frozen, reason)
