"""What the window remembers between runs. Losing it is harmless, so no failure here is an error."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any, TypeVar

from instruments.core import EcgLabError
from instruments.core.atomic import replacing
from instruments.core.folders import user_folder

T = TypeVar("T", str, list[Any])


def read_setting(key: str, default: T) -> T:
    value = _read().get(key)
    return value if isinstance(value, type(default)) else default


def write_settings(**values: object) -> None:
    with suppress(OSError, EcgLabError), replacing(user_folder("settings") / "window.json") as temporary:
        temporary.write_text(json.dumps(_read() | values, indent=2), encoding="utf-8")


def _read() -> dict[str, object]:
    with suppress(OSError, ValueError, RecursionError):
        stored = json.loads((user_folder("settings") / "window.json").read_bytes())
        if isinstance(stored, dict):
            return stored
    return {}
