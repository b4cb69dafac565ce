"""Stretches of time in which something held."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable

from instruments.core.episodes import MAX_EPISODES

Span = tuple[float, float]


class Spans:
    """Stretches added in time order. Those that touch become one."""

    def __init__(self) -> None:
        self.total_s = 0.0
        self._spans: deque[Span] = deque(maxlen=MAX_EPISODES)
        self._frozen: tuple[Span, ...] | None = ()

    def __len__(self) -> int:
        return len(self._spans)

    @property
    def all(self) -> tuple[Span, ...]:
        if self._frozen is None:
            self._frozen = tuple(self._spans)
        return self._frozen

    def add(self, from_s: float, to_s: float) -> None:
        while self._spans and self._spans[-1][1] >= from_s:
            onset_s, end_s = self.take_back()
            from_s, to_s = min(onset_s, from_s), max(end_s, to_s)
        self._spans.append((from_s, to_s))
        self.total_s += to_s - from_s
        self._frozen = None

    def take_back(self) -> Span:
        onset_s, end_s = self._spans.pop()
        self.total_s -= end_s - onset_s
        self._frozen = None
        return onset_s, end_s


def without(spans: Iterable[Span], holes: Iterable[Span]) -> tuple[Span, ...]:
    """What is left of the spans outside the holes."""
    left = list(spans)
    for from_s, to_s in holes:
        parts = [part for onset, end in left for part in ((onset, min(end, from_s)), (max(onset, to_s), end))]
        left = [(onset_s, end_s) for onset_s, end_s in parts if end_s > onset_s]
    return tuple(left)
