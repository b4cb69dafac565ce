"""What a bench found, as CSV: beats, RR intervals and measures. Times count from the recording's start."""

from __future__ import annotations

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from daq.files.cells import csv_encoding, text_cell
from instruments.analysis import Analysis, computed
from instruments.core import EcgLabError, Measures
from instruments.core.atomic import replacing

RESULT_SUFFIXES = (".csv", ".txt")


def write_beats(analysis: Analysis, path: str | Path) -> None:
    """One row a beat, with every column that the bench's blocks added."""
    beats = analysis.beats
    columns = {"time_s": beats.time_s, "label": beats.labels, "rr_s": beats.rr_s, **beats.columns}
    flat = {name: values.tolist() for name, values in columns.items() if values.ndim == 1}
    write_rows(path, [list(flat), *zip(*flat.values(), strict=True)])


def write_rr(analysis: Analysis, path: str | Path) -> None:
    """One interval a line in ms, with no heading: Kubios's plain RR format.

    Ectopic beats stay in, for Kubios to correct by its own rules. No interval spans a gap.
    """
    rr_ms = analysis.beats.rr_s[np.isfinite(analysis.beats.rr_s)] * 1000
    if not len(rr_ms):
        raise EcgLabError(
            "There are not enough beats for an RR interval. Check the channel and the selection."
        )
    write_rows(path, [[interval] for interval in rr_ms.round(3).tolist()])


def write_measures(analysis: Analysis, path: str | Path) -> None:
    """The values for the whole run, whose time is empty, and then each measure over time."""
    write_rows(path, [["block", "measure", "time_s", "value", "unit"], *_measure_rows(analysis)])


RESULT_WRITERS: dict[str, Callable[[Analysis, str | Path], None]] = {
    "beats": write_beats,
    "rr": write_rr,
    "measures": write_measures,
}


def _measure_rows(analysis: Analysis) -> Iterator[Sequence[object]]:
    wires = computed(analysis.snapshot, Measures)
    for end, wire in wires.items():
        for name, value in wire.summary.items():
            yield end.block, name, math.nan, value, wire.units.get(name, "")
    for end, wire in wires.items():
        for name, values in wire.columns.items():
            for time_s, value in zip(wire.time_s.tolist(), values.tolist(), strict=True):
                if isinstance(value, float | int) and math.isfinite(value):
                    yield end.block, name, time_s, value, wire.units.get(name, "")


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{round(value, 9):.12g}" if math.isfinite(value) else ""
    return str(value) if isinstance(value, int) else text_cell(str(value))


def write_rows(path: str | Path, rows: Iterable[Sequence[object]]) -> None:
    cells = [[_cell(value) for value in row] for row in rows]
    encoding = csv_encoding(cell for row in cells for cell in row)
    with replacing(path) as draft, draft.open("w", encoding=encoding, errors="replace", newline="") as file:
        csv.writer(file).writerows(cells)
