"""NI's TDMS files, LabVIEW's and ecglab's own (see daq/files/tdms_layout.py), read on demand."""

from __future__ import annotations

import logging
import os
import threading
import weakref
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from daq.files import limits
from daq.files.annotations import BEAT_CLASSES, annotated_beats
from daq.files.contents import Channel, Contents, stack_padded
from daq.files.messages import one_line
from daq.files.readers.tdms_salvage import Head, sound_sizes
from daq.files.tables.columns import contents_of
from daq.files.tables.headings import split_unit
from daq.files.tables.series import Series
from daq.files.tdms_layout import FORMAT, GAPS, MARKERS, REFERENCE, SIGNAL
from daq.files.units import seconds_per, standard_unit
from daq.recording import GAP_LABEL, Marker
from instruments.core import EcgLabError, Samples

_CUT = "The file ends in the middle of a segment, as after a crash. Everything before that is read."
_DAMAGED = (
    "The last {:,} bytes of the file are damaged, as after a power cut. Everything before them is read."
)
_MAX_WARNINGS, _MAX_WARNING_LETTERS = 20, 400
# LabVIEW's time zero, which stands for "no time".
_LABVIEW_EPOCH_YEAR = 1904


class _Samples:
    """Keeps the file open for as long as anyone may read it, and lets one thread read at a time."""

    def __init__(self, path: Path) -> None:
        # From an open file npTDMS leaves the .tdms_index beside it alone, which may be stale.
        file = path.open("rb")
        weakref.finalize(self, file.close)
        self.tdms, self.damaged_bytes = _open(file)
        self.channels: list[Any] = []
        self._lock = threading.Lock()

    def __call__(self, indices: Sequence[int], first: int, stop: int) -> Samples:
        with self._lock:
            chosen = (self.channels[index] for index in indices)
            rows = [one.read_data(first, stop - first) if first < len(one) else np.empty(0) for one in chosen]
        return stack_padded(rows, stop - first)


def _open(file: IO[bytes]) -> tuple[Any, int]:
    """The file as far as it is sound, and how many bytes at its end that leaves out."""
    try:
        return TdmsFile.open(file), 0
    except Exception as error:
        size = file.seek(0, os.SEEK_END)
        sizes = sound_sizes(file)
        # With one size, every segment is whole. Then a lack of memory is no sign of damage.
        for sound in () if isinstance(error, MemoryError) and len(sizes) < 2 else sizes:
            with suppress(Exception):
                return TdmsFile.open(Head(file, sound)), size - sound
        raise


def read(path: Path) -> Contents:
    log_manager.set_level(logging.ERROR)  # a cut file is reported as a warning of the recording
    samples = _Samples(path)
    tdms = samples.tdms
    is_own = "ecglab_format" in tdms.properties
    if is_own and tdms.properties["ecglab_format"] > FORMAT:
        raise EcgLabError("It was written by a newer ecglab. Update ecglab to open it.")
    groups = [group for group in tdms.groups() if not is_own or group.name == SIGNAL]
    samples.channels = [
        one for group in groups for one in group.channels() if len(one) and one.dtype.kind in "iufM"
    ]
    if not samples.channels:
        raise EcgLabError("It holds no samples: it is empty or cut short. Record or copy it again.")
    limits.check_channels(len(samples.channels))
    contents = _own(samples) if is_own else _foreign(samples)
    warnings = (*contents.warnings, _CUT) if tdms.file_status.incomplete_final_segment else contents.warnings
    if samples.damaged_bytes:
        warnings = (*contents.warnings, _DAMAGED.format(samples.damaged_bytes))
    return replace(contents, started=_started(samples.channels[0]), warnings=warnings)


def _own(samples: _Samples) -> Contents:
    tdms = samples.tdms
    length = min(map(len, samples.channels))
    channels = tuple(replace(_channel(one), length=length) for one in samples.channels)
    markers = [
        Marker(float(time_s), str(label), None if np.isnan(end_s) else float(end_s))
        for time_s, end_s, label in _table(tdms, MARKERS, "time_s", "end_s", "label")
    ]
    markers += [
        Marker(float(start), GAP_LABEL, float(end)) for start, end in _table(tdms, GAPS, "start_s", "end_s")
    ]
    beats = [row for row in _table(tdms, REFERENCE, "time_s", "symbol") if row[1] in BEAT_CLASSES]
    lead = tdms.properties.get("lead")
    warned = str(tdms.properties.get("warnings", "")).splitlines()[:_MAX_WARNINGS]
    return Contents(
        channels,
        samples,
        lead=int(lead) if lead in range(len(channels)) else None,
        reference=annotated_beats(
            [row[0] for row in beats], [row[1] for row in beats], length / (channels[0].fs or 1)
        ),
        markers=tuple(sorted(markers, key=lambda marker: marker.time_s)),
        properties={name: value for name, value in tdms.properties.items() if isinstance(value, str)},
        warnings=tuple(f"While recording, {one_line(line, _MAX_WARNING_LETTERS)}" for line in warned),
    )


def _foreign(samples: _Samples) -> Contents:
    """Waveforms carry their rate. Plain arrays may have a channel of times beside them."""
    every = samples.channels
    times = [one for one in every if one.dtype.kind == "M" or _series(one, np.empty(0)).is_named_time]
    signals = [one for one in every if one not in times and one.dtype.kind != "M"] or every
    if times and not any((_channel(one).fs or 0) >= limits.MIN_FS_HZ for one in signals):
        beside = [one for one in signals if len(one) == len(times[0]) and one not in times]
        limits.check_values(len(times[0]) * (len(beside) + 1))
        if beside:
            return contents_of([_series(one, one[:]) for one in (times[0], *beside)], None)
    samples.channels = signals
    channels = [_channel(one) for one in signals]
    if len({channel.name for channel in channels}) < len(channels):
        channels = [
            replace(channel, name=one_line(f"{one.group_name}/{channel.name}"))
            for one, channel in zip(signals, channels, strict=True)
        ]
    return Contents(tuple(channels), samples)


def _channel(channel: Any) -> Channel:
    properties = channel.properties
    unit = standard_unit(
        one_line(str(properties.get("unit_string") or properties.get("NI_UnitDescription", "")))
    )
    name, named_unit = one_line(channel.name), None
    if unit is None and "fs" not in properties:
        name, named_unit = split_unit(name)
    step_s = float(properties.get("wf_increment", 0)) * (
        seconds_per(str(properties.get("wf_xunit_string"))) or 1
    )
    fs = float(properties.get("fs", 0)) or (round(1 / step_s, 9) if step_s > 0 else None)
    return Channel(name, len(channel), fs, unit or named_unit)


def _series(channel: Any, values: np.ndarray) -> Series:
    described = _channel(channel)
    if values.dtype.kind == "M":
        return Series(described.name, "s", (values - values[0]) / np.timedelta64(1, "s"))
    return Series(described.name, described.unit, values.astype(np.float64))


def _table(tdms: Any, group: str, *columns: str) -> list[tuple[Any, ...]]:
    """The whole rows of a group: a cut file may end between two of its columns."""
    if group not in tdms or any(name not in tdms[group] for name in columns):
        return []
    return list(zip(*(tdms[group][name][:] for name in columns), strict=False))


def _started(channel: Any) -> datetime | None:
    stamp = channel.properties.get("wf_start_time")
    moment = stamp.astype("datetime64[us]").item() if isinstance(stamp, np.datetime64) else None
    is_known = isinstance(moment, datetime) and moment.year > _LABVIEW_EPOCH_YEAR
    return moment.replace(tzinfo=UTC) if moment and is_known else None
