"""What travels on a wire.

Every value is an immutable chunk of a stream, stamped on the source's clock. `until_s` is the time up to
which the stream is settled, and `final` marks its last chunk.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Samples = NDArray[np.float64]
Column = NDArray[Any]
Level = Literal["green", "orange", "red"]

LEVELS: tuple[Level, ...] = ("green", "orange", "red")
WAVE_COLUMNS = ("p_on_s", "p_s", "p_off_s", "qrs_on_s", "q_s", "s_s", "qrs_off_s", "t_s", "t_off_s")
MILLIVOLTS_PER_UNIT = {"V": 1000.0, "mV": 1.0, "µV": 0.001}

# index / fs * fs may land a hair above the index; this keeps it from rounding up to the next sample.
_INDEX_TOLERANCE = 1e-5


@dataclass(frozen=True, eq=False)
class Waveform:
    """Channels x samples. Sample `start + i` was taken at `(start + i) / fs` seconds. NaN is a gap."""

    samples: Samples
    fs: float
    start: int = 0
    channels: tuple[str, ...] = ("ECG",)
    unit: str | None = None
    final: bool = False

    def __post_init__(self) -> None:
        samples = np.atleast_2d(np.asarray(self.samples, dtype=np.float64)).view()
        if samples.ndim != 2 or len(samples) != len(self.channels):
            raise ValueError(f"samples of shape {samples.shape} do not fit the channels {self.channels}")
        # Chunks are shared between blocks, the history and the display.
        samples.flags.writeable = False
        object.__setattr__(self, "samples", samples)

    def __len__(self) -> int:
        return self.samples.shape[1]

    @property
    def end(self) -> int:
        """Index of the sample after the last."""
        return self.start + len(self)

    @property
    def start_s(self) -> float:
        return self.start / self.fs

    @property
    def until_s(self) -> float:
        return self.end / self.fs

    @property
    def time_s(self) -> Samples:
        return np.arange(self.start, self.end, dtype=np.float64) / self.fs

    @property
    def millivolts_per_unit(self) -> float | None:
        """None when the unit is unknown or no voltage: amplitude rules must then stand down."""
        return MILLIVOLTS_PER_UNIT.get(self.unit or "")

    def with_samples(self, samples: ArrayLike) -> Waveform:
        """Other values for the same channels, from the same instant."""
        return Waveform(np.asarray(samples), self.fs, self.start, self.channels, self.unit, self.final)

    def channel(self, index: int) -> Waveform:
        return replace(self, samples=self.samples[index], channels=(self.channels[index],))

    def cut(self, first: int, stop: int) -> Waveform:
        """The samples with index in [first, stop), as far as this chunk has them."""
        first = min(max(first, self.start), self.end)
        stop = min(max(stop, first), self.end)
        samples = self.samples[:, first - self.start : stop - self.start]
        return Waveform(samples, self.fs, first, self.channels, self.unit, self.final and stop == self.end)

    def before(self, time_s: float) -> Waveform:
        return self.cut(self.start, self._index_at(time_s))

    def since(self, time_s: float) -> Waveform:
        return self.cut(self._index_at(time_s), self.end)

    def between(self, from_s: float, to_s: float) -> Waveform:
        return self.cut(self._index_at(from_s), self._index_at(to_s))

    def _index_at(self, time_s: float) -> int:
        return math.ceil(min(max(time_s * self.fs, self.start), self.end) - _INDEX_TOLERANCE)

    @classmethod
    def join(cls, parts: Sequence[Waveform]) -> Waveform:
        filled = [part for part in parts if len(part)]
        if not filled:
            return parts[-1]
        samples = filled[0].samples if len(filled) == 1 else np.hstack([part.samples for part in filled])
        return replace(filled[0], samples=samples, final=parts[-1].final)


@dataclass(frozen=True, eq=False)
class _Table:
    """Rows in time order. Every row before `until_s` has been sent. NaN is "not measured"."""

    time_s: Samples
    columns: Mapping[str, Column]
    until_s: float
    final: bool = False

    def __len__(self) -> int:
        return len(self.time_s)

    def column(self, name: str) -> Column:
        """The named column, or NaN throughout if no block has added it."""
        return self.columns[name] if name in self.columns else np.full(len(self), np.nan)

    def with_columns(self, **columns: ArrayLike) -> Self:
        added = {name: np.asarray(values) for name, values in columns.items()}
        return replace(self, columns={**self.columns, **added})

    def select(self, rows: slice | Column) -> Self:
        columns = {name: values[rows] for name, values in self.columns.items()}
        return replace(self, time_s=self.time_s[rows], columns=columns)

    def before(self, time_s: float) -> Self:
        if time_s >= self.until_s:
            return self
        earlier = self.select(slice(int(self.time_s.searchsorted(time_s))))
        return replace(earlier, until_s=time_s, final=False)

    def since(self, time_s: float) -> Self:
        first = int(self.time_s.searchsorted(time_s))
        return self.select(slice(first, None)) if first else self

    def between(self, from_s: float, to_s: float) -> Self:
        return self.since(from_s).before(to_s)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        filled = [part for part in parts if len(part)]
        if not filled:
            return parts[-1]
        if len(filled) == 1:
            return replace(parts[-1], time_s=filled[0].time_s, columns=filled[0].columns)
        names = dict.fromkeys(name for part in filled for name in part.columns)
        columns = {name: np.concatenate([part.column(name) for part in filled]) for name in names}
        return replace(parts[-1], time_s=np.concatenate([part.time_s for part in filled]), columns=columns)


@dataclass(frozen=True, eq=False)
class Beats(_Table):
    """One row a beat, at its R peak.

    Columns that blocks agree on: `rr_s`, the interval from the beat before (NaN for the first beat and
    across a gap); `label`, one of N, S, V and Q, once a classifier has run; and the WAVE_COLUMNS. A block
    passes on the columns that it does not know.
    """

    @classmethod
    def at(cls, time_s: ArrayLike, until_s: float, **columns: ArrayLike) -> Beats:
        """A whole list of beats without gaps, such as a record's annotations."""
        times = np.asarray(time_s, dtype=np.float64)
        return cls(times, {"rr_s": np.diff(times, prepend=np.nan)}, until_s).with_columns(**columns)

    @property
    def rr_s(self) -> Samples:
        return self.column("rr_s")

    @property
    def labels(self) -> Column:
        return self.columns["label"] if "label" in self.columns else np.full(len(self), "Q")


