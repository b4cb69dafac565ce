"""Text and errors from a file or a library, made into one line for a person."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from daq.files.progress import Cancelled
from instruments.core import EcgLabError, atomic


@contextmanager
def explained(name: str) -> Iterator[None]:
    """Turn whatever a library raises over a bad file into one line that names the file."""
    try:
        yield
    except Cancelled:
        raise
    except EcgLabError as error:
        raise type(error)(f"Cannot read {name}. {error}") from None
    except OSError as error:
        cause = one_line(error.strerror or str(error))
        remedy = "Check the file and its permissions."
        if atomic.WINDOWS and isinstance(error, PermissionError):
            remedy = "Close it in any other program, such as Excel or LabVIEW, and check its permissions."
        raise EcgLabError(f"Cannot read {name}: {cause}. {remedy}") from None
    except Exception as error:
        cause = one_line(str(error)) or type(error).__name__
        raise EcgLabError(
            f"Cannot read {name}. It is damaged or cut short ({cause}). Save or copy it again."
        ) from error


def one_line(text: str, limit: int = 120) -> str:
    """Text from a file or a library, made fit for a label or a message."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text[: 10 * limit]).split())
    return line if len(line) <= limit else f"{line[: limit - 1]}…"
