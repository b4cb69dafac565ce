"""The PVC and APC findings, from labelled beats."""

from instruments.core import Finding
from instruments.core.episodes import EpisodeCounter

HALF_BEAT_S = 0.05
FREQUENT_PERCENT = 10.0
MIN_BEATS = 4


class EctopyCheck:
    """Orange for any ectopic beat; red for frequent ventricular ones."""

    def __init__(self) -> None:
        self._pvc, self._apc = EpisodeCounter("pvc"), EpisodeCounter("apc")

    def push(self, time_s: float, label: str) -> None:
        for counter, own_label in ((self._pvc, "V"), (self._apc, "S")):
            if label == "Q":
                counter.interrupt()
            else:
                counter.count(label == own_label, max(time_s - HALF_BEAT_S, 0.0), time_s + HALF_BEAT_S)

    def findings(self) -> list[Finding]:
        """None until there are beats enough to compare."""
        if self._pvc.checked < MIN_BEATS:
            return []
        frequent = self._pvc.held > 2 and (self._pvc.percent or 0) >= FREQUENT_PERCENT
        return [
            _finding(self._pvc, "ventricular (wide, inverted or unlike the dominant beat)", frequent),
            _finding(self._apc, "atrial premature (early, but of the dominant shape)", False),
        ]


def _finding(counter: EpisodeCounter, kind: str, frequent: bool) -> Finding:
    if not counter.held:
        return counter.finding("green", f"None of {counter.checked} beats was {kind}.")
    reason = f"{counter.held} of {counter.checked} beats {'was' if counter.held == 1 else 'were'} {kind}."
    return counter.finding("red" if frequent else "orange", reason)
