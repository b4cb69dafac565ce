"""The `ecglab` command: it parses, hands over to a module of ecglab.commands, and reports errors."""

from __future__ import annotations

import gc
import importlib
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ecglab.arguments import parse

FAILED, WRONG_USAGE, INTERRUPTED = 1, 2, 130


@contextmanager
def _loading(*, whole_program: bool) -> Iterator[None]:
    """Spare the garbage collector the libraries' objects: each pass over them stalls the program 0.1 s."""
    if whole_program:
        gc.disable()
    yield
    if whole_program:
        gc.freeze()
        gc.enable()


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows console's code page lacks most scripts, and a file's name may be in any.
            stream.reconfigure(errors="backslashreplace")
    args = parse(sys.argv[1:] if argv is None else argv)

    with _loading(whole_program=argv is None):
        from instruments.core.errors import EcgLabError, UsageError
        from instruments.core.registry import catalog

        command = importlib.import_module(f"ecglab.commands.{args.command}")
        catalog()
    try:
        return int(command.run(args))
    except EcgLabError as error:
        print(f"ecglab: {error}", file=sys.stderr)
        return WRONG_USAGE if isinstance(error, UsageError) else FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
