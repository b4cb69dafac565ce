"""The settings that were in force when something was kept in the journal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from instruments.core import Bench, Block, Source
from instruments.core.benchfile import bench_to_json
from instruments.core.controls import Control
from instruments.core.signature import result_signature


@dataclass(frozen=True)
class Settings:
    """`source` and `blocks` are in words, which last even where a VI is missing. `bench` is its JSON."""

    source: str = ""
    blocks: tuple[tuple[str, str], ...] = ()
    bench: str = ""

    @classmethod
    def of(cls, bench: Bench, source: Source | None, block_id: str = "") -> Settings:
        """Of the blocks behind this one's display; and of the source, what is not at its default."""
        wanted = blocks_behind(bench, block_id)
        computing = replace(bench, blocks={name: it for name, it in bench.blocks.items() if name in wanted})
        blocks = ((block.caption, block_settings(block)) for _, block in all_blocks(computing))
        controls, values = (source.controls, source.values) if source else ({}, {})
        changed = {name: value for name, value in values.items() if value != controls[name].default}
        return cls(
            _in_words(controls, changed), tuple(pair for pair in blocks if pair[1]), bench_to_json(bench)
        )

    def __str__(self) -> str:
        groups = [("Source", self.source), *self.blocks]
        return " ".join(f"{name} ({words})." for name, words in groups if words)


NO_SETTINGS = Settings()


def blocks_behind(bench: Bench, block_id: str) -> frozenset[str]:
    """A block and all that feed it. Behind one that has no ports, such as a sweep, are all that compute."""
    block = bench.blocks.get(block_id)
    if block is not None and (block.inputs or block.outputs):
        return bench.upstream([block_id])
    return frozenset({*result_signature(bench), block_id})


def all_blocks(bench: Bench, prefix: str = "") -> Iterator[tuple[Bench, Block]]:
    """Each block with the bench that it is on. Those inside a SubVI follow it, and carry its title."""
    for block_id in bench.order():
        block = bench.blocks[block_id]
        yield bench, replace(block, title=prefix + block.caption)
        if block.subvi is not None and not block.bypassed:
            yield from all_blocks(block.subvi.tuned(block.controls), f"{prefix}{block.caption}: ")


def block_settings(block: Block) -> str:
    """A SubVI has none of its own: they are those of the blocks inside."""
    words = "" if block.subvi else _in_words(block.vi.controls if block.vi else {}, block.values)
    return "; ".join(filter(None, ["Bypassed" * block.bypassed, words]))


def _in_words(controls: Mapping[str, Control[Any]], values: Mapping[str, object]) -> str:
    words = []
    for name, value in values.items():
        label, unit = (controls[name].label, controls[name].unit) if name in controls else (name, "")
        if isinstance(value, bool):
            value = "on" if value else "off"
        if shown := f"{value:.10g}" if isinstance(value, float) else str(value):
            words.append(f"{label}: {shown} {unit}".rstrip())
    return "; ".join(words)
