"""A column of numbers with its heading, and where its rows stand in the file."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from daq.files.units import seconds_per
from instruments.core import Samples

_TIME_NAME = re.compile(
    r"time|stamp|zeit|temps|tiempo|tempo|tijd|czas|время|时间|時間|시간|elapsed|^t$|^x_value$", re.IGNORECASE
)
_COUNTER_NAME = re.compile(r"sampl|index|^idx$|^n[or]?\.?$|^#$|count|seq|^row|^unnamed", re.IGNORECASE)
# Enough rows to tell what a column holds.
_HEAD_ROWS = 100_000


@dataclass(frozen=True, eq=False)
class Series:
    """A clock's values are in seconds."""

    name: str
    unit: str | None
    values: Samples
    is_clock: bool = False

    @property
    def head(self) -> Samples:
        """Its first numbers."""
        return (head := self.values[:_HEAD_ROWS])[np.isfinite(head)]

    @property
    def seconds_per_unit(self) -> float | None:
        return 1.0 if self.is_clock else seconds_per(self.unit or "")

    @property
    def is_named_time(self) -> bool:
        return self.seconds_per_unit is not None or bool(_TIME_NAME.search(self.name))

    @property
    def is_named_counter(self) -> bool:
        return not self.is_named_time and bool(_COUNTER_NAME.search(self.name))


@dataclass
class LineNumbers:
    """Keeps only the rows before which lines were skipped: a number for each row would take much memory."""

    count: int = 0
    # Whether skipped lines may stand for samples that were deleted.
    may_be_gaps: bool = True
    _last: int = 0
    _skips: list[NDArray[np.int64]] = field(default_factory=lambda: [np.empty((2, 0), np.int64)])

    def extend(self, lines: ArrayLike) -> None:
        skipped = np.diff(lines, prepend=self._last) - 1
        rows = np.flatnonzero(skipped)
        self._skips.append(np.array([rows + self.count, skipped[rows]]))
        self.count, self._last = self.count + len(skipped), self._last + int(skipped.sum()) + len(skipped)

    @property
    def skips(self) -> NDArray[np.int64]:
        """Rows, and the number of lines that were skipped before each."""
        return np.hstack(self._skips)

    def of(self, row: int) -> int:
        rows, skipped = self.skips
        return int(row + 1 + skipped[rows <= row].sum())
