"""Writes ecglab's TDMS layout, one whole segment at a time, so that a cut file loses only its tail."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

import numpy as np

from daq.files.tdms_layout import FORMAT, GAPS, LEAD_IN_BYTES, MARKERS, REFERENCE, SIGNAL
from daq.recording import GAP_LABEL, Marker, Recording
from instruments.core import Beats, Samples
from instruments.core.locking import lock


class RecordingWriter:
    """Raises OSError if the file cannot be written, and FileExistsError rather than overwrite unasked."""

    def __init__(
        self,
        path: str | Path,
        fs: float,
        channels: Sequence[str],
        unit: str | None,
        *,
        lead: int = 0,
        started: datetime | None = None,
        properties: Mapping[str, str] | None = None,
        overwrite: bool = False,
    ) -> None:
        from nptdms import TdmsWriter

        self.length = 0
        self.size_bytes = 0
        # Where the latest segment's samples begin. They lie channel after channel.
        self.samples_offset = 0
        self._fs = fs
        self._names = _distinct(channels)
        self._waveform = _waveform_properties(fs, unit, started)
        self._root: dict[str, Any] = {**_texts(properties), "ecglab_format": FORMAT, "lead": int(lead)}
        self._gap_from: int | None = None
        self._segment = io.BytesIO()
        self._encoder = TdmsWriter(self._segment)
        # An old file is emptied only once it is certain that nobody is recording to it.
        self._file = Path(path).open("ab" if overwrite else "xb", buffering=0)  # noqa: SIM115
        try:
            lock(self._file)
            if os.fstat(self._file.fileno()).st_size:
                self._file.truncate(self._file.seek(0))
        except OSError:
            self._file.close()
            raise
        with suppress(OSError):
            # LabVIEW leaves an index beside a file. Readers trust it, and it describes the old one.
            Path(f"{path}_index").unlink()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def write(
        self,
        samples: Samples,
        *,
        markers: Iterable[Marker] = (),
        reference: Beats | None = None,
        properties: Mapping[str, str] | None = None,
    ) -> None:
        """Append channels x samples as one segment, with any new markers, beats and changed text."""
        from nptdms import ChannelObject, GroupObject, RootObject

        root, self._root = {**self._root, **_texts(properties)}, {}
        count = samples.shape[1]
        # LabVIEW reads a channel as a waveform only if wf_samples is above 0.
        waveform = {**self._waveform, "wf_samples": max(count, 1)} if self.length == 0 else None
        objects: list[Any] = [RootObject(root), GroupObject(SIGNAL)] if root else []
        for name, values in zip(self._names, samples, strict=True):
            objects.append(ChannelObject(SIGNAL, name, np.ascontiguousarray(values, np.float64), waveform))
        objects += _marker_rows([marker for marker in markers if not _is_gap(marker)])
        objects += _reference_rows(reference)
        self._append(objects + self._gap_rows(self._ended_gaps(samples)))
        self.length += count

    def set_lead(self, lead: int) -> None:
        self._root["lead"] = int(lead)

    def sync(self) -> None:
        """Have the system put what was written on the disk itself, against a power cut."""
        if not self._file.closed:
            os.fsync(self._file.fileno())

    def is_at(self, path: Path) -> bool:
        try:
            return (
                self._file.closed
                or os.name == "nt"
                or os.path.samestat(os.fstat(self._file.fileno()), path.stat())
            )
        except FileNotFoundError:
            return False

    def close(self) -> None:
        if self._file.closed:
            return
        with self._file:
            if self._root:
                self.write(np.empty((len(self._names), 0)))
            if self._gap_from is not None:
                self._append(self._gap_rows([(self._gap_from, self.length)]))

    def _append(self, objects: list[Any]) -> None:
        self._segment.seek(0)
        self._segment.truncate()
        self._encoder.write_segment(objects)
        remaining = self._segment.getvalue()
        size, metadata_bytes = len(remaining), int.from_bytes(remaining[20:LEAD_IN_BYTES], "little")
        try:
            while remaining:
                remaining = remaining[self._file.write(remaining) :]
        except OSError:
            # A full disk takes half a segment, which stricter readers than ours would refuse.
            with suppress(OSError), self._file:
                self._file.truncate(self.size_bytes)
            raise
        self.samples_offset = self.size_bytes + LEAD_IN_BYTES + metadata_bytes
        self.size_bytes += size

    def _ended_gaps(self, samples: Samples) -> list[tuple[int, int]]:
        missing = np.isnan(samples).any(axis=0)
        changes = np.flatnonzero(np.diff(missing, prepend=self._gap_from is not None)) + self.length
        edges = ([] if self._gap_from is None else [self._gap_from]) + changes.tolist()
        self._gap_from = edges.pop() if len(edges) % 2 else None
        return list(zip(edges[::2], edges[1::2], strict=True))

    def _gap_rows(self, gaps: Sequence[tuple[int, int]]) -> list[Any]:
        if not gaps:
            return []
        start_s, end_s = np.array(gaps).T / self._fs
        return _rows(GAPS, start_s=start_s, end_s=end_s)


def write_tdms(recording: Recording, path: str | Path) -> None:
    """Write a whole recording, over any file at `path`."""
    with RecordingWriter(
        path,
        recording.fs,
        recording.channels,
        recording.unit,
        lead=recording.lead,
        started=recording.started,
        properties=recording.properties,
        overwrite=True,
    ) as writer:
        markers, reference = recording.markers, recording.reference
        for feed in recording.feeds():
            writer.write(feed.signal.samples, markers=markers, reference=reference)
            markers, reference = (), None


def _waveform_properties(fs: float, unit: str | None, started: datetime | None) -> dict[str, Any]:
    # 1 / (1 / fs) is not always fs, and a replay must have the very same rate.
    properties: dict[str, Any] = {"wf_increment": 1 / fs, "wf_start_offset": 0.0, "fs": float(fs)}
    if started is not None:
        utc = started if started.tzinfo is None else started.astimezone(UTC).replace(tzinfo=None)
        properties["wf_start_time"] = np.datetime64(utc, "us")
    return properties | {"unit_string": _encodable(unit or ""), "wf_xname": "Time", "wf_xunit_string": "s"}


def _is_gap(marker: Marker) -> bool:
    """A reader shows each gap as a marker. The samples tell where they are, so they are not stored twice."""
    return marker.label == GAP_LABEL and marker.end_s is not None


def _marker_rows(markers: Sequence[Marker]) -> list[Any]:
    if not markers:
        return []
    return _rows(
        MARKERS,
        time_s=np.array([marker.time_s for marker in markers], dtype=np.float64),
        end_s=np.array([marker.end_s for marker in markers], dtype=np.float64),
        label=np.array([_encodable(marker.label) for marker in markers], dtype=object),
    )


def _reference_rows(beats: Beats | None) -> list[Any]:
    if beats is None or not len(beats):
        return []
    labels = beats.labels.astype(str).astype(object)
    symbols = beats.columns["symbol"].astype(str).astype(object) if "symbol" in beats.columns else labels
    return _rows(REFERENCE, time_s=beats.time_s, label=labels, symbol=symbols)


def _rows(group: str, **columns: np.ndarray) -> list[Any]:
    from nptdms import ChannelObject

    return [ChannelObject(group, name, np.ascontiguousarray(values)) for name, values in columns.items()]


def _distinct(names: Sequence[str]) -> list[str]:
    """TDMS knows a channel by its name alone."""
    distinct: list[str] = []
    for name in names:
        stem = candidate = _encodable(name) or "channel"
        number = 1
        while candidate in distinct:
            number += 1
            candidate = f"{stem} ({number})"
        distinct.append(candidate)
    return distinct


def _texts(properties: Mapping[str, str] | None) -> dict[str, str]:
    return {name: _encodable(text) for name, text in (properties or {}).items()}


def _encodable(text: str) -> str:
    return text.encode("utf-8", "replace").decode("utf-8")
