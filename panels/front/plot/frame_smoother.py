"""Moving the newest end of a live trace smoothly."""

from __future__ import annotations

from panels.qt import Qt, QtCore, Signal
from panels.workbench import Workbench

# Only steps in this range are halved. Shorter ones look smooth, and longer ones mean that the CPU is busy.
HALVED_STEP_S = (0.04, 0.07)


class FrameSmoother(QtCore.QObject):
    """Devices send twenty chunks a second, which looks jerky. So each is revealed in two halves."""

    caught_up = Signal()

    def __init__(self, workbench: Workbench, parent: QtCore.QObject) -> None:
        super().__init__(parent)
        self._workbench = workbench
        self._newest_s = self._halfway_s = 0.0
        self._timer = QtCore.QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._reveal_the_rest)

    def position_s(self) -> float:
        """The time up to which to draw now."""
        now_s = self._workbench.now_s
        step_s, self._newest_s = now_s - self._newest_s, now_s
        if self._workbench.view_s is None and HALVED_STEP_S[0] < step_s < HALVED_STEP_S[1]:
            self._halfway_s = now_s - step_s / 2
            self._timer.start(round(1000 * step_s / 2))
        elif step_s or self._workbench.view_s is not None:
            self._timer.stop()
        return self._halfway_s if self._timer.isActive() else now_s

    def _reveal_the_rest(self) -> None:
        if not self._workbench.awaits_replay:  # or it would hold up the edit's results
            self.caught_up.emit()
