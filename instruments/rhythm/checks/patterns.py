"""Patterns that ectopic beats make: bigeminy, trigeminy, couplets and runs."""

from __future__ import annotations

from instruments.common.spans import Spans
from instruments.core import Finding
from instruments.rhythm.checks.ectopy import HALF_BEAT_S

MIN_REPEATS = 3
MIN_RUN = 3


class Pattern:
    """The episodes of one pattern, and how many beats lay in them."""

    def __init__(self, code: str, words: str) -> None:
        self.spans, self.beats = Spans(), 0
        self._code, self._words = code, words

    def add(self, from_s: float, to_s: float, beats: int) -> None:
        self.spans.add(max(from_s - HALF_BEAT_S, 0.0), to_s + HALF_BEAT_S)
        self.beats += beats

    def finding(self, checked: int) -> Finding:
        if not (count := len(self.spans)):
            return Finding(self._code, "green", 0.0, (), f"Never {self._words}, in {checked} beats.")
        reason = (
            f"{'Once' if count == 1 else f'{count} times'} {self._words}; {self.beats} of {checked} beats."
        )
        return Finding(self._code, "orange", 100 * self.beats / checked, self.spans.all, reason)


class PatternCheck:
    def __init__(self) -> None:
        # By the number of beats from one PVC to the next.
        self._repeating = {
            2: Pattern("bigeminy", f"every second beat a PVC, at least {MIN_REPEATS} times over"),
            3: Pattern("trigeminy", f"every third beat a PVC, at least {MIN_REPEATS} times over"),
        }
        self._couplets = Pattern("couplet", "two PVCs in a row")
        self._runs = {
            "V": Pattern("ventricular_run", f"{MIN_RUN} or more ventricular beats in a row"),
            "S": Pattern("atrial_run", f"{MIN_RUN} or more atrial premature beats in a row"),
        }
        self._checked = 0
        self._run_label, self._run_length, self._run_from_s = "", 0, 0.0
        self._last_pvc: tuple[int, float] | None = None
        self._period, self._repeats, self._repeats_from_s = 0, 0, 0.0

    def push(self, time_s: float, label: str, follows_on: bool) -> None:
        """`follows_on` is False after a gap or an unreadable beat, which ends any pattern."""
        if not follows_on:
            self._run_label, self._last_pvc = "", None
        if label == "Q":
            return
        self._checked += 1
        self._count_run(time_s, label)
        if label == "V":
            self._count_repeats(time_s)

    def findings(self) -> list[Finding]:
        patterns = (*self._repeating.values(), self._couplets, *self._runs.values())
        return [pattern.finding(self._checked) for pattern in patterns]

    def _count_run(self, time_s: float, label: str) -> None:
        if label != self._run_label:
            self._run_label, self._run_length, self._run_from_s = label, 0, time_s
        self._run_length += 1
        if label == "V" and self._run_length == 2:
            self._couplets.add(self._run_from_s, time_s, 2)
        elif label == "V" and self._run_length == MIN_RUN:
            self._couplets.spans.take_back()
            self._couplets.beats -= 2
        if label in self._runs and self._run_length >= MIN_RUN:
            self._runs[label].add(self._run_from_s, time_s, MIN_RUN if self._run_length == MIN_RUN else 1)

    def _count_repeats(self, time_s: float) -> None:
        index, previous_s = self._last_pvc or (self._checked, time_s)
        if (period := self._checked - index) != self._period:
            self._period, self._repeats, self._repeats_from_s = period, 1, previous_s
        self._repeats += 1
        self._last_pvc = self._checked, time_s
        if period in self._repeating and self._repeats >= MIN_REPEATS:
            beats = period * (MIN_REPEATS - 1) + 1 if self._repeats == MIN_REPEATS else period
            self._repeating[period].add(self._repeats_from_s, time_s, beats)
