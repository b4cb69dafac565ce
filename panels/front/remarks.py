"""What the window knows of a block beyond its own status: how late it answers, and faults in its code."""

from __future__ import annotations

from collections import defaultdict, deque

from instruments.common.medians import median
from instruments.core import Snapshot, Terminal, Waveform
from instruments.core.signature import result_signature
from panels.qt import QtCore
from panels.workbench import Workbench

# A detector's delay varies from beat to beat, so the median of this many readings is shown.
READINGS = 41
LEAST_SHOWN_S = 0.005
# A display whose signal is late by this share of its span is as good as empty.
BLANK_SHARE = 0.9


def delay_text(delay_s: float) -> str:
    return f"{delay_s:.1f} s" if delay_s >= 0.295 else f"{max(round(delay_s * 100), 1) * 10} ms"


def own_delay_s(snapshot: Snapshot, block_id: str) -> float | None:
    """How far the block's first output lies behind its slowest input. None once the run has been flushed."""
    block = snapshot.bench.blocks[block_id]
    inputs = [wire for port in block.inputs if (wire := snapshot.input(block_id, port)) is not None]
    output = snapshot.output(Terminal(block_id, next(iter(block.outputs), "")))
    if output is None or output.final or not inputs:
        return None
    return max(min(wire.until_s for wire in inputs) - output.until_s, 0.0)


class Remarks(QtCore.QObject):
    """One for each workbench."""

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._workbench = workbench
        # For the id of one of the user's VIs, what must be changed in its code.
        self.advice: dict[str, str] = {}
        self._readings: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=READINGS))
        self._measured: tuple[object, object] = (None, None)
        self._late: tuple[object, dict[str, str]] = (None, {})

    @classmethod
    def of(cls, workbench: Workbench) -> Remarks:
        return workbench.findChild(cls) or cls(workbench)

    def measure_delays(self) -> None:
        snapshot, (bench, signature) = self._workbench.snapshot, self._measured
        if snapshot.bench is not bench:
            self._measured = snapshot.bench, result_signature(snapshot.bench)
            if self._measured[1] != signature:
                self._readings.clear()
        if snapshot.provisional and self._readings:
            return  # blocks rest while the run is caught up with, which is no delay of their own
        # Further back, the waveforms and the tables come from two replays.
        for block_id in snapshot.bench.blocks if self._workbench.view_s is None else ():
            if (delay_s := own_delay_s(snapshot, block_id)) is not None:
                self._readings[block_id].append(delay_s)

    def delay(self, block_id: str) -> str:
        """Such as "0.4 s"; empty if there is none, or none has been seen."""
        delay_s = median(self._readings.get(block_id) or [0.0])
        return delay_text(delay_s) if delay_s >= LEAST_SHOWN_S else ""

    def warnings(self, block_id: str) -> list[str]:
        workbench = self._workbench
        if self._late[0] != (key := (workbench.snapshot, workbench.now_s)):
            self._late = key, _too_late(*key)
        block = workbench.bench.blocks.get(block_id)
        return [it for it in (block and self.advice.get(block.vi_id), self._late[1].get(block_id)) if it]


def _too_late(snapshot: Snapshot, now_s: float) -> dict[str, str]:
    """Words for each display that its signal's delay leaves empty, and for the block that adds the most."""
    bench, found = snapshot.bench, {}
    for to, origin in bench.wires.items():
        display, wire = bench.blocks[to.block], snapshot.wires.get(origin)
        if display.outputs or not isinstance(wire, Waveform) or wire.final:
            continue
        span_s, late_s = display.values.get("span_s"), now_s - wire.until_s
        if isinstance(span_s, float | int) and late_s > BLANK_SHARE * span_s:
            slowest = max(
                sorted(bench.upstream([origin.block])), key=lambda it: own_delay_s(snapshot, it) or 0
            )
            late, caption = delay_text(late_s), bench.blocks[slowest].caption
            found[to.block] = (
                f"Its signal is {late} late, and it shows {span_s:g} s. Widen the span, or tune {caption}."
            )
            found[slowest] = f"Its delay leaves {display.caption} empty. Make it look less far ahead."
    return found
