"""The text of a WFDB header, checked field by field.

The wfdb package reads the samples, but it fills in what a header leaves out (250 Hz, 200 counts a
millivolt), skips what it cannot parse and reads µV as V. What the header really states is taken from here.
"""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from daq.files import limits
from daq.files.decoding import read_text
from daq.files.messages import one_line
from daq.files.units import standard_unit
from instruments.core import EcgLabError

NULL_SEGMENT = "~"
NO_UNIT = "NU"

_NUMBER = r"(?:\d+\.?\d*|\.\d+)"
_RECORD = re.compile(
    rf"[-\w]+(?:/(?P<segments>\d+))? (?P<signals>\d+)(?: (?P<fs>{_NUMBER})(?:/\S+)?"
    r"(?: (?P<length>\d+)(?: (?P<time>[\d:.]+)(?: (?P<date>[\d/]+))?)?)?)?"
)
# A file name has no folder in it, so a header cannot point at other files of the computer.
_SIGNAL = re.compile(
    r"(?P<file>~|[-\w]+\.?\w*) (?P<format>\d+)(?:x(?P<frame>\d+))?(?::\d+)?(?:\+(?P<offset>\d+))?"
    rf"(?: (?P<gain>-?{_NUMBER}(?:e[+-]?\d+)?)(?:\(-?\d+\))?(?:/(?P<unit>\S*))?(?: -?\d+){{0,5}}"
    r"(?: (?P<name>.*))?)?"
)
_SEGMENT = re.compile(r"(?P<name>~|[-\w]+) (?P<length>\d+)")


@dataclass(frozen=True)
class SignalLine:
    file: str
    format: int
    samples_per_frame: int
    byte_offset: int
    unit: str | None
    name: str


@dataclass(frozen=True)
class Header:
    """`fs` and `length` count frames. A record has either signals or segments (name and length)."""

    fs: float | None
    length: int | None
    started: datetime | None
    signals: tuple[SignalLine, ...]
    segments: tuple[tuple[str, int], ...]
    comments: tuple[str, ...]

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(line.file for line in self.signals if line.file != NULL_SEGMENT))

    @property
    def segment_names(self) -> list[str]:
        return list(dict.fromkeys(name for name, _ in self.segments if name != NULL_SEGMENT))


def read_header(path: Path) -> Header:
    lines = [" ".join(line.split()) for line in read_text(path, limits.MAX_HEADER_BYTES).split("\n")]
    comments = tuple(line.lstrip("# ") for line in lines if line.startswith("#"))
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line and not line.startswith("#")]
    if not numbered:
        raise EcgLabError(f"The header {path.name} is empty. Copy it again.")
    record, rest = _fields(_RECORD, numbered[0], path), numbered[1:]
    limits.check_channels(int(record["signals"]))
    expected = int(record["segments"] or record["signals"])
    if len(rest) != expected:
        raise EcgLabError(
            f"The header {path.name} announces {expected} lines after its first, but has {len(rest)}. "
            "Copy it again."
        )
    parts = [_fields(_SEGMENT if record["segments"] else _SIGNAL, line, path) for line in rest]
    # A gain that has lost its last digits would still parse.
    if (
        len(rest) > 1
        and rest[-1][0] == len(lines)
        and rest[-1][1].count(" ") < min(rest[-2][1].count(" "), 3)
    ):
        raise EcgLabError(f"The header {path.name} is cut short in its last line. Copy it again.")
    return Header(
        fs=float(record["fs"] or 0) or None,
        length=int(record["length"] or 0) or None,
        started=_started(record["date"], record["time"]),
        signals=()
        if record["segments"]
        else tuple(_signal(part, i, len(parts)) for i, part in enumerate(parts)),
        segments=tuple((part["name"], int(part["length"])) for part in parts if record["segments"]),
        comments=comments,
    )


def _fields(pattern: re.Pattern[str], line: tuple[int, str], path: Path) -> re.Match[str]:
    match = pattern.fullmatch(line[1][:1000])
    if match is None:
        raise EcgLabError(
            f"Line {line[0]} of {path.name} is not valid WFDB: '{one_line(line[1], 60)}'. Mend it."
        )
    return match


def _signal(fields: re.Match[str], index: int, count: int) -> SignalLine:
    # A gain of 0 or none marks a signal as uncalibrated. With a gain, the format's own default is mV.
    is_calibrated = float(fields["gain"] or 0) != 0 and fields["unit"] != NO_UNIT
    return SignalLine(
        file=fields["file"],
        format=int(fields["format"]),
        samples_per_frame=int(fields["frame"] or 1) or 1,
        byte_offset=int(fields["offset"] or 0),
        unit=standard_unit(fields["unit"] or "mV") if is_calibrated else None,
        name=one_line(fields["name"] or ("ECG" if count == 1 else f"signal {index}")),
    )


def _started(date: str | None, time: str | None) -> datetime | None:
    for pattern in ("%d/%m/%Y %H:%M:%S", "%d/%m/%Y %H:%M:%S.%f"):
        with suppress(ValueError):
            return datetime.strptime(f"{date} {time}", pattern)
    return None
