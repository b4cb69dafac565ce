"""Most edits leave most beats as they were. So a run remembers costly results, beat by beat."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from instruments.core.wires import Column, Samples

# About nine hours of beats, in 10 MB. A full memo starts again.
MAX_ROWS = 40_000

Memo = dict[int, bytes]

_current: ContextVar[Memo | None] = ContextVar("memo", default=None)


@contextmanager
def using(memo: Memo) -> Iterator[None]:
    token = _current.set(memo)
    try:
        yield
    finally:
        _current.reset(token)


def memoised(task: str, inputs: Sequence[Column], work: Callable[[slice | Column], Samples]) -> Samples:
    """`work(rows)` for all rows. Within `using`, it is only asked for those that are new.

    Each row of its result must depend on that row of the `inputs` alone.
    """
    if (memo := _current.get()) is None:
        return work(slice(None))
    bits = np.hstack([np.ascontiguousarray(each).reshape(len(each), -1).view(np.uint8) for each in inputs])
    # Of 64 bits: two rows of a full memo share one less than once in ten billion runs.
    keys = [hash((task, row.tobytes())) for row in bits]
    results = [memo.get(key, b"") for key in keys]
    if new := [row for row, result in enumerate(results) if not result]:
        if len(memo) + len(new) > MAX_ROWS:
            memo.clear()
        for row, result in zip(new, work(np.array(new)), strict=True):
            results[row] = memo[keys[row]] = result.tobytes()
    return np.frombuffer(bytearray().join(results)).reshape(len(keys), -1)
