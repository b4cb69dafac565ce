"""Finding fonts for the PDF: DejaVu, and whatever the computer has for the letters that it lacks."""

from __future__ import annotations

import importlib.util
import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path

# From Devanagari to Myanmar, and Khmer: letters join, or change places.
_SHAPED = re.compile("[\u0900-\u109f\u1780-\u17ff]")
_NOT_REGULAR = re.compile("bold|italic|oblique|light|thin|black|serif|mono|bd$", re.IGNORECASE)


def dejavu(name: str) -> Path:
    """Matplotlib ships DejaVu on every platform."""
    spec = importlib.util.find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / f"{name}.ttf"


def needs_shaping(text: str) -> bool:
    return bool(_SHAPED.search(text)) or any(
        unicodedata.bidirectional(letter) in ("R", "AL", "NSM") for letter in text
    )


def fonts_with(letters: set[str]) -> Iterator[Path]:
    """Fonts of this computer that have some of the letters. One that has all comes first."""
    codes, partial = set(map(ord, letters)), []
    for path in installed_fonts():
        if codes <= _codes_in(path):
            yield path
        elif codes & _codes_in(path):
            partial.append(path)
    yield from partial


@cache
def installed_fonts() -> list[Path]:
    """The plain ones first. macOS's LastResort has only a box for each letter."""
    from matplotlib.font_manager import findSystemFonts

    paths = (path for path in map(Path, findSystemFonts()) if "lastresort" not in path.name.lower())
    return sorted(paths, key=lambda path: (bool(_NOT_REGULAR.search(path.stem)), path.name.lower()))


@cache
def _codes_in(path: Path) -> frozenset[int]:
    from fontTools.ttLib import TTFont

    try:
        with TTFont(path, lazy=True, fontNumber=0) as font:
            return frozenset(font.getBestCmap() if "glyf" in font or "CFF " in font else ())
    except Exception:  # a damaged font can raise anything, and is only one less to choose from
        return frozenset()
