"""What a bench found in a recording, gathered from its wires."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeVar

import numpy as np

from instruments.common.sharing import sharing
from instruments.core import Beats, Bench, EcgLabError, Feed, Finding, Findings, Measures, Snapshot, run_bench
from instruments.core.bench import Terminal
from instruments.core.replay import ReplayJob
from instruments.core.run import Run
from instruments.core.signature import result_signature
from instruments.core.vi import main_port
from instruments.core.wires import WAVE_COLUMNS
from instruments.leads import find_channel

JSON_FORMAT = 1

W = TypeVar("W", Beats, Measures, Findings)


def computed(snapshot: Snapshot, kind: type[W]) -> dict[Terminal, W]:
    """Every wire of one type that a block worked out, the furthest from the source last."""
    bench = snapshot.bench
    return {
        Terminal(block_id, port): wire
        for block_id in bench.order()
        if bench.blocks[block_id].inputs
        for port in bench.blocks[block_id].outputs
        if isinstance(wire := snapshot.wires.get(Terminal(block_id, port)), kind)
    }


def standing_findings(snapshot: Snapshot) -> list[Finding]:
    """Of two with one code, the later block's. Those that a block has set aside are left out."""
    wires = computed(snapshot, Findings).values()
    aside = {item.code for wire in wires for item in wire.set_aside}
    return list({item.code: item for wire in wires for item in wire.items if item.code not in aside}.values())


def is_hrv(measures: Measures) -> bool:
    return "nn_ms" in measures.units


def _stemming_from(bench: Bench, outputs: set[Terminal], inputs: set[Terminal]) -> set[Terminal]:
    """The outputs that depend on any of these outputs or inputs. A SubVI is looked into."""
    for block in map(bench.block, bench.order()):
        fed = [
            port
            for port in block.inputs
            if (to := Terminal(block.id, port)) in inputs or bench.wires.get(to) in outputs
        ]
        ports = list(block.outputs) if fed else []
        if fed and (subvi := block.subvi):
            inside = _stemming_from(subvi.bench, set(), {to for port in fed for to in subvi.inputs[port]})
            ports = [port for port in ports if subvi.outputs[port] in inside]
        outputs = outputs | {Terminal(block.id, port) for port in ports}
    return outputs


def result_beats(snapshot: Snapshot) -> Beats | None:
    """The bench's answer: the beats that have been through the most blocks.

    None counts that stems from the reference annotations.
    """
    bench, answer = snapshot.bench, None
    references = {Terminal(name, "reference") for name, block in bench.blocks.items() if block.is_source}
    informed = _stemming_from(bench, references, set())
    for (block_id, port), beats in computed(snapshot, Beats).items():
        if Terminal(block_id, port) not in informed and port == main_port(
            bench.blocks[block_id].outputs, Beats
        ):
            answer = beats
    return answer


@dataclass(frozen=True, eq=False)
class Analysis:
    """What `analyze` returns.

    `to_json()` is what `ecglab analyze --json` prints. `snapshot` has every block's own output.

    Attributes:
        source: The name of the recording.
        fs: Its sample rate in Hz.
        channel: The name of the lead that was analysed.
        unit: Its unit, such as "mV"; None if unknown.
        start_s: The start of what was analysed, in seconds.
        end_s: Its end, in seconds.

    Examples:
        >>> result = ecglab.analyze(ecglab.simulate(30), bench="platform")
        >>> result.duration_s, result.hrv["sdnn_ms"] > 0
        (30.0, True)
    """

    source: str
    fs: float
    channel: str
    unit: str | None
    start_s: float
    end_s: float
    snapshot: Snapshot
    input_warnings: tuple[str, ...] = ()

    @property
    def bench(self) -> Bench:
        return self.snapshot.bench

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def beats(self) -> Beats:
        beats = result_beats(self.snapshot)
        return Beats.at([], self.end_s) if beats is None else beats

    @property
    def measures(self) -> dict[str, float]:
        """Every summary value of the bench. Of two with one name, the later block's stands."""
        return _summaries(computed(self.snapshot, Measures).values())

    @property
    def units(self) -> dict[str, str]:
        wires = computed(self.snapshot, Measures).values()
        return {name: unit for wire in wires for name, unit in wire.units.items()}

    @property
    def heart_rate_bpm(self) -> float | None:
        return self.measures.get("heart_rate_bpm")

    @property
    def hrv(self) -> dict[str, float]:
        own = filter(is_hrv, computed(self.snapshot, Measures).values())
        return {name: value for name, value in _summaries(own).items() if name != "heart_rate_bpm"}

    @property
    def findings(self) -> list[Finding]:
        return standing_findings(self.snapshot)

    @property
    def warnings(self) -> list[str]:
        found = list(self.input_warnings)
        for block_id, status in self.snapshot.statuses.items():
            block = self.bench.blocks[block_id]
            found += status.warnings
            if status.state == "waiting" and block.outputs:
                found.append(f"{block.caption} did not run. {status.message}")
        return list(dict.fromkeys(found))

    @property
    def remarks(self) -> list[str]:
        """The warnings to show beside the findings: those that are not already a finding's reason."""
        reasons = {finding.reason for finding in self.findings}
        return [warning for warning in self.warnings if warning not in reasons]

    def to_json(self) -> dict[str, Any]:
        hrv = self.hrv
        others = {
            name: value for name, value in self.measures.items() if name not in {*hrv, "heart_rate_bpm"}
        }
        return {
            "format": JSON_FORMAT,
            "source": self.source,
            "bench": self.bench.name,
            "fs": float(self.fs),
            "channel": self.channel,
            "unit": self.unit,
            "start_s": _number(self.start_s),
            "duration_s": _number(self.duration_s),
            "heart_rate_bpm": _number(self.heart_rate_bpm),
            "hrv": {name: _number(value) for name, value in hrv.items()},
            "measures": {name: _number(value) for name, value in others.items()},
            "beats": _beat_rows(self.beats),
            "findings": [_finding_row(finding) for finding in self.findings],
            "warnings": self.warnings,
        }


