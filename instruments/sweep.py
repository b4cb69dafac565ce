"""A sweep: one control at several values, and what the bench then measures.

It is itself a bench. What comes before the swept block runs once, and what follows it once for each value.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from instruments.analysis import JSON_FORMAT, computed, result_beats
from instruments.common.sharing import sharing
from instruments.core import (
    Beats,
    Bench,
    Choice,
    EcgLabError,
    Feed,
    Integer,
    Measures,
    Number,
    Snapshot,
    Switch,
    Terminal,
    UsageError,
    run_bench,
)
from instruments.core.bench import DEVICE
from instruments.core.controls import Control, ControlValue
from instruments.core.errors import suggest
from instruments.core.signature import result_signature
from instruments.indicators.sweep import MOST_VALUES
from instruments.qrs import score

SHORT_NAMES = {"se": "qrs_se_percent", "+p": "qrs_ppv_percent", "errors": "qrs_errors_percent"}
SHORT_NAMES |= {"snr": "snr_db", "sdnn": "sdnn_ms", "rate": "heart_rate_bpm"}
# Enough for every block to say which measures it gives.
TRIAL_S = 10.0
# Of all copies together, in one step.
STEP_SAMPLES = 4_000_000


@dataclass(frozen=True, eq=False)
class Sweep:
    """What `sweep` returns.

    Attributes:
        control: What was swept, as BLOCK.CONTROL.
        values: The values that it took.
        measures: For each measure, an array with its figure at each value; NaN where there is none.
        units: The unit of each measure, and that of the control.
        problems: For each value, why a block did not run; empty if all did.
        start_s: The start of what was analysed, in seconds.
        end_s: Its end, in seconds.

    Examples:
        >>> result = ecglab.sweep(ecglab.simulate(20), "qrs.threshold_param", [6, 8], "Se", bench="platform")
        >>> result.values, result.to_json()["rows"][1]["qrs_se_percent"] > 90
        ((6.0, 8.0), True)
    """

    control: str
    values: tuple[ControlValue, ...]
    measures: Mapping[str, np.ndarray]
    units: Mapping[str, str]
    problems: tuple[str, ...]
    start_s: float
    end_s: float

    def to_json(self) -> dict[str, Any]:
        """What `ecglab sweep --json` prints."""
        rows = [
            {"value": value, "problem": problem or None}
            | {
                name: round(float(it[row]), 6) if math.isfinite(it[row]) else None
                for name, it in self.measures.items()
            }
            for row, (value, problem) in enumerate(zip(self.values, self.problems, strict=True))
        ]
        span = {"start_s": self.start_s, "end_s": self.end_s}
        return {
            "format": JSON_FORMAT,
            "control": self.control,
            **span,
            "units": dict(self.units),
            "rows": rows,
        }


def swept_control(bench: Bench, control: str) -> tuple[str, Control[Any]]:
    """The id of the block that BLOCK.CONTROL names, and the control."""
    block_id, dot, name = control.strip().partition(".")
    if not dot:
        raise UsageError(f"'{control}' names no control. Write BLOCK.CONTROL, such as qrs.threshold_param.")
    if block_id == DEVICE:
        raise UsageError(
            "A sweep replays the same samples, so it cannot tune the source. Try an Add noise block."
        )
    controls = bench.block(block_id).required_vi().controls
    if name not in controls:
        raise UsageError(f"Block '{block_id}' has no control '{name}'. {suggest(name, controls)}")
    if block_id not in result_signature(bench):
        raise UsageError(f"Block '{block_id}' works nothing out. Sweep a control of a block before it.")
    return block_id, controls[name]


def spaced(
    control: Control[Any], ends: Sequence[float] | None, steps: int, logarithmic: bool = False
) -> Sequence[ControlValue]:
    """Evenly between the ends, by default the control's own. A choice or a switch gives all its values."""
    if isinstance(control, Choice | Switch):
        return control.choices if isinstance(control, Choice) else (False, True)
    if not isinstance(control, Number | Integer):
        raise UsageError(f"{control.name} is text, and has no range. List its values.")
    if not 2 <= steps <= MOST_VALUES:
        raise UsageError(f"A sweep takes 2 to {MOST_VALUES} steps, not {steps}.")
    first, last = map(control.check, ends or (control.low, control.high))
    if logarithmic and min(first, last) <= 0:
        raise UsageError("Logarithmic steps need both ends above 0. Change the range, or take even steps.")
    values = (np.geomspace if logarithmic else np.linspace)(first, last, steps).tolist()
    inner = [
        round(value) if isinstance(control, Integer) else float(f"{value:.6g}") for value in values[1:-1]
    ]
    return list(dict.fromkeys([first, *inner, last]))


