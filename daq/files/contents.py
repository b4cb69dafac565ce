"""What a file says about itself. Every reader gives one `Contents`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from daq.recording import Marker
from instruments.core import Beats, Samples
from instruments.core.wires import MILLIVOLTS_PER_UNIT
from instruments.leads import default_channel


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

    def evident_channel(self) -> int | None:
        """The channel to analyse when nobody has chosen, or None if that would be a guess."""
        if self.lead is not None or len(self.channels) == 1:
            return self.lead or 0
        if (named := default_channel(self.names)) is not None:
            return named
        voltages = [i for i, channel in enumerate(self.channels) if channel.unit in MILLIVOLTS_PER_UNIT]
        all_have_units = all(channel.unit for channel in self.channels)
        return voltages[0] if len(voltages) == 1 and all_have_units else None


def stack_padded(rows: Sequence[Samples], length: int) -> Samples:
    """Rows as one array. A channel that ends early ends in a gap."""
    samples = np.full((len(rows), length), np.nan)
    for target, row in zip(samples, rows, strict=True):
        target[: len(row)] = row
    return samples
