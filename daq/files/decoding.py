"""From a file's bytes to text, however it was saved."""

import codecs
import io
import re
from collections.abc import Generator, Iterator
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
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# The micro sign of the DOS, Chinese, Korean and Japanese code pages, as the Western one shows it.
_MISREAD_MICRO = r"(?:æ|¦Ì|¥ì|ƒÊ)(?=[Vs]\b)"
_SLICE_CHARS = 2_000_000
_HEAD_BYTES = 2000


def read_text(path: Path, limit: int | None = None) -> str:
    limits.check_bytes(path.stat().st_size, limit)
    return decode(path.read_bytes())


def read_slices(path: Path) -> Generator[str, None, None]:
    """The text in slices of whole lines, so that a long file is never in memory at once."""
    limits.check_bytes(path.stat().st_size)
    with path.open("rb") as file:
        encoding = _marked_encoding(file.read(_HEAD_BYTES))
        file.seek(0)
        errors = "replace" if encoding else "surrogateescape"
        with io.TextIOWrapper(file, encoding or "utf-8", errors, newline="") as lines:
            while text := lines.read(_SLICE_CHARS):
                end = lines.readline(limits.MAX_LINE_CHARS + 1)
                limits.check_line(len(end), limits.MAX_LINE_CHARS, "letters")
                # A line may end in \r\r\n, of which readline takes only the first.
                end += lines.readline(limits.MAX_LINE_CHARS) if end.endswith("\r") else ""
                yield _plain(text + end)


def decode(raw: bytes) -> str:
    """Text with plain line ends. Digits are alike in all code pages, so a wrong one spoils only a label."""
    if marked := _marked_encoding(raw[:_HEAD_BYTES]):
        return _plain(raw.decode(marked, "replace"))
    declared = _DECLARED.match(raw)
    for encoding in ("utf-8", *([declared[1].decode()] if declared else [])):
        with suppress(UnicodeError, LookupError):
            return _plain(raw.decode(encoding))
    return _plain(raw.decode("utf-8", "surrogateescape"))


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for high, low, encoding in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if high.count(0) > 0.6 * len(high) and low.count(0) <= 0.02 * len(low):
            return encoding
    return None


def _plain(text: str) -> str:
    if not text.isascii() and _STRAY_BYTE.search(text):
        # Byte by byte, so that one stray byte does not spoil what is good UTF-8.
        text = re.sub(_MISREAD_MICRO, "µ", text.translate(_STRAY_BYTES))
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    # Python's csv module doubles every line end on Windows, unless it is told not to.
    if "\r\r\n" in text[:_HEAD_BYTES]:
        text = text.replace("\r\r\n", "\n")
    return io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)


def is_binary(text: str) -> bool:
    head = text[:4000]
    return len(re.findall(r"[\x00-\x08\x0e-\x1f]", head)) > 0.02 * len(head)


def slices_of(text: str, size: int = _SLICE_CHARS) -> Iterator[str]:
    start = 0
    while 0 <= (end := text.find("\n", start + size)) < len(text) - 1:
        yield text[start : end + 1]
        start = end + 1
    yield text[start:]


def lines_of(text: str) -> Iterator[str]:
    """Lines a few at a time: a list of them all would take ten times the text's size."""
    for part in slices_of(text, _SLICE_CHARS // 50):
        yield from part.removesuffix("\n").split("\n")
