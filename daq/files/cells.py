"""Keeping text as text in a spreadsheet, which would run a cell such as `=1+1` as a formula."""

from collections.abc import Iterable

_FORMULA_STARTS = ("=", "+", "-", "@")


def text_cell(text: str) -> str:
    """The text for a CSV cell. A leading apostrophe is the spreadsheets' own mark for plain text."""
    is_risky = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_risky else text


def plain_text(cell: str) -> str:
    """Undo `text_cell`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def csv_encoding(texts: Iterable[str]) -> str:
    """Excel needs a byte-order mark to read UTF-8, and other programs are happier without one."""
    return "utf-8" if all(text.isascii() for text in texts) else "utf-8-sig"
