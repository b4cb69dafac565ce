"""A report as HTML that needs no other file, no script and no network."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from pathlib import Path

from course.records import printable
from panels.formatting import finding_title, format_number
from panels.report.parts import (
    DISCLAIMER,
    LEVEL_COLOURS,
    LEVEL_MARKS,
    Figure,
    FindingsTable,
    Heading,
    Paragraph,
    Part,
    Picture,
    Table,
)

_STYLE = Path(__file__).with_name("page.css")
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def to_html(title: str, parts: Sequence[Part]) -> str:
    return page(title, "\n".join(map(part_html, parts)))


def page(title: str, body: str, kind: str = "report") -> str:
    """`body` is HTML. `kind` is its class in the style sheet."""
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{text_html(title)}</title>
<style>{_STYLE.read_text(encoding="utf-8")}</style>
</head>
<body class="{kind}">
<h1>{text_html(title)}</h1>
<p class="disclaimer">{DISCLAIMER}</p>
{body}
<footer>Made with ecglab. {DISCLAIMER}</footer>
</body>
</html>
"""


def text_html(text: str) -> str:
    return escape(printable(text))


def part_html(part: Part) -> str:
    match part:
        case Heading():
            return f"<h2>{text_html(part.text)}</h2>"
        case Paragraph():
            return f'<p class="{part.style}">{text_html(part.text)}</p>'
        case Figure():
            picture = f'<div role="img" aria-label="{text_html(part.caption)}">{part.svg}</div>'
            return f"<figure>{picture}<figcaption>{text_html(part.caption)}</figcaption></figure>"
        case Picture():
            size, caption = f'style="width:{part.size_mm[0]:.0f}mm"', text_html(part.caption)
            picture = f'<img src="data:image/png;base64,{part.png}" {size} alt="{caption}">'
            return f"<figure>{picture}<figcaption>{caption}</figcaption></figure>"
        case Table():
            return _table(part)
        case FindingsTable():
            return _findings_table(part)


def _table(table: Table) -> str:
    columns = "".join(f'<col style="width:{width / sum(table.widths):.1%}">' for width in table.widths)
    head = f"<thead><tr>{''.join(f'<th>{text_html(cell)}</th>' for cell in table.header)}</tr></thead>"
    rows = "".join(f"<tr>{''.join(f'<td>{text_html(cell)}</td>' for cell in row)}</tr>" for row in table.rows)
    return (
        f"<table>{columns}{head}{rows}</table>"
        if table.header
        else f'<table class="facts">{columns}{rows}</table>'
    )


def _findings_table(findings_table: FindingsTable) -> str:
    rows = "".join(
        f'<tr><th style="color:{LEVEL_COLOURS[finding.level]}">{LEVEL_MARKS[finding.level]}</th>'
        f"<th>{text_html(finding_title(finding))}</th>"
        f"<td>{'' if finding.percent is None else format_number(finding.percent, 1) + ' %'}</td>"
        f"<td>{text_html(finding.reason)}</td></tr>"
        for finding in findings_table.findings
    )
    columns = "".join(f'<col style="width:{width}%">' for width in findings_table.WIDTHS)
    return f'<table class="lights">{columns}{rows}</table>'
