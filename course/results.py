"""A bench's summaries as the journal keeps them."""

from __future__ import annotations

from collections.abc import Container

import numpy as np

from course.journal import Result
from course.records import LARGEST_NUMBER
from instruments.analysis import computed
from instruments.core import Bench, Measures, Snapshot


def results_of(snapshot: Snapshot, block_ids: Container[str]) -> tuple[Result, ...]:
    return tuple(
        Result(_block_name(snapshot.bench, terminal.block), name, _plain(value), wire.units.get(name, ""))
        for terminal, wire in computed(snapshot, Measures).items()
        if terminal.block in block_ids
        for name, value in wire.summary.items()
        if abs(value) < LARGEST_NUMBER
    )


def _block_name(bench: Bench, block_id: str) -> str:
    """Its caption, unless another block of its kind has the same."""
    block = bench.blocks[block_id]
    twins = [it for it in bench.blocks.values() if (it.caption, it.vi_id) == (block.caption, block.vi_id)]
    return block.caption if len(twins) == 1 else block_id


def _plain(value: float) -> float:
    return int(value) if isinstance(value, int | np.integer) else float(value)
