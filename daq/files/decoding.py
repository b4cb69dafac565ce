"""From a file's bytes to text, however it was saved."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from daq.files import limits

# UTF-32 comes first: its mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]+)""")
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# The micro sign of the DOS, Chinese, Korean and Japanese code pages, as the Western one shows it.
_MISREAD_MICRO = r"(?:æ|¦Ì|¥ì|ƒÊ)(?=[Vs]\b)"
_SLICE_CHARS = 1_000_000


def read_text(path: Path, limit: int | None = None) -> str:
    limits.check_bytes(path.stat().st_size, limit)
    return decode(path.read_bytes())


def decode(raw: bytes) -> str:
    """Text with plain line ends. Digits are alike in all code pages, so a wrong one spoils only a label."""
    text = _decoded(raw).replace("\ufeff", "").rstrip("\0\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding, "replace")
    head = raw[:2000]
    for high, low, encoding in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if high.count(0) > 0.6 * len(high) and low.count(0) <= 0.02 * len(low):
            return raw.decode(encoding, "replace")
    declared = _DECLARED.match(raw)
    for encoding in ("utf-8", *([declared[1].decode()] if declared else [])):
        with suppress(UnicodeError, LookupError):
            return raw.decode(encoding)
    # Byte by byte, so that one stray byte does not spoil what is good UTF-8.
    text = raw.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)
    return re.sub(_MISREAD_MICRO, "µ", text)


def is_binary(text: str) -> bool:
    head = text[:4000]
    return len(re.findall(r"[\x00-\x08\x0e-\x1f]", head)) > 0.02 * len(head)


def lines_of(text: str) -> Iterator[str]:
    """Lines a slice at a time: a list of them all would take ten times the file's size."""
    start = 0
    while (end := text.find("\n", start + _SLICE_CHARS)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")
