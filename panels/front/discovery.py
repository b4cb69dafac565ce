"""Imports and lists the views and plot tools in panels/front/views/."""

import importlib
import pkgutil
from collections.abc import Iterator
from functools import cache
from typing import TypeVar

T = TypeVar("T")

# These have the plot tools that are everywhere, and the views of the first window.
FIRST = ("findings", "flowchart", "ladder", "markers", "number", "review", "scope", "unreadable")
# These draw with pyqtgraph, which is slow to load.
GRAPHS = ("average_beat", "filter_response", "graphs", "hrv", "spectrum", "sweep.tile")
_PACKAGE = "panels.front.views"


@cache
def _import_views(stage: int) -> None:
    found = pkgutil.walk_packages(importlib.import_module(_PACKAGE).__path__, f"{_PACKAGE}.")
    for name in (it.name.removeprefix(f"{_PACKAGE}.") for it in found) if stage else FIRST:
        if stage > 1 or name not in GRAPHS:
            importlib.import_module(f"{_PACKAGE}.{name}")


def subclasses_of(base: type[T]) -> list[type[T]]:
    """The classes derived from `base`, each before those derived from it. Those in FIRST are among them."""
    _import_views(0)
    return [kind for child in base.__subclasses__() for kind in (child, *subclasses_of(child))]


def candidates(base: type[T]) -> Iterator[type[T]]:
    """The same in reverse, and again as more views are loaded. Stop at the wanted one, to spare the rest."""
    for stage in range(3):
        _import_views(stage)
        yield from reversed(subclasses_of(base))
