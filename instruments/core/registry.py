"""The VIs that a bench may name. A bench file is only ever looked up here; it imports nothing."""

import importlib
import pkgutil
from collections.abc import Mapping
from difflib import get_close_matches
from functools import cache
from types import ModuleType
from typing import TypeVar

from instruments.core.errors import UsageError
from instruments.core.vi import VI

VIType = TypeVar("VIType", bound=type[VI])

_registered: dict[str, type[VI]] = {}
_broken: dict[str, str] = {}


def register(vi: VIType) -> VIType:
    """Make a VI available under its id, in place of any that had it. Works as a class decorator.

    Args:
        vi: The class of the VI, which is also returned.

    Examples:
        >>> @ecglab.register
        ... class Halve(ecglab.Filter):
        ...     id, title = "halve", "Halve"
        ...
        ...     def apply(self, samples, fs):
        ...         return samples / 2
        >>> ecglab.chain("halve").blocks["halve"].caption
        'Halve'
    """
    discover("instruments")
    _registered[vi.id] = vi
    _broken.pop(vi.id, None)
    return vi


def unregister(vi_id: str, because: str = "") -> None:
    """Blocks of this VI become placeholders, and show the reason if one is given."""
    _registered.pop(vi_id, None)
    _broken[vi_id] = because


def why_missing(vi_id: str) -> str:
    return _broken.get(vi_id, "")


def declared_in(module: ModuleType) -> list[type[VI]]:
    classes = [member for member in vars(module).values() if isinstance(member, type)]
    own = [cls for cls in classes if cls.__module__ == module.__name__]
    return [cls for cls in own if issubclass(cls, VI) and "id" in vars(cls)]


@cache
def discover(name: str) -> None:
    """Register every VI in a module, or in a package and all below it."""
    root = importlib.import_module(name)
    below = pkgutil.walk_packages(getattr(root, "__path__", []), f"{name}.")
    for module in [root, *(importlib.import_module(found.name) for found in below)]:
        _registered.update({vi.id: vi for vi in declared_in(module)})


def catalog() -> Mapping[str, type[VI]]:
    discover("instruments")
    return _registered


def find_vi(vi_id: str) -> type[VI]:
    if vi_id not in catalog():
        raise UsageError(why_missing(vi_id) or f"There is no VI '{vi_id}'. {_remedy(vi_id)}")
    return catalog()[vi_id]


def _remedy(vi_id: str) -> str:
    close = get_close_matches(vi_id, list(catalog()), n=1)
    guess = f"Did you mean '{close[0]}'? " if close else ""
    return f"{guess}'ecglab blocks' lists those that are installed."
