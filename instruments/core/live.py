"""A bench that can be edited while samples flow: an edit is reset and replay. No threads here."""

from __future__ import annotations

from collections.abc import Mapping

from instruments.core.bench import Bench, Terminal
from instruments.core.engine import Engine, Snapshot
from instruments.core.history import WireHistory
from instruments.core.source import Feed
from instruments.core.wires import Wire


class LiveBench:
    """After any edit, every wire holds just what a fresh run on the kept history would give."""

    def __init__(self, bench: Bench) -> None:
        self._engine = Engine(bench, side_effects=True)
        self._wires: dict[Terminal, WireHistory] = {}
        self._history: Feed | None = None
        self._origin = 0

    def advance(self, history: Feed) -> None:
        """Process what is new in the source's history."""
        done, self._history = self._history, history
        if done is None:
            self._origin = history.signal.start
            self._keep(self._engine.step(history))
        elif done.signal.end < history.signal.start:
            # A slow VI fell behind by more than the whole history.
            self._replay(self._engine.bench, history)
        elif history.signal.end > done.signal.end or history.signal.final != done.signal.final:
            self._keep(self._engine.step(history.cut(done.signal.end, history.signal.end)))
            if history.signal.start > done.signal.start:
                for wire in self._wires.values():
                    wire.forget_before(history.signal.start_s)

    def apply(self, bench: Bench) -> None:
        if self._history is None:
            self._engine.rebuild(bench, everything=True)
        elif self._engine.changes(bench):
            self._replay(bench, self._history)
        else:
            self._engine.replay(self._history, self._engine.rebuild(bench, everything=False), self._values())

    def snapshot(self) -> Snapshot:
        return Snapshot(self._engine.bench, self._values(), self._engine.statuses, self._history)

    def close(self) -> None:
        self._engine.close()

    def _replay(self, bench: Bench, history: Feed) -> None:
        # Blocks that remember samples from before the history would not match a fresh run on it.
        stale = self._engine.rebuild(bench, everything=self._origin != history.signal.start)
        self._origin = history.signal.start
        unchanged = bench.blocks.keys() - stale
        self._wires = {end: wire for end, wire in self._wires.items() if end.block in unchanged}
        self._keep(self._engine.replay(history, stale, self._values()))

    def _values(self) -> dict[Terminal, Wire]:
        return {terminal: wire.value for terminal, wire in self._wires.items()}

    def _keep(self, chunks: Mapping[Terminal, Wire]) -> None:
        for terminal, chunk in chunks.items():
            if terminal in self._wires:
                self._wires[terminal].append(chunk)
            else:
                self._wires[terminal] = WireHistory(chunk)
