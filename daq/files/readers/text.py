"""Text files: plain tables, and the formats that announce themselves in their first lines."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import closing
from itertools import chain
from pathlib import Path

from daq.files import limits
from daq.files.contents import Contents
from daq.files.decoding import is_binary, lines_of, read_slices, read_text
from daq.files.readers import biopac_text, labchart, lvm, opensignals, scopes, serial_log, watches, xml_files
from daq.files.tables.dialect import find_separator, split
from daq.files.tables.grid import read_table
from daq.files.tables.numbers import is_value
from instruments.core import EcgLabError

_HEAD_CHARS = 2000
_STEP_BYTES = 4_000_000
# Each gives None for a text that is not of its kind, and then takes nothing from the rest.
_LAYOUTS = (labchart.parse_text, scopes.parse, watches.parse, serial_log.parse)


def read(path: Path) -> Contents:
    with closing(read_slices(path)) as slices:
        first = next(slices, "")
        if re.match(r"\s*(<[?!]|<[\w:]+(\s+[\w:]+=|>\s*<))", first[:_HEAD_CHARS]):
            return xml_files.parse(read_text(path, limits.MAX_XML_BYTES))
        if path.stat().st_size > 2 * limits.MAX_VALUES:
            _check_count(path, first)
        return parse(first, slices)


def parse(first: str, rest: Iterable[str] = ()) -> Contents:
    head = first[:_HEAD_CHARS].lstrip()
    if not first.strip():
        raise EcgLabError("It is empty. Save or copy it again.")
    if is_binary(first):
        raise EcgLabError("It is neither text nor a format that ecglab knows. Export it as CSV or EDF.")
    if "LabVIEW Measurement" in head:
        return lvm.parse(first, rest)
    if "OpenSignals Text File Format" in head:
        return opensignals.parse(first, rest)
    if export := biopac_text.recognise(first):
        return export.label(read_table(export.table, rest))
    for layout in _LAYOUTS:
        if (contents := layout(first, rest)) is not None:
            return contents
    if re.match(r'\{\s*"|\[\s*\{', head):
        if any('"recordedAt"' in text for text in chain([first], rest)):
            raise EcgLabError("It is a Kardia (AliveCor) recording in JSON. Convert it to EDF or CSV.")
        raise EcgLabError("It is JSON, not a recording. If it is a bench, open it with --bench.")
    return read_table(first, rest)


def _check_count(path: Path, first: str) -> None:
    """Counting lines takes a moment. Reading up to the limit would take long, and fill the memory."""
    separator, lines = find_separator(first), list(lines_of(first[-10 * _HEAD_CHARS :]))[1:-1]
    values = sum(is_value(cell) for line in lines for cell in split(line, separator))
    with path.open("rb") as file:
        steps = iter(lambda: file.read(_STEP_BYTES), b"")
        count = sum(step.count(b"\n") or step.count(b"\r") for step in steps)
    limits.check_values(count * values / max(len(lines), 1))
