"""Tables whose samples run along the rows: a channel on each line, or one channel wrapped over all."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise, zip_longest
from statistics import median_low

import numpy as np

from daq.files.contents import Contents
from daq.files.messages import one_line
from daq.files.tables.body import MOST_CHANNEL_ROWS, has_words, is_comment, reach
from daq.files.tables.collecting import read_body
from daq.files.tables.dialect import Row, Slice, rows_in
from daq.files.tables.headings import Headings, read_headings, split_unit
from daq.files.tables.numbers import clock_s, is_value, number, trimmed
from instruments.core import Samples
from instruments.leads import is_lead

_FEWEST_IN_A_ROW, _FEWEST_ROWS = 4, 3
_MOST_STAMPS = 2
_JUDGED_CELLS = 20_000


def channels_along_rows(head: list[Row], separator: str) -> Contents | None:
    """A table with a channel on each line, such as all the samples on one."""
    long = [
        row
        for row in head
        if len(row[1]) > MOST_CHANNEL_ROWS and any(map(trimmed, row[1][MOST_CHANNEL_ROWS:]))
    ]
    if not 0 < len(long) <= MOST_CHANNEL_ROWS or len(head) > 4 * MOST_CHANNEL_ROWS:
        return None
    values = [cells for _, cells in long if sum(map(is_value, cells[:100])) > len(cells[:100]) / 2]
    if not values or any(len(cells) > len(values[0]) / 2 and not reach(cells[:100]) for _, cells in long):
        return None
    labels = [cells[0] if has_words(cells[:1]) else "" for cells in values]
    above = [cells for row in head if (cells := row[1]) not in values]
    stated = read_headings(above, separator, len(values))
    names, units = zip(*(split_unit(one_line(trimmed(label))) for label in labels), strict=True)
    headings = replace(stated, names=list(names), units=list(units)) if any(labels) else stated
    samples = [cells[1:] if label else cells for label, cells in zip(labels, values, strict=True)]
    for cells in samples:
        while not trimmed(cells[-1]):
            cells.pop()
    return read_body(((long[0][0], list(row)) for row in zip_longest(*samples, fillvalue="")), headings)


def unwrap(head: list[Row], rest: Iterable[Row | Slice], separator: str) -> Contents | None:
    """One channel that runs on from the end of each row to the next, as when a packet is written a line."""
    if len(head) < _FEWEST_ROWS or len(head[len(head) // 2][1]) < _FEWEST_IN_A_ROW:
        return None
    start = next((i for i, (_, cells) in enumerate(head) if _is_of_numbers(cells)), len(head))
    above, body = [cells for _, cells in head[:start]], [cells for _, cells in head[start:]]
    if len(body) < _FEWEST_ROWS or any(
        is_lead(cell) for cells in above[-2:] for cell in cells[1:] if len(cells) > 2
    ):
        return None
    count = max(_JUDGED_CELLS // len(body[0]), MOST_CHANNEL_ROWS)
    rows = [_values(cells[: reach(cells)]) for cells in body[:count] if _is_of_numbers(cells)]
    if len(rows) < _FEWEST_ROWS:
        return None
    with np.errstate(all="ignore"):
        stamps = next((index for index in range(_MOST_STAMPS) if not _rises(rows, index)), _MOST_STAMPS)
        if not _runs_on([row[stamps:] for row in rows]):
            return None
        # A count of the packets tells no rate.
        time = next((i for i in range(stamps) if np.mean(np.diff([row[i] for row in rows]) == 1) < 0.5), None)
    stated, labels = read_headings(above, separator, 1), read_headings(above, separator, stamps + 1)
    headings = Headings([""], [None], stated.fs, stated.unit)
    if time is not None:
        headings = replace(headings, names=["time", ""], units=[labels.units[time], None])
    contents = read_body(_sample_rows(chain(head[start:], rows_in(rest)), stamps, time), headings)
    remark = (
        f"Its rows, of {median_low(len(row) for row in rows) - stamps} samples each, run on from one to the "
        "next, and are read as one channel."
    )
    return replace(contents, warnings=(remark, *contents.warnings))


def _is_of_numbers(cells: list[str]) -> bool:
    return (
        reach(cells) >= _FEWEST_IN_A_ROW
        and not is_comment(cells)
        and sum(map(is_value, cells[:10])) > 0.7 * len(cells[:10])
    )


def _values(cells: Sequence[str]) -> Samples:
    return np.array([clock_s(cell) if ":" in cell else number(cell) for cell in cells], dtype=np.float64)


def _rises(rows: list[Samples], index: int) -> bool:
    steps = np.diff([row[index] for row in rows])
    return bool(len(steps) > 4 and np.mean(steps >= 0) > 0.9 and np.mean(steps > 0) > 0.5)


def _runs_on(rows: list[Samples]) -> bool:
    """Whether the samples are smooth along the rows and across their ends, and not down the columns."""
    if median_low(map(len, rows)) < _FEWEST_IN_A_ROW:
        return False
    steps = [np.abs(np.diff(row)) for row in rows]
    joints = np.abs([later[0] - row[-1] for row, later in pairwise(rows)])
    pairs = [(row[: len(later)], later[: len(row)]) for row, later in pairwise(rows)]
    along, down = (
        _mean(np.concatenate(steps)),
        _mean(np.concatenate([np.abs(later - row) for row, later in pairs])),
    )
    if not (along < 0.7 * down > _mean(joints) and np.mean(joints <= 2.5 * along) >= 0.5):
        return False
    if len(rows) > MOST_CHANNEL_ROWS or len({len(row) for row in rows}) > 1:
        return True
    # A few rows may be leads that all begin and end near zero. Those are steep at the same moments.
    return bool(np.mean(np.diag(np.corrcoef(np.nan_to_num(steps, posinf=0)), 1) < 0.3) > 0.5)


def _mean(values: Samples) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan


def _sample_rows(rows: Iterable[Row], stamps: int, time: int | None) -> Iterator[Row]:
    for line, cells in rows:
        if sum(map(is_value, cells[:10])) > len(cells[:10]) / 2 and not is_comment(cells):
            stamp = [] if time is None else [cells[time]]
            yield from ((line, [*stamp, cell]) for cell in cells[stamps : reach(cells)])
