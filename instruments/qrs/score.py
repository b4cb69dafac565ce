"""Scores a bench's beats against reference beats while it runs."""

from __future__ import annotations

import numpy as np

from instruments.core import VI, Beats, Measures, Port, Samples, Waveform
from instruments.matching import MATCH_WINDOW_S, Counts, compare_beats, match_beats

_REACH_S = MATCH_WINDOW_S + 1e-6
UNITS = {f"{kind}_{figure}_percent": "%" for kind in ("qrs", "v", "s") for figure in ("se", "ppv")}
UNITS |= {"qrs_errors_percent": "%", "found_beats": "", "missed_beats": "", "false_beats": ""}


def clean_cut(reference_s: Samples, detected_s: Samples, time_s: float) -> float:
    """The latest time, up to the given one, that separates no two beats that could be a pair."""
    while True:
        for earlier_s, later_s in ((reference_s, detected_s), (detected_s, reference_s)):
            before, after = earlier_s.searchsorted(time_s) - 1, later_s.searchsorted(time_s)
            if before >= 0 and after < len(later_s) and later_s[after] - earlier_s[before] <= _REACH_S:
                time_s = float(earlier_s[before])
                break
        else:
            return time_s


def _percents(parts: np.ndarray, wholes: np.ndarray) -> Samples:
    return 100 * parts / np.where(wholes > 0, wholes, np.nan)


class Score(VI):
    """Compares beats with a record's annotations or the simulator's truth, and marks every error.

    A beat is found if a detection lies within 150 ms of it, one to one (ANSI/AAMI EC57):

        Se     = found / (found + missed)
        +P     = found / (found + false)
        errors = (missed + false) / (found + missed)

    Labelled beats get the same figures for V and S. Turn a knob further up, and the whole run is scored
    again. Unlike `ecglab score`, it also counts detections during ventricular flutter as false.
    """

    id = "score"
    title = "Score"
    category = "QRS detectors"
    inputs = {
        "beats": Port(Beats, "The beats to be scored."),
        "reference": Port(Beats, "The source's `reference`."),
        "ecg": Port(Waveform, "The trace on which errors are marked. Else the source's.", optional=True),
    }
    outputs = {
        "measures": Port(Measures, "A row for each found, missed or false beat, with the score so far.")
    }

    def setup(self, beats: Beats, reference: Beats, ecg: Waveform | None = None) -> None:
        self._held = beats.select(slice(0)), reference.select(slice(0))
        self._counts = dict.fromkeys(("qrs", "v", "s"), Counts())
        self._labelled = False
        self._until_s = 0.0

    def process(self, beats: Beats, reference: Beats, ecg: Waveform | None = None) -> Measures:
        beats, reference = Beats.join([self._held[0], beats]), Beats.join([self._held[1], reference])
        cut_s = min(beats.until_s, reference.until_s)
        if not (beats.final or reference.final):
            cut_s = max(self._until_s, clean_cut(reference.time_s, beats.time_s, cut_s - _REACH_S))
            self._held = beats.since(cut_s), reference.since(cut_s)
            beats, reference = beats.before(cut_s), reference.before(cut_s)
        self._until_s = cut_s
        time_s, columns = self._rows(beats, reference)
        if len(time_s):
            new = compare_beats(reference, beats)
            self._counts = {kind: counts + new[kind] for kind, counts in self._counts.items()}
            self._labelled |= len(beats) > 0 and "label" in beats.columns
        return Measures(time_s, columns, cut_s, units=UNITS, summary=self._summary())

    def warnings(self) -> list[str]:
        if self._counts["qrs"].se_percent is None and self._counts["qrs"].fp:
            return [
                "There are no reference beats to score against. Use an annotated record or the simulator."
            ]
        return []

    def _rows(self, beats: Beats, reference: Beats) -> tuple[Samples, dict[str, Samples]]:
        partners = match_beats(reference.time_s, beats.time_s)
        false_s = np.delete(beats.time_s, partners[partners >= 0])
        time_s = np.concatenate([reference.time_s, false_s])
        order = time_s.argsort(kind="stable")
        false, missed = order >= len(reference), np.append(partners < 0, np.zeros(len(false_s), bool))[order]
        so_far = self._counts["qrs"]
        tp, fn, fp = (
            so_far.tp + np.cumsum(~false & ~missed),
            so_far.fn + missed.cumsum(),
            so_far.fp + false.cumsum(),
        )
        return time_s[order], {
            "qrs_se_percent": _percents(tp, tp + fn),
            "qrs_ppv_percent": _percents(tp, (tp + fp) * (tp + fn > 0)),
            "missed": missed.astype(float),
            "false": false.astype(float),
        }

    def _summary(self) -> dict[str, float]:
        qrs = self._counts["qrs"]
        if qrs.errors_percent is None:
            return {}
        figures: dict[str, float | None] = {"qrs_errors_percent": qrs.errors_percent}
        for kind in self._counts if self._labelled else ["qrs"]:
            figures[f"{kind}_se_percent"] = self._counts[kind].se_percent
            figures[f"{kind}_ppv_percent"] = self._counts[kind].ppv_percent
        figures |= {"found_beats": qrs.tp, "missed_beats": qrs.fn, "false_beats": qrs.fp}
        return {name: value for name, value in figures.items() if value is not None}
