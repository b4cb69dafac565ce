"""`ecglab recover`: the live runs that were left unsaved in the spool."""

import sys
from argparse import Namespace
from pathlib import Path

from daq.recorder.spooled import abandoned_spools, recover
from instruments.core import UsageError

HOW = "`ecglab recover FOLDER` saves them, and `ecglab recover --discard` deletes them."


def run(args: Namespace) -> int:
    if args.discard and args.out:
        raise UsageError("Give a folder to save to, or --discard, but not both.")
    spools = abandoned_spools()
    try:
        runs = [spooled for spool in spools for spooled in spool.runs()]
        if not runs:
            print("There is nothing to recover.")
        elif args.discard:
            for spool in spools:
                spool.discard()
            print(f"Runs deleted: {len(runs)}.")
        elif args.out:
            saved, failures = recover(spools, Path(args.out))
            for path in saved:
                print(f"Recovered {path}")
            for failure in failures:
                print(failure, file=sys.stderr)
            return 1 if failures else 0
        else:
            print(*(f"Run of {spooled.started:%Y-%m-%d %H:%M:%S}" for spooled in runs), HOW, sep="\n")
        return 0
    finally:
        for spool in spools:
            spool.release()


def mention_abandoned() -> None:
    """For a command that starts a live run without the window, which would offer the same."""
    spools = abandoned_spools()
    for spool in spools:
        spool.release()
    if spools:
        print(f"ecglab has left unsaved runs in the spool. {HOW}", file=sys.stderr)
