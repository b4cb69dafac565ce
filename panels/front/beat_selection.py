"""The beat that a person picked, and moving the displays through the run."""

from __future__ import annotations

import numpy as np

from instruments.core import Beats
from panels.qt import QtCore, Signal
from panels.workbench import Workbench

# Two detectors, or one before and after an edit, place the same beat within this.
SAME_BEAT_S = 0.15
# A beat that is jumped to stands this far from the right edge, so what follows it shows too.
AFTER_BEAT_S = 2.5


def nearest_beat(beats: Beats | None, time_s: float | None, within_s: float = SAME_BEAT_S) -> int | None:
    if beats is None or time_s is None or not len(beats):
        return None
    row = int(np.abs(beats.time_s - time_s).argmin())
    return row if abs(beats.time_s[row] - time_s) <= within_s else None


def look_within_run(workbench: Workbench, view_s: float, span_s: float = 0.0) -> None:
    """Pause at a time, but never where a screen of `span_s` would run off the samples."""
    if (run := workbench.runner.run) is not None:
        workbench.look_at(min(max(view_s, run.start_s + span_s), run.until_s))


class BeatSelection(QtCore.QObject):
    """One for each workbench. Picking a beat pauses the displays, and going live again clears it."""

    changed = Signal()

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._workbench = workbench
        self.beat_s: float | None = None
        workbench.frame.connect(self._clear_when_live)

    @classmethod
    def of(cls, workbench: Workbench) -> BeatSelection:
        return workbench.findChild(cls) or cls(workbench)

    def pick(self, beat_s: float | None) -> None:
        if beat_s is not None and self._workbench.view_s is None:
            self._workbench.look_at(self._workbench.now_s)
        self.beat_s = beat_s
        self.changed.emit()

    def go_to(self, beat_s: float) -> None:
        """Bring a beat onto the screens, and pick it."""
        look_within_run(self._workbench, beat_s + AFTER_BEAT_S)
        self.pick(beat_s)

    def _clear_when_live(self) -> None:
        if self.beat_s is not None and self._workbench.view_s is None:
            self.pick(None)
