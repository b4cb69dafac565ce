"""`ecglab analyze`."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from course.handin import is_handin, load_handin
from course.journal import Entry, load_journal, stored_journal
from daq.recording import Recording, analyze_recording
from ecglab.commands.batch import Failure, Report, expand_folders, run_all
from ecglab.commands.options import chosen_recording, device_settings, runnable_bench
from ecglab.commands.summary import Row, summary_row, summary_text, write_summary
from instruments.core import Bench, EcgLabError, UsageError
from instruments.core.atomic import replacing

SUMMARY_NAME = "summary.csv"


@dataclass(frozen=True)
class _Done:
    printed: str
    row: Row


@dataclass(frozen=True)
class _Job:
    args: Namespace
    bench: Bench
    # For each source, the files to write: .json, .html or .pdf.
    targets: Mapping[str, Sequence[Path]]
    # In place of the one that a saved run holds.
    journal: Sequence[Entry] | None

    def __call__(self, source: str, progress: Report) -> _Done:
        args = self.args
        recording = chosen_recording(args, source)
        analysis = analyze_recording(
            recording, self.bench, start_s=args.start, end_s=args.end, progress=progress
        )
        as_json = json.dumps(replace(analysis, source=source).to_json(), allow_nan=False)
        for target in self.targets[source]:
            if target.suffix == ".json":
                with replacing(target) as draft:
                    draft.write_text(as_json + "\n", encoding="utf-8")
            else:
                from panels.report import write_report

                journal = _journal(recording) if self.journal is None else self.journal
                write_report(analysis, recording, target, args.note, journal=journal)
        return _Done(as_json if args.json else summary_text(source, analysis), summary_row(source, analysis))


def _journal(recording: Recording) -> tuple[Entry, ...]:
    """A saved run's report has its journal, as it has in the window."""
    try:
        return stored_journal(recording)
    except EcgLabError as error:
        print(f"ecglab: the report leaves the journal out. {error}", file=sys.stderr)
        return ()


def _given_journal(args: Namespace) -> Sequence[Entry] | None:
    if args.journal is None:
        return None
    if not args.report:
        raise UsageError("--journal goes into one input's report. Add --report FILE.")
    return load_handin(Path(args.journal)).entries if is_handin(args.journal) else load_journal(args.journal)


def run(args: Namespace) -> int:
    if device_settings(args):
        raise UsageError("--set device... tunes a live source, and analyze reads files. Leave it out.")
    bench, sources = runnable_bench(args), expand_folders(args.inputs)
    journal, targets = _given_journal(args), _plan_files(args, sources)
    rows: list[Row] = []
    for result in run_all(_Job(args, bench, targets, journal), sources, args.jobs):
        if isinstance(result, Failure):
            rows.append({"source": result.source, "error": result.error})
            print(f"ecglab: {result.error}", file=sys.stderr, flush=True)
            if args.json:
                print(json.dumps(rows[-1]), flush=True)
        else:
            rows.append(result.row)
            print(result.printed, flush=True)
    if args.out:
        write_summary(rows, Path(args.out) / SUMMARY_NAME)
        print(f"Wrote {Path(args.out) / SUMMARY_NAME} and a report for each recording.", file=sys.stderr)
    return int(any("error" in row for row in rows))


def _plan_files(args: Namespace, sources: Sequence[str]) -> dict[str, list[Path]]:
    """Name every output, and refuse before any work what could not be written."""
    targets: dict[str, list[Path]] = {source: [] for source in sources}
    if args.report:
        if len(sources) > 1:
            raise UsageError("--report takes one input. For several, give --out DIR.")
        if Path(args.report).suffix.lower() not in (".html", ".htm", ".pdf"):
            raise UsageError(f"A report cannot be {args.report}. End its name in .html or .pdf.")
        targets[sources[0]].append(Path(args.report))
    if args.out:
        for source, stem in _distinct_stems(list(targets)).items():
            targets[source] += [Path(args.out) / f"{stem}.json", Path(args.out) / f"{stem}.html"]
    planned = [path for paths in targets.values() for path in paths]
    try:
        for path in [*planned, *([Path(args.out) / SUMMARY_NAME] if args.out else [])]:
            if path.exists() and not args.force:
                raise EcgLabError(f"{path} exists. Choose another name, or overwrite it with --force.")
        if args.out:
            Path(args.out).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise EcgLabError(
            f"Cannot write to {error.filename}: {error.strerror}. Choose another place."
        ) from None
    return targets


def _distinct_stems(sources: Sequence[str]) -> dict[str, str]:
    """Two students may both hand in ecg.csv, and Windows takes ECG and ecg for one name."""
    stems: dict[str, str] = {}
    taken: set[str] = set()
    for source in sources:
        stem = candidate = Path(source.removeprefix("physionet:")).stem
        number = 1
        while candidate.casefold() in taken:
            number += 1
            candidate = f"{stem}-{number}"
        stems[source] = candidate
        taken.add(candidate.casefold())
    return stems
