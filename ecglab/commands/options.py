"""What the shared flags ask for: a bench, a source, a recording."""

from __future__ import annotations

import sys
from argparse import Namespace

from daq.recording import Recording
from ecglab.api import with_channel
from ecglab.commands.progress import Progress
from ecglab.shipped import load_all_vis, load_bench
from instruments.core import Bench, Source, UsageError
from instruments.core.bench import DEVICE
from instruments.core.engine import Engine
from instruments.core.rewiring import swap
from sim.controls import STUDENT, STUDENT_CONTROLS
from sim.sources import MYSTERY_SPEC, make_source, source_kind


def mention_broken_vis() -> None:
    for problem in load_all_vis():
        print(f"ecglab: one of your VIs was left out: {problem}", file=sys.stderr)


def chosen_bench(args: Namespace) -> Bench:
    """The bench of --bench, after --swap and then --set."""
    mention_broken_vis()
    bench = load_bench(args.bench)
    for text in args.swap:
        block_id, equals, vi_id = text.partition("=")
        if not equals:
            raise UsageError(f"--swap {text} names no VI. Write BLOCK=VI, such as qrs=pan-tompkins.")
        bench = swap(bench, block_id.strip(), vi_id.strip())
    if args.channel is not None:
        live = source_kind(getattr(args, "source", None) or "a file") != "file"
        # A file is opened for its channel; a device sends all that it has.
        bench = with_channel(bench, args.channel if live else "")
    for block_id, control, value in _settings(args):
        if block_id != DEVICE:
            bench = bench.set(block_id, **{control: value})
    return bench


def runnable_bench(args: Namespace) -> Bench:
    """For commands without a window, where nobody could mend a broken block."""
    bench = chosen_bench(args)
    for block_id, status in Engine(bench).statuses.items():
        if status.state == "failed":
            raise UsageError(f"Block '{block_id}' of {bench.name}: {status.message}")
    return bench


def device_settings(args: Namespace) -> dict[str, object]:
    return {control: value for block_id, control, value in _settings(args) if block_id == DEVICE}


def chosen_source(args: Namespace, bench: Bench | None, spec: str) -> Source:
    """The source named by `spec`. The bench's saved settings apply if they are for that device."""
    controls: dict[str, object] = {}
    if bench is not None and _device_of(bench.source) == _device_of(spec):
        controls |= bench.source_controls
        if spec.startswith("sim:") and spec != bench.source:
            chosen = STUDENT_CONTROLS if spec == f"sim:{STUDENT}" else {"rhythm"}
            controls = {name: value for name, value in controls.items() if name not in chosen}
    controls |= device_settings(args)
    with Progress(spec) as progress:
        signal = {"fs": args.fs, "unit": args.unit, "channel": args.channel}
        return make_source(spec, controls, **signal, start_s=args.start, end_s=args.end, progress=progress)


def chosen_recording(args: Namespace, path: str) -> Recording:
    """Among several inputs, --fs and --unit are for the files that state none, and overrule no other."""
    from daq.files import rr_lists
    from daq.files.metadata import resolve_metadata
    from daq.files.opening import read_contents

    if source_kind(path) != "file":
        raise UsageError(f"{path} is live and has no end. Record it first: ecglab record {path} OUT.tdms")
    with Progress(path) as progress:
        contents = read_contents(path, progress)
    if getattr(args, "inputs", [path]) == [path]:
        return resolve_metadata(contents, args.fs, args.unit, args.channel)
    fs = None if any(channel.fs for channel in contents.channels) or rr_lists.unit_of(contents) else args.fs
    recording = resolve_metadata(contents, fs, None, args.channel)
    return (
        recording
        if recording.unit or not args.unit
        else resolve_metadata(contents, fs, args.unit, args.channel)
    )


def _device_of(spec: str) -> str:
    if spec == MYSTERY_SPEC:
        return spec
    return spec.partition("/")[0].lower() if source_kind(spec) == "ni" else source_kind(spec)


def _settings(args: Namespace) -> list[tuple[str, str, str]]:
    settings = []
    for text in args.set:
        target, equals, value = text.partition("=")
        block_id, dot, control = target.strip().partition(".")
        if not (equals and dot):
            raise UsageError(f"--set {text} is not BLOCK.CONTROL=VALUE. Example: denoise.threshold=2.")
        settings.append((block_id, control, value))
    return settings
