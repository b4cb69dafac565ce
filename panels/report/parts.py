"""What a report is made of. All text is plain; each renderer escapes it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from course.pictures import png_size
from instruments.core import Finding

DISCLAIMER = "For teaching, not for diagnosis."
PAGE_WIDTH_MM = 180.0
# Tiles are kept at twice the screen's pixels. At this size their letters are as large as the text's.
PICTURE_MM_PER_PX, TALLEST_PICTURE_MM = 0.14, 110.0
INK, MUTED, RULE, ACCENT = "#1b2430", "#5b6673", "#d5dae0", "#1f5fa8"
LEVEL_COLOURS = {"green": "#1d7a3a", "orange": "#b85c00", "red": "#c01c28"}
# A shape and a word as well, since reports get printed in grey.
LEVEL_MARKS = {"green": "● Green", "orange": "▲ Orange", "red": "■ Red"}


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["plain", "small", "bold", "warning", "code"] = "plain"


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


@dataclass(frozen=True)
class Picture:
    """A PNG in base64."""

    png: str
    caption: str

    @cached_property
    def size_mm(self) -> tuple[float, float]:
        width_px, height_px = png_size(self.png)
        scale = min(PICTURE_MM_PER_PX, PAGE_WIDTH_MM / width_px, TALLEST_PICTURE_MM / height_px)
        return width_px * scale, height_px * scale


Part = Heading | Paragraph | Table | FindingsTable | Figure | Picture


def with_headings(sections: Mapping[str, Sequence[Part]]) -> list[Part]:
    """A section without anything to say is left out."""
    return [part for title, section in sections.items() if section for part in (Heading(title), *section)]
