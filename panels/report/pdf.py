"""A report as an A4 PDF."""

from __future__ import annotations

import base64
import io
import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from html import escape, unescape

from fpdf import FPDF, FontFace

from course.records import printable
from panels.formatting import finding_title
from panels.report.fonts import dejavu, fonts_with, needs_shaping
from panels.report.parts import (
    ACCENT,
    DISCLAIMER,
    INK,
    LEVEL_COLOURS,
    LEVEL_MARKS,
    MUTED,
    PAGE_WIDTH_MM,
    RULE,
    Figure,
    FindingsTable,
    Heading,
    Paragraph,
    Part,
    Picture,
    Table,
)

MARGIN_MM = 15.0
LINE_MM = 4.2
ROOM_AFTER_HEADING_MM = 20.0
# fpdf2 cannot break a table row over pages.
LONGEST_CELL = 1200
_FAMILY, _MONOSPACE = "dejavu", "mono"
# The size, colour and weight of each style of paragraph.
_STYLES = {
    "plain": (9, INK, ""),
    "small": (7.5, MUTED, ""),
    "bold": (9, INK, "B"),
    "warning": (9, LEVEL_COLOURS["orange"], "B"),
}


class _Document(FPDF):
    def __init__(self) -> None:
        super().__init__(format="A4")
        self.set_margin(MARGIN_MM)
        self.add_font(_FAMILY, "", dejavu("DejaVuSans"))
        self.add_font(_FAMILY, "B", dejavu("DejaVuSans-Bold"))
        self._families = [_FAMILY]
        self._sought: set[str] = set()
        self.alias_nb_pages("")  # or "{nb}" in someone's note would become the page count
        self.add_page()

    def footer(self) -> None:
        self.set_y(-MARGIN_MM + 3)
        self.use_font(7, MUTED)
        self.cell(text=f"Made with ecglab. {DISCLAIMER} Page {self.page_no()}", center=True)

    def use_font(self, size: float, colour: str = INK, style: str = "") -> None:
        self.set_font(_FAMILY, style, size)
        self.set_text_color(colour)

    def shown(self, text: str) -> str:
        """A character that no font has is given by its code, rather than lost."""
        text = printable(text).expandtabs(4)
        self._find_fonts(text)
        if not self.text_shaping and needs_shaping(text):
            self.set_text_shaping(True)
        return _coded(text, self._lacking(text, self._families))

    def _lacking(self, text: str, families: Sequence[str]) -> set[str]:
        known = [self.fonts[family].cmap for family in families]  # type: ignore[union-attr]
        return {letter for letter in set(text) - {"\n"} if not any(ord(letter) in cmap for cmap in known)}

    def _find_fonts(self, text: str) -> None:
        wanted = self._lacking(text, self._families) - self._sought
        self._sought |= wanted
        for path in fonts_with(wanted) if wanted else ():
            with suppress(Exception):  # fpdf2 cannot embed every font
                self.add_font(family := f"other{len(self.fonts)}x", "", path)
                self._families.append(family)
                self.set_fallback_fonts(self._families, exact_match=False)
            if not self._lacking("".join(wanted), self._families):
                break

    def _label(self, element: re.Match[str]) -> str:
        """A label in a drawing can have only one font."""
        self._find_fonts(text := unescape(element[2]))
        family = min(self._families, key=lambda family: len(self._lacking(text, [family])))
        text = _coded(text, self._lacking(text, [family]))
        return f'<text font-family="{family}" {element[1]}>{escape(text)}<'

    def paragraph(self, text: str, size: float, colour: str = INK, style: str = "") -> None:
        self.use_font(size, colour, style)
        self.multi_cell(0, size / 2, self.shown(text), align="L", new_x="LMARGIN", new_y="NEXT")
        self.ln(1)

    def keep_together(self, height_mm: float) -> None:
        if self.will_page_break(height_mm) and self.y > 2 * MARGIN_MM:
            self.add_page()

    def keep_with(self, following: Part | None) -> None:
        height_mm = following.height_mm if isinstance(following, Figure) else 0
        height_mm = following.size_mm[1] if isinstance(following, Picture) else height_mm
        self.keep_together(ROOM_AFTER_HEADING_MM + min(height_mm, self.eph - 50))

    def code(self, text: str) -> None:
        if _MONOSPACE not in self.fonts:
            self.add_font(_MONOSPACE, "", dejavu("DejaVuSansMono"))
            self.set_fallback_fonts(self._families, exact_match=False)
        self.set_font(_MONOSPACE, "", 7)
        self.set_text_color(INK)
        self.multi_cell(0, 3.2, self.shown(text), align="L", new_x="LMARGIN", new_y="NEXT")
        self.ln(2)

    def picture(self, picture: Picture) -> None:
        width_mm, height_mm = picture.size_mm
        self.keep_together(height_mm + 2 * LINE_MM)
        self.set_draw_color(RULE)
        top = self.y
        self.image(io.BytesIO(base64.b64decode(picture.png)), w=width_mm, h=height_mm)
        self.rect(self.l_margin, top, width_mm, height_mm)
        self.ln(0.5)
        self.paragraph(picture.caption, 7, MUTED)

    def heading(self, text: str, following: Part | None) -> None:
        self.ln(3)
        self.keep_with(following)
        self.paragraph(text, 11.5, style="B")
        self.set_draw_color(ACCENT)
        self.line(self.l_margin, self.y - 0.5, self.w - self.r_margin, self.y - 0.5)
        self.ln(1.5)

    def figure(self, figure: Figure) -> None:
        shrink = min(1.0, (self.eph - 35) / figure.height_mm)
        self.keep_together(figure.height_mm * shrink + 2 * LINE_MM)
        self.use_font(8)
        svg = figure.svg.replace("<svg ", '<svg xmlns="http://www.w3.org/2000/svg" ', 1)
        svg = re.sub("<text ([^>]*)>([^<]*)<", self._label, svg)
        self.image(io.BytesIO(svg.encode()), w=PAGE_WIDTH_MM * shrink, h=figure.height_mm * shrink)
        self.ln(0.5)
        self.paragraph(figure.caption, 7, MUTED)
        self.ln(1.5)

    def rows(self, table: Table, styles: Sequence[Sequence[FontFace]] = ()) -> None:
        self.use_font(7.5)
        self.set_draw_color(RULE)
        with self.table(
            col_widths=tuple(table.widths),
            first_row_as_headings=bool(table.header),
            headings_style=FontFace(emphasis="B", fill_color="#eef2f6"),
            borders_layout="HORIZONTAL_LINES",
            text_align="LEFT",
            v_align="TOP",
            line_height=LINE_MM - 0.6,
            padding=(0.7, 1),
        ) as grid:
            for index, cells in enumerate([table.header, *table.rows] if table.header else table.rows):
                row, faces = grid.row(), iter(styles[index] if styles else ())
                for cell, width in zip(cells, table.widths, strict=True):
                    row.cell(_cut(self.shown(cell), width / sum(table.widths)), style=next(faces, None))
        self.ln(2.5)

    def findings_table(self, findings_table: FindingsTable) -> None:
        rows, styles = [], []
        for finding in findings_table.findings:
            share = "" if finding.percent is None else f"{finding.percent:.1f} %"
            rows.append((LEVEL_MARKS[finding.level], finding_title(finding), share, finding.reason))
            styles.append(
                (FontFace(emphasis="B", color=LEVEL_COLOURS[finding.level]), FontFace(emphasis="B"))
            )
        self.rows(Table(rows, findings_table.WIDTHS), styles)


def _coded(text: str, lacking: set[str]) -> str:
    return text.translate({ord(letter): f"[U+{ord(letter):04X}]" for letter in lacking})


def _cut(text: str, share_of_page: float) -> str:
    kept = "\n".join(text[: int(2 * LONGEST_CELL * share_of_page)].split("\n")[:20])
    return text if kept == text else f"{kept}…"


def to_pdf(title: str, parts: Sequence[Part]) -> bytes:
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    document = _Document()
    document.set_title(printable(title))
    document.paragraph(title, 16, style="B")
    document.paragraph(DISCLAIMER, 9, LEVEL_COLOURS["red"], "B")
    for part, following in zip(parts, [*parts[1:], None], strict=True):
        match part:
            case Heading():
                document.heading(part.text, following)
            case Paragraph(style="code"):
                document.code(part.text)
            case Paragraph():
                if part.style == "bold":
                    document.ln(2)
                    document.keep_with(following)
                document.paragraph(part.text, *_STYLES[part.style])
            case Picture():
                document.picture(part)
            case Figure():
                document.figure(part)
            case Table():
                document.rows(part)
            case FindingsTable():
                document.findings_table(part)
    return bytes(document.output())
