"""Recordings that are stored in pieces: the sets of an aECG, the blocks of LabChart, a watch's sessions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.files import limits
from daq.files.contents import Channel, Contents
from daq.recording import Marker
from instruments.core import Samples
from instruments.core.wires import MILLIVOLTS_PER_UNIT

# A pause of unknown length, or a longer one than this, becomes a short gap. No RR interval spans it.
BREAK_S, LONGEST_GAP_S = 1.0, 3600.0


@dataclass(frozen=True, eq=False)
class Strip:
    """A stretch of one channel."""

    name: str
    fs: float | None
    unit: str | None
    values: Samples
    start_s: float = 0.0


@dataclass(frozen=True, eq=False)
class Block:
    """Channels that were recorded together. `clock_s` is when they began, if that is known."""

    strips: Sequence[Strip]
    clock_s: float | None = None
    markers: Sequence[Marker] = ()

    @property
    def duration_s(self) -> float:
        return max(len(strip.values) / (strip.fs or 1) for strip in self.strips)


def laid_out(sets: Sequence[Sequence[Strip]], until_s: float = 0.0) -> Contents:
    """Each channel's strips at their times, with gaps between. Within a set, two may share a name."""
    channels: dict[tuple[str, int, float | None, str | None], list[tuple[int, Strip]]] = {}
    for strips in sets:
        for index, strip in enumerate(strips):
            twin = sum(other.name == strip.name for other in strips[:index])
            kind = "V" if strip.unit in MILLIVOLTS_PER_UNIT else strip.unit
            at = strip.start_s * (strip.fs or 0)
            limits.check_values(at if math.isfinite(at) else math.inf)
            channels.setdefault((strip.name, twin, strip.fs, kind), []).append((round(at), strip))
    limits.check_channels(len(channels))
    limits.check_values(
        max(until_s * (fs or 0) for _, _, fs, _ in channels) if math.isfinite(until_s) else math.inf
    )
    described = [
        Channel(name, max(round(until_s * (fs or 0)), *(at + len(one.values) for at, one in parts)), fs, unit)
        for (name, _, fs, _), parts in channels.items()
        for unit in [parts[0][1].unit]
    ]
    limits.check_values(sum(channel.length for channel in described))
    rows = [np.full(channel.length, np.nan) for channel in described]
    for row, channel, parts in zip(rows, described, channels.values(), strict=True):
        for at, strip in parts:
            own, wanted = (MILLIVOLTS_PER_UNIT.get(unit or "", 1.0) for unit in (strip.unit, channel.unit))
            row[at : at + len(strip.values)] = strip.values * (own / wanted)
    return Contents.in_memory(described, rows)


def joined(blocks: Sequence[Block]) -> Contents:
    """One after the other, each at its own time if it has one that fits. A marker names each."""
    sets, markers, start_s = [], list[Marker](), 0.0
    for index, block in enumerate(blocks):
        if index:
            before = blocks[index - 1]
            is_timed = block.clock_s is not None and before.clock_s is not None
            pause_s = (block.clock_s or 0) - (before.clock_s or 0) - before.duration_s if is_timed else 0.0
            start_s += before.duration_s + (pause_s if 0.1 < pause_s < LONGEST_GAP_S else BREAK_S)
        sets.append([replace(strip, start_s=start_s) for strip in block.strips])
        markers += [Marker(start_s, f"block {index + 1}")] * (len(blocks) > 1)
        markers += [replace(marker, time_s=marker.time_s + start_s) for marker in block.markers]
    remark = (
        f"Its {len(blocks)} blocks are read one after the other, with gaps between. A pause of unknown "
        f"length, or of over an hour, is made {BREAK_S:g} s."
    )
    return replace(laid_out(sets), markers=tuple(markers), warnings=(remark,) * (len(blocks) > 1))
