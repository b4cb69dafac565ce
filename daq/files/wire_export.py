"""Writing what one wire carries: a waveform in any signal format, and the other types as CSV."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from daq.files.progress import Progress, part_of
from daq.files.results import RESULT_SUFFIXES, write_rows
from daq.files.writing import write_recording
from daq.recording import Recording
from instruments.core import Bench, EcgLabError, Findings, Terminal, UsageError, Waveform, run_bench
from instruments.core.errors import suggest
from instruments.core.wires import Wire


def wires_of(bench: Bench) -> dict[Terminal, type]:
    """Every output that could be written, with its type."""
    return {
        Terminal(name, port): declared.type
        for name in bench.order()
        for port, declared in bench.blocks[name].outputs.items()
    }


def write_wire(
    recording: Recording,
    bench: Bench,
    wire: str,
    path: Path,
    span_s: tuple[float | None, float | None],
    progress: Progress | None = None,
) -> list[str]:
    """Returns the warnings."""
    end, known = Terminal.of(wire), wires_of(bench)
    if end not in known:
        raise UsageError(f"The bench has no output '{wire}'. {suggest(wire, map(str, known))}")
    if known[end] is not Waveform and path.suffix.lower() not in RESULT_SUFFIXES:
        raise UsageError(
            f"{wire} carries {known[end].__name__}, which is a table. End the name in .csv or .txt."
        )
    feeds = recording.feeds(*span_s, part_of(progress, 0, 2))
    snapshot = run_bench(bench.only([end.block]), feeds, keep_waveforms=end)
    for block_id, status in snapshot.statuses.items():
        if status.state in ("failed", "waiting"):
            raise EcgLabError(f"Block '{block_id}': {status.message}")
    if (carried := snapshot.output(end)) is None:
        raise EcgLabError(f"{wire} carries nothing while a block is bypassed. Switch that block back in.")
    warnings = [*recording.warnings, *snapshot.statuses[end.block].warnings]
    if not isinstance(carried, Waveform):
        write_rows(path, _table(carried))
        return warnings
    same_leads = carried.channels == recording.channels
    signal = Recording.of(carried, f"{recording.name} ({wire})", recording.lead if same_leads else 0)
    signal = replace(signal, markers=recording.markers, started=recording.started)
    return warnings + write_recording(signal, path, start_s=carried.start_s, progress=part_of(progress, 1, 2))


def _table(wire: Wire) -> Iterator[Sequence[object]]:
    if isinstance(wire, Findings):
        yield "code", "level", "percent", "from_s", "to_s", "reason"
        for it in wire.items:
            for episode in it.episodes or [("", "")]:
                yield it.code, it.level, "" if it.percent is None else it.percent, *episode, it.reason
    elif not isinstance(wire, Waveform):
        columns = {
            name: it.tolist() for name, it in {"time_s": wire.time_s, **wire.columns}.items() if it.ndim == 1
        }
        summary = getattr(wire, "summary", {})
        names = list({**columns, **summary})
        yield names
        if summary:  # the whole run, with no time
            yield [summary.get(name, "") for name in names]
        yield from zip(*(columns.get(name, [""] * len(wire)) for name in names), strict=True)
