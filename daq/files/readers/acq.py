"""BIOPAC AcqKnowledge files."""

from __future__ import annotations

import logging
from dataclasses import replace
from pathlib import Path

from daq.files import limits
from daq.files.contents import Channel, Contents
from daq.files.messages import one_line
from daq.files.units import standard_unit
from daq.recording import Marker
from instruments.core import EcgLabError


def read(path: Path) -> Contents:
    import bioread

    # bioread prints what it then raises; the message below says it once.
    logging.getLogger("bioread").setLevel(logging.CRITICAL + 1)
    limits.check_bytes(path.stat().st_size)
    with path.open("rb") as file:
        try:
            stated = bioread.read_headers(file).channels
            limits.check_channels(len(stated))
            limits.check_values(sum(channel.point_count for channel in stated))
            file.seek(0)
            data = bioread.read(file)
            rows = [channel.data for channel in data.channels]
        except (EcgLabError, OSError, MemoryError):
            raise
        except Exception:
            raise EcgLabError(
                "It is cut short, of an unknown version, or no AcqKnowledge file. Export it as text or EDF."
            ) from None
    channels = [
        Channel(one_line(channel.name), len(row), channel.samples_per_second, standard_unit(channel.units))
        for channel, row in zip(data.channels, rows, strict=True)
    ]
    markers = tuple(
        Marker(marker.sample_index / data.samples_per_second, one_line(marker.text or marker.type or "event"))
        for marker in data.event_markers or ()
    )
    return replace(
        Contents.in_memory(channels, rows), markers=markers, started=data.earliest_marker_created_at
    )
