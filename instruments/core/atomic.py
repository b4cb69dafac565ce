"""Writing a file so that a failure leaves no half file and harms no old one."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from instruments.core.errors import EcgLabError


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a draft path beside `path`, which takes its place once the body has succeeded."""
    target = Path(path)
    draft = target.parent / f".draft-{secrets.token_hex(4)}{target.suffix}"
    try:
        yield draft
        draft.replace(target)
    except OSError as error:
        raise EcgLabError(
            f"Cannot write {target}: {error.strerror or error}. Choose a folder that exists, "
            "is writable and has room."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
