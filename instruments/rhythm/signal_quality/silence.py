"""What the trace does when no beats are found: whether the heart has stopped, or only the signal."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from instruments.common.medians import median
from instruments.common.smoothing import SMOOTHED_HZ, read_at
from instruments.core import Samples, Waveform

CELL_S = 0.5
T_WAVE_S = 0.5  # after a beat, the trace is not expected to be quiet for this long
FLAT_CELLS = 3
REMEMBERED_BEATS, MIN_BEATS = 7, 3
# Shares of the usual QRS. P waves go on in heart block and stay below the first; a missed beat does not.
# An overloaded amplifier is quiet too, but far from the baseline.
QUIET_SLOPE, QUIET_RANGE, QUIET_SHIFT = 0.18, 0.8, 0.8


class Cell(NamedTuple):
    """Half a second of the trace. The range is that of the raw samples, mains hum and all."""

    end_s: float
    slope: float
    range: float
    level: float


def cells_of(raw: Waveform, smooth: Waveform, first: int, stop: int, beats_s: Samples) -> Iterable[Cell]:
    """The cells that end at `first * CELL_S` and so on, which the two signals must cover.

    The slope is left out where nobody asks for it: in a cell with one of `beats_s` or its T wave.
    """
    if stop <= first:
        return []
    edges_s = np.arange(first - 1, stop, dtype=np.float64) * CELL_S
    edges = np.floor(edges_s * raw.fs).astype(np.intp).clip(raw.start) - raw.start
    samples = raw.samples[0, : edges[-1]]
    low, high = np.minimum.reduceat(samples, edges[:-1]), np.maximum.reduceat(samples, edges[:-1])
    asked = beats_s.searchsorted(edges_s[:-1] - T_WAVE_S + 1e-6) == beats_s.searchsorted(edges_s[1:])
    instants_s = edges_s[:-1][asked, np.newaxis] + np.arange(CELL_S * SMOOTHED_HZ + 1) / SMOOTHED_HZ
    slope = np.full(len(asked), np.nan)
    slope[asked] = np.fmax.reduce(np.abs(np.diff(read_at(smooth, instants_s))), axis=1)
    columns: tuple[Samples, ...] = (edges_s[1:], slope, high - low, (high + low) / 2)
    return map(Cell, *(column.tolist() for column in columns))


class Silence:
    """Watches the time since the last beat. It is silent while the trace is alive, quiet and where it was."""

    def __init__(self, start_s: float) -> None:
        self.since_s = start_s
        self._broken_s = -math.inf
        self._flat_cells = 0
        self._slopes: deque[float] = deque(maxlen=REMEMBERED_BEATS)
        self._heights: deque[float] = deque(maxlen=REMEMBERED_BEATS)
        self._level = math.nan

    @property
    def knows_beats(self) -> bool:
        """Whether it has seen enough clear beats to tell a silence from them."""
        return len(self._slopes) >= MIN_BEATS

    def held_until(self, time_s: float) -> bool:
        return self._broken_s > time_s

    def beat(self, time_s: float, readable: bool, steepness: float, height: float, level: float) -> None:
        self.since_s, self._level = time_s, level
        self._broken_s = math.inf if readable else -math.inf
        if readable:
            self._slopes.append(steepness)
            self._heights.append(height)

    def cell(self, cell: Cell) -> None:
        # A body always adds some noise: samples that do not change at all come from a railed amplifier.
        self._flat_cells = self._flat_cells + 1 if cell.range == 0 else 0
        if math.isnan(cell.range) or self._flat_cells >= FLAT_CELLS:
            self._broken_s = -math.inf
        elif cell.end_s - CELL_S >= self.since_s + T_WAVE_S and self.held_until(cell.end_s):
            self._broken_s = math.inf if self._is_quiet(cell) else cell.end_s

    def _is_quiet(self, cell: Cell) -> bool:
        height = median(self._heights)
        still = cell.slope < QUIET_SLOPE * median(self._slopes) and cell.range < QUIET_RANGE * height
        return still and abs(cell.level - self._level) < QUIET_SHIFT * height
