"""Exports of watches: Apple's in any language, and those with each recording's samples in one cell."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from daq.files.contents import Contents
from daq.files.decoding import lines_of
from daq.files.messages import one_line
from daq.files.strips import Block, Strip, joined
from daq.files.tables.collecting import read_body, read_columns
from daq.files.tables.dialect import parts_of, split
from daq.files.tables.grid import read_grid
from daq.files.tables.headings import Headings, read_headings, split_unit
from daq.files.tables.numbers import clock_s, is_value, number, trimmed
from daq.files.units import voltage_unit
from daq.recording import Marker

_HEAD_CHARS = 3000
# The keys are translated, so only the order and the values tell: a rate, a lead and a voltage, then samples.
_KEY = r'[^\n,;\t]*[^\W\d][^\n,;\t]*[,;\t][ "]*'
_END = r'[ ",;\t]*\n[\s",;]*'
_APPLE = re.compile(
    rf"(?m)^{_KEY}(?P<fs>\d{{3,4}}(?:[.,]\d+)?)[^\S\n]?[^\s\d\",;][^\n\d\",;]{{0,15}}{_END}"
    rf"{_KEY}(?P<lead>[^\n\",;\t]+){_END}{_KEY}(?P<unit>[^\s\",;]{{2,12}}){_END}(?=[-−\d])"
)
_FEWEST_LISTED = 8
_LIST = re.compile(rf'"?\[ *((?:[-+.\deEnNa]++[ ,;]++){{{_FEWEST_LISTED - 1}}}[-+.\deEnNa ,;]++)\]"?')
# Stands for the list among its row's other cells.
_PLACE = "[…]"
_RATE_COLUMN = re.compile(r"(sampl\w+[ _]?)?(frequency|rate)([ _]\(?hz\)?)?|fs", re.IGNORECASE)
# A shorter list is a packet, which the next row continues.
_SHORTEST_SESSION = 1000


class _Listed(NamedTuple):
    line: int
    cells: list[str]
    samples: list[str]


def parse(first: str, rest: Iterable[str]) -> Contents | None:
    head = first[:_HEAD_CHARS]
    if (found := _APPLE.search(head)) and (unit := voltage_unit(found["unit"])):
        lines = [line.strip(' ",;\t') for line in head[found.end() :].split("\n")[:-1][:20]]
        if all(number(line) is not None for line in lines if line):
            headings = Headings([one_line(found["lead"])], [unit], number(found["fs"]))
            start = head.rfind("\n", 0, found.end()) + 1
            # With a semicolon as the separator, a decimal comma stays in its number.
            texts = (re.sub(r",+(?=\n|$)", "", text) for text in chain([first[start:]], rest))
            return read_body(parts_of(texts, ";", head.count("\n", 0, start) + 1), headings)
    listed = _LIST.search(first) if "[" in head and not head.lstrip().startswith(("{", "[{", "[[")) else None
    # A list with nothing beside it is an ordinary row.
    if listed is None or not (listed[0][0] == '"' or first[first.rfind("\n", 0, listed.start()) + 1] != "["):
        return None
    start = first.rfind("\n", 0, listed.start()) + 1
    beside = first[start : listed.start()].rstrip()[-1:] or first[listed.end() : listed.end() + 1]
    separator = beside if beside in (",", ";", "|") else "\t"
    above = [split(line, separator) for line in lines_of(first[:start]) if line.strip()]
    rows = list(_listed_rows(chain([first[start:]], rest), separator, first.count("\n", 0, start) + 1))
    if len(rows[0].samples) >= _SHORTEST_SESSION:
        return _sessions(rows, above, separator)
    # Spread out, packets are one channel wrapped over rows.
    packets = [(row.line, [*filter(is_value, row.cells)][:2] + row.samples) for row in rows]
    return read_grid([*((0, cells) for cells in above), *packets], separator)


def _sessions(rows: list[_Listed], above: list[list[str]], separator: str) -> Contents:
    names = [one_line(trimmed(name)) for name in above[-1]] if above else []
    stated, blocks = read_headings(above[:-1], separator, 1), []
    for line, cells, samples in rows:
        fields = dict(zip(names, cells, strict=False))
        name, unit = split_unit(next((name for name, cell in fields.items() if _PLACE in cell), "ECG"))
        # Withings states no unit, but documents microvolts.
        unit = unit or stated.unit or ("µV" if "wearposition" in map(str.lower, names) else None)
        fs = next((number(text) for key, text in fields.items() if _RATE_COLUMN.fullmatch(key)), stated.fs)
        (series,), *_ = read_columns(((line, [cell]) for cell in samples), Headings([""], [None]))
        dates = [one_line(trimmed(cell)) for cell in cells if clock_s(cell) is not None][:1]
        strip = Strip(name, fs if fs and 0 < fs < math.inf else None, unit, series.values)
        markers = [Marker(0.0, date) for date in dates if len(rows) > 1]
        blocks.append(Block([strip], clock_s(dates[0]) if dates else None, markers))
    return joined(sorted(blocks, key=lambda block: block.clock_s or 0.0))


def _listed_rows(texts: Iterable[str], separator: str, first_line: int) -> Iterator[_Listed]:
    for line_number, line in enumerate(chain.from_iterable(map(lines_of, texts)), first_line):
        if found := _LIST.search(line):
            cells = split(line[: found.start()] + _PLACE + line[found.end() :], separator)
            yield _Listed(line_number, cells, re.split(r"[ ,;]+", found[1].strip(" ,;")))
