"""Checking in the background that the user's VIs work live as they do on replay."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping
from concurrent.futures import Future
from functools import partial

from course.settings import all_blocks
from instruments.core import VI
from instruments.core.registry import catalog
from instruments.core.watchdog import supervise
from panels.front.remarks import Remarks
from panels.workbench import Workbench
from sim.chunk_advice import advice_on

USUAL_FS_HZ = 500.0
SIMULATED_FS_HZ = (100.0, 2048.0)

_Case = tuple[type[VI], Mapping[str, object], float]


class ChunkCheck:
    """Each VI is checked with the settings of its first block, at the run's rate, whenever one changes."""

    def __init__(self, workbench: Workbench) -> None:
        self._workbench, self._advice = workbench, Remarks.of(workbench).advice
        self._checked: dict[str, _Case] = {}
        self._running: tuple[str, _Case, Future[str]] | None = None

    @property
    def is_busy(self) -> bool:
        return self._running is not None

    def follow(self, vi_ids: Iterable[str]) -> None:
        """Take the result of a check that has ended, and begin the next that is due."""
        cases = {vi_id: self._case(vi_id) for vi_id in vi_ids if vi_id in catalog()}
        if self._running is not None and self._running[2].done():
            (vi_id, self._checked[vi_id], outcome), self._running = self._running, None
            self._advice[vi_id] = outcome.result()
        for vi_id in [
            it for it in self._advice if it not in cases or cases[it][0] is not self._checked[it][0]
        ]:
            del self._advice[vi_id]
        due = next((vi_id for vi_id, case in cases.items() if case != self._checked.get(vi_id)), None)
        if self._running is None and due is not None:
            self._running = due, cases[due], Future()
            threading.Thread(target=_check, args=self._running[1:], name="chunk check", daemon=True).start()

    def _case(self, vi_id: str) -> _Case:
        run, (lowest, highest) = self._workbench.runner.run, SIMULATED_FS_HZ
        controls = (block.controls for _, block in all_blocks(self._workbench.bench) if block.vi_id == vi_id)
        fs = run.fs if run is not None and lowest <= run.fs <= highest else USUAL_FS_HZ
        return catalog()[vi_id], next(controls, {}), fs


def _check(case: _Case, outcome: Future[str]) -> None:
    try:
        outcome.set_result(supervise(partial(advice_on, *case)))
    except BaseException:
        outcome.set_result("")  # a VI that cannot even be made says so on its block
