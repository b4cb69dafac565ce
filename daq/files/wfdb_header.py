"""The text of a WFDB header, checked field by field.

The wfdb package reads the samples, but not the header. It fills in what a header leaves out (250 Hz,
200 counts a millivolt), reads µV as V, and refuses odd dates and names that do no harm.
"""

from __future__ import annotations

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import product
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
    rf"\S+?(?:/(?P<segments>\d{{1,6}}))? (?P<signals>\d+)(?: (?P<fs>{_NUMBER}(?:e\+?\d)?)(?:/\S+)?"
    r"(?: (?P<length>\d+)(?:\.0*)?(?: (?P<started>.*))?)?)?"
)
_WHOLE = r"-?\d+(?:\.0*)?"
_SIGNAL = re.compile(
    r"(?P<file>\S+) (?P<format>\d+)(?:x(?P<frame>\d+))?(?::(?P<skew>\d+))?(?:\+(?P<offset>\d+))?"
    rf"(?: (?P<gain>-?{_NUMBER}(?:[eE][+-]?\d+)?)(?:\((?P<baseline>-?{_NUMBER})\))?(?:/(?P<unit>\S*))?"
    rf"(?P<numbers>(?: {_WHOLE}(?!\S)){{0,5}})(?: (?P<name>.*))?)?"
)
_DATES = ("%d/%m/%Y", "%d-%b-%Y", "%Y-%m-%d")
_DEFAULT_GAIN = 200.0
_SEGMENT = re.compile(r"(?:\S*[/\\])?(?P<name>[^\s/\\:]+) (?P<length>\d+)")


@dataclass(frozen=True)
class SignalLine:
    file: str
    format: int
    samples_per_frame: int
    skew: int
    byte_offset: int
    gain: float
    baseline: float
    first_value: int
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
        started=_started(record["started"] or ""),
        signals=()
        if record["segments"]
        else tuple(_signal(part, i, len(parts), path.parent) for i, part in enumerate(parts)),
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


def _signal(fields: re.Match[str], index: int, count: int, folder: Path) -> SignalLine:
    # A gain of 0 or none marks a signal as uncalibrated. With a gain, the format's own default is mV.
    is_calibrated = float(fields["gain"] or 0) != 0 and fields["unit"] != NO_UNIT
    # The converter's bits, its zero and the first value, of which any may be left out.
    _, zero, first_value, *_ = [*map(float, (fields["numbers"] or "").split()), 0.0, 0.0, 0.0]
    return SignalLine(
        file=_file_name(fields["file"], folder),
        format=int(fields["format"]),
        samples_per_frame=int(fields["frame"] or 1) or 1,
        skew=int(fields["skew"] or 0),
        byte_offset=int(fields["offset"] or 0),
        gain=float(fields["gain"] or 0) or _DEFAULT_GAIN,
        baseline=float(fields["baseline"] or zero),
        first_value=int(first_value),
        unit=standard_unit(fields["unit"] or "mV") if is_calibrated else None,
        name=one_line(fields["name"] or ("ECG" if count == 1 else f"signal {index}")),
    )


def _file_name(written: str, folder: Path) -> str:
    """Writers leave their own folders in it. Only a file beside the header, or below it, is ever read."""
    parts = re.split(r"[/\\:]", written)
    is_below = all(part.strip(".") for part in parts) and os.path.isfile(folder.joinpath(*parts))  # noqa: PTH113
    return "/".join(parts) if is_below else parts[-1].strip(".") or "?"


def _started(text: str) -> datetime | None:
    """The time and then the date, or the other way round. An odd one is no reason to refuse the samples."""
    for date, time in product(_DATES, ("%H:%M:%S", "%H:%M:%S.%f")):
        for pattern in (f"{time} {date}", f"{date} {time}"):
            with suppress(ValueError):
                return datetime.strptime(text, pattern)
    return None
