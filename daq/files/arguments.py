"""Checking what a script passes, so that a slip raises UsageError and not an error from deep within."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from instruments.core import UsageError


def checked_answers(fs: Any, unit: Any, channel: Any) -> tuple[float | None, str | None, str | int | None]:
    unit, channel = _single(unit), _single(channel)
    if not isinstance(unit, str | None):
        raise UsageError(f'unit is {_kind(unit)}. Give "V", "mV" or "µV", or leave it out.')
    if isinstance(channel, bool) or not isinstance(channel, str | int | None):
        raise UsageError(f"channel is {_kind(channel)}. Give one name, or one index from 0.")
    return checked_number("fs", fs), unit, None if channel == "" else channel


def checked_number(name: str, value: Any) -> float | None:
    if (value := _single(value)) is None:
        return None
    try:
        if isinstance(value, bool | str | bytes):
            raise TypeError
        return float(value)
    except (TypeError, ValueError):
        raise UsageError(f"{name} is {_kind(value)}. Give one number.") from None


def checked_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise UsageError(f"The path is {_kind(path)}. Give the name of a file.")
    return Path(path)


def _single(value: Any) -> Any:
    """`loadmat` gives each number and text as an array of one."""
    while isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    return value


def _kind(value: object) -> str:
    return repr(value) if isinstance(value, str | float | int | None) else f"of type {type(value).__name__}"
