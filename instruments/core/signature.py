"""Which edits change results: those that change a signature. Layout, indicators and outputs do not."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from instruments.core.bench import Bench, Terminal
from instruments.core.registry import why_missing
from instruments.core.vi import VI, Indicator


class BlockSignature(NamedTuple):
    """All that decides what a block computes from its inputs."""

    vi: type[VI] | None
    name: tuple[str, str]
    values: Mapping[str, object]
    bypassed: bool
    feeding: Mapping[str, Terminal]


Signature = Mapping[str, BlockSignature]


def block_signatures(bench: Bench) -> Signature:
    return {
        name: BlockSignature(
            block.vi,
            (block.vi_id, why_missing(block.vi_id)),
            block.values,
            block.bypassed,
            bench.feeding(name),
        )
        for name, block in bench.blocks.items()
    }


def result_signature(bench: Bench) -> Signature:
    """Equal for benches that compute the same. Keep it to compare later: reloading a plug-in changes it."""
    return {
        name: signature
        for name, signature in block_signatures(bench).items()
        if not (signature.vi and (issubclass(signature.vi, Indicator) or signature.vi.side_effects))
    }
