"""Blocks that are given the same samples one after the other often do the same, most of all in a sweep."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from instruments.core import Samples

T = TypeVar("T")

# For each task: the key, the samples and the result of its last call.
_last: ContextVar[dict[str, tuple[object, Any, Any]] | None] = ContextVar("last", default=None)


@contextmanager
def sharing() -> Iterator[None]:
    token = _last.set({})
    try:
        yield
    finally:
        _last.reset(token)


def shared(task: str, key: object, samples: Samples, work: Callable[[], T]) -> T:
    """`work()`, which must depend on `key` and `samples` alone, and change nothing.

    Within `sharing`, a call that repeats the last gets the same result, which nobody may change either.
    """
    if (last := _last.get()) is None:
        return work()
    bits = samples.view(np.int64)  # so that NaN equals itself
    if not (task in last and last[task][0] == key and np.array_equal(last[task][1], bits)):
        last[task] = key, bits, work()
    return last[task][2]
