"""Text and errors from a file or a library, made into one line for a person."""

from __future__ import annotations

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from daq.files.progress import Cancelled
from instruments.core import EcgLabError, atomic

_NO_MEMORY = (
    "There is not enough memory. Close other programs, or save it as WFDB, EDF or TDMS, which need little."
)


@contextmanager
def explained(name: str) -> Iterator[None]:
    """Turn whatever a library raises over a bad file into one line that names the file."""
    try:
        yield
    except Cancelled:
        raise
    except EcgLabError as error:
        raise type(error)(f"Cannot read {name}. {error}") from None
    except MemoryError:
        raise EcgLabError(f"Cannot read {name}. {_NO_MEMORY}") from None
    except ImportError as error:
        raise EcgLabError(
            f"Cannot read {name}. A library that it needs does not load ({one_line(str(error))}). "
            "Install ecglab again."
        ) from error
    except OSError as error:
        if error.errno == errno.ENOMEM:
            raise EcgLabError(f"Cannot read {name}. {_NO_MEMORY}") from None
        cause = one_line(error.strerror or str(error))
        remedy = "Check the file and its permissions."
        if atomic.WINDOWS and isinstance(error, PermissionError):
            remedy = "Close it in any other program, such as Excel or LabVIEW, and check its permissions."
        raise EcgLabError(f"Cannot read {name}: {cause}. {remedy}") from None
    except Exception as error:
        raise EcgLabError(
            f"Cannot read {name}. {not_understood(str(error) or type(error).__name__)}"
        ) from error


def not_understood(cause: str) -> str:
    """A library's error does not tell whether the fault lies with the file."""
    return (
        f"Its reader failed ({one_line(cause)}). If the program that wrote it still opens it, export it from "
        "there as CSV or EDF. If not, copy it again."
    )


def one_line(text: str, limit: int = 120) -> str:
    """Text from a file or a library, made fit for a label or a message."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text[: 10 * limit]).split())
    return line if len(line) <= limit else f"{line[: limit - 1]}…"
