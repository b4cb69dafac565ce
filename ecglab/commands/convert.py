"""`ecglab convert`: a recording in another format, or its beats, RR intervals or measures as a table."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from pathlib import Path

from daq.files.exporting import Export
from ecglab.commands.options import chosen_recording, runnable_bench
from ecglab.commands.progress import Progress
from instruments.core import EcgLabError


def run(args: Namespace) -> int:
    export = Export(Path(args.output), args.content, args.beats, args.start, args.end, args.wire)
    targets = export.targets()
    for target in targets:
        if os.path.lexists(target) and not args.force:
            raise EcgLabError(f"{target} exists already. Choose another name, or replace it with --force.")
    bench = runnable_bench(args)
    recording = chosen_recording(args, args.input)
    with Progress(args.output) as progress:
        warnings = export.run(recording, bench, progress)
    for warning in warnings:
        print(f"ecglab: warning: {warning}", file=sys.stderr)
    print(f"Wrote {', '.join(str(target) for target in targets if target.exists())}")
    return 0
