"""What an Arduino sketch prints: "512", "512,498" or "ecg:512 pulse:498", and "!" for a lead off."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Literal

MAX_LINE_BYTES = 1000

# Arduino prints nan, inf and ovf for a float that it cannot show.
_NUMBER = r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|nan|inf|ovf)"
_FIELD = re.compile(rf"(?:([a-z_][\w+-]*)\s*[:=]\s*)?({_NUMBER})(?:[\s,;]+|$)", re.IGNORECASE | re.ASCII)
_LEAD_OFF = re.compile(r"[!\s,;]*![\s,;]*")


@dataclass(frozen=True)
class Line:
    """A `damaged` line or a `lead-off` mark stands for a reading. `text` is a message, and does not."""

    kind: Literal["reading", "lead-off", "damaged", "text"]
    # One for each value; empty where the value has no name.
    names: tuple[str, ...] = ()
    values: tuple[float, ...] = ()


def parse_line(raw: bytes) -> Line:
    text = raw.decode("utf-8", "replace").strip()
    if "\ufffd" in text or not text.replace("\t", " ").isprintable() or len(raw) > MAX_LINE_BYTES:
        return Line("damaged")
    if _LEAD_OFF.fullmatch(text):
        return Line("lead-off")
    names, values, at = [], [], 0
    while at < len(text) and (field := _FIELD.match(text, at)):
        value = float(field[2].lower().replace("ovf", "nan"))
        names.append(field[1] or "")
        values.append(value if math.isfinite(value) else math.nan)
        at = field.end()
    if values and at == len(text):
        return Line("reading", tuple(names), tuple(values))
    return Line("text" if re.search(r"[^\W\d]{2}", text) or not re.search(r"\d", text) else "damaged")


class LineSplitter:
    """Cuts bytes into lines. The first is dropped: the port was probably opened in the middle of it."""

    def __init__(self) -> None:
        self._rest = b""
        self._first = True

    def push(self, received: bytes) -> list[Line]:
        *lines, rest = re.split(rb"[\r\n]", self._rest + received)
        self._rest = rest[: MAX_LINE_BYTES + 1]
        if lines and self._first:
            lines, self._first = lines[1:], False
        return [parse_line(line) for line in lines if line.strip()]
