"""Where a table's values begin and end, among titles, headings and remarks."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest
from statistics import median_low

from daq.files import limits
from daq.files.tables.dialect import HEAD_ROWS, Row, Slice, rows_in
from daq.files.tables.headings import labelled_lines
from daq.files.tables.numbers import is_missing, is_value
from instruments.core import EcgLabError

NO_NUMBERS = "It holds no column of numbers. Choose a file with the ECG's samples."
# A table of so few rows, and far more columns, has its samples along the rows.
MOST_CHANNEL_ROWS = 16

_HEAD_CELLS = 200_000
_MESSAGE = re.compile(r"\s*[^\W\d][\w ()]{0,30}[:=] *-?\d[^:]*(:\D.*)?$")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


def head_of(parts: Iterator[Row | Slice]) -> list[Row]:
    head, cells = [], 0
    for row in islice(rows_in(parts), HEAD_ROWS):
        head.append(row)
        cells += len(row[1])
        if cells > _HEAD_CELLS and len(head) > 4 * MOST_CHANNEL_ROWS:
            break
    return head


def is_comment(cells: list[str]) -> bool:
    return cells[0].lstrip().startswith(("#", "%", "//")) and not _SPREADSHEET_ERROR.fullmatch(cells[0])


def is_message(cells: list[str]) -> bool:
    """A line such as `BPM: 72`, which a sketch prints between its samples, and not in place of one."""
    return bool(_MESSAGE.match(" ".join(cells[:3])))


def has_words(cells: Iterable[str]) -> bool:
    return any(not is_missing(cell) and not is_value(cell) for cell in cells)


def reach(cells: list[str]) -> int:
    """How many columns it takes to hold the row's values."""
    return next((index + 1 for index in reversed(range(len(cells))) if is_value(cells[index])), 0)


def find_body(head: list[Row]) -> tuple[int, int]:
    """The index of the first row of values, and their number of columns."""
    with_values = [cells for _, cells in head if reach(cells)]
    if not with_values:
        raise EcgLabError(NO_NUMBERS)
    typical = with_values[len(with_values) // 2 :][:100]
    limits.check_channels(median_low(map(reach, typical)) - 1)
    numeric = [
        index
        for index, cells in enumerate(islice(zip_longest(*typical, fillvalue=""), limits.MAX_CHANNELS + 1))
        if sum(map(is_value, cells)) > len(typical) / 10
    ]
    for start, (_, cells) in enumerate(head):
        own = [cells[index] for index in numeric if index < len(cells)]
        if (
            has_words(own)
            or is_comment(cells)
            or not (any(map(is_value, own)) or "nan" in map(str.lower, own))
        ):
            continue
        # A year or a student number may stand alone above the headings.
        words_follow = any(not reach(later) and has_words(later) for _, later in head[start : start + 10])
        if not (words_follow and sum(map(is_value, own)) < len(numeric)):
            return _back_to_headings(head, start, numeric), max(numeric[-1] + 1, *map(reach, typical))
    raise EcgLabError(NO_NUMBERS)


def _back_to_headings(head: list[Row], start: int, numeric: list[int]) -> int:
    """Rows with a bad cell belong to the body if they stand between it and a full row of headings."""
    for index in reversed(range(start)):
        own = [cell for column, cell in enumerate(head[index][1]) if column in numeric and cell.strip()]
        if own and own[0].endswith(("=", ":")):
            break
        if not any(is_value(cell) or _SPREADSHEET_ERROR.fullmatch(cell) for cell in own):
            return index + 1 if len(own) == len(numeric) and not is_comment(head[index][1]) else start
        if len(own) < len(numeric) or start - index > 2 or labelled_lines([" ".join(own)]) == []:
            break
    return start


def without_footer(last: list[Row]) -> list[Row]:
    """The last rows of a table, less the remarks and totals at its very end."""
    begins_with_words = bool(last) and has_words(last[len(last) // 2][1][:1])
    end = len(last)
    while end and has_words(cells := last[end - 1][1]):
        if reach(cells) and (begins_with_words or not has_words(cells[:1])):
            break
        end -= 1
    return last[:end]
