"""The first jolt of a burst of noise looks like an ectopic beat. Only what follows it tells them apart."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from instruments.core import Beats

HOLD_OFF_S = 2.6  # long enough for a lost signal to be noticed
UNREADABLE = np.array("It lies in a stretch that could not be read.", dtype=object)


def as_unreadable(beats: Beats, rows: np.ndarray) -> Beats:
    """The beats, with these rows labelled Q."""
    beats = beats.with_columns(label=np.where(rows, "Q", beats.columns.get("label", "N")))
    if "reason" in beats.columns:
        beats = beats.with_columns(reason=np.where(rows, UNREADABLE, beats.columns["reason"]))
    return beats


class ArtefactHoldOff:
    """Holds a suspect beat back for a moment, and labels it Q if the signal is lost within that time."""

    def __init__(self) -> None:
        self._suspects: deque[float] = deque()
        self._rejected: list[float] = []
        self._held: Beats | None = None

    def suspect(self, time_s: float) -> None:
        self._suspects.append(time_s)

    def signal_lost(self, now_s: float) -> list[float]:
        """Returns the times of the beats that this rejects."""
        self._expire(now_s)
        rejected = list(self._suspects)
        self._suspects.clear()
        self._rejected += rejected
        return rejected

    def release(self, beats: Beats, final: bool) -> Beats:
        known = beats if self._held is None else Beats.join([self._held, beats])
        if self._rejected:
            known, self._rejected = as_unreadable(known, np.isin(known.time_s, self._rejected)), []
        self._expire(math.inf if final else known.until_s)
        self._held = known.since(self._suspects[0]) if self._suspects else None
        return known.before(self._suspects[0]) if self._suspects else known

    def _expire(self, now_s: float) -> None:
        while self._suspects and self._suspects[0] < now_s - HOLD_OFF_S:
            self._suspects.popleft()
