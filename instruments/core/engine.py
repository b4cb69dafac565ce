"""Runs a bench one chunk at a time. Live acquisition and file analysis both come through here."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from instruments.core.bench import Bench, Terminal
from instruments.core.errors import EcgLabError
from instruments.core.node import Node, Status
from instruments.core.registry import why_missing
from instruments.core.source import Feed
from instruments.core.vi import VI, Indicator
from instruments.core.wires import Waveform, Wire, join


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
    def __init__(self, bench: Bench, *, side_effects: bool = False) -> None:
        self.bench = bench
        self._side_effects = side_effects
        self._nodes = {block_id: Node(bench, block_id) for block_id in bench.order()}
        self._recipes = _recipes(bench)

    @property
    def statuses(self) -> dict[str, Status]:
        return {block_id: node.status for block_id, node in self._nodes.items()}

    def step(self, feed: Feed) -> dict[Terminal, Wire]:
        return self._run(feed, self._nodes, {}, replay=False)

    def replay(
        self, feed: Feed, block_ids: Collection[str], known: Mapping[Terminal, Wire]
    ) -> dict[Terminal, Wire]:
        """Run only these blocks over a history, given what the others have made of it."""
        return self._run(feed, block_ids, known, replay=True)

    def changes(self, bench: Bench) -> bool:
        """Whether that bench computes anything else than this one. Layout and indicators do not count."""
        return _computing(_recipes(bench)) != _computing(self._recipes)

    def rebuild(self, bench: Bench, *, everything: bool) -> set[str]:
        """Change to another bench, and return the blocks that now need a replay."""
        recipes, old, self._nodes = _recipes(bench), self._nodes, {}
        stale: set[str] = set()
        for block_id in bench.order():
            edited = recipes[block_id] != self._recipes.get(block_id)
            if everything or edited or any(end.block in stale for end in bench.feeding(block_id).values()):
                stale.add(block_id)
            # An edit further up must not make a VI let go of its device.
            holds_on = not edited and old[block_id].side_effects and not old[block_id].halted
            keep = block_id not in stale or holds_on
            self._nodes[block_id] = old.pop(block_id) if keep else Node(bench, block_id)
        for node in old.values():
            node.close()
        self.bench, self._recipes = bench, recipes
        return stale

    def close(self) -> None:
        for node in self._nodes.values():
            node.close()

    def _run(
        self, feed: Feed, block_ids: Collection[str], known: Mapping[Terminal, Wire], *, replay: bool
    ) -> dict[Terminal, Wire]:
        wires, fresh = dict(known), {}
        for block_id, node in self._nodes.items():
            if block_id in block_ids and (self._side_effects or not node.side_effects):
                for port, chunk in node.step(feed, wires, replay=replay).items():
                    wires[Terminal(block_id, port)] = fresh[Terminal(block_id, port)] = chunk
        return fresh


class _Recipe(NamedTuple):
    """All that decides what a block computes from its inputs."""

    vi: type[VI] | None
    name: tuple[str, str]
    values: Mapping[str, object]
    bypassed: bool
    feeding: Mapping[str, Terminal]


def _recipes(bench: Bench) -> dict[str, _Recipe]:
    return {
        name: _Recipe(
            block.vi,
            (block.vi_id, why_missing(block.vi_id)),
            block.values,
            block.bypassed,
            bench.feeding(name),
        )
        for name, block in bench.blocks.items()
    }


def _computing(recipes: Mapping[str, _Recipe]) -> dict[str, _Recipe]:
    return {
        name: recipe
        for name, recipe in recipes.items()
        if not (recipe.vi and issubclass(recipe.vi, Indicator))
    }


def run_bench(bench: Bench, feeds: Feed | Iterable[Feed], *, keep_waveforms: bool = True) -> Snapshot:
    """Run a bench over a whole recording. Without its waveforms, a day's worth fits in memory."""
    engine = Engine(bench)
    parts: dict[Terminal, list[Wire]] = defaultdict(list)

    def step(feed: Feed) -> None:
        for terminal, chunk in engine.step(feed).items():
            if keep_waveforms or not isinstance(chunk, Waveform):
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
