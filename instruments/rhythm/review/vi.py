"""Applies a person's corrections to the beats, so that every block after it follows."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

import numpy as np

from instruments.core import VI, Beats, Port, Samples, Waveform
from instruments.rhythm.review.edits import (
    DELETE,
    FINGERPRINT_REACH_S,
    SAME_BEAT_S,
    Edit,
    EditList,
    parse_edits,
)

ADDED, RELABELLED = "Added in review.", "Labelled in review."
# An edit can be checked once its fingerprint's samples have come, with a little to spare for rounding.
CHECK_AFTER_S = FINGERPRINT_REACH_S + 0.05


def _blank(like: np.ndarray, count: int) -> np.ndarray:
    """A column's value for beats that no block has measured."""
    nothing = "" if like.dtype.kind in "UO" else np.nan if like.dtype.kind == "f" else 0
    return np.full((count, *like.shape[1:]), nothing, like.dtype)


class Review(VI):
    """Lets you add, delete and relabel beats. Rate, HRV, rhythm and the report follow.

    On any trace that shows the beats from this block on, right-click for the choices. Or double-click to add
    a beat, and click one and press N, S, V, Q or Delete. Undo works, and the edits are saved with the bench.

    Each edit holds a fingerprint of the half second of samples around it, and applies only where those very
    samples are. On another recording or channel it is left out, with a warning.
    """

    id = "review"
    title = "Review"
    category = "Rhythm"
    inputs = {
        "beats": Port(Beats),
        "ecg": Port(Waveform, "Straight from the source: a filter's every change would void the edits."),
    }
    outputs = {"beats": Port(Beats, "The corrected beats.")}
    edits = EditList(
        "", help="Written for you as you edit beats on a trace. Empty it to take all of them back."
    )

    def setup(self, beats: Beats, ecg: Waveform) -> None:
        self._unchecked = deque(edit for edit in parse_edits(self.edits) if edit.time_s >= ecg.start_s)
        self._valid: list[Edit] = []
        self._foreign = 0
        self._ecg, self._beats = ecg.cut(ecg.start, ecg.start), beats.select(slice(0))
        self._until_s = ecg.start_s
        self._previous_s = self._last_gap_s = -math.inf
        self._after_edit = self._after_added = self._broken = False

    def process(self, beats: Beats, ecg: Waveform) -> Beats:
        if not self.edits:
            return beats
        known, recent = Waveform.join([self._ecg, ecg]), Beats.join([self._beats, beats])
        self._check_edits(known)
        from_s = self._until_s
        to_s = math.inf if ecg.final else max(from_s, beats.until_s - CHECK_AFTER_S - SAME_BEAT_S)
        ready = self._edited(recent, from_s, to_s, known)
        self._until_s = to_s
        self._ecg, self._beats = known.since(to_s - CHECK_AFTER_S), recent.since(to_s - 2 * SAME_BEAT_S)
        self._valid = [edit for edit in self._valid if edit.time_s >= to_s - 2 * SAME_BEAT_S]
        return replace(ready, until_s=min(to_s, beats.until_s))

    def warnings(self) -> list[str]:
        if not self._foreign:
            return []
        return [
            f"Review left out {self._foreign} of its edits: they were made on another recording or channel. "
            "Open that one, or clear the edits."
        ]

    def _check_edits(self, ecg: Waveform) -> None:
        limit_s = ecg.until_s - (0 if ecg.final else CHECK_AFTER_S)
        while self._unchecked and self._unchecked[0].time_s < limit_s:
            edit = self._unchecked.popleft()
            if edit.belongs_to(ecg):
                self._valid.append(edit)
            else:
                self._foreign += 1

    def _edited(self, recent: Beats, from_s: float, to_s: float, ecg: Waveform) -> Beats:
        beats = recent.between(from_s, to_s)
        actions = np.full(len(beats), "", dtype=object)
        added = []
        for edit in self._valid:
            actions[np.abs(beats.time_s - edit.time_s) <= SAME_BEAT_S] = edit.action
            alone = not (np.abs(recent.time_s - edit.time_s) <= SAME_BEAT_S).any()
            if alone and edit.action != DELETE and from_s <= edit.time_s < to_s:
                added.append(edit)
        time_s = np.append(beats.time_s, [edit.time_s for edit in added])
        actions = np.append(actions, np.array([edit.action for edit in added], dtype=object))
        is_new, touched = np.arange(len(time_s)) >= len(beats), actions != ""
        columns = {
            name: np.concatenate([values, _blank(values, len(added))])
            for name, values in {"rr_s": beats.rr_s, **beats.columns}.items()
        }
        if "label" in columns:
            columns["label"] = np.where(touched & (actions != DELETE), actions, columns["label"]).astype("U1")
        if "reason" in columns:
            columns["reason"] = columns["reason"].astype(object)
            columns["reason"][touched] = np.where(is_new, ADDED, RELABELLED)[touched].tolist()
        order = time_s.argsort(kind="stable")
        merged, deleted = Beats(time_s, columns, to_s).select(order), (actions == DELETE)[order]
        rr_s = self._intervals(merged, is_new[order], deleted, self._gaps_before(merged.time_s, ecg, to_s))
        return merged.with_columns(rr_s=rr_s).select(~deleted)

    def _gaps_before(self, time_s: Samples, ecg: Waveform, to_s: float) -> Samples:
        """The time of the last missing sample before each beat."""
        seen = ecg.between(self._until_s, to_s)
        gaps_s = np.append(
            self._last_gap_s, (seen.start + np.flatnonzero(np.isnan(seen.samples[0]))) / seen.fs
        )
        self._last_gap_s = float(gaps_s[-1])
        return gaps_s[gaps_s.searchsorted(time_s) - 1]

    def _intervals(self, beats: Beats, is_new: np.ndarray, deleted: np.ndarray, gaps_s: Samples) -> Samples:
        """RR anew next to an added or deleted beat, but never across a gap."""
        rr_s = beats.rr_s.copy()
        for row, (time_s, new, gone) in enumerate(zip(beats.time_s.tolist(), is_new, deleted, strict=True)):
            self._broken |= not new and not self._after_added and math.isnan(rr_s[row])
            if gone:
                self._after_edit = True
                continue
            if new or self._after_edit:
                whole = not self._broken and gaps_s[row] < self._previous_s
                rr_s[row] = time_s - self._previous_s if whole else np.nan
            self._previous_s, self._after_edit, self._after_added, self._broken = time_s, new, new, False
        return rr_s