@dataclass(frozen=True, eq=False)
class Measures(_Table):
    """Named values stamped in time, and in `summary` the values that stand for the whole run so far.

    A name ends in its unit (`sdnn_ms`), and `units` gives the unit as it is shown. The summary leaves out
    what could not be measured.
    """

    units: Mapping[str, str] = field(default_factory=dict)
    summary: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Finding:
    """The outcome of one check over the run so far. `percent` is the share of beats in which it held."""

    code: str
    level: Level
    percent: float | None
    episodes: tuple[tuple[float, float], ...]
    reason: str

    def holds_between(self, from_s: float, to_s: float) -> bool:
        for onset_s, end_s in reversed(self.episodes):
            if onset_s <= to_s:
                return end_s >= from_s
        return False


@dataclass(frozen=True)
class Findings:
    """Every check that could be made so far. Each chunk replaces the one before."""

    items: tuple[Finding, ...]
    until_s: float
    final: bool = False

    def get(self, code: str) -> Finding | None:
        return next((item for item in self.items if item.code == code), None)

    def before(self, time_s: float) -> Findings:
        return self

    def since(self, time_s: float) -> Findings:
        return self

    @classmethod
    def join(cls, parts: Sequence[Findings]) -> Findings:
        return parts[-1]


Wire = Waveform | Beats | Measures | Findings


def join(parts: Sequence[Any]) -> Any:
    """Consecutive chunks of one wire as a single chunk."""
    return parts[0] if len(parts) == 1 else type(parts[0]).join(parts)