def analyze_feeds(
    bench: Bench,
    feeds: Iterable[Feed],
    source: str,
    *,
    warnings: Iterable[str] = (),
    keep_waveforms: bool = False,
) -> Analysis:
    """Run a bench over a recording's chunks. A block that fails makes the analysis fail."""
    ends: list[Feed] = []

    def noting_ends() -> Iterator[Feed]:
        for feed in feeds:
            ends[1:] = [feed]
            yield feed

    with sharing():
        snapshot = run_bench(bench, noting_ends(), keep_waveforms=keep_waveforms)
    return _analysis(snapshot, source, ends[0], ends[-1].signal.until_s, tuple(warnings))


def analyze_stretch(run: Run, bench: Bench, span_s: tuple[float, float]) -> ReplayJob:
    """Begin what `ecglab analyze --start --end` does, in the background. `analysis_of` gives the result."""
    # Without the indicators: one with a wrong setting would make the analysis fail.
    computing = reduce(Bench.remove, bench.blocks.keys() - result_signature(bench).keys(), bench)
    return ReplayJob(run, computing, span_s)


def analysis_of(job: ReplayJob, source: str) -> Analysis:
    """Of a job that is done. Raises EcgLabError if it failed, or if a block did."""
    if (replay := job.result) is None:
        raise EcgLabError(job.error)
    first = job.run.feed(replay.first, replay.first)
    return _analysis(replay.snapshot(), source, first, replay.end / job.run.fs, ())


def _analysis(
    snapshot: Snapshot, source: str, first: Feed, end_s: float, warnings: tuple[str, ...]
) -> Analysis:
    for block_id, status in snapshot.statuses.items():
        if status.state == "failed":
            raise EcgLabError(f"Block '{block_id}': {status.message}")
    signal = first.signal
    channel = signal.channels[analysed_channel(snapshot.bench, signal.channels, first.lead)]
    return Analysis(source, signal.fs, channel, signal.unit, signal.start_s, end_s, snapshot, warnings)


def analysed_channel(bench: Bench, channels: tuple[str, ...], lead: int) -> int:
    """The one that the bench's source block names, or else `lead`."""
    chosen = str(block.values["channel"]) if (block := bench.source_block()) else ""
    try:
        return find_channel(channels, chosen) if chosen else lead
    except EcgLabError:
        return lead


def _summaries(wires: Iterable[Measures]) -> dict[str, float]:
    return {name: value for wire in wires for name, value in wire.summary.items() if math.isfinite(value)}


def _number(value: float | None) -> float | None:
    """Strict JSON has no NaN. A microsecond is finer than any sample."""
    if value is None or not math.isfinite(value):
        return None
    return value if isinstance(value, int) else round(float(value), 6)


def _beat_rows(beats: Beats) -> list[dict[str, Any]]:
    columns: Mapping[str, list[Any]] = {
        "time_s": beats.time_s.round(6).tolist(),
        "label": beats.labels.tolist(),
        **{
            name: np.where(np.isfinite(times := beats.column(name)), times.round(6), np.array(None)).tolist()
            for name in WAVE_COLUMNS
        },
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _finding_row(finding: Finding) -> dict[str, Any]:
    return {
        "code": finding.code,
        "level": finding.level,
        "percent": _number(finding.percent),
        "episodes": [[_number(onset_s), _number(end_s)] for onset_s, end_s in finding.episodes],
        "reason": finding.reason,
    }
