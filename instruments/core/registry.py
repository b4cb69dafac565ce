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

# The modules of the first window's VIs. It can open before the others are loaded.
_FIRST = (
    *("sources.source_block", "filters.median_baseline", "filters.wavelet_denoise", "qrs.so_chan"),
    *("rhythm.flowchart.vi", "hrv.time_domain", "indicators.scope", "indicators.readouts"),
)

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
    catalog()
    _registered[vi.id] = vi
    _broken.pop(vi.id, None)
    return vi


def unregister(vi_id: str, because: str = "") -> None:
    """Blocks of this VI become placeholders, and show the reason if one is given."""
    catalog()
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


@cache
def _discover_first() -> None:
    for name in _FIRST:
        discover(f"instruments.{name}")


def catalog() -> Mapping[str, type[VI]]:
    _discover_first()
    discover("instruments")
    return _registered


def lookup(vi_id: str) -> type[VI] | None:
    """As `catalog().get`, without loading more than it must."""
    _discover_first()
    return _registered.get(vi_id) or catalog().get(vi_id)


def find_vi(vi_id: str) -> type[VI]:
    if (vi := lookup(vi_id)) is None:
        raise UsageError(why_missing(vi_id) or f"There is no VI '{vi_id}'. {_remedy(vi_id)}")
    return vi


def _remedy(vi_id: str) -> str:
    close = get_close_matches(vi_id, list(catalog()), n=1)
    guess = f"Did you mean '{close[0]}'? " if close else ""
    return f"{guess}'ecglab blocks' lists those that are installed."
