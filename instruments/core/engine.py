"""Runs a bench one chunk at a time. Live acquisition and file analysis both come through here."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from instruments.core.bench import Bench, Block, SubVI, Terminal
from instruments.core.controls import ControlValue
from instruments.core.errors import EcgLabError
from instruments.core.node import Node, Status
from instruments.core.signature import result_signature
from instruments.core.source import Feed
from instruments.core.vi import VI
from instruments.core.wires import Waveform, Wire, join

# Where the wires into a SubVI begin. No block can have this id.
_OUTSIDE = ""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """What a bench has put on its wires, and how each block is doing. It never changes."""

    bench: Bench
    wires: Mapping[Terminal, Wire]
    statuses: Mapping[str, Status]
    feed: Feed | None = None

    def output(self, terminal: Terminal | str) -> Any:
        """The stream on an output, or None if it carries nothing."""
        return self.wires.get(Terminal.of(terminal))

    def input(self, block_id: str, port: str) -> Any:
        """The stream that arrives at an input, or None."""
        origin = self.bench.wires.get(Terminal(block_id, port))
        return None if origin is None else self.wires.get(origin)


class Engine:
    """It never runs a VI with side effects. Once `cancelled` is set, a step raises at the next block."""

    def __init__(self, bench: Bench, cancelled: threading.Event | None = None) -> None:
        self.bench = bench
        self._cancelled = cancelled
        self._nodes = {block_id: Node(bench, block_id, create_vi) for block_id in bench.order()}
        self._ahead = _running_ahead(bench)

    @property
    def statuses(self) -> dict[str, Status]:
        return {block_id: node.status for block_id, node in self._nodes.items()}

    def step(self, feed: Feed) -> dict[Terminal, Wire]:
        return self._finish(feed, self._begin(feed))

    def step_inputs(self, inputs: Mapping[Terminal, Wire]) -> dict[Terminal, Wire]:
        """Step a bench that has no source. Its wires begin outside it, as in a SubVI."""
        final = all(chunk.final for chunk in inputs.values())
        wires = self._run(self._nodes.values(), dict(inputs), None, final=final)
        return {terminal: chunk for terminal, chunk in wires.items() if terminal not in inputs}

    def rearrange(self, bench: Bench, wires: Mapping[Terminal, Wire]) -> None:
        """Change to a bench with the same result signature. `wires` tell its indicators what has come."""
        computing, old, self._nodes = result_signature(bench), self._nodes, {}
        for block_id in bench.order():
            if block_id in computing and block_id in old:
                self._nodes[block_id] = old[block_id]
                continue
            node = self._nodes[block_id] = Node(bench, block_id, create_vi)
            if wires and block_id not in computing and not node.side_effects:
                node.step(wires, None, final=False)
        self.bench, self._ahead = bench, _running_ahead(bench)

    def close(self) -> None:
        for node in self._nodes.values():
            node.close()

    def _begin(self, feed: Feed) -> dict[Terminal, Wire]:
        """The first half of a step. Another thread may do it while the step before is being finished."""
        nodes = [self._nodes[block_id] for block_id in self._ahead]
        return self._run(nodes, {}, feed, final=feed.signal.final)

    def _finish(
        self, feed: Feed, begun: dict[Terminal, Wire], *, traces_only: bool = False
    ) -> dict[Terminal, Wire]:
        nodes = [node for block_id, node in self._nodes.items() if block_id not in self._ahead]
        return self._run(nodes, begun, feed, final=feed.signal.final, traces_only=traces_only)

    def _run(
        self,
        nodes: Iterable[Node],
        wires: dict[Terminal, Wire],
        feed: Feed | None,
        *,
        final: bool,
        traces_only: bool = False,
    ) -> dict[Terminal, Wire]:
        changed = {_OUTSIDE, *self._ahead}
        for node in nodes:
            if not final and node.rests(changed):
                outputs = node.idle
            elif self._cancelled is not None and self._cancelled.is_set():
                raise EcgLabError("Cancelled.")
            elif not node.side_effects or node.block.bypassed:
                outputs = node.step(wires, feed, final=final, traces_only=traces_only)
            else:
                continue
            if outputs is not node.idle:
                changed.add(node.block.id)
            for port, chunk in outputs.items():
                wires[node.terminals[port]] = chunk
        return wires


def _running_ahead(bench: Bench) -> list[str]:
    ahead: list[str] = []
    for block_id in bench.order():
        vi, origins = bench.blocks[block_id].vi, bench.feeding(block_id).values()
        # Not inherited: a subclass is someone's own code, which must stay under the watchdog.
        if vi and vars(vi).get("_runs_ahead") and all(origin.block in ahead for origin in origins):
            ahead.append(block_id)
    return ahead


def create_vi(block: Block) -> VI:
    vi = block.required_vi()(**block.controls)
    return vi if block.subvi is None else _RunningSubVI(block.subvi, vi.values)


class _RunningSubVI(VI):
    """Runs the inner bench of a SubVI on an engine of its own."""

    def __init__(self, subvi: SubVI, values: Mapping[str, ControlValue]) -> None:
        inner = subvi.tuned(values)
        entering = {to: Terminal(_OUTSIDE, name) for name, ends in subvi.inputs.items() for to in ends}
        self._bench = replace(inner, wires={**inner.wires, **entering})
        self._leaving = tuple(subvi.outputs.values())

    def setup(self, **inputs: Wire) -> None:
        self._engine = Engine(self._bench)

    def process(self, **inputs: Wire) -> tuple[Wire, ...]:
        wires = self._engine.step_inputs({Terminal(_OUTSIDE, name): chunk for name, chunk in inputs.items()})
        for block_id, status in self._engine.statuses.items():
            if status.state in ("failed", "waiting"):
                raise EcgLabError(f"Inside, {self._bench.blocks[block_id].caption}: {status.message}")
        for end in self._leaving:
            if end not in wires:
                raise EcgLabError(f"Inside, {end} gives nothing while it is bypassed. Open the SubVI.")
        return tuple(wires[end] for end in self._leaving)

    def warnings(self) -> list[str]:
        return [warning for status in self._engine.statuses.values() for warning in status.warnings]

    def close(self) -> None:
        self._engine.close()


def run_bench(
    bench: Bench, feeds: Feed | Iterable[Feed], *, keep_waveforms: bool | Terminal = True
) -> Snapshot:
    """Run a bench over a whole recording. Without its waveforms, or with only one, a day fits in memory."""
    engine = Engine(bench)
    parts: dict[Terminal, list[Wire]] = defaultdict(list)

    def step(feed: Feed) -> None:
        for terminal, chunk in engine.step(feed).items():
            if keep_waveforms in (True, terminal) or not isinstance(chunk, Waveform):
                parts[terminal].append(chunk)

    last = None
    try:
        for last in [feeds] if isinstance(feeds, Feed) else feeds:
            step(last)
        if last is None:
            raise EcgLabError("There are no samples to analyse. Check the recording and the chosen interval.")
        if not last.signal.final:
            step(last.ending())
    finally:
        engine.close()
    return Snapshot(bench, {terminal: join(chunks) for terminal, chunks in parts.items()}, engine.statuses)
