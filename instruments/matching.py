"""Comparing detected beats with reference beats, after ANSI/AAMI EC57."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from instruments.core import Beats, Samples
from instruments.core.wires import Column

MATCH_WINDOW_S = 0.15


@dataclass(frozen=True)
class Counts:
    """Found, missed and false. A figure is None where nothing could be counted."""

    tp: int = 0
    fn: int = 0
    fp: int = 0

    def __add__(self, other: Counts) -> Counts:
        return Counts(self.tp + other.tp, self.fn + other.fn, self.fp + other.fp)

    @property
    def se_percent(self) -> float | None:
        return _percent(self.tp, self.tp + self.fn)

    @property
    def ppv_percent(self) -> float | None:
        return _percent(self.tp, self.tp + self.fp)

    @property
    def errors_percent(self) -> float | None:
        return _percent(self.fn + self.fp, self.tp + self.fn)


def _percent(part: int, whole: int) -> float | None:
    return 100.0 * part / whole if whole else None


def match_beats(reference_s: Samples, detected_s: Samples) -> NDArray[np.intp]:
    """For each reference beat the index of its detection, or -1. One to one, the closest pairs first."""
    window_s = MATCH_WINDOW_S + 1e-9
    firsts, stops = (detected_s.searchsorted(reference_s + side_s) for side_s in (-window_s, window_s))
    # Nearly every beat has one detection in reach, which no neighbour could claim.
    rivalled = firsts[1:] < stops[:-1]
    plain = (stops - firsts == 1) & ~np.append(rivalled, False)[: len(firsts)]
    plain[1:] &= ~rivalled
    pairs = [
        (abs(detected_s[found] - reference_s[wanted]), wanted, found)
        for wanted in np.flatnonzero(~plain & (stops > firsts)).tolist()
        for found in range(firsts[wanted], stops[wanted])
    ]
    partners, taken = np.where(plain, firsts, -1), set()
    for _, wanted, found in sorted(pairs):
        if partners[wanted] < 0 and found not in taken:
            partners[wanted] = found
            taken.add(found)
    return partners


def _among(labels: Column, wanted: list[str]) -> Column:
    return np.logical_or.reduce([labels == label for label in wanted])


def compare_beats(reference: Beats, detected: Beats) -> dict[str, Counts]:
    """Counts for `qrs` (any beat), `v`, `s` and `ectopic` (V or S, either label accepted).

    An ectopic call on a reference beat labelled Q (fusion, paced or unclassifiable) is not counted false.
    """
    partners = match_beats(reference.time_s, detected.time_s)
    matched = partners >= 0
    truth = np.full(len(detected), "")
    truth[partners[matched]] = reference.labels[matched]
    found = int(matched.sum())
    counts = {"qrs": Counts(found, len(reference) - found, len(detected) - found)}
    for name, labels in (("v", ["V"]), ("s", ["S"]), ("ectopic", ["V", "S"])):
        called = truth[_among(detected.labels, labels)]
        right = int(_among(called, labels).sum())
        false = int((~_among(called, [*labels, "Q"])).sum())
        counts[name] = Counts(right, int(_among(reference.labels, labels).sum()) - right, false)
    return counts
