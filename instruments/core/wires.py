"""What travels on a wire.

Every value is an immutable chunk of a stream, stamped on the source's clock. `until_s` is the time up to
which the stream is settled, and `final` marks its last chunk.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Samples = NDArray[np.float64]
"""A NumPy array of floats, for annotations: `def apply(self, samples: Samples, fs: float) -> Samples`."""
Column = NDArray[Any]
T = TypeVar("T")
Level = Literal["green", "orange", "red"]

LEVELS: tuple[Level, ...] = ("green", "orange", "red")
WAVE_COLUMNS = ("p_on_s", "p_s", "p_off_s", "qrs_on_s", "q_s", "s_s", "qrs_off_s", "t_s", "t_off_s")
TIME_COLUMNS = (*WAVE_COLUMNS, "t_on_s")
MILLIVOLTS_PER_UNIT = {"V": 1000.0, "mV": 1.0, "µV": 0.001}

# index / fs * fs may land a hair above the index; this keeps it from rounding up to the next sample.
_INDEX_TOLERANCE = 1e-5
_LONG_CHUNK, _SMALL_PART = 20_000, 16


def _changed(chunk: T, **fields: object) -> T:
    """`dataclasses.replace` without its checks, which add up over the thousands of chunks of each second."""
    changed = object.__new__(type(chunk))
    changed.__dict__.update(chunk.__dict__, **fields)
    return changed


@dataclass(frozen=True, eq=False)
class Waveform:
    """Channels x samples. Sample `start + i` was taken at `(start + i) / fs` seconds. NaN is a gap.

    Attributes:
        samples: The values, in `unit`. One row may be given as a flat array.
        fs: The sample rate in Hz.
        start: The index of the first sample, counted from the start of the run.
        channels: The name of each row.
        unit: Such as "mV"; None if unknown.
        final: Whether this is the last chunk of the run.

    Examples:
        >>> ecglab.Waveform([0.0, 0.4, 1.1], fs=500, start=1000, unit="mV").time_s
        array([2.   , 2.002, 2.004])
    """

    samples: Samples
    fs: float
    start: int = 0
    channels: tuple[str, ...] = ("ECG",)
    unit: str | None = None
    final: bool = False

    def __post_init__(self) -> None:
        samples = np.asarray(self.samples, dtype=np.float64)
        samples = samples.reshape(1, -1) if samples.ndim < 2 else samples.view()
        if samples.ndim != 2 or len(samples) != len(self.channels):
            raise ValueError(f"samples of shape {samples.shape} do not fit the channels {self.channels}")
        # Chunks are shared between blocks, the run and the display.
        samples.flags.writeable = False
        object.__setattr__(self, "samples", samples)

    def __len__(self) -> int:
        return self.samples.shape[1]

    @property
    def end(self) -> int:
        """Index of the sample after the last."""
        return self.start + self.samples.shape[1]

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
        return _changed(self, samples=self.samples[index, np.newaxis], channels=(self.channels[index],))

    def cut(self, first: int, stop: int) -> Waveform:
        """The samples with index in [first, stop), as far as this chunk has them."""
        start, end = self.start, self.end
        first = start if first < start else end if first > end else first
        stop = first if stop < first else end if stop > end else stop
        samples = self.samples[:, first - start : stop - start]
        if end - start > _LONG_CHUNK and _SMALL_PART * (stop - first) < end - start:
            # Blocks keep such tails until their next call, and a view would keep the whole chunk alive.
            samples = samples.copy()
            samples.flags.writeable = False
        return _changed(self, samples=samples, start=first, final=self.final and stop == end)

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
        filled = [part for part in parts if part.samples.size]
        if not filled:
            return parts[-1]
        samples = filled[0].samples if len(filled) == 1 else np.concatenate([it.samples for it in filled], 1)
        samples.flags.writeable = False
        return _changed(filled[0], samples=samples, final=parts[-1].final)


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
        return _changed(self, columns={**self.columns, **added})

    def select(self, rows: slice | Column) -> Self:
        columns = {name: values[rows] for name, values in self.columns.items()}
        return _changed(self, time_s=self.time_s[rows], columns=columns)

    def before(self, time_s: float) -> Self:
        if time_s >= self.until_s:
            return self
        earlier = self.select(slice(int(self.time_s.searchsorted(time_s))))
        return _changed(earlier, until_s=time_s, final=False)

    def since(self, time_s: float) -> Self:
        first = int(self.time_s.searchsorted(time_s))
        return self.select(slice(first, None)) if first else self

    def between(self, from_s: float, to_s: float) -> Self:
        return self.since(from_s).before(to_s)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        filled = [part for part in parts if len(part.time_s)]
        if not filled:
            return parts[-1]
        if len(filled) == 1:
            return _changed(parts[-1], time_s=filled[0].time_s, columns=filled[0].columns)
        names = dict.fromkeys(name for part in filled for name in part.columns)
        columns = {name: np.concatenate([part.column(name) for part in filled]) for name in names}
        return _changed(parts[-1], time_s=np.concatenate([part.time_s for part in filled]), columns=columns)


@dataclass(frozen=True, eq=False)
class Beats(_Table):
    """One row a beat, at its R peak.

    Columns that blocks agree on: `rr_s`, the interval from the beat before (NaN for the first beat and
    across a gap); `label`, one of N, S, V and Q, once a classifier has run; and the WAVE_COLUMNS. A block
    passes on the columns that it does not know.

    Attributes:
        time_s: The time of each row, in seconds from the start of the run.
        columns: An array for each name, with one value a row.
        until_s: Every row before this time, in seconds, has been sent.

    Examples:
        >>> ecglab.Beats.at([1.0, 1.75, 2.5], until_s=3.0).rr_s
        array([ nan, 0.75, 0.75])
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

    Attributes:
        time_s: The time of each row, in seconds from the start of the run.
        columns: An array for each name, with one value a row.
        until_s: Every row before this time, in seconds, has been sent.

    Examples:
        >>> time_s, rates = np.array([1.0, 2.0]), {"rate_bpm": np.array([60.0, 62.0])}
        >>> ecglab.Measures(time_s, rates, until_s=3.0, units={"rate_bpm": "bpm"}).column("rate_bpm")
        array([60., 62.])
    """

    units: Mapping[str, str] = field(default_factory=dict)
    summary: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Finding:
    """The outcome of one check over the run so far.

    Attributes:
        code: What was checked, such as "pvc".
        level: "green" if clear; "orange" or "red" if found.
        percent: The share of beats in which it held, from 0 to 100; None if it is not judged by the beat.
        episodes: The onset and end of each, in seconds.
        reason: The evidence, in words.

    Examples:
        >>> ecglab.Finding("pause", "orange", None, ((10.0, 12.5),), "Once 2.5 s.").holds_between(12, 20)
        True
    """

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
    """Every check that could be made so far. Each chunk replaces the one before.

    Attributes:
        items: One Finding for each check. A check that could not be made has none.
        until_s: The time up to which they cover the run, in seconds.
        set_aside: Findings that another explains or voids, and that no longer count. Each reason says why.

    Examples:
        >>> clear = ecglab.Finding("pause", "green", None, (), "Never 2 s without a beat.")
        >>> ecglab.Findings((clear,), until_s=30.0).get("pause").level
        'green'
    """

    items: tuple[Finding, ...]
    until_s: float
    final: bool = False
    set_aside: tuple[Finding, ...] = ()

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
