"""What comes out of a file: a document's text, JSON as dataclasses, and text that can be written again."""

from __future__ import annotations

import codecs
import re
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from instruments.core import EcgLabError

LARGEST_NUMBER = 1e100
# What a document of the wrong shape can raise, from `json.loads` to `checked`.
MALFORMED = (ValueError, TypeError, KeyError, RecursionError)
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def read_document(path: Path, most_bytes: int) -> str:
    """A handout or a key. No code page is guessed: a wrong letter in a key would cost marks."""
    try:
        with path.open("rb") as file:
            content = file.read(most_bytes + 1)
    except OSError as error:
        raise EcgLabError(
            f"Cannot read {path}: {error.strerror}. Check the path and its permissions."
        ) from None
    too_long = EcgLabError(f"{path} is over {most_bytes // 1000} kB. Shorten it.")
    if len(content) > most_bytes:
        raise too_long
    marked = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if marked else "utf-8-sig")
    except UnicodeError:
        raise EcgLabError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    if len(text.encode()) > most_bytes:
        raise too_long
    # Text that was pasted from a word processor has no-break spaces where neither format allows one.
    return re.sub("\r\n?", "\n", text).replace("\xa0", " ")


def printable(text: str) -> str:
    """Without what XML and UTF-8 cannot hold, as a damaged file's names may have."""
    return _UNPRINTABLE.sub("\ufffd", text.replace("\r\n", "\n"))


@cache
def _field_types(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {field.name: hints[field.name] for field in fields(kind)}


def checked(value: Any, kind: Any) -> Any:
    """A value from JSON as this type. Raises ValueError or TypeError if it is none."""
    if kind is float and type(value) in (int, float) and abs(value) < LARGEST_NUMBER:
        return value
    if kind in (str, bool) and isinstance(value, kind):
        return value
    if isinstance(kind, UnionType):
        return None if value is None else checked(value, get_args(kind)[0])
    if get_origin(kind) is tuple and isinstance(value, list):
        parts = get_args(kind)
        kinds = parts[:1] * len(value) if parts[-1] is ... else parts
        return tuple(checked(*pair) for pair in zip(value, kinds, strict=True))
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        types = _field_types(kind)
        return kind(**{name: checked(value[name], types[name]) for name in types if name in value})
    raise ValueError(f"{value!r} is no {kind}")
