"""`ecglab score`."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from dataclasses import asdict, dataclass
from pathlib import Path

from daq.recording import analyze_recording
from ecglab.commands.batch import Failure, Report, expand_folders, run_all
from ecglab.commands.options import chosen_recording, runnable_bench
from ecglab.scoring import Score, pooled, reference_of, score
from instruments.analysis import JSON_FORMAT
from instruments.core import Bench

HEADINGS = ("beats", "missed", "false", "Se %", "+P %", "errors %", "V Se", "V +P", "S Se", "S +P")


@dataclass(frozen=True)
class _Job:
    args: Namespace
    bench: Bench

    def __call__(self, source: str, progress: Report) -> Score:
        args = self.args
        recording = chosen_recording(args, source)
        reference_of(recording)
        analysis = analyze_recording(
            recording, self.bench, start_s=args.start, end_s=args.end, progress=progress
        )
        return score(analysis, recording)


def run(args: Namespace) -> int:
    bench, sources = runnable_bench(args), expand_folders(args.inputs)
    if args.channel is None:
        args.channel = "0"  # as in the published figures
    scores: list[Score] = []
    records = []
    for source, result in zip(sources, run_all(_Job(args, bench), sources, args.jobs), strict=True):
        if isinstance(result, Failure):
            print(f"ecglab: {result.error}", file=sys.stderr, flush=True)
            records.append(asdict(result))
            continue
        if not args.json:
            heading = "" if scores else _line("record", HEADINGS) + "\n"
            print(heading + _line(Path(source).stem, _cells(result)), flush=True)
        scores.append(result)
        records.append({"source": source, **_as_json(result)})
    if args.json:
        total = _as_json(pooled(scores))
        print(json.dumps({"format": JSON_FORMAT, "bench": bench.name, "records": records, "total": total}))
    elif scores:
        print(_line("total", _cells(pooled(scores))))
    return int(len(scores) < len(sources))


def _as_json(result: Score) -> dict[str, object]:
    figures = ("tp", "fn", "fp", "se_percent", "ppv_percent", "errors_percent")
    return {name: {figure: getattr(counts, figure) for figure in figures} for name, counts in result.items()}


def _cells(result: Score) -> list[str]:
    qrs, v, s = result["qrs"], result["v"], result["s"]
    shares = [qrs.se_percent, qrs.ppv_percent, qrs.errors_percent]
    shares += [v.se_percent, v.ppv_percent, s.se_percent, s.ppv_percent]
    return [*map(str, (qrs.tp + qrs.fn, qrs.fn, qrs.fp)), *("-" if x is None else f"{x:.2f}" for x in shares)]


def _line(name: str, cells: list[str] | tuple[str, ...]) -> str:
    return f"{name:<10}" + "".join(f"{cell:>9}" for cell in cells)
