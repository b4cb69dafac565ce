"""Imports and lists the views and plot tools in panels/front/views/."""

import importlib
import pkgutil
from functools import cache
from typing import TypeVar

T = TypeVar("T")

# These draw with pyqtgraph, which is slow to load, and which the first window does not need.
GRAPHS = ("average_beat", "filter_response", "graphs", "hrv", "spectrum", "sweep.tile")


@cache
def _import_views(graphs: bool) -> None:
    views = importlib.import_module("panels.front.views")
    for found in pkgutil.walk_packages(views.__path__, f"{views.__name__}."):
        if graphs or found.name.removeprefix(f"{views.__name__}.") not in GRAPHS:
            importlib.import_module(found.name)


def subclasses_of(base: type[T], *, graphs: bool = False) -> list[type[T]]:
    """The classes derived from `base`, each before those derived from it. GRAPHS are loaded on request."""
    _import_views(graphs)
    return [kind for child in base.__subclasses__() for kind in (child, *subclasses_of(child))]
