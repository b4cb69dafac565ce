"""The PVC and APC findings, from labelled beats."""

import numpy as np

from instruments.common.medians import median
from instruments.core import Beats, Finding
from instruments.core.episodes import EpisodeCounter

HALF_BEAT_S = 0.05
FREQUENT_PERCENT = 10.0
MIN_BEATS = 4
# One ectopic beat alone raises a finding only after beats this clear, as those of a person who keeps still.
LONE_BEAT_CLARITY, CONTEXT_BEATS = 150.0, 8


class EctopyCheck:
    """Orange for ectopic beats; red for frequent ventricular ones. One alone in noise is not enough."""

    def __init__(self) -> None:
        self._pvc, self._apc = EpisodeCounter("pvc"), EpisodeCounter("apc")
        self._clarities = np.empty(0)
        self._in_noise: set[str] = set()

    def push(self, beats: Beats) -> None:
        """A beat whose shape could not be read clears nobody."""
        if not len(beats):
            return
        labels, clarity = beats.labels, beats.column("clarity")
        judged = (labels != "Q") & ~((labels == "N") & (beats.column("shape_readable") == 0))
        known = ~np.isnan(clarity)
        clarities = np.concatenate([self._clarities, clarity[known]])
        stops = len(self._clarities) + known.cumsum() - known
        self._clarities = clarities[-CONTEXT_BEATS:]
        span_s = np.maximum(beats.time_s - HALF_BEAT_S, 0.0), beats.time_s + HALF_BEAT_S
        for counter, label in ((self._pvc, "V"), (self._apc, "S")):
            was_held, holds = counter.held, labels == label
            counter.count_all(holds, judged, *span_s)
            # Only the first of its kind can stay alone.
            if counter.held and not was_held:
                before = clarities[: stops[holds.argmax()]][-CONTEXT_BEATS:]
                if len(before) and median(before) < LONE_BEAT_CLARITY:
                    self._in_noise.add(counter.code)

    @property
    def checked(self) -> bool:
        """Whether there have been beats enough to compare."""
        return self._pvc.checked >= MIN_BEATS

    def findings(self) -> list[Finding]:
        frequent = self._pvc.held > 2 and (self._pvc.percent or 0) >= FREQUENT_PERCENT
        found = [
            _finding(self._pvc, "ventricular (wide, inverted or unlike the dominant beat)", frequent),
            _finding(self._apc, "atrial premature (early, but of the dominant shape)", False),
        ]
        return [finding for finding in found if self.checked and finding.code not in self._undecided()]

    def warnings(self) -> list[str]:
        return [
            f"{code.upper()} could not be checked: a single such beat in noise may be an artefact."
            for code in self._undecided()
        ]

    def _undecided(self) -> list[str]:
        return [
            each.code for each in (self._pvc, self._apc) if each.held == 1 and each.code in self._in_noise
        ]


def _finding(counter: EpisodeCounter, kind: str, frequent: bool) -> Finding:
    if not counter.held:
        return counter.finding("green", f"None of {counter.checked} beats was {kind}.")
    reason = f"{counter.held} of {counter.checked} beats {'was' if counter.held == 1 else 'were'} {kind}."
    return counter.finding("red" if frequent else "orange", reason)
