"""`ecglab [BENCH|RECORDING]`: the window, or live readings in the terminal where there can be none."""

from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path

from course.handin import is_handin
from daq import files
from daq.files.player import FilePlayer
from daq.recording import run_key
from ecglab import desktop
from ecglab.arguments import DEFAULT_BENCH
from ecglab.commands.interrupt import loading
from ecglab.commands.options import chosen_bench, chosen_source, device_settings, runnable_bench
from ecglab.commands.terminal import show_readings
from ecglab.shipped import find_lesson, shipped_benches, shipped_lessons
from instruments.core import Bench, EcgLabError, Source, UsageError
from instruments.core.outputs import output_blocks
from instruments.hrv.rr_bench import rr_bench
from sim.sources import source_kind


def run(args: Namespace) -> int:
    may_ask = _take_recording(args)
    named = args.opened or args.bench
    args.bench = named or DEFAULT_BENCH
    if args.terminal or not desktop.has_display():
        return _in_terminal(args)
    if args.bench.lower().endswith(".tdms") and args.source is None and not device_settings(args):
        args.source = args.bench
    if args.seconds is not None:
        raise UsageError("--seconds ends the readings in the terminal. Add --terminal, or leave it out.")
    with loading():
        bench, source = chosen_bench(args), None
    signal_flags = (args.source, args.fs, args.unit, args.start, args.end)
    if device_settings(args) or any(flag is not None for flag in signal_flags):
        spec = args.source or _harmless(bench.source)
        source = _complete_source(args, bench, spec) if may_ask else chosen_source(args, bench, spec)
        if named is None and isinstance(source, FilePlayer) and run_key(source.recording):
            bench = _own_bench(args, spec) or bench
        bench = bench if source is None else bench.with_source(spec, source.values)
    if lesson := find_lesson(args.bench):
        lesson.handout()
    if problem := desktop.ensure_qt_libraries():
        raise EcgLabError(problem)

    with loading():
        from panels.files.opening import Request
        from panels.window import run_window

    examples = shipped_benches()
    # Save must never write a bench over the recording that it came from.
    is_own_file = args.bench not in examples and not args.bench.lower().endswith(".tdms")
    handin = Path(args.bench) if is_handin(args.bench) else None
    path = Path(args.bench) if is_own_file and lesson is None and handin is None else None
    lessons = list(shipped_lessons().values())
    request = Request(args.source, args.fs, args.unit, args.channel, args.start, args.end)
    to_open = request if may_ask and source is None else None
    return run_window(
        bench,
        source,
        examples=examples,
        path=path,
        lessons=lessons,
        lesson=lesson,
        handin=handin,
        to_open=to_open,
    )


def _take_recording(args: Namespace) -> bool:
    """Make a recording that stands in the bench's place the source. A saved run stays: it holds a bench."""
    name = args.opened
    if name is None or name in shipped_benches() or is_handin(name):
        return False
    from daq.files.opening import is_recording, read_contents

    if not is_recording(name) or find_lesson(name):
        return False
    if name.lower().endswith(".tdms") and "bench" in read_contents(name).properties:
        return False
    if args.source is not None:
        raise UsageError(f"{name} is a recording, and --source gives another source. Leave out one of them.")
    args.source, args.opened = name, None
    return True


def _complete_source(args: Namespace, bench: Bench, spec: str) -> Source | None:
    """None if the window has to ask for the file's rate, unit or channel."""
    try:
        source = chosen_source(args, bench, spec)
    except files.Ambiguous:
        return None
    return None if isinstance(source, FilePlayer) and source.recording.unit is None else source


def _own_bench(args: Namespace, path: str) -> Bench | None:
    """That of a saved run. If it is damaged, or does not fit the flags, the window still offers it."""
    try:
        return chosen_bench(Namespace(**{**vars(args), "bench": path}))
    except EcgLabError:
        return None


def _in_terminal(args: Namespace) -> int:
    with loading():
        bench = runnable_bench(args)
    source = chosen_source(args, bench, args.source or _harmless(bench.source))
    if isinstance(source, FilePlayer) and source.recording.is_rr_list:
        bench = rr_bench(bench)
    if not args.terminal:
        print("There is no display for the window, so the readings are shown here.", file=sys.stderr)
    for block in output_blocks(bench):
        print(f"{block.caption} drives hardware, so it only runs in the window.", file=sys.stderr)
    show_readings(bench, source, args.seconds)
    return 0


def _harmless(saved_spec: str) -> str:
    """A bench may come from anyone: by itself it opens no device, file or download."""
    return saved_spec if source_kind(saved_spec) == "sim" else "sim"
