"""The checks that every VI must pass, ours and yours: `ecglab.check_vi(MyFilter)`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import cycle

import numpy as np

from instruments.core import (
    VI,
    Beats,
    Bench,
    Choice,
    Feed,
    Findings,
    Indicator,
    Integer,
    Measures,
    Number,
    Switch,
    Waveform,
)
from instruments.core.benchfile import bench_from_json, bench_to_json
from instruments.core.engine import Engine
from instruments.core.registry import catalog, register, unregister
from instruments.core.wires import Wire, join
from sim.device import simulate

RATES_HZ = (100, 360, 2048)
SECONDS = 14.0
UNEVEN_SIZES = (0, 1, 25, 0, 431, 2, 1500, 97)
ROUNDING = 1e-7

_TESTED = "tested"
_SUPPLY = {
    Waveform: "source.leads",
    Beats: "labels.beats",
    Measures: "hrv.measures",
    Findings: "labels.findings",
}


class ConformanceError(AssertionError):
    pass


def check_vi(vi: type[VI]) -> None:
    """Raise ConformanceError, with what went wrong and on which input, unless the VI keeps the rules.

    Args:
        vi: The class of the VI. It is run at several sample rates, in chunks of several sizes, and over gaps.

    Examples:
        >>> class Invert(ecglab.Filter):
        ...     "Turns the signal over."
        ...
        ...     id, title = "invert", "Invert"
        ...
        ...     def apply(self, samples, fs):
        ...         return -samples
        >>> ecglab.check_vi(Invert)
    """
    before = catalog().get(vi.id)
    register(vi)
    try:
        _check_declaration(vi)
        if issubclass(vi, Indicator) or vi.side_effects:
            return  # one computes nothing, and the other must not be let loose on hardware
        for what, feed in _inputs():
            check_chunking(vi, feed, UNEVEN_SIZES, what=what)
        for controls in _extremes(vi):
            check_chunking(
                vi, with_gaps(signal(360)), (701, 25, 1500), controls, f"{controls}", may_refuse=True
            )
    finally:
        register(before) if before else unregister(vi.id)


@cache
def signal(fs: float, leads: str = "II") -> Feed:
    feed = simulate(SECONDS, fs, rhythm="pvc", leads=leads)
    return replace(feed, signal=replace(feed.signal, final=False))


def with_gaps(feed: Feed) -> Feed:
    """Gaps at both ends, a long one with an island of two samples in it, and one lost sample."""
    samples, fs = feed.signal.samples.copy(), feed.signal.fs
    samples[:, :3] = samples[:, -3:] = samples[:, round(11 * fs)] = np.nan
    samples[:, round(6 * fs) : round(6.5 * fs)] = samples[:, round(6.5 * fs) + 2 : round(7 * fs)] = np.nan
    return replace(feed, signal=feed.signal.with_samples(samples))


def check_chunking(
    vi: type[VI],
    feed: Feed,
    sizes: Sequence[int],
    controls: Mapping[str, object] | None = None,
    what: str = "this input",
    *,
    may_refuse: bool = False,
) -> None:
    """The feed cut into `sizes`, over and over, must give what it gives whole."""
    bench = harness(vi, controls or {})
    try:
        whole = _run(bench, [feed], may_refuse)
        pieces = _run(bench_from_json(bench_to_json(bench)), list(_cut(feed, sizes)), may_refuse)
        _require(whole.keys() == pieces.keys(), "it fails for one chunking and not for another")
        for port, wire in whole.items():
            difference = wire_difference(wire, pieces[port])
            _require(not difference, f"output '{port}' depends on the chunking: {difference}")
    except ConformanceError as error:
        raise ConformanceError(f"{vi.id}, on {what}: {error}") from None


def harness(vi: type[VI], controls: Mapping[str, object]) -> Bench:
    """The VI with a wire of the right type on each input."""
    bench = Bench().add("source", "source")
    if any(port.type is not Waveform for port in vi.inputs.values()):
        bench = bench.add("qrs", "so-chan").add("labels", "flowchart").add("hrv", "hrv")
        bench = bench.connect("source.ecg", "qrs.ecg").connect("source.ecg", "labels.ecg")
        bench = bench.connect("qrs.beats", "labels.beats").connect("labels.beats", "hrv.beats")
    bench = bench.add(_TESTED, vi.id, **controls)
    for name, port in vi.inputs.items():
        bench = bench.connect(
            "source.reference" if name == "reference" else _SUPPLY[port.type], f"{_TESTED}.{name}"
        )
    return bench


def wire_difference(one: Wire, other: Wire) -> str:
    """How two whole streams differ beyond rounding; empty if they do not."""
    first, second = _contents(one), _contents(other)
    for name in [*first, *second]:
        if name not in first or name not in second or not _same(first[name], second[name]):
            return f"{name} differs"
    return ""


def _contents(wire: Wire) -> dict[str, object]:
    if isinstance(wire, Waveform):
        return {"the extent": (wire.start, wire.end, wire.fs), "a sample": wire.samples}
    if isinstance(wire, Findings):
        parts = ("level", "percent", "episodes", "reason")
        return {f"{item.code} {part}": getattr(item, part) for item in wire.items for part in parts}
    summary = {f"summary {name}": value for name, value in getattr(wire, "summary", {}).items()}
    return {"time_s": wire.time_s, **(wire.columns if len(wire) else {}), **summary}


def _same(one: object, other: object) -> bool:
    first, second = np.asarray(one), np.asarray(other)
    if first.shape != second.shape or "f" not in (first.dtype.kind, second.dtype.kind):
        return np.array_equal(first, second)
    scale = np.abs(first[np.isfinite(first)]).max(initial=1e-3)
    return np.allclose(first, second, rtol=0, atol=ROUNDING * scale, equal_nan=True)


def _require(holds: object, problem: str) -> None:
    if not holds:
        raise ConformanceError(problem)


def _check_declaration(vi: type[VI]) -> None:
    _require(getattr(vi, "title", "") and vi.help(), f"{vi.id} needs a title and a docstring")
    for name, control in vi.controls.items():
        _require(control.help, f"{vi.id}.{name} needs help")
        _require(control.check(control.default) == control.default, f"{vi.id}.{name} refuses its default")


def _inputs() -> Iterator[tuple[str, Feed]]:
    for fs in RATES_HZ:
        yield f"an ECG at {fs} Hz", signal(fs)
    usual = signal(500)
    yield "gaps", with_gaps(usual)
    yield "twelve channels with gaps", with_gaps(signal(250, "all"))
    yield "a late start", usual.cut(1237, usual.signal.end)
    for count in (0, 1, 30):
        yield f"{count} samples", usual.cut(0, count)
    yield "ADC counts", Feed(Waveform((usual.signal.samples * -200).round() + 2048, 500))
    yield "a flat line", Feed(Waveform(np.ones(3000), 500))
    yield "nothing but a gap", Feed(Waveform(np.full(3000, np.nan), 500))


def _extremes(vi: type[VI]) -> Iterator[dict[str, object]]:
    for name, control in vi.controls.items():
        values: Sequence[object] = ()
        if isinstance(control, Number | Integer):
            values = (control.low, control.high)
        elif isinstance(control, Choice | Switch):
            values = control.choices if isinstance(control, Choice) else (True, False)
        yield from ({name: value} for value in values if value != control.default)


def _cut(feed: Feed, sizes: Sequence[int]) -> Iterator[Feed]:
    at = feed.signal.start
    for size in cycle(sizes):
        yield feed.cut(at, at + size)
        at += size
        if at >= feed.signal.end:
            return


def _run(bench: Bench, feeds: list[Feed], may_refuse: bool) -> dict[str, Wire]:
    engine = Engine(bench)
    parts: dict[str, list[Wire]] = {}
    for feed in [*feeds, feeds[-1].ending()]:
        for (block_id, port), chunk in engine.step(feed).items():
            if block_id == _TESTED:
                _check_follows(port, parts.setdefault(port, []), chunk)
                parts[port].append(chunk)
    status = engine.statuses[_TESTED]
    if status.state == "failed" and may_refuse and not status.crashed:
        return {}
    _require(status.state == "running", status.message)
    wires = {port: join(chunks) for port, chunks in parts.items()}
    for port, wire in wires.items():
        if isinstance(wire, Waveform):
            short_s = feeds[-1].signal.until_s - wire.until_s
            _require(short_s < 1.5 / wire.fs, f"output '{port}' keeps samples back at the end")
            _require(not np.isinf(wire.samples).any(), f"output '{port}' holds infinities")
    return wires


def _check_follows(port: str, earlier: list[Wire], chunk: Wire) -> None:
    settled_s = earlier[-1].until_s if earlier else -np.inf
    _require(chunk.until_s >= settled_s, f"until_s of output '{port}' goes back in time")
    if isinstance(chunk, Waveform):
        _require(not earlier or chunk.start_s == settled_s, f"output '{port}' skips or repeats samples")
    elif isinstance(chunk, Beats | Measures) and len(chunk):
        in_order = np.all(np.diff(chunk.time_s) >= 0) and chunk.time_s[0] >= settled_s
        settled = chunk.final or chunk.time_s[-1] < chunk.until_s
        _require(in_order and settled, f"output '{port}' has a row outside the time that its chunk settles")
