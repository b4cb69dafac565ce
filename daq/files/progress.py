"""How long work on a file reports its progress, and is stopped."""

from __future__ import annotations

from collections.abc import Callable

from instruments.core import EcgLabError

# Called with the share that is done, from 0 to 1. It may raise Cancelled.
Progress = Callable[[float], None]


class Cancelled(EcgLabError):
    """Raised by a Progress to stop the work."""


def part_of(progress: Progress | None, index: int, count: int) -> Progress:
    """The progress of one of `count` equal steps."""
    return lambda share: progress((index + share) / count) if progress else None
