"""`ecglab blocks`."""

from __future__ import annotations

from argparse import Namespace
from itertools import groupby

from ecglab.commands.options import mention_broken_vis
from ecglab.shipped import load_bench
from instruments.core import VI, Bench
from instruments.core.registry import catalog, find_vi


def run(args: Namespace) -> int:
    mention_broken_vis()
    if args.vi:
        lines = _one_vi(find_vi(args.vi))
    else:
        lines = _bench(load_bench(args.bench)) if args.bench else _all_vis()
    print("\n".join(lines))
    return 0


def _all_vis() -> list[str]:
    lines = []
    ordered = sorted(catalog().values(), key=lambda vi: (vi.category, vi.id))
    for category, vis in groupby(ordered, key=lambda vi: vi.category):
        lines += [category, *(f"  {vi.id:<24} {vi.help().partition(chr(10))[0]}" for vi in vis)]
    return [*lines, "", "'ecglab blocks VI' shows one VI's ports and controls."]


def _one_vi(vi: type[VI]) -> list[str]:
    lines = [f"{vi.title} ({vi.id})", "", vi.help()]
    for heading, ports in (("Inputs", vi.inputs), ("Outputs", vi.outputs)):
        rows = [f"  {name:<18} {port.type.__name__:<10}{port.help}".rstrip() for name, port in ports.items()]
        lines += ["", heading, *rows] if rows else []
    rows = [
        f"  {name:<18} {control.help}\n  {'':<18} Default {control.default!r}; {control.allowed}."
        for name, control in vi.controls.items()
    ]
    return lines + (["", "Controls", *rows] if rows else [])


def _bench(bench: Bench) -> list[str]:
    lines = [f"{bench.name}: {bench.description}"]
    for block in bench.blocks.values():
        lines.append(f"{block.id} ({block.vi_id}){', bypassed' if block.bypassed else ''}")
        lines += [f"  {block.id}.{name}={value}" for name, value in block.values.items()]
    return lines
