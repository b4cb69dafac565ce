"""What a file says about itself. Every reader gives one `Contents`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from daq.recording import Marker
from instruments.core import Beats, Samples


@dataclass(frozen=True)
class Channel:
    """`fs` and `unit` are None where the file does not say."""

    name: str
    length: int
    fs: float | None = None
    unit: str | None = None


@dataclass(frozen=True, eq=False)
class Contents:
    """Every channel of a file. `read(indices, first, stop)` gives channels of one rate x samples."""

    channels: tuple[Channel, ...]
    read: Callable[[Sequence[int], int, int], Samples]
    name: str = ""
    # The channel to analyse, if the file names one.
    lead: int | None = None
    # In an array of ECG leads the first is as good as any, where neither names nor samples tell.
    first_is_default: bool = False
    reference: Beats | None = None
    markers: tuple[Marker, ...] = ()
    started: datetime | None = None
    properties: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    # Why the rate is unknown, if there is more to say than that it is missing.
    rate_doubt: str = ""

    @classmethod
    def in_memory(cls, channels: Sequence[Channel], rows: Sequence[Samples] | Samples) -> Contents:
        def read(indices: Sequence[int], first: int, stop: int) -> Samples:
            return stack_padded([rows[index][first:stop] for index in indices], stop - first)

        return cls(tuple(channels), read)

    @property
    def names(self) -> list[str]:
        return [channel.name for channel in self.channels]


def stack_padded(rows: Sequence[Samples], length: int) -> Samples:
    """Rows as one array. A channel that ends early ends in a gap."""
    samples = np.full((len(rows), length), np.nan)
    for target, row in zip(samples, rows, strict=True):
        target[: len(row)] = row
    return samples