def run_sweep(
    bench: Bench,
    feeds: Iterable[Feed],
    control: str,
    values: Sequence[object],
    measures: Sequence[str],
    stepped: Callable[[float], object] = lambda time_s: None,
) -> Sweep:
    """A measure is named as on its wire, or by one of SHORT_NAMES. BLOCK.MEASURE says whose is meant.

    `stepped` is told the time that has been reached, and may raise to cancel.
    """
    block_id, declared = swept_control(bench, control)
    checked = tuple(declared.check(value) for value in values)
    if not 0 < len(checked) <= MOST_VALUES:
        raise UsageError(f"A sweep takes 1 to {MOST_VALUES} values, not {len(checked)}.")
    if not measures:
        raise UsageError("Name a measure for the sweep, such as Se, +P, SNR or SDNN.")
    feeds = iter(feeds)
    first = next(feeds)
    trial = first.cut(first.signal.start, first.signal.start + round(TRIAL_S * first.signal.fs))
    bench = bench.only(result_signature(bench))
    bench, offered = _offered(bench, block_id, trial)
    wanted = dict(_measure(name, offered) for name in measures)
    bench = bench.only([block_id, *(end.block for end, _, _ in wanted.values())])
    following = {name for name in bench.blocks if block_id in bench.upstream([name])}
    variants = [bench.set(block_id, **{declared.name: value}) for value in checked]
    step, end_s = max(STEP_SAMPLES // len(checked) // len(first.signal.channels), 1000), 0.0

    def pieces() -> Iterator[Feed]:
        nonlocal end_s
        for feed in chain([first], feeds):
            end_s = feed.signal.until_s
            for at in range(feed.signal.start, feed.signal.end, step):
                stepped(at / feed.signal.fs)
                yield feed.cut(at, at + step)

    def copy(end: Terminal, row: int) -> Terminal:
        # No block of a bench has a # in its id.
        return end._replace(block=f"{end.block}#{row}") if end.block in following else end

    with sharing():
        snapshot = run_bench(_side_by_side(variants, copy), pieces(), keep_waveforms=False)
    rows = range(len(checked))
    columns = {
        title: np.array([_figure(snapshot, copy(end, row), name) for row in rows])
        for title, (end, name, _) in wanted.items()
    }
    problems = tuple(
        _problem(snapshot, [copy(Terminal(it, ""), row).block for it in bench.order()]) for row in rows
    )
    if all(problems):
        raise EcgLabError(problems[0])
    name = f"{block_id}.{declared.name}"
    units = {name: declared.unit} | {title: unit for title, (_, _, unit) in wanted.items()}
    return Sweep(name, checked, columns, units, problems, first.signal.start_s, end_s)


# The output that carries a measure, its name there, and its unit.
_Offer = tuple[Terminal, str, str]


def _offered(bench: Bench, swept: str, trial: Feed) -> tuple[Bench, list[_Offer]]:
    """Every measure, the best for its name last. Where there are reference beats, scores are added."""
    snapshot = run_bench(bench, trial, keep_waveforms=False)
    offers = [
        (end, name, wire.units.get(name, ""))
        for end, wire in computed(snapshot, Measures).items()
        for name in {**wire.units, **wire.summary}
    ]
    source, beats, answer = bench.source_block(), computed(snapshot, Beats), result_beats(snapshot)
    if trial.reference is not None and source is not None and answer is not None:
        last = next(end for end, wire in beats.items() if wire is answer)
        detectors = [end for end in beats if swept in bench.upstream([end.block])]
        # Labels need the last block. The times are the detector's, and what follows it need not run.
        for end, is_qrs in ((last, False), (next(iter(detectors), last), True)):
            name = bench.free_id("score")
            bench = bench.add(name, "score").connect(end, f"{name}.beats")
            bench = bench.connect(f"{source.id}.reference", f"{name}.reference")
            own = {it: unit for it, unit in score.UNITS.items() if it.startswith(("v_", "s_")) != is_qrs}
            offers[:0] = [(Terminal(name, "measures"), it, unit) for it, unit in own.items()]
    return bench, sorted(offers, key=lambda offer: swept in bench.upstream([offer[0].block]))


def _measure(wanted: str, offers: Sequence[_Offer]) -> tuple[str, _Offer]:
    block_id, _, name = wanted.strip().rpartition(".")
    known = {offer[1]: offer for offer in offers if block_id in ("", offer[0].block)}
    name = name if name in known else SHORT_NAMES.get(name.lower(), name)
    if name in known:
        return f"{block_id}.{name}" if block_id else name, known[name]
    if name.endswith(("_se_percent", "_ppv_percent", "_errors_percent")) and not block_id:
        raise UsageError(
            f"{wanted} needs a detector and reference beats. Use an annotated record or the simulator."
        )
    hint = "Add a Signal to noise block." if name == "snr_db" else suggest(name, known)
    raise UsageError(f"The bench does not measure '{wanted}'. {hint}")


def _side_by_side(variants: Sequence[Bench], copy: Callable[[Terminal, int], Terminal]) -> Bench:
    blocks = {}
    wires: dict[Terminal, Terminal] = {}
    for row, bench in enumerate(variants):
        for block in bench.blocks.values():
            name = copy(Terminal(block.id, ""), row).block
            blocks[name] = replace(block, id=name)
        wires |= {copy(to, row): copy(origin, row) for to, origin in bench.wires.items()}
    return Bench(blocks=blocks, wires=wires)


def _figure(snapshot: Snapshot, end: Terminal, name: str) -> float:
    """A block that failed on the way has a figure for only a part of the run."""
    wire = snapshot.output(end)
    return float(wire.summary.get(name, math.nan)) if wire is not None and wire.final else math.nan


def _problem(snapshot: Snapshot, block_ids: Sequence[str]) -> str:
    for name in block_ids:
        if (status := snapshot.statuses[name]).state in ("failed", "waiting"):
            return f"{snapshot.bench.blocks[name].caption}: {status.message}"
    return ""
