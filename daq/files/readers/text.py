"""Text files: plain tables, and the formats that announce themselves in their first line."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from daq.files import limits
from daq.files.contents import Contents
from daq.files.decoding import is_binary, read_text
from daq.files.readers import aecg, biopac_text, lvm, opensignals
from daq.files.tables.dialect import could_be_two_columns, find_separator, rows_of, split
from daq.files.tables.grid import read_grid
from instruments.core import EcgLabError

_HEAD_CHARS = 2000
# A spreadsheet keeps the line break in a heading that was typed on two lines.
_BROKEN_HEADING = re.compile(r'(?m)((?:^|[,;\t])"[^"\n,;\t]+)\n(?=[^"\n,;\t]+"(?:$|[,;\t]))')


def read(path: Path) -> Contents:
    return parse(read_text(path, limits.MAX_XML_BYTES if path.suffix.lower() == ".xml" else None))


def parse(text: str) -> Contents:
    head = text[:_HEAD_CHARS].lstrip()
    if not text.strip():
        raise EcgLabError("It is empty. Save or copy it again.")
    if is_binary(text):
        raise EcgLabError("It is neither text nor a format that ecglab knows. Export it as CSV or EDF.")
    if "LabVIEW Measurement" in head:
        return lvm.parse(text)
    if "OpenSignals Text File Format" in head:
        return opensignals.parse(text)
    if re.match(r"<[?!]|<[\w:]+(\s+[\w:]+=|>\s*<)", head):
        return aecg.parse(text)
    if re.match(r'\{\s*"|\[\s*\{', head):
        raise EcgLabError("It is JSON, not a recording. If it is a bench, open it with --bench.")
    if export := biopac_text.recognise(text):
        return export.label(parse_table(export.table))
    return parse_table(text)


def parse_table(text: str) -> Contents:
    text = _BROKEN_HEADING.sub(r"\1 ", text[:_HEAD_CHARS]) + text[_HEAD_CHARS:]
    separator = find_separator(text)
    whole = without_cut_line(text, separator)
    contents = read_grid(rows_of(whole, separator), separator)
    warnings = list(contents.warnings)
    if whole is not text:
        warnings.append("The last line is cut short, and is left out.")
    if separator != "," and could_be_two_columns(text):
        warnings.append(
            "The comma is read as a decimal comma. If it parts two columns, add a line with their names."
        )
    return replace(contents, warnings=tuple(warnings))


def without_cut_line(text: str, separator: str) -> str:
    """The text less a last line that has no line end and fewer cells than the two before it."""
    *before, last = (split(line, separator) for line in text[-10 * _HEAD_CHARS :].split("\n")[-3:])
    is_cut = (
        len(before) == 2
        and len(last) < len(before[0]) == len(before[1])
        and re.match(r"\s*[-\d]", "".join(last))
    )
    return text[: text.rindex("\n")] if is_cut else text
