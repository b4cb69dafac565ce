"""Finding what separates the cells of a text table."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

from daq.files import limits
from daq.files.decoding import lines_of, slices_of
from daq.files.tables.headings import labelled_lines
from daq.files.tables.numbers import is_value

# A row and its line number.
Row = tuple[int, list[str]]

# A table's headings and layout are told from so many rows.
HEAD_ROWS = 1200

_SEPARATORS = ("\t", ";", "|", ",", " ")
_PIECE_CHARS, _LONG_CHARS = 20_000, 300_000
_SAMPLE_LINES = 200
_SAMPLE_CHARS = 600
# Spaces also stand inside text cells, and a line that is not split may pass for one long number.
_HANDICAP = 0.1
# In a heading, "ECG (mV)" and 'Elapsed time' are each one cell.
_SPACED_CELL = re.compile(r"""(?:"[^"]{0,99}"|'[^']{0,99}'|\S+)(?: [(\[][^)\]\s]{0,20}[)\]](?!\S))?""")
_INTEGER_PAIR = re.compile(r"\s*([-−+]?\d{1,15})(?:,(\d+(?:[eE][+-]?\d+)?))?\s*")


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        is_plain = not any(mark in line for mark in "\"'([") or line.lstrip().startswith(("(", "["))
        return line.split() if is_plain else _SPACED_CELL.findall(line)
    if '"' not in line:
        return line.split(separator)
    try:
        # A lone "" is how a table of one column writes a missing value.
        return (
            ["n/a"] if line == '""' else next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        )
    except csv.Error:
        return line.split(separator)


@dataclass(frozen=True)
class Slice:
    """Many lines that are not yet split. If they are regular, they are read in bulk."""

    first_line: int
    text: str
    separator: str

    @property
    def is_long(self) -> bool:
        """Long enough to repay loading pandas."""
        return len(self.text) > _LONG_CHARS

    def is_blank(self, line: str) -> bool:
        return not line.strip(f' \t\u00a0"{self.separator}') and line != '""'

    def rows(self) -> Iterator[Row]:
        """The lines that hold anything, split into cells."""
        for line_number, line in enumerate(lines_of(self.text), self.first_line):
            if len(line) > limits.MAX_LINE_VALUES:
                limits.check_line(line.count(self.separator), limits.MAX_LINE_VALUES, "values")
            if not self.is_blank(line):
                yield line_number, split(line, self.separator)


def parts_of(texts: Iterable[str], separator: str, first_line: int = 1) -> Iterator[Row | Slice]:
    """Rows for the head of a table, and slices after it. Each text ends with a line."""
    wanted = HEAD_ROWS
    for text in texts:
        pieces = slices_of(text, _PIECE_CHARS)
        while wanted > 0 and text:
            piece = next(pieces)
            for row in Slice(first_line, piece, separator).rows():
                wanted -= 1
                yield row
            first_line, text = first_line + piece.count("\n"), text[len(piece) :]
        if text:
            yield Slice(first_line, text, separator)
            first_line += text.count("\n")


def rows_in(parts: Iterable[Row | Slice]) -> Iterator[Row]:
    for part in parts:
        yield from part.rows() if isinstance(part, Slice) else (part,)


def _head(text: str) -> list[str]:
    return list(islice((line[:_SAMPLE_CHARS] for line in lines_of(text) if line.strip()), HEAD_ROWS))


def could_be_two_columns(text: str) -> bool:
    """Whether a bare column such as 0,512 has no -0 and no leading zero to prove its comma a decimal one."""
    pairs = [_INTEGER_PAIR.fullmatch(line) for line in _head(text)]
    return all(
        pair and pair[1] not in ("-0", "−0") and re.fullmatch(r"0|[1-9]\d*", pair[2] or "") for pair in pairs
    )


def find_separator(text: str) -> str:
    """The separator under which most of the table's characters are numbers."""
    head = _head(text)
    lines = [line for line in head if sum(map(str.isdigit, line)) > sum(map(str.isalpha, line))] or head
    sample = lines[len(lines) // 2 :][:_SAMPLE_LINES]
    best = max(_SEPARATORS, key=lambda separator: _fit(sample, separator))
    if best == "," and _is_one_column_of_decimals(head):
        return ";"
    if best == "\t" and not any("\t" in line for line in sample):
        # One column: then only the rows above it can tell.
        return "," if not any("," in line.split('"')[0] for line in sample) else ";"
    return best


def _fit(lines: list[str], separator: str) -> float:
    rows = [split(line, separator) for line in lines]
    sizes = [(len("".join(cell.split())), is_value(cell)) for row in rows for cell in row]
    share = round(
        sum(size for size, is_number in sizes if is_number) / max(1, sum(size for size, _ in sizes)), 2
    )
    if sum(len(row) > 1 for row in rows) <= len(rows) / 2:
        return share - 2 * _HANDICAP
    # Nobody types a tab or a semicolon between numbers in every row unless it is the separator.
    is_deliberate = separator in "\t;" and sum(sum(map(is_value, row)) > 1 for row in rows) > len(rows) / 2
    return share + is_deliberate - _HANDICAP * (separator == " ")


def _is_one_column_of_decimals(lines: list[str]) -> bool:
    """Whether 0,185 is one number or two. If nothing tells it is two, and the person is asked for one."""
    matches = [_INTEGER_PAIR.fullmatch(line) for line in lines]
    first = next((index for index, match in enumerate(matches) if match), len(lines))
    pairs = [(match[1], match[2] or "") for match in matches if match]
    # One pair after many other lines is a last line that was cut.
    if not pairs or len(pairs) < max(0.9 * (len(lines) - first), first / 20):
        return False
    wholes = [int(whole.replace("−", "-")) for whole, _ in pairs]
    if len(pairs) > 2 and sum(a < b for a, b in pairwise(wholes)) > 0.9 * (len(pairs) - 1):
        return False
    headings = labelled_lines(lines[:first])
    if headings and len(split(headings[-1], ",")) == 2 and ", " not in headings[-1]:
        return any(whole in ("-0", "−0") for whole, _ in pairs)
    has_zeros = any(whole in ("-0", "−0") or re.match(r"0\d", fraction) for whole, fraction in pairs)
    return has_zeros or bool(headings and "," not in headings[-1]) or max(map(abs, wholes)) < 10
