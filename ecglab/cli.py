"""The `ecglab` command: it parses, hands over to a module of ecglab.commands, and reports errors."""

from __future__ import annotations

import gc
import importlib
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext

FAILED, WRONG_USAGE, INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    # Everything is imported in here, so that Ctrl-C is quiet from the start.
    try:
        from ecglab.commands.console import OutputFailed, console

        with console():
            try:
                try:
                    return _run(argv)
                finally:
                    sys.stdout.flush()
            except OutputFailed as failure:
                # A reader such as `head` that has had enough is no news.
                if not failure.reader_is_gone:
                    why = getattr(failure.__cause__, "strerror", failure.__cause__)
                    print(
                        f"ecglab: Cannot write the output: {why}. Make room, or send it elsewhere.",
                        file=sys.stderr,
                    )
                return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED


def _run(argv: Sequence[str] | None) -> int:
    from ecglab.arguments import parse
    from ecglab.commands.interrupt import loading, outlast_console

    args = parse(sys.argv[1:] if argv is None else argv)
    if argv is None:
        # Our matrices are small. A second thread gains nothing on them, and spins on the window's core.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Spare the garbage collector the libraries' objects: each pass over them stalls the program 0.1 s.
        gc.disable()
        outlast_console()
    with loading():
        from ecglab.commands._overdue import naming_overdue_blocks
        from instruments.core.errors import EcgLabError, UsageError
        from instruments.core.registry import catalog

        command = importlib.import_module(f"ecglab.commands.{args.command}")
        if args.command != "window":  # which loads VIs as it needs them
            catalog()
    if argv is None:
        gc.freeze()
        gc.enable()
    try:
        # The window runs its VIs on other threads, and gives up those that hang.
        with nullcontext() if args.command == "window" else naming_overdue_blocks():
            return int(command.run(args))
    except EcgLabError as error:
        print(f"ecglab: {error}", file=sys.stderr)
        return WRONG_USAGE if isinstance(error, UsageError) else FAILED
