"""What a report is made of. All text is plain; each renderer escapes it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from instruments.core import Finding

DISCLAIMER = "For teaching, not for diagnosis."
PAGE_WIDTH_MM = 180.0
INK, MUTED, RULE, ACCENT = "#1b2430", "#5b6673", "#d5dae0", "#1f5fa8"
LEVEL_COLOURS = {"green": "#1d7a3a", "orange": "#b85c00", "red": "#c01c28"}
# A shape and a word as well, since reports get printed in grey.
LEVEL_MARKS = {"green": "● Green", "orange": "▲ Orange", "red": "■ Red"}

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    small: bool = False


@dataclass(frozen=True)
class Table:
    """`widths` are relative. Without a `header`, the first column is the heading."""

    rows: Sequence[Sequence[str]]
    widths: Sequence[float]
    header: Sequence[str] = ()


@dataclass(frozen=True)
class FindingsTable:
    findings: Sequence[Finding]
    WIDTHS = (12, 22, 9, 57)  # level, name, share of beats, reason


@dataclass(frozen=True)
class Figure:
    """A drawing as wide as the page."""

    svg: str
    height_mm: float
    caption: str


Part = Heading | Paragraph | Table | FindingsTable | Figure


def printable(text: str) -> str:
    """Without what XML and UTF-8 cannot hold, as a damaged file's names may have."""
    return _UNPRINTABLE.sub("\ufffd", text.replace("\r\n", "\n"))
