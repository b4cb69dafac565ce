"""The one place where VIs with side effects run. Each needs consent, and sees each instant once."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

from instruments.core.bench import Bench, Block
from instruments.core.engine import Snapshot, create_vi
from instruments.core.node import Node, Status
from instruments.core.signature import BlockSignature, block_signatures
from instruments.core.wires import Findings, Wire

# A block's id and its VI's. Another VI under the same id has not been agreed to.
Consent = tuple[str, str]


def consent_for(block: Block) -> Consent:
    return block.id, block.vi_id


def output_blocks(bench: Bench) -> list[Block]:
    return [block for block in bench.blocks.values() if block.vi is not None and block.vi.side_effects]


@dataclass
class _Output:
    signature: BlockSignature
    node: Node
    # None until its first step, which shows it nothing of the past.
    seen_s: float | None


class Outputs:
    """They outlast the replays that feed them, so that an edit further up makes none let go of its device."""

    def __init__(self) -> None:
        self._running: dict[str, _Output] = {}

    def __bool__(self) -> bool:
        return bool(self._running)

    @property
    def statuses(self) -> dict[str, Status]:
        return {block_id: output.node.status for block_id, output in self._running.items()}

    def apply(self, bench: Bench, enabled: Collection[Consent], from_s: float | None = None) -> None:
        wanted = [block.id for block in output_blocks(bench) if consent_for(block) in enabled]
        signatures = block_signatures(bench) if wanted else {}
        for block_id, output in list(self._running.items()):
            if block_id not in wanted or output.signature != signatures[block_id] or output.node.halted:
                self._running.pop(block_id).node.close()
        for block_id in wanted:
            if block_id not in self._running:
                self._running[block_id] = _Output(
                    signatures[block_id], Node(bench, block_id, create_vi), from_s
                )

    def step(self, snapshot: Snapshot, now_s: float, final: bool) -> None:
        """Hand each VI what its inputs carry up to `now_s`."""
        assert snapshot.feed is not None
        for output in self._running.values():
            wires = {
                end: snapshot.wires[end] for end in output.node.feeding.values() if end in snapshot.wires
            }
            until_s = min([now_s, *(math.inf if wire.final else wire.until_s for wire in wires.values())])
            from_s = until_s if output.seen_s is None else output.seen_s
            output.seen_s = until_s = max(from_s, until_s)
            new = {end: _between(wire, from_s, until_s, final) for end, wire in wires.items()}
            signal = snapshot.feed.signal.between(from_s, until_s)
            feed = replace(snapshot.feed.cut(signal.start, signal.end), signal=replace(signal, final=final))
            output.node.step(new, feed, final=final)

    def close(self) -> None:
        while self._running:
            self._running.popitem()[1].node.close()


def _between(wire: Wire, from_s: float, to_s: float, final: bool) -> Wire:
    if isinstance(wire, Findings):
        return replace(wire, until_s=to_s, final=final)
    return replace(wire.between(from_s, to_s), final=final)
