"""Imports and lists the views and plot tools in panels/front/views/."""

import importlib
import pkgutil
from functools import cache
from typing import TypeVar

T = TypeVar("T")


@cache
def _import_views() -> None:
    views = importlib.import_module("panels.front.views")
    for found in pkgutil.walk_packages(views.__path__, f"{views.__name__}."):
        importlib.import_module(found.name)


def subclasses_of(base: type[T]) -> list[type[T]]:
    """Every class derived from `base`, each before those derived from it."""
    _import_views()
    return [kind for child in base.__subclasses__() for kind in (child, *subclasses_of(child))]
