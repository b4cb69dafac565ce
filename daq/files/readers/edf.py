"""EDF, EDF+ and BDF files, continuous or not.

edfio decodes the samples. It is given a page of data records at a time, so a long file takes little memory.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from daq.files import limits
from daq.files.annotations import BEAT_CLASSES, DETECTED, annotated_beats
from daq.files.contents import Channel, Contents
from daq.files.messages import one_line
from daq.files.units import standard_unit
from daq.recording import GAP_LABEL, Marker
from instruments.core import EcgLabError, Samples

# The annotations that ecglab writes: "Beat N", and stretches whose samples are filler.
BEAT_PREFIX = "Beat "
PADDING_LABEL = "padding"
# In the header, for beats that come from a bench.
DETECTED_FIELD = "detected_beats"

_BLOCK_BYTES = 256
_RECORD_COUNT, _RECORD_SECONDS, _SIGNAL_COUNT = slice(236, 244), slice(244, 252), slice(252, 256)
_LABEL_BYTES, _BYTES_BEFORE_SAMPLE_COUNT = 16, 216
_HEADER_SIZE = slice(184, 192)
_SIGNAL_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_PAGE_BYTES = 8_000_000
# One list of annotations: onset, optional duration, and texts.
_ANNOTATION_LIST = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14([^\x00]*)")


class _Pages:
    """Where the data records lie in the file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            self.header = file.read(_BLOCK_BYTES)
            count = _integer(self.header[_SIGNAL_COUNT])
            limits.check_channels(count - 1)
            self.header += file.read(_BLOCK_BYTES * max(count, 0))
        self.is_bdf = self.header[0] == 0xFF
        counts = self.header[_BLOCK_BYTES + _BYTES_BEFORE_SAMPLE_COUNT * count :]
        sizes = [_integer(counts[8 * i : 8 * i + 8]) * (3 if self.is_bdf else 2) for i in range(count)]
        if not any(sizes) or min(sizes) < 0:
            raise EcgLabError("Its header lists no signal with samples. Export it again.")
        self._data_start, self.header = len(self.header), _without_empty_signals(self.header, sizes)
        sizes = [size for size in sizes if size]
        self._edges = np.cumsum([0, *sizes])
        self.record_bytes = sum(sizes)
        self.count = (path.stat().st_size - self._data_start) // self.record_bytes
        self.stated_count = _integer(self.header[_RECORD_COUNT])
        if self.count < max(self.stated_count, 1):
            raise EcgLabError(
                f"It is cut short: {max(self.count, 0):,} of its {self.stated_count:,} data records "
                "are there. Copy it again."
            )
        self.count = self.stated_count if self.stated_count > 0 else self.count

    def between(self, first: int, stop: int) -> Iterator[tuple[int, bytes]]:
        """Pages of whole records, each with the index of its first."""
        step = max(1, _PAGE_BYTES // self.record_bytes)
        with self._path.open("rb") as file:
            file.seek(self._data_start + first * self.record_bytes)
            for at in range(first, stop, step):
                yield at, file.read(min(step, stop - at) * self.record_bytes)

    def decode(self, page: bytes) -> Any:
        import edfio

        header = bytearray(self.header)
        header[_RECORD_COUNT] = f"{len(page) // self.record_bytes:<8}".encode()
        return (edfio.read_bdf if self.is_bdf else edfio.read_edf)(
            bytes(header) + page, header_encoding="latin-1"
        )

    def annotation_bytes(self) -> Iterator[bytes]:
        """Each record's annotation signals."""
        labels = self.header[_BLOCK_BYTES:]
        own = [
            i
            for i in range(len(self._edges) - 1)
            if labels[_LABEL_BYTES * i + 1 :].startswith(b"DF Annotations")
        ]
        for _, page in self.between(0, self.count if own else 0):
            for at in range(0, len(page), self.record_bytes):
                yield b"\0".join(page[at + self._edges[i] : at + self._edges[i + 1]] for i in own)


def read(path: Path) -> Contents:
    pages = _Pages(path)
    edf = pages.decode(next(pages.between(0, 1))[1])
    record_s = float(pages.header[_RECORD_SECONDS])
    if not edf.signals or record_s <= 0:
        raise EcgLabError("It holds annotations but no signals. Choose the file with the signals.")
    onsets_s, markers = _annotations(pages, record_s)
    signals = edf.signals
    # Time in records, from which each signal's sample indices follow.
    starts = onsets_s / record_s if edf.reserved.endswith("+D") else np.arange(pages.count, dtype=np.float64)
    if np.any(np.diff(starts) < 0.999):
        raise EcgLabError("Its data records overlap in time. Export it again as a continuous file.")
    fillers = [(m.time_s, m.end_s) for m in markers if m.label == GAP_LABEL and m.end_s]
    end_s = next(
        (m.time_s for m in markers if m.label == PADDING_LABEL and m.end_s), (starts[-1] + 1) * record_s
    )
    channels = tuple(
        _channel(signal, record_s, min(end_s, (starts[-1] + 1) * record_s)) for signal in signals
    )

    def read_samples(indices: Sequence[int], first: int, stop: int) -> Samples:
        size = signals[indices[0]].samples_per_data_record
        samples = _placed(pages, indices, np.round(starts * size).astype(np.int64), size, first, stop)
        for from_s, to_s in fillers:
            span = slice(*(max(round(time_s * size / record_s) - first, 0) for time_s in (from_s, to_s)))
            for row, index in zip(samples[:, span], indices, strict=True):
                row[np.isclose(row, signals[index].physical_min, rtol=0, atol=_step(signals[index]) / 2)] = (
                    np.nan
                )
        return samples

    beats = [
        m for m in markers if m.label.startswith(BEAT_PREFIX) and m.label[len(BEAT_PREFIX) :] in BEAT_CLASSES
    ]
    not_markers = {PADDING_LABEL, *(beat.label for beat in beats)}
    return Contents(
        channels,
        read_samples,
        reference=annotated_beats([beat.time_s for beat in beats], [beat.label[-1] for beat in beats], end_s),
        markers=tuple(marker for marker in markers if marker.label not in not_markers),
        started=_started(edf),
        properties=DETECTED if DETECTED_FIELD.encode() in pages.header else {},
        warnings=("The recorder did not close this file, so its end may be missing.",)
        * (pages.stated_count < 0),
    )


def _without_empty_signals(header: bytes, sizes: list[int]) -> bytes:
    """A signal of 0 samples takes no room in the records, but edfio cannot read past one."""
    kept, at = [index for index, size in enumerate(sizes) if size], _BLOCK_BYTES
    made = bytearray(header[:_BLOCK_BYTES])
    made[_HEADER_SIZE] = f"{_BLOCK_BYTES * (len(kept) + 1):<8}".encode()
    made[_SIGNAL_COUNT] = f"{len(kept):<4}".encode()
    for width in _SIGNAL_FIELD_BYTES:
        made += b"".join(header[at + width * index :][:width].ljust(width) for index in kept)
        at += width * len(sizes)
    return bytes(made)


def _integer(field: bytes) -> int:
    try:
        return int(field)
    except ValueError:
        raise EcgLabError("Its header is cut short, or it is no EDF file. Export or copy it again.") from None


def _step(signal: Any) -> float:
    levels = signal.digital_max - signal.digital_min
    return abs(signal.physical_max - signal.physical_min) / levels if levels else 0.0


def _channel(signal: Any, record_s: float, end_s: float) -> Channel:
    fs = round(signal.samples_per_data_record / record_s, 9)
    unit = standard_unit(one_line(signal.physical_dimension).replace("Â", "")) if _step(signal) else None
    return Channel(one_line(signal.label), round(end_s * fs), fs, unit)


def _placed(
    pages: _Pages, indices: Sequence[int], starts: np.ndarray, size: int, first: int, stop: int
) -> Samples:
    """The samples in [first, stop) of records of `size` samples that begin at `starts`."""
    samples = np.full((len(indices), stop - first), np.nan)
    for at, page in pages.between(
        int(starts.searchsorted(first - size, "right")), int(starts.searchsorted(stop))
    ):
        signals = pages.decode(page).signals
        places = (starts[at : at + len(page) // pages.record_bytes, None] + np.arange(size)).ravel() - first
        wanted = (places >= 0) & (places < stop - first)
        with warnings.catch_warnings(action="ignore"):  # an uncalibrated signal has been given no unit
            for row, index in zip(samples, indices, strict=True):
                row[places[wanted]] = signals[index].data[wanted]
    return samples


def _annotations(pages: _Pages, record_s: float) -> tuple[Samples, list[Marker]]:
    """Each record's onset, and the annotations, in seconds from the first sample."""
    onsets_s, markers = np.arange(pages.count) * record_s, []
    for index, raw in enumerate(pages.annotation_bytes()):
        for position, (onset, duration, texts) in enumerate(_ANNOTATION_LIST.findall(raw)):
            if position == 0:
                onsets_s[index] = float(onset)
            time_s = float(onset) - float(onsets_s[0])
            end_s = time_s + float(duration) if duration else None
            labels = (one_line(text.decode("utf-8", "replace"), 500) for text in texts.split(b"\x14") if text)
            markers += [Marker(time_s, label, end_s) for label in labels]
    return onsets_s - onsets_s[0], sorted(markers, key=lambda marker: marker.time_s)


def _started(edf: Any) -> datetime | None:
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        return datetime.combine(edf.startdate, edf.starttime)
    return None
