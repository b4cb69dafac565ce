"""WFDB annotation files: 16-bit words of a 6-bit code and the 10-bit number of samples since the last.

The wfdb package never returns from a file whose first note begins with "## " and is unknown to it, and
refuses to write a file without annotations, so both directions are done here.
"""

from __future__ import annotations

import struct
from collections.abc import Iterable
from typing import NamedTuple

COMMENT, RHYTHM = '"', "+"
# By code. A space is a code without a meaning.
SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'

_SKIP, _AUX = 59, 63
_TIME_BITS = 10
_LONGEST_STEP = 2**_TIME_BITS - 1
_LONGEST_NOTE_BYTES = 255


class Annotation(NamedTuple):
    sample: int
    symbol: str
    note: str = ""


def decode_annotations(raw: bytes) -> tuple[list[Annotation], bool]:
    """The annotations, and whether the file's end mark was reached."""
    annotations: list[Annotation] = []
    sample = at = 0
    while at + 2 <= len(raw):
        code, value = divmod(int.from_bytes(raw[at : at + 2], "little"), 2**_TIME_BITS)
        at += 2
        if code == 0 and value == 0:
            return annotations, True
        if code == _SKIP:
            # A signed 32-bit step, its high word first.
            sample += int.from_bytes(raw[at + 2 : at + 4] + raw[at : at + 2], "little", signed=True)
            at += 4
        elif code == _AUX:
            if annotations:
                note = raw[at : at + value].decode("utf-8", "replace").strip("\0 ")
                annotations[-1] = annotations[-1]._replace(note=note)
            at += value + value % 2
        elif code < _SKIP:
            sample += value
            annotations.append(Annotation(sample, SYMBOLS[code : code + 1].strip()))
    return annotations, False


def encode_annotations(annotations: Iterable[Annotation]) -> bytes:
    raw, previous = bytearray(), 0
    for sample, symbol, note in sorted(annotations, key=lambda annotation: annotation.sample):
        step, previous = sample - previous, sample
        if step > _LONGEST_STEP:
            raw += struct.pack("<3H", _SKIP << _TIME_BITS, *divmod(step, 2**16))
            step = 0
        raw += struct.pack("<H", SYMBOLS.index(symbol) << _TIME_BITS | step)
        if text := note.encode("utf-8", "replace")[:_LONGEST_NOTE_BYTES]:
            raw += struct.pack("<H", _AUX << _TIME_BITS | len(text)) + text + b"\0" * (len(text) % 2)
    return bytes(raw) + b"\0\0"
