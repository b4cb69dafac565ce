"""Naming a VI that does not return. A command still waits, as the VI may only be loading a large library."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress

from instruments.core import Block, watchdog


def naming_overdue_blocks(is_unwanted: Callable[[], bool] = lambda: False) -> AbstractContextManager[None]:
    """For the VIs that this thread calls. Once `is_unwanted`, one that is overdue ends the process."""
    named: set[str] = set()

    def overdue(block: Block) -> None:
        if is_unwanted():
            os._exit(1)
        if block.id not in named:
            named.add(block.id)
            with suppress(OSError):
                # On a terminal, a progress bar may stand on this line.
                start = "\n" if sys.stderr.isatty() else ""
                sys.stderr.write(
                    f"{start}ecglab: Block '{block.id}' has not returned after {watchdog.TIMEOUT_S:g} s. "
                    "If it is only slow, wait. If not, press Ctrl-C and look for a loop that never ends.\n"
                )

    return watchdog._observed(overdue)
