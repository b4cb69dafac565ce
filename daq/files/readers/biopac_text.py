"""BIOPAC's text export: a table headed CH1, CH2, below a list of the channels' names and units."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from daq.files.contents import Contents
from daq.files.messages import one_line
from daq.files.units import standard_unit

_HEAD_CHARS = 20_000
_CHANNEL_COUNT = re.compile(r"(?im)^(\d[\d.,]* ?\w+/sample).*\n(\d{1,3}) channels?[\t ,;]*\n")
_COLUMNS = re.compile(r"(?:\w+[\t ,;]+)?CH\d+\b.*")
# It would otherwise pass for a first sample of many volts.
_SAMPLE_COUNTS = re.compile(r"[\t ,;]*(?:[1-9]\d+(?: samples)?(?:[\t ,;]+|$))+")


@dataclass(frozen=True)
class Export:
    # The text with the list blanked out, so that its lines keep their numbers.
    table: str
    names: list[str]
    units: list[str]

    def label(self, contents: Contents) -> Contents:
        if len(contents.channels) != len(self.names):
            return contents
        rows = zip(contents.channels, self.names, self.units, strict=True)
        channels = [replace(one, name=name or one.name, unit=standard_unit(unit)) for one, name, unit in rows]
        return replace(contents, channels=tuple(channels))


def recognise(text: str) -> Export | None:
    if not (found := _CHANNEL_COUNT.search(text[:_HEAD_CHARS])):
        return None
    count = 2 * int(found[2])
    *listed, rest = text[found.end() :].split("\n", count)
    columns, _, rest = rest.partition("\n")
    if len(listed) < count or not _COLUMNS.fullmatch(columns):
        return None
    first_row, _, later_rows = rest.partition("\n")
    if _SAMPLE_COUNTS.fullmatch(first_row[:_HEAD_CHARS]):
        rest = "\n" + later_rows
    blank_lines = "\n" * (text.count("\n", 0, found.end()) + count)
    labels = [one_line(line.strip("\t ,;")) for line in listed]
    return Export(f"{found[1]}{blank_lines}{columns}\n{rest}", labels[::2], labels[1::2])
