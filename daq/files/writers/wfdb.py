"""A WFDB record: a header, a signal file and, if there are beats or markers, annotations."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from daq.files.annotations import BEAT_CLASSES, DETECTED_REMARK, are_detected, beat_symbols
from daq.files.messages import one_line
from daq.files.units import ascii_unit
from daq.files.wfdb_annotations import COMMENT, RHYTHM, SYMBOLS, Annotation, encode_annotations
from daq.files.wfdb_header import NO_UNIT
from daq.files.writers.scaling import Scale, fine_scales, scan_extents
from daq.recording import Recording
from instruments.core import UsageError

SUFFIXES = (".hea", ".dat", ".atr")


def record_name(text: str) -> str:
    """The nearest name that WFDB allows."""
    return re.sub(r"[^A-Za-z0-9_-]+", "_", text)


def check_name(name: str) -> None:
    if name != record_name(name):
        raise UsageError(
            f"WFDB allows only letters, digits, - and _ in a name. Call it {record_name(name)}.hea instead."
        )


def write(recording: Recording, name: str, drafts: Sequence[Path]) -> list[str]:
    """Write the record `name` to one draft for each of SUFFIXES."""
    header, signal, notes = drafts
    scales, bits = fine_scales(scan_extents(recording)[0])
    firsts, sums = _write_samples(recording, signal, scales, bits)
    started = f" {recording.started:%H:%M:%S %d/%m/%Y}" if recording.started else ""
    unit = re.sub(r"[^A-Za-z0-9%/^-]", "_", ascii_unit(recording.unit)) or NO_UNIT
    lines = [f"{name} {len(scales)} {recording.fs:.12g} {recording.length}{started}"]
    for channel, scale, first, total in zip(recording.channels, scales, firsts, sums, strict=True):
        gain = np.format_float_positional(1 / scale.step, precision=12, fractional=False, trim="-")
        checksum = (total + 2**15) % 2**16 - 2**15
        calibration = f"{gain}({-scale.offset})/{unit}"
        lines.append(f"{name}.dat {bits} {calibration} {bits} 0 {first} {checksum} 0 {one_line(channel)}")
    lines += [f"# {DETECTED_REMARK}"] * are_detected(recording.properties)
    header.write_bytes("".join(f"{line}\n" for line in lines).encode("utf-8"))
    if annotations := list(_annotations(recording)):
        notes.write_bytes(encode_annotations(annotations))
    return []


def _write_samples(
    recording: Recording, path: Path, scales: list[Scale], bits: int
) -> tuple[list[int], list[int]]:
    """Each signal's first count and sum, for the header. The lowest count is the format's code for a gap."""
    firsts: list[int] = []
    sums = np.zeros(len(scales), dtype=np.int64)
    with path.open("wb") as file:
        for feed in recording.feeds():
            rows = zip(scales, feed.signal.samples, strict=True)
            counts = np.array([scale.counts(row, -(2 ** (bits - 1))) for scale, row in rows])
            file.write(counts.T.astype(f"<i{bits // 8}").tobytes())
            firsts = firsts or counts[:, 0].tolist()
            sums += counts.sum(axis=1)
    return firsts, sums.tolist()


def _annotations(recording: Recording) -> Iterator[Annotation]:
    def sample(time_s: float) -> int:
        return min(max(round(time_s * recording.fs), 0), recording.length - 1)

    for marker in recording.markers:
        label = one_line(marker.label, 255)
        if len(label) == 1 and label in SYMBOLS and label not in BEAT_CLASSES:
            yield Annotation(sample(marker.time_s), label)
        else:
            symbol = RHYTHM if re.fullmatch(r"\([A-Z]\w*", label) else COMMENT
            # To other readers, a note that begins with "## " is a definition.
            yield Annotation(sample(marker.time_s), symbol, label.replace("## ", "# "))
        if marker.end_s is not None:
            yield Annotation(sample(marker.end_s), COMMENT, f"end of {label}")
    if recording.reference is not None:
        for time_s, symbol in zip(recording.reference.time_s, beat_symbols(recording.reference), strict=True):
            yield Annotation(sample(time_s), symbol)
