"""A small SVG canvas in millimetres, so that ECG paper prints at its true size."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

import numpy as np

from course.records import printable
from instruments.core import Samples
from instruments.core.streaming import stretches
from panels.report.parts import INK, PAGE_WIDTH_MM, Figure

Segment = tuple[float, float, float, float]


class Drawing:
    """y runs downwards."""

    def __init__(self, height_mm: float) -> None:
        self.height_mm = height_mm
        self._elements: list[str] = []

    def path(self, data: str, colour: str, width_mm: float) -> None:
        if data:
            style = f'fill="none" stroke="{colour}" stroke-width="{width_mm}"'
            self._elements.append(
                f'<path d="{data}" {style} stroke-linejoin="round" stroke-linecap="round"/>'
            )

    def segments(self, segments: Iterable[Segment], colour: str, width_mm: float) -> None:
        self.path(
            "".join("M{:.2f} {:.2f}L{:.2f} {:.2f}".format(*ends) for ends in segments), colour, width_mm
        )

    def curve(self, x: Samples, y: Samples, colour: str = INK, width_mm: float = 0.25) -> None:
        """The pen lifts wherever y is NaN."""
        points = [f"{across:.2f} {down:.2f}" for across, down in zip(x.tolist(), y.tolist(), strict=True)]
        pieces = ("M" + "L".join([points[first], *points[first:stop]]) for first, stop in stretches(y))
        self.path("".join(pieces), colour, width_mm)

    def dots(self, x: Samples, y: Samples, colour: str, size_mm: float = 0.7) -> None:
        # Draw each position once: a day's beats fall on far fewer distinct positions.
        spots = np.unique(np.column_stack([x, y]).round(1), axis=0).tolist()
        self.segments(((across, down, across + 0.01, down) for across, down in spots), colour, size_mm)

    def box(self, x: float, y: float, width: float, height: float, fill: str, outline: str = "none") -> None:
        place = f'x="{x:.2f}" y="{y:.2f}" width="{width:.2f}" height="{height:.2f}"'
        self._elements.append(f'<rect {place} fill="{fill}" stroke="{outline}" stroke-width="0.25"/>')

    def text(
        self, x: float, y: float, text: str, colour: str = INK, size_mm: float = 2.6, anchor: str = "middle"
    ) -> None:
        style = f'font-size="{size_mm}" fill="{colour}" text-anchor="{anchor}"'
        self._elements.append(f'<text x="{x:.2f}" y="{y:.2f}" {style}>{escape(printable(text))}</text>')

    def figure(self, caption: str) -> Figure:
        frame = f'viewBox="0 0 {PAGE_WIDTH_MM:g} {self.height_mm:g}"'
        return Figure(f"<svg {frame}>{''.join(self._elements)}</svg>", self.height_mm, caption)
