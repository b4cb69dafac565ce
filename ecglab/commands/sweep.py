"""`ecglab sweep`."""

from __future__ import annotations

import csv
import json
import math
import sys
from argparse import Namespace

from daq.files.cells import text_cell
from daq.sweep import sweep_recording
from ecglab.commands.options import chosen_recording, runnable_bench
from ecglab.commands.progress import Progress
from instruments.core import Bench, UsageError
from instruments.sweep import Sweep, spaced, swept_control


def run(args: Namespace) -> int:
    bench = runnable_bench(args)
    values, recording = _values(args, bench), chosen_recording(args, args.input)
    measures = [name for text in args.measure for name in text.replace(",", " ").split()]
    measures = measures or (["SDNN", "rate"] if recording.reference is None else ["Se", "+P"])
    with Progress(args.control) as progress:
        result = sweep_recording(
            recording, bench, args.control, values, measures, (args.start, args.end), progress
        )
    for value, problem in zip(result.values, result.problems, strict=True):
        if problem:
            print(f"ecglab: warning: at {value}, {problem}", file=sys.stderr)
    for warning in recording.warnings:
        print(f"ecglab: warning: {warning}", file=sys.stderr)
    rows = _rows(result)
    if args.json:
        print(json.dumps({**result.to_json(), "source": recording.name, "bench": bench.name}))
    elif args.csv:
        csv.writer(sys.stdout, lineterminator="\n").writerows(rows)
    else:
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            print("  ".join((cell or "-").rjust(width) for cell, width in zip(row, widths, strict=True)))
    return 0


def _values(args: Namespace, bench: Bench) -> list[object]:
    control = swept_control(bench, args.control)[1]
    if args.values:
        if args.range or args.log:
            raise UsageError("Give either --values, or --range with --steps and --log.")
        return [value.strip() for value in args.values.split(",")]
    return list(spaced(control, args.range, args.steps, args.log))


def _rows(result: Sweep) -> list[list[str]]:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.6g}" if math.isfinite(value) else ""
        return str(value) if isinstance(value, int) else text_cell(str(value))

    rows = [(result.control, *result.measures), *zip(result.values, *result.measures.values(), strict=True)]
    return [[cell(value) for value in row] for row in rows]
