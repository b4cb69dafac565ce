"""A report as an A4 PDF."""

from __future__ import annotations

import importlib.util
import io
import logging
from collections.abc import Sequence
from pathlib import Path

from fpdf import FPDF, FontFace

from panels.formatting import finding_title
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
    Table,
    printable,
)

MARGIN_MM = 15.0
LINE_MM = 4.2
ROOM_AFTER_HEADING_MM = 20.0
# fpdf2 cannot break a table row over pages.
LONGEST_CELL = 1200
_FAMILY = "dejavu"


def _font_folder() -> Path:
    """Matplotlib ships DejaVu Sans on every platform."""
    spec = importlib.util.find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


class _Document(FPDF):
    def __init__(self) -> None:
        super().__init__(format="A4")
        self.set_margin(MARGIN_MM)
        self.add_font(_FAMILY, "", _font_folder() / "DejaVuSans.ttf")
        self.add_font(_FAMILY, "B", _font_folder() / "DejaVuSans-Bold.ttf")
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
        """A character that the font lacks is given by its code, rather than lost."""
        known = self.fonts[_FAMILY].cmap  # type: ignore[union-attr]
        text = printable(text).expandtabs(4)
        return "".join(c if c == "\n" or ord(c) in known else f"[U+{ord(c):04X}]" for c in text)

    def paragraph(self, text: str, size: float, colour: str = INK, style: str = "") -> None:
        self.use_font(size, colour, style)
        self.multi_cell(0, size / 2, self.shown(text), align="L", new_x="LMARGIN", new_y="NEXT")
        self.ln(1)

    def keep_together(self, height_mm: float) -> None:
        if self.will_page_break(height_mm) and self.y > 2 * MARGIN_MM:
            self.add_page()

    def heading(self, text: str, following: Part) -> None:
        self.ln(3)
        room_mm = min(following.height_mm, self.eph - 50) if isinstance(following, Figure) else 0
        self.keep_together(ROOM_AFTER_HEADING_MM + room_mm)
        self.paragraph(text, 11.5, style="B")
        self.set_draw_color(ACCENT)
        self.line(self.l_margin, self.y - 0.5, self.w - self.r_margin, self.y - 0.5)
        self.ln(1.5)

    def figure(self, figure: Figure) -> None:
        shrink = min(1.0, (self.eph - 35) / figure.height_mm)
        self.keep_together(figure.height_mm * shrink + 2 * LINE_MM)
        self.use_font(8)
        svg = figure.svg.replace("<svg ", '<svg xmlns="http://www.w3.org/2000/svg" ', 1)
        svg = self.shown(svg).replace("<text ", f'<text font-family="{_FAMILY}" ')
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


def _cut(text: str, share_of_page: float) -> str:
    kept = "\n".join(text[: int(2 * LONGEST_CELL * share_of_page)].split("\n")[:20])
    return text if kept == text else f"{kept}…"


def to_pdf(title: str, parts: Sequence[Part]) -> bytes:
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    document = _Document()
    document.set_title(printable(title))
    document.paragraph(title, 16, style="B")
    document.paragraph(DISCLAIMER, 9, LEVEL_COLOURS["red"], "B")
    for index, part in enumerate(parts):
        match part:
            case Heading():
                document.heading(part.text, parts[index + 1])
            case Paragraph():
                document.paragraph(part.text, *((7.5, MUTED) if part.small else (9, INK)))
            case Figure():
                document.figure(part)
            case Table():
                document.rows(part)
            case FindingsTable():
                document.findings_table(part)
    return bytes(document.output())
