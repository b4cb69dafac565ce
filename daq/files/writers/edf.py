"""A continuous EDF+ file, written a page at a time (edfio would need all samples in memory).

EDF has neither gaps nor part records. A gap is filled with the lowest count and annotated "gap"; the last
record is filled with the last sample and annotated "padding".
"""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import numpy as np

from daq.files.annotations import are_detected, beat_symbols
from daq.files.messages import one_line
from daq.files.readers.edf import BEAT_PREFIX, DETECTED_FIELD, PADDING_LABEL
from daq.files.units import ascii_unit
from daq.files.writers.scaling import REACH_16_BITS, Scale, scan_extents
from daq.recording import CHUNK_SAMPLES, GAP_LABEL, Marker, Recording
from instruments.core import EcgLabError

_DIGITAL_MAX = 32_000
_NUMBER_CHARS = 8
_FIRST_YEAR, _LAST_YEAR = 1985, 2084
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
# Label, transducer, unit, physical range, digital range, filters, samples in a record, reserved.
_SIGNAL_FIELD_CHARS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
# The longest data record that the standard recommends.
_RECORD_BYTES = 61_440


def write(recording: Recording, path: Path) -> list[str]:
    extents, gaps = scan_extents(recording)
    scales = [Scale.fitting(extent, REACH_16_BITS) for extent in extents]
    size, record_s = _record_shape(recording.fs, len(scales))
    count = -(-recording.length // size)
    notes = _annotation_records(_markers(recording, gaps, count * size), count, record_s)
    with path.open("wb") as file:
        file.write(_header(recording, scales, size, record_s, notes.shape))
        step = max(1, CHUNK_SAMPLES // (size * len(scales)))
        for at in range(0, count, step):
            samples = recording.read(at * size, min((at + step) * size, recording.length))
            counts = np.array(
                [one.counts(row, -_DIGITAL_MAX) for one, row in zip(scales, samples, strict=True)]
            )
            padded = np.pad(counts, ((0, 0), (0, -counts.shape[1] % size)), mode="edge")
            records = np.hstack([row.reshape(-1, size) for row in padded]).astype("<i2")
            file.write(np.hstack([records.view(np.uint8), notes[at : at + step]]).tobytes())
    return [
        f"An extreme value makes the 16 bits of EDF coarse for {name}: steps of {scale.step:g}. "
        "TDMS keeps every digit."
        for name, scale, extent in zip(recording.channels, scales, extents, strict=True)
        if scale.is_coarse_for(extent)
    ]


def _record_shape(fs: float, channels: int) -> tuple[int, Decimal]:
    """The samples and seconds of a record, near one second, whose ratio is closest to the rate."""
    longest = max(1, min(round(4 * fs), _RECORD_BYTES // (2 * channels + 2)))
    shapes = ((size, round(size / fs, 6)) for size in range(1, longest + 1))
    size, seconds = min(shapes, key=lambda s: (round(abs(s[0] / s[1] / fs - 1), 12), abs(np.log(s[1]))))
    return size, Decimal(f"{seconds:.6f}").normalize()


def _markers(recording: Recording, gaps: Sequence[tuple[int, int]], padded: int) -> Iterator[Marker]:
    fs = recording.fs
    yield from recording.markers
    yield from (Marker(first / fs, GAP_LABEL, stop / fs) for first, stop in gaps)
    if padded > recording.length:
        yield Marker(recording.duration_s, PADDING_LABEL, padded / fs)
    if (beats := recording.reference) is not None:
        yield from (
            Marker(t, BEAT_PREFIX + symbol)
            for t, symbol in zip(beats.time_s, beat_symbols(beats), strict=True)
        )


def _annotation_records(markers: Iterator[Marker], count: int, record_s: Decimal) -> np.ndarray:
    """The bytes of each record's annotation signal: its own onset, then what happens in it."""
    lists: defaultdict[int, str] = defaultdict(str)
    for marker in sorted(markers, key=lambda marker: marker.time_s):
        duration = "" if marker.end_s is None else f"\x15{max(marker.end_s - marker.time_s, 0):.6f}"
        record = min(max(int(marker.time_s / float(record_s)), 0), count - 1)
        lists[record] += f"{marker.time_s:+.6f}{duration}\x14{one_line(marker.label, 500) or 'event'}\x14\0"
    records = [f"+{index * record_s:f}\x14\x14\0{lists.get(index, '')}".encode() for index in range(count)]
    width = max(map(len, records))
    return np.array(records, dtype=f"S{width + width % 2}").view(np.uint8).reshape(count, -1)


def _header(
    recording: Recording, scales: Sequence[Scale], size: int, record_s: Decimal, notes_shape: tuple[int, ...]
) -> bytes:
    count, note_bytes = notes_shape
    unit = ascii_unit(recording.unit)
    signals = [
        (
            name.replace("DF Annotations", "DF notes"),
            "",
            unit,
            *_physical_range(scale),
            -_DIGITAL_MAX,
            _DIGITAL_MAX,
            "",
            size,
            "",
        )
        for name, scale in zip(recording.channels, scales, strict=True)
    ]
    signals.append(("EDF Annotations", "", "", "-1", "1", -32768, 32767, "", note_bytes // 2, ""))
    started = recording.started
    if started is None or not _FIRST_YEAR <= started.year <= _LAST_YEAR:
        started, day = datetime(_FIRST_YEAR, 1, 1), "X"
    else:
        day = f"{started.day:02}-{_MONTHS[started.month - 1]}-{started.year}"
    fields: list[tuple[object, int]] = [
        (0, 8),
        ("X X X X", 80),
        (f"Startdate {day} X X ecglab {DETECTED_FIELD * are_detected(recording.properties)}", 80),
        (f"{started:%d.%m.%y%H.%M.%S}", 16),
        (256 * (len(signals) + 1), 8),
        ("EDF+C", 44),
        (count, 8),
        (f"{record_s:f}", 8),
        (len(signals), 4),
    ]
    fields += [(signal[i], chars) for i, chars in enumerate(_SIGNAL_FIELD_CHARS) for signal in signals]
    return b"".join(_ascii(str(value))[:chars].ljust(chars) for value, chars in fields)


def _physical_range(scale: Scale) -> tuple[str, str]:
    return _number((scale.offset - _DIGITAL_MAX) * scale.step), _number(
        (scale.offset + _DIGITAL_MAX) * scale.step
    )


def _number(value: float) -> str:
    plain = np.format_float_positional(value, precision=12, fractional=False, trim="-")
    scientific = np.format_float_scientific(value, precision=11, trim="-", exp_digits=1)
    for text in (plain, plain.replace("0.", ".", abs(value) < 1), scientific):
        if len(text) <= _NUMBER_CHARS:
            return text
    raise EcgLabError(
        f"The header of EDF has no room for a range that reaches {plain}. Choose another format."
    )


def _ascii(text: str) -> bytes:
    plain = "".join(c for c in unicodedata.normalize("NFKD", one_line(text)) if not unicodedata.combining(c))
    return plain.encode("ascii", "replace")
