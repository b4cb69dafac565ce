"""PhysioNet's WFDB records, in one segment or many, read on demand."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from daq.files import limits
from daq.files.annotations import BEAT_CLASSES, DETECTED, DETECTED_REMARK, annotated_beats
from daq.files.contents import Channel, Contents
from daq.files.messages import one_line
from daq.files.wfdb_annotations import decode_annotations
from daq.files.wfdb_header import NULL_SEGMENT, Header, SignalLine, read_header
from daq.recording import Marker
from instruments.core import EcgLabError, Samples
from instruments.core.wires import MILLIVOLTS_PER_UNIT

_DIFFERENCES_FORMAT = 8
_FLAC_FORMATS = (508, 516, 524)
_BYTES_PER_SAMPLE = {8: 1, 80: 1, 16: 2, 61: 2, 160: 2, 24: 3, 32: 4, 212: 3 / 2, 310: 4 / 3, 311: 4 / 3}


@dataclass(frozen=True, eq=False)
class _Segment:
    """A record with signal files. `start` and `length` count frames."""

    path: Path
    header: Header
    start: int
    length: int

    def read(self, indices: list[int], first: int, stop: int) -> list[Samples]:
        signals = self.header.signals
        # wfdb cannot start midway in a signal that is stored as differences.
        if any(signals[index].format == _DIFFERENCES_FORMAT for index in indices):
            size = signals[indices[0]].samples_per_frame
            return [self._whole[index][first * size : stop * size] for index in indices]
        return self._read(indices, first, stop)

    @cached_property
    def _whole(self) -> list[Samples]:
        limits.check_values(self.length * len(self.header.signals))
        return self._read(list(range(len(self.header.signals))), 0, self.length)

    def _read(self, indices: list[int], first: int, stop: int) -> list[Samples]:
        # The public rdrecord would parse the header again, and fail on many that are in use.
        from wfdb.io._signal import _digi_nan, _rd_segment

        lines = self.header.signals
        counts = _rd_segment(
            file_name=[line.file for line in lines],
            dir_name=str(self.path.absolute().parent),
            pn_dir=None,
            fmt=[str(line.format) for line in lines],
            n_sig=len(lines),
            sig_len=self.length,
            byte_offset=[line.byte_offset for line in lines],
            samps_per_frame=[line.samples_per_frame for line in lines],
            skew=[line.skew for line in lines],
            init_value=[line.first_value for line in lines],
            sampfrom=first,
            sampto=stop,
            channels=indices,
            ignore_skew=False,
        )
        return [
            np.where(row == _digi_nan(str(line.format)), np.nan, (row - line.baseline) / line.gain)
            for row, line in zip(counts, (lines[index] for index in indices), strict=True)
        ]


def read(path: Path) -> Contents:
    header = read_header(path)
    segments = _segments(path, header) if header.segments else [_segment(path, header, 0)]
    lines = segments[0].header.signals if segments else ()
    if not lines:
        raise EcgLabError(
            "Its header lists no signals, so there may be only annotations. Choose another record."
        )
    frames = sum(length for _, length in header.segments) or segments[0].length
    # In a record whose first segment is empty, that one lists the signals and the others have some of them.
    by_name = segments[0].length == 0

    def read_samples(indices: Sequence[int], first: int, stop: int) -> Samples:
        size = lines[indices[0]].samples_per_frame
        first_frame, stop_frame = first // size, -(-stop // size)
        samples = np.full((len(indices), (stop_frame - first_frame) * size), np.nan)
        for segment in segments:
            _fill(samples, first_frame, segment, {index: lines[index] for index in indices}, by_name)
        return samples[:, first % size :][:, : stop - first]

    channels = tuple(
        Channel(
            line.name,
            frames * line.samples_per_frame,
            header.fs and header.fs * line.samples_per_frame,
            line.unit,
        )
        for line in lines
    )
    files = [one.path.parent / name for one in segments for name in (one.path.name, *one.header.files)]
    contents = Contents(channels, read_samples, started=header.started, files=(path, *files))
    return _annotated(contents, path.with_suffix(".atr"), header, frames)


def _segments(path: Path, header: Header) -> list[_Segment]:
    segments, start = [], 0
    for name, length in header.segments:
        if name != NULL_SEGMENT:
            own_path = _present(path.with_name(f"{name}.hea"))
            own = read_header(own_path)
            if own.segments:
                raise EcgLabError(
                    f"Its segment {name} has segments itself, which WFDB forbids. Mend the header."
                )
            segment = _segment(own_path, own, start) if length else _Segment(own_path, own, start, 0)
            segments.append(replace(segment, length=min(length, segment.length)))
        start += length
    return segments


def _segment(path: Path, header: Header, start: int) -> _Segment:
    held = [_frames_in(path.parent, name, header) for name in header.files]
    return _Segment(path, header, start, header.length or min(held, default=0))


def _frames_in(folder: Path, name: str, header: Header) -> int:
    file, lines = folder / name, [line for line in header.signals if line.file == name]
    size = _present(file).stat().st_size - lines[0].byte_offset
    if lines[0].format in _FLAC_FORMATS:
        return header.length or _flac_frames(file, lines[0])
    if lines[0].format not in _BYTES_PER_SAMPLE:
        raise EcgLabError(f"WFDB has no signal format {lines[0].format}. Mend the header.")
    frame_bytes = _BYTES_PER_SAMPLE[lines[0].format] * sum(line.samples_per_frame for line in lines)
    frames = max(int(size / frame_bytes + 1e-6), 0)
    if frames < (header.length or 0):
        raise EcgLabError(
            f"{file.name} is cut short: it holds {frames:,} of the {header.length:,} samples that the header "
            "announces. Copy it again."
        )
    return frames


def _flac_frames(file: Path, line: SignalLine) -> int:
    """The count of samples is the 36 bits that end at byte 26."""
    with file.open("rb") as stream:
        count = int.from_bytes(stream.read(26)[21:], "big") % 2**36
    return max(count - line.byte_offset, 0) // line.samples_per_frame


def _present(file: Path) -> Path:
    if not file.is_file():
        raise EcgLabError(
            f"Its header names {file.name}, which is missing. Put that file in the same folder."
        )
    return file


def _fill(
    samples: Samples, first_frame: int, segment: _Segment, wanted: dict[int, SignalLine], by_name: bool
) -> None:
    """Copy what one segment has of the wanted signals into rows that begin at `first_frame`."""
    size = next(iter(wanted.values())).samples_per_frame
    first = max(first_frame, segment.start)
    stop = min(first_frame + samples.shape[1] // size, segment.start + segment.length)
    if stop <= first:
        return
    own = segment.header.signals
    names = [line.name for line in own]
    found = [
        (row, names.index(line.name) if by_name else index, line)
        for row, (index, line) in enumerate(wanted.items())
        if not by_name or line.name in names
    ]
    parts = (
        segment.read([index for _, index, _ in found], first - segment.start, stop - segment.start)
        if found
        else []
    )
    for (row, index, line), values in zip(found, parts, strict=True):
        scale = MILLIVOLTS_PER_UNIT.get(own[index].unit or "", 1.0) / MILLIVOLTS_PER_UNIT.get(
            line.unit or "", 1.0
        )
        samples[row, (first - first_frame) * size : (stop - first_frame) * size] = values * scale


def _annotated(contents: Contents, path: Path, header: Header, frames: int) -> Contents:
    if not path.is_file():
        return contents
    limits.check_bytes(path.stat().st_size, limits.MAX_XML_BYTES)
    annotations, is_whole = decode_annotations(path.read_bytes())
    stated = (re.match(r"## time resolution: (\d+\.?\d*)", note) for _, _, note in annotations[:3])
    # Without a rate the times are in samples, until a person gives one.
    fs = next((float(match[1]) for match in stated if match and header.fs), None) or header.fs or 1.0
    beats = [one for one in annotations if one.symbol in BEAT_CLASSES]
    others = [one for one in annotations if one.symbol and one.symbol not in BEAT_CLASSES]
    return replace(
        contents,
        reference=annotated_beats(
            [one.sample / fs for one in beats], [one.symbol for one in beats], frames / (header.fs or 1.0)
        ),
        markers=tuple(
            Marker(sample / fs, one_line(note, 255) or symbol)
            for sample, symbol, note in others
            if sample > 0 or not note.startswith("## ")
        ),
        properties=DETECTED if DETECTED_REMARK in header.comments else {},
        warnings=()
        if is_whole
        else (f"{path.name} is cut short or damaged, so annotations may be missing.",),
    )
