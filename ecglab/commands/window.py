"""`ecglab [BENCH]`: the window, or live readings in the terminal where there can be none."""

from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path

from ecglab import desktop
from ecglab.commands.options import chosen_bench, chosen_source, device_settings, runnable_bench
from ecglab.commands.terminal import show_readings
from ecglab.shipped import find_lesson, shipped_benches, shipped_lessons
from instruments.core import EcgLabError, UsageError
from sim.sources import source_kind


def run(args: Namespace) -> int:
    if args.opened is not None:
        args.bench = args.opened
    if args.terminal or not desktop.has_display():
        return _in_terminal(args)
    if args.seconds is not None:
        raise UsageError("--seconds ends the readings in the terminal. Add --terminal, or leave it out.")
    bench, source = chosen_bench(args), None
    signal_flags = (args.source, args.fs, args.unit, args.start, args.end)
    if device_settings(args) or any(flag is not None for flag in signal_flags):
        spec = args.source or _harmless(bench.source)
        source = chosen_source(args, bench, spec)
        bench = bench.with_source(spec, source.values)
    if lesson := find_lesson(args.bench):
        lesson.handout()
    if problem := desktop.ensure_qt_libraries():
        raise EcgLabError(problem)

    from panels.window import run_window

    examples = shipped_benches()
    # Save must never write a bench over the recording that it came from.
    is_own_file = args.bench not in examples and not args.bench.lower().endswith(".tdms")
    path = Path(args.bench) if is_own_file and lesson is None else None
    lessons = list(shipped_lessons().values())
    return run_window(bench, source, examples=examples, path=path, lessons=lessons, lesson=lesson)


def _in_terminal(args: Namespace) -> int:
    bench = runnable_bench(args)
    source = chosen_source(args, bench, args.source or _harmless(bench.source))
    if not args.terminal:
        print("There is no display for the window, so the readings are shown here.", file=sys.stderr)
    for block in bench.blocks.values():
        if block.vi and block.vi.side_effects:
            print(f"{block.caption} drives hardware, so it only runs in the window.", file=sys.stderr)
            bench = bench.update(block.id, bypassed=True)
    show_readings(bench, source, args.seconds)
    return 0


def _harmless(saved_spec: str) -> str:
    """A bench may come from anyone: by itself it opens no device, file or download."""
    return saved_spec if source_kind(saved_spec) == "sim" else "sim"
