"""Standard output and error for every command: text stays text, and a write that fails is explained."""

from __future__ import annotations

import errno
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

# What a terminal would obey and not show: control codes but for tab and newline, and changes of direction.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x80-\x9f\u202a-\u202e\u2066-\u2069]")


class OutputFailed(Exception):
    """No OSError, so that nothing takes it for the failure of a file or a device."""

    @property
    def reader_is_gone(self) -> bool:
        """Windows reports a closed pipe as an invalid argument."""
        code = getattr(self.__cause__, "errno", None)
        return isinstance(self.__cause__, BrokenPipeError) or (
            sys.platform == "win32" and code == errno.EINVAL
        )


class _Console:
    """Only with `essential` does a failure raise: a lost terminal must not end a recording."""

    def __init__(self, stream: TextIO, *, essential: bool) -> None:
        self.stream, self._essential = stream, essential

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    def write(self, text: str, before: str = "") -> int:
        with self._guarded():
            self.stream.write(before + _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text))
        return len(text)

    def flush(self) -> None:
        with self._guarded():
            self.stream.flush()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Python would complain again when it flushes at exit.
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), self.stream.fileno())
            if self._essential:
                raise OutputFailed from error


@contextmanager
def console() -> Iterator[None]:
    before = sys.stdout, sys.stderr
    for name, stream in zip(("stdout", "stderr"), before, strict=True):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a file or a pipe in a code page that lacks most scripts, and even "−".
            in_code_page = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding="utf-8" if in_code_page else None, errors="backslashreplace")
        setattr(sys, name, _Console(stream or io.StringIO(), essential=name == "stdout"))
    try:
        yield
    finally:
        sys.stdout, sys.stderr = before


def rewrite_line(text: str) -> None:
    """Write over the current line of standard error."""
    stream: Any = sys.stderr
    (stream if isinstance(stream, _Console) else _Console(stream, essential=False)).write(text, before="\r")
    stream.flush()
