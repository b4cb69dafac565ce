"""What a sketch printed, as a serial monitor saved it: `12:34:56.034 -> 1500,350`, or `ECG:350,BPM:72`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice, pairwise
from statistics import mode

from daq.files.contents import Contents
from daq.files.decoding import lines_of
from daq.files.messages import one_line
from daq.files.tables.collecting import read_body
from daq.files.tables.dialect import HEAD_ROWS, Row
from daq.files.tables.headings import Headings, read_headings, split_unit

# A line's number, the monitor's stamp if it has one, and what the sketch printed.
_Line = tuple[int, str, str]

_LONGEST_LINE = 1000
_FEWEST_LABELLED = 3
_CLOCK = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.:]\d+)?"
_STAMP = re.compile(rf"\s*(?:\[(?P<bracketed>{_CLOCK})\]:?|(?P<clock>{_CLOCK})(?:\s*(?P<arrow>-?>|→)|\s))\s*")
_NUMBER = r"[-+]?(?:\d+\.?\d*(?:e[-+]?\d+)?|\.\d+|nan|inf|ovf)"
_FIELD = re.compile(
    rf'[\s,;|>{{"]*(?:(?P<label>[^\W\d][^\n:=,;|"\t]{{0,30}})"?\s*[:=]\s*)?'
    rf'(?P<value>{_NUMBER}(?: ?[mµu]?[Vs]\b)?)(?: ?(?:bpm|%))?(?=$|[\s,;|}}"])[\s,;|}}"]*',
    re.IGNORECASE,
)
_WORDS = re.compile(r'[\s,;|"]*[^\W\d][^\d,;|\t]*(?:[,;|\t]+|$)')
_LEAD_OFF = re.compile(r"^!|\bleads?[ _-]?off\b", re.IGNORECASE)


def parse(first: str, rest: Iterable[str]) -> Contents | None:
    head = list(islice(_lines([first]), HEAD_ROWS))
    typical = head[len(head) // 2 :][:200]
    readings = [fields for *_, text in typical if (fields := _fields(text))]
    is_stamped = sum(bool(stamp) for _, stamp, _ in typical) > len(typical) / 2
    labelled = sum(2 * sum(bool(label) for label, _ in fields) >= len(fields) for fields in readings)
    is_labelled = labelled > max(len(typical) / 2, 0 if is_stamped else _FEWEST_LABELLED)
    if not is_labelled and not (
        is_stamped and len(readings) > len(typical) / 2 and _is_sketchs(first, readings)
    ):
        return None
    labels = _labels(readings, is_labelled)
    start = next((index for index, (*_, text) in enumerate(head) if _keyed(text).keys() & labels), 0)
    above = [re.split(r" *[,;\t] *", text) for *_, text in head[:start]]
    headings = read_headings(above, ",", len(labels))
    if is_labelled:
        names, units = zip(*(split_unit(one_line(label.partition("\n")[0])) for label in labels), strict=True)
        headings = replace(headings, names=list(names), units=list(units))
    headings = Headings(
        ["Time"] * is_stamped + headings.names[: len(labels)],
        [None] * is_stamped + headings.units[: len(labels)],
        headings.fs,
        headings.unit,
    )
    rows = _rows(islice(_lines(chain([first], rest)), start, None), labels, is_stamped)
    # Messages between the samples are no deleted rows.
    return read_body(rows, headings, blank_runs_are_gaps=False)


def _lines(texts: Iterable[str]) -> Iterator[_Line]:
    for line_number, line in enumerate(chain.from_iterable(map(lines_of, texts)), 1):
        stamp = _STAMP.match(line[:_LONGEST_LINE])
        if text := line[stamp.end() if stamp else 0 : _LONGEST_LINE + 1].strip():
            yield line_number, (stamp["bracketed"] or stamp["clock"]) if stamp else "", text


def _fields(text: str) -> list[tuple[str, str]]:
    """Each value with its label, or nothing if the line is no reading."""
    fields, at, has_words = [], 0, False
    while at < len(text) < _LONGEST_LINE and (field := _FIELD.match(text, at) or _WORDS.match(text, at)):
        if field.re is _FIELD:
            fields.append(((field["label"] or "").strip(), field["value"]))
        at, has_words = field.end(), has_words or field.re is _WORDS
    # `ECG:350,Status:OK` is a reading, and `Found 2 sensors` is none.
    return fields if at == len(text) and (not has_words or (fields and fields[0][0])) else []


def _keyed(text: str) -> dict[str, str]:
    """A value without a label goes by its place."""
    return {label or f"\n{index}": value for index, (label, value) in enumerate(_fields(text))}


def _is_sketchs(text: str, readings: list[list[tuple[str, str]]]) -> bool:
    """After a clock and a mere space, `0,185` is more likely a decimal. `1500,350` that climbs is not."""
    lines = list(islice(lines_of(text), HEAD_ROWS))
    line = lines[len(lines) // 2]
    if (stamp := _STAMP.match(line)) is None or stamp["bracketed"] or stamp["arrow"]:
        return True
    printed = line[stamp.end() :].strip()
    if "," not in printed or re.search(r"[\t;]|\d \d", printed):
        return False
    firsts = [float(fields[0][1]) for fields in readings if fields[0][1].isdecimal()]
    return printed.count(",") > 1 or sum(a < b for a, b in pairwise(firsts)) > 0.9 * (len(readings) - 1)


def _labels(readings: list[list[tuple[str, str]]], is_labelled: bool) -> list[str]:
    """The values that come with every sample. The rate that is printed once a beat is none."""
    if not is_labelled:
        return [f"\n{index}" for index in range(mode(map(len, readings)))]
    counts = Counter(label or f"\n{index}" for fields in readings for index, (label, _) in enumerate(fields))
    return [label for label, count in counts.items() if count > max(counts.values()) / 2]


def _rows(lines: Iterable[_Line], labels: list[str], is_stamped: bool) -> Iterator[Row]:
    """A row may be printed over several lines, so it ends where a label comes again."""
    row: dict[str, str] = {}
    start: _Line = (0, "", "")
    known, spelt = set(labels), {label.casefold(): label for label in labels}
    for line in lines:
        values = {
            label if label in labels else spelt.get(label.casefold(), label): value
            for label, value in _keyed(line[2]).items()
        }
        is_garbled = f"\n{len(labels)}" in values or (not values and not re.search(r"[^\W\d]{2}", line[2]))
        if is_garbled or (not values and _LEAD_OFF.search(line[2])):
            values = dict.fromkeys(labels, line[2] if not values else "")
        if row.keys() & values.keys() & known:
            yield start[0], [start[1]] * is_stamped + [row.get(label, "") for label in labels]
            row = {}
        if not row.keys() & known:
            start = line
        row |= values
    if row.keys() & known:
        yield start[0], [start[1]] * is_stamped + [row.get(label, "") for label in labels]
