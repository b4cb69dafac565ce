"""From rows of cells to a table with its headings."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from daq.files.contents import Contents
from daq.files.tables.body import (
    find_body,
    has_words,
    head_of,
    is_comment,
    is_message,
    reach,
)
from daq.files.tables.collecting import read_body
from daq.files.tables.dialect import Row, Slice, could_be_two_columns, find_separator, parts_of, split
from daq.files.tables.headings import read_headings
from daq.files.tables.wide import channels_along_rows, unwrap
from instruments.core import EcgLabError

_HEAD_CHARS = 2000
# A spreadsheet keeps the line break in a heading that was typed on two lines.
_BROKEN_HEADING = re.compile(r'(?m)((?:^|[,;\t])"[^"\n,;\t]+)\n(?=[^"\n,;\t]+"(?:$|[,;\t]))')


def read_table(first: str, rest: Iterable[str] = ()) -> Contents:
    """A text table. `first` is its head or all of it, and each text ends with a line."""
    first = _BROKEN_HEADING.sub(r"\1 ", first[:_HEAD_CHARS]) + first[_HEAD_CHARS:]
    separator, warnings = find_separator(first), []

    def whole_lines() -> Iterator[str]:
        for text in chain([first], rest):
            if is_cut := _ends_in_cut_line(text, separator):
                warnings.append("The last line is cut short, and is left out.")
            yield text[: text.rindex("\n") + 1] if is_cut else text

    contents = read_grid(parts_of(whole_lines(), separator), separator)
    if separator != "," and could_be_two_columns(first):
        warnings.append(
            "The comma is read as a decimal comma. If it parts two columns, add a line with their names."
        )
    return replace(contents, warnings=(*contents.warnings, *warnings))


def read_grid(parts: Iterable[Row | Slice], separator: str = "\t") -> Contents:
    """A table with whatever stands above it. `separator` is what the rows were split at."""
    rest = iter(parts)
    head = head_of(rest)
    if (wide := unwrap(head, rest, separator) or channels_along_rows(head, separator)) is not None:
        return wide
    start, width = find_body(head)
    above = [cells for _, cells in head[:start]]
    if separator == "," and start:
        _refuse_split_decimals(above[-1], [cells for _, cells in head[start:]])
    repeats, begins_with_words = above[-3:], has_words(head[start][1][:1])

    def is_sample(cells: list[str]) -> bool:
        return cells not in repeats and not is_comment(cells) and (begins_with_words or not is_message(cells))

    return read_body(chain(head[start:], rest), read_headings(above, separator, width), is_sample)


def _ends_in_cut_line(text: str, separator: str) -> bool:
    """One that has no line end, and fewer cells than the two before it."""
    *before, last = (split(line, separator) for line in text[-10 * _HEAD_CHARS :].split("\n")[-3:])
    is_short = len(before) == 2 and len(last) < len(before[0]) == len(before[1])
    return is_short and bool(re.match(r"\s*[-\d]", "".join(last)))


def _refuse_split_decimals(headings: list[str], rows: list[list[str]]) -> None:
    """Under two headings, `0,002,0,185` is two numbers whose commas cannot be told from separators."""
    is_doubled = max(map(len, rows)) == 2 * len(headings) > 2 and not reach(headings)
    if is_doubled and all(cell.strip("-").isdecimal() for cells in rows for cell in cells):
        raise EcgLabError(
            "Commas both separate its columns and mark its decimals. Save it with semicolons or tabs."
        )
