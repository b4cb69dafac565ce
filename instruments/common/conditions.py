"""Turning a condition that a person has set into a finding."""

from __future__ import annotations

import math

from instruments.core import Finding, Samples
from instruments.core.episodes import EpisodeCounter
from instruments.core.wires import Level


class ConditionWatch:
    """It counts a row only once the condition has held for `for_s` on end."""

    def __init__(self, code: str, condition: str, level: Level = "orange", for_s: float = 0.0) -> None:
        self._counter, self._condition, self._level, self._for_s = (
            EpisodeCounter(code),
            condition,
            level,
            for_s,
        )
        self._since_s = math.nan

    def push(self, time_s: Samples, holds: Samples) -> None:
        """`holds` is 1, 0, or NaN where it cannot be told."""
        for at_s, held in zip(time_s.tolist(), holds.tolist(), strict=True):
            if math.isnan(held):
                self._counter.interrupt()
                continue
            self._since_s = math.nan if not held else at_s if math.isnan(self._since_s) else self._since_s
            self._counter.count(at_s - self._since_s >= self._for_s, at_s - self._for_s, at_s)

    def finding(self) -> Finding | None:
        counter, lasting = self._counter, f" for {self._for_s:g} s" if self._for_s else ""
        reason = f"{self._condition}{lasting}: true for {counter.held} of {counter.checked} values."
        return counter.finding(self._level if counter.held else "green", reason) if counter.checked else None

    def warnings(self) -> list[str]:
        return [] if self._counter.checked else [f"There is no value yet to check {self._condition}."]
