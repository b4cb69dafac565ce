"""The PVC and APC findings, from labelled beats."""

from instruments.core import Finding
from instruments.core.episodes import Tally

HALF_BEAT_S = 0.05
FREQUENT_PERCENT = 10.0
MIN_BEATS = 4


class EctopyCheck:
    """Orange for any ectopic beat; red for frequent ventricular ones."""

    def __init__(self) -> None:
        self._pvc, self._apc = Tally("pvc"), Tally("apc")

    def push(self, time_s: float, label: str) -> None:
        for tally, own_label in ((self._pvc, "V"), (self._apc, "S")):
            if label == "Q":
                tally.interrupt()
            else:
                tally.count(label == own_label, max(time_s - HALF_BEAT_S, 0.0), time_s + HALF_BEAT_S)

    def findings(self) -> list[Finding]:
        """None until there are beats enough to compare."""
        if self._pvc.checked < MIN_BEATS:
            return []
        frequent = self._pvc.held > 2 and (self._pvc.percent or 0) >= FREQUENT_PERCENT
        return [
            _finding(self._pvc, "ventricular (wide, inverted or unlike the dominant beat)", frequent),
            _finding(self._apc, "atrial premature (early, but of the dominant shape)", False),
        ]


def _finding(tally: Tally, kind: str, frequent: bool) -> Finding:
    if not tally.held:
        return tally.finding("green", f"None of {tally.checked} beats was {kind}.")
    reason = f"{tally.held} of {tally.checked} beats {'was' if tally.held == 1 else 'were'} {kind}."
    return tally.finding("red" if frequent else "orange", reason)
