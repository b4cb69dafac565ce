"""LabChart's exports, as text and for MATLAB. Each start and stop of the recorder makes a block."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import chain, pairwise

import numpy as np

from daq.files import limits
from daq.files.contents import Contents
from daq.files.decoding import slices_of
from daq.files.messages import one_line
from daq.files.strips import Block, Strip, joined
from daq.files.tables.body import NO_NUMBERS, reach
from daq.files.tables.collecting import read_body
from daq.files.tables.dialect import find_separator, parts_of, split
from daq.files.tables.headings import Headings, read_headings
from daq.files.tables.numbers import DAY_S, EPOCH, is_value, number, trimmed
from daq.files.units import standard_unit
from daq.recording import Marker
from instruments.core import EcgLabError

_HEAD_CHARS = 5000
_HEADER = re.compile(r'\n(?:[ "]*[A-Za-z]+=.*(?:\n|$)(?:[\t ,;]*\n)*)+')
_COMMENT = re.compile(r"#(?:\*|\d+) ([^\n\t#]*)")
# The days from which Excel and MATLAB count, to EPOCH.
_EXCEL_DAYS, _MATLAB_DAYS = 36526, 730486


def parse_text(first: str, rest: Iterable[str]) -> Contents | None:
    found = re.search(r'(?m)^[ "]*ChannelTitle="? ?([\t,;|]?)', first[:_HEAD_CHARS])
    if found is None:
        return None
    text = "".join(chain(["\n", first], rest))
    headers, blocks, warnings, line = [*_HEADER.finditer(text), None], [], [], 0
    fields: dict[str, list[str]] = {}
    counted = 0
    for header, following in pairwise(headers):
        assert header is not None
        body = text[header.end() : following.start() + 1 if following else len(text)]
        line, counted = line + text.count("\n", counted, header.end()), header.end()
        separator = found[1] or find_separator(body)
        rows = [[trimmed(cell) for cell in split(row, separator)] for row in header[0].split("\n")]
        fields |= {row[0]: row[1:] for row in rows if row}
        if "ChannelTitle=" in fields and re.search(r"\d", body[:_HEAD_CHARS]):
            block, remarks = _text_block(fields, body, separator, line)
            blocks.append(block)
            warnings += remarks
    if not blocks:
        raise EcgLabError(NO_NUMBERS)
    return _dated(blocks, warnings)


def _text_block(
    fields: Mapping[str, list[str]], body: str, separator: str, line: int
) -> tuple[Block, list[str]]:
    titles = [one_line(title) for title in fields["ChannelTitle="]]
    while titles and not titles[-1]:
        titles.pop()
    # With a unit conversion the samples are in UnitName, and otherwise in the unit of the range.
    ranges, converted = ([*fields.get(key, []), *[""] * len(titles)] for key in ("Range=", "UnitName="))
    own = [
        standard_unit(unit if unit not in ("", "*") else span.partition(" ")[2])
        for _, span, unit in zip(titles, ranges, converted, strict=False)
    ]
    cells = split(_COMMENT.split(body[:_HEAD_CHARS].lstrip("\n").partition("\n")[0])[0], separator)
    # The time, and before it the date, are each exported only if asked for.
    leading = 0 if reach(cells) <= len(titles) else 1 if is_value(cells[0]) else 2
    names, units = ["Date", "Time"][2 - leading :] + titles, [None, "s"][2 - leading :] + own
    unnamed = max(reach(cells) - len(names), 0)
    fs = read_headings([["Interval=", *fields.get("Interval=", [])]], "\t", 1).fs
    headings = Headings(names + [""] * unnamed, units + [None] * unnamed, fs)
    contents = read_body(parts_of(slices_of(_COMMENT.sub("", body)), separator, line), headings)
    strips = [
        Strip(channel.name, channel.fs, channel.unit, contents.read([index], 0, channel.length)[0])
        for index, channel in enumerate(contents.channels)
    ]
    days = number(next(iter(fields.get("ExcelDateTime=", [])), ""))
    is_from_start = leading and fields.get("TimeFormat=", [""])[0] == "StartOfBlock"
    offset_s = (number(cells[leading - 1]) or 0.0) if is_from_start else 0.0
    clock_s = days and (days - _EXCEL_DAYS) * DAY_S + offset_s
    return Block(strips, clock_s, list(_comments(body, strips[0].fs))), list(contents.warnings)


def _comments(body: str, fs: float | None) -> Iterator[Marker]:
    row = at = 0
    for found in _COMMENT.finditer(body) if fs else ():
        row, at = row + body.count("\n", at, found.start()), found.start()
        yield Marker(row / (fs or 1), one_line(found[1].strip(' ",;')) or "comment")


def from_variables(variables: Mapping[str, np.ndarray]) -> Contents | None:
    """One vector holds every channel and block, end to end. Older exports have a matrix for each block."""
    if {"data", "datastart", "dataend"} <= variables.keys():
        limits.check_values(variables["data"].size)
        count = len(_texts(variables, "titles")) or len(np.atleast_1d(variables["datastart"]))
        blocks = [
            _vector_block(variables, count, index) for index in range(variables["datastart"].size // count)
        ]
    elif numbers := sorted(int(name[10:]) for name in variables if re.fullmatch(r"data_block\d{1,6}", name)):
        limits.check_values(sum(variables[f"data_block{index}"].size for index in numbers))
        blocks = [_matrix_block(variables, index) for index in numbers]
    else:
        return None
    if not (blocks := [block for block in blocks if block.strips]):
        raise EcgLabError("Its LabChart blocks hold no samples. Export it again, with the ECG's channel.")
    return _dated(blocks, [])


def _vector_block(variables: Mapping[str, np.ndarray], count: int, block: int) -> Block:
    def cell(name: str, channel: int, default: float) -> float:
        """From a table of channels x blocks."""
        if name not in variables:
            return default
        table = variables[name]
        return float(table.item() if table.size == 1 else table.reshape(count, -1)[channel, block])

    data, titles, units = (
        variables["data"].ravel(),
        _texts(variables, "titles"),
        _texts(variables, "unittext"),
    )
    strips = []
    for channel in range(count):
        # They count from 1, and are -1 for a channel that was off.
        first, last = int(cell("datastart", channel, -1)), int(cell("dataend", channel, -1))
        if last > len(data):
            raise EcgLabError("Its vector `data` is shorter than `dataend` says. Export it again.")
        if 0 < first <= last:
            values = data[first - 1 : last].astype(np.float64) + cell("scaleoffset", channel, 0)
            unit = dict(enumerate(units, 1)).get(int(cell("unittextmap", channel, -1)))
            name = titles[channel] if titles else f"channel {channel}"
            fs = cell("samplerate", channel, 0) or None
            strips.append(Strip(name, fs, standard_unit(unit), values * cell("scaleunits", channel, 1)))
    days, ticks_hz = (
        float(np.resize(variables.get(name, 0), block + 1)[block]) for name in ("blocktimes", "tickrate")
    )
    # Each comment's row: channel, block, tick, kind, and the number of its text.
    comments, texts = variables.get("com", np.empty(0)), dict(enumerate(_texts(variables, "comtext"), 1))
    markers = [
        Marker(tick / ticks_hz, texts.get(int(text)) or "comment")
        for _, own, tick, _, text in (comments.reshape(-1, 5).tolist() if ticks_hz > 0 else ())
        if own == block + 1
    ]
    return Block(strips, (days - _MATLAB_DAYS) * DAY_S if days else None, markers)


def _matrix_block(variables: Mapping[str, np.ndarray], block: int) -> Block:
    rows = np.atleast_2d(variables[f"data_block{block}"]).astype(np.float64)
    titles, units = (
        dict(enumerate(_texts(variables, f"{name}_block{block}"))) for name in ("titles", "units")
    )
    times_s = variables.get(f"ticktimes_block{block}", np.empty(0)).ravel()
    fs = round((len(times_s) - 1) / float(np.ptp(times_s)), 3) if len(times_s) > 1 else None
    return Block(
        [
            Strip(titles.get(i, f"channel {i}"), fs, standard_unit(units.get(i)), row)
            for i, row in enumerate(rows)
        ]
    )


def _texts(variables: Mapping[str, np.ndarray], name: str) -> list[str]:
    texts = variables.get(name, np.empty(0))
    return [one_line(text) for text in texts.ravel().tolist()] if texts.dtype.kind == "U" else []


def _dated(blocks: list[Block], warnings: list[str]) -> Contents:
    contents, clock_s = joined(blocks), blocks[0].clock_s
    is_dated = clock_s is not None and abs(clock_s) < 100 * 365 * DAY_S
    started: datetime | None = EPOCH + timedelta(seconds=round(clock_s or 0, 3)) if is_dated else None
    return replace(contents, started=started, warnings=(*contents.warnings, *dict.fromkeys(warnings)))
