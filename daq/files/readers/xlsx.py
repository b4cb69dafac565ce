"""Excel workbooks. Formulas are never run: a cell counts for the value that Excel saved with it."""

from __future__ import annotations

import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import chain, islice
from pathlib import Path
from typing import Any

from defusedxml import DefusedXmlException

from daq.files import limits
from daq.files.contents import Contents
from daq.files.messages import one_line
from daq.files.readers import text
from daq.files.tables.dialect import Row
from daq.files.tables.grid import read_grid
from instruments.core import EcgLabError

_SAMPLE_ROWS = 50


def read(path: Path) -> Contents:
    # openpyxl refuses XML entities whenever defusedxml is installed, as it is with ecglab.
    import openpyxl

    if not zipfile.is_zipfile(path):
        raise EcgLabError("The workbook is cut short. Save or copy it again.")
    with zipfile.ZipFile(path) as archive:
        if not any(name.startswith("xl/") for name in archive.namelist()):
            raise EcgLabError("It is an archive, but no Excel workbook. Unpack it, or save it as .xlsx.")
        limits.check_bytes(sum(member.file_size for member in archive.infolist()))
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            return _best_sheet([sheet for sheet in book.worksheets if sheet.sheet_state == "visible"])
        except ValueError as error:
            if isinstance(error.__cause__ or error, DefusedXmlException):
                raise EcgLabError(
                    "Its XML defines entities, which Excel never does. Save it again."
                ) from None
            raise


def _best_sheet(sheets: list[Any]) -> Contents:
    """Of sheets such as Notes, Data and Results, the one with the most samples."""
    tables, failures = {}, []
    for sheet in sheets:
        try:
            tables[one_line(sheet.title)] = _read_sheet(sheet)
        except EcgLabError as error:
            failures.append(error)
    if not tables:
        raise next((error for error in failures if "no column" not in str(error)), failures[0])
    title = max(tables, key=lambda name: tables[name].channels[0].length)
    others = [
        name for name, table in tables.items() if name != title and table.channels[0].length > _SAMPLE_ROWS
    ]
    if not others:
        return tables[title]
    remark = f"Sheet '{title}' is read. To read another ({', '.join(others)}), save it as a file of its own."
    return replace(tables[title], warnings=(*tables[title].warnings, remark))


def _read_sheet(sheet: Any) -> Contents:
    rows = _rows(sheet)
    head = list(islice(rows, _SAMPLE_ROWS))
    # One column may be a text table that was pasted in and never split. LabChart's blocks are read as text.
    if head and (
        all(len(cells) == 1 for _, cells in head) or any(cells[0] == "ChannelTitle=" for _, cells in head)
    ):
        return text.parse("".join("\t".join(cells) + "\n" for _, cells in chain(head, rows)))
    return read_grid(chain(head, rows))


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # the stated size is often wrong, and may be vast
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > limits.MAX_SHEET_ROWS:
            raise EcgLabError("A sheet has more rows than Excel allows. Save it again from Excel.")
        cells = list(map(_text, values))
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield number, cells


def _text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes:.0f}:{seconds:09.6f}"
    if isinstance(value, datetime):
        return value.isoformat()
    return "" if value is None else str(value)
