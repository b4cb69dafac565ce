"""glibc keeps freed memory, and the arrays of a lab's many replays would add up to hundreds of MB."""

import ctypes
import sys
from contextlib import suppress

# From malloc.h.
_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Otherwise each thread has a heap of its own, which no other thread can use."""
    _call("mallopt", _M_ARENA_MAX, 1)


def release_free_memory() -> None:
    _call("malloc_trim", 0)


def _call(name: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            getattr(ctypes.CDLL(None), name)(*arguments)
