"""Progress on standard error, shown only once work has turned out to be long."""

from __future__ import annotations

import sys
import time
from typing import Self

from ecglab.commands.console import rewrite_line

QUIET_S = 1.0
TERMINAL_EVERY_S = 0.1
LOG_EVERY_S = 5.0
BAR_WIDTH = 24
LABEL_WIDTH = 44


class Progress:
    """Call it with the fraction done. A terminal gets a bar; a log gets a line now and then."""

    def __init__(self, label: str) -> None:
        import multiprocessing  # the window's start has no need of it

        self._label = label if len(label) <= LABEL_WIDTH else f"...{label[3 - LABEL_WIDTH :]}"
        self._quiet = multiprocessing.parent_process() is not None  # workers would write over each other
        self._terminal = sys.stderr.isatty()
        self._due_s = time.monotonic() + (QUIET_S if self._terminal else LOG_EVERY_S)
        self._shown = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.clear()

    def __call__(self, fraction: float) -> None:
        if self._quiet or time.monotonic() < self._due_s:
            return
        self._due_s = time.monotonic() + (TERMINAL_EVERY_S if self._terminal else LOG_EVERY_S)
        if self._terminal:
            line = f"{self._label} [{'#' * round(BAR_WIDTH * fraction):.<{BAR_WIDTH}}] {fraction:4.0%}"
            rewrite_line(line)
            self._shown = len(line)
        else:
            print(f"{self._label}: {fraction:.0%}", file=sys.stderr, flush=True)

    def clear(self) -> None:
        """Make room for other output."""
        if self._shown:
            rewrite_line(" " * self._shown)
            rewrite_line("")
            self._shown = 0
