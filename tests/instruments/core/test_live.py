"""The three rules, with and without threads."""

import random
import threading
from contextlib import suppress

import numpy as np
import pytest

from ecglab.conformance import wire_difference
from instruments.core import VI, Bench, EcgLabError, Feed, Number, Port, Source, Terminal, Waveform, run_bench
from instruments.core.history import FeedHistory
from instruments.core.live import LiveBench
from instruments.core.registry import register, unregister
from instruments.core.rewiring import insert, remove_and_heal, swap, swap_candidates
from instruments.core.runner import Runner
from sim.device import simulate
from tests.chains import chen_chain, feed_of, in_chunks

WAIT_S = 60
FILTERS = ["notch", "gain", "moving-average", "low-pass", "median-baseline", "wavelet-denoise", "add-noise"]


class Handed(Source):
    """Gives the chunks as fast as the test lets it."""

    title = "Handed"

    def __init__(self, feeds):
        super().__init__()
        self.feeds, self.allowed, self.given, self.closed = iter(feeds), threading.Semaphore(0), [], False

    def read(self):
        if not self.allowed.acquire(timeout=0.02):
            return self.given[-1].cut(10**9, 10**9) if self.given else Feed(Waveform(np.empty(0), 500))
        self.given.append(next(self.feeds))
        return self.given[-1]

    def close(self):
        self.closed = True


class Pipe(VI):
    title = "Test"
    inputs, outputs = {"signal": Port(Waveform)}, {"out": Port(Waveform)}


@pytest.fixture
def own():
    ids = []
    yield lambda vi: ids.append(register(vi).id)
    for vi_id in ids:
        unregister(vi_id)


def deliver(runner, source, chunks):
    arrived = threading.Semaphore(0)

    def tap(feed):
        if len(feed.signal):
            arrived.release()

    runner.add_tap(tap)
    source.allowed.release(chunks)
    assert all(arrived.acquire(timeout=WAIT_S) for _ in range(chunks))
    runner.remove_tap(tap)


def random_edit(bench, chance):
    name = chance.choice([name for name in bench.blocks if name != "source"])
    block = bench.blocks[name]
    match chance.choice(["tune", "tune", "bypass", "swap", "insert", "delete", "rewire"]):
        case "tune":
            control = chance.choice(
                [c for c in block.vi.controls.values() if isinstance(c, Number)] or [None]
            )
            return (
                bench.set(name, **{control.name: control.default * chance.uniform(0.5, 2)})
                if control
                else bench
            )
        case "bypass" if block.vi_id in FILTERS:
            return bench.update(name, bypassed=not block.bypassed)
        case "swap" if block.vi_id in FILTERS:
            return swap(
                bench, name, chance.choice([vi.id for vi in swap_candidates(bench, name) if vi.id in FILTERS])
            )
        case "insert" if len(bench.blocks) < 9:
            new = bench.free_id("filter")
            return insert(bench.add(new, chance.choice(FILTERS)), new, chance.choice(list(bench.wires)))
        case "delete" if block.vi_id in FILTERS:
            return remove_and_heal(bench, name)
        case "rewire":
            return bench.connect(chance.choice(list(bench.wires.values())), chance.choice(list(bench.wires)))
    return bench


def assert_equals_a_fresh_run(snapshot):
    fresh = run_bench(snapshot.bench, snapshot.feed)
    assert snapshot.wires.keys() == fresh.wires.keys()
    assert {
        end: wire_difference(wire, fresh.wires[end]) for end, wire in snapshot.wires.items()
    } == dict.fromkeys(fresh.wires, "")


def test_500_random_edits_during_acquisition():
    whole, chance, bench = simulate(120, rhythm="pvc"), random.Random(1), chen_chain()
    source, raw = Handed(in_chunks(whole, 25)), []
    with Runner(bench, history_s=20) as runner:
        runner.add_tap(raw.append)
        runner.start(source)
        edits = 0
        while edits < 500:
            with suppress(EcgLabError):
                if (edited := random_edit(bench, chance)) != bench:
                    runner.apply(bench := edited)
                    edits += 1
                    deliver(runner, source, 4)
                    assert runner.wait_idle(WAIT_S)
                    assert not any(status.crashed for status in runner.snapshot().statuses.values())
        runner.stop()
        runner.apply(bench.add("last", "gain").connect("source.ecg", "last.signal"))
        assert runner.wait_idle(WAIT_S)
        snapshot = runner.snapshot()

    assert runner.error is None
    np.testing.assert_array_equal(Feed.join(raw).signal.samples, whole.signal.samples[:, :50_000])
    kept = snapshot.feed.signal
    assert kept.end == 50_000
    assert 20 * 500 <= len(kept) <= 22 * 500
    np.testing.assert_array_equal(kept.samples, whole.signal.samples[:, kept.start : kept.end])
    assert_equals_a_fresh_run(snapshot)


def run_live(bench, feed, edits, keep_s=300):
    """`edits` maps a chunk's number to the bench that follows it."""
    live, history = LiveBench(bench), None
    for number, chunk in enumerate(in_chunks(feed, 250)):
        if history is None:
            history = FeedHistory(chunk, keep_s)
        else:
            history.append(chunk)
        live.advance(history.feed)
        if number in edits:
            live.apply(edits[number])
    return live


def test_running_on_after_edits_equals_a_fresh_run():
    chance, bench, edits = random.Random(2), chen_chain(), {}
    for number in range(50):
        with suppress(EcgLabError):
            edits[number] = bench = random_edit(bench, chance)
    assert_equals_a_fresh_run(run_live(chen_chain(), simulate(40, rhythm="apc"), edits).snapshot())


def test_only_what_an_edit_affects_is_rebuilt():
    live = run_live(chen_chain(), simulate(10), {})
    before = live.snapshot()
    live.apply(before.bench.set("qrs", threshold_param=4).update("denoise", position=(5, 5)))
    assert live.snapshot().output("denoise.filtered") is before.output("denoise.filtered")
    assert live.snapshot().output("qrs.threshold") is not before.output("qrs.threshold")


def test_an_indicator_changes_without_a_replay():
    live = run_live(chen_chain(), simulate(30), {}, keep_s=10)
    before = live.snapshot()
    live.apply(before.bench.add("scope", "scope").connect("denoise.filtered", "scope.signal"))
    assert live.snapshot().output("hrv.measures") is before.output("hrv.measures")
    assert live.snapshot().statuses["scope"].state == "running"


def test_every_wire_forgets_with_the_history():
    snapshot = run_live(chen_chain(), simulate(60), {}, keep_s=10).snapshot()
    assert len(snapshot.output("denoise.filtered")) <= 11 * 500
    assert 0 < len(snapshot.output("rhythm.beats")) < 16


def test_inputs_with_different_delays_are_aligned():
    bench = chen_chain().add("sum", "sum-difference", operation="a - b")
    bench = bench.connect("source.ecg", "sum.a").connect("baseline.baseline", "sum.b")
    snapshot = run_bench(bench, in_chunks(simulate(5), 25))
    assert len(snapshot.output("sum.result")) == 2500
    np.testing.assert_array_equal(
        snapshot.output("sum.result").samples, snapshot.output("baseline.filtered").samples
    )


def test_a_vi_that_raises_stops_only_its_dependants(own):
    class Faulty(Pipe):
        id = "faulty"

        def process(self, signal):
            return signal if signal.end < 1000 else 1 / 0

    own(Faulty)
    bench = insert(chen_chain().add("bad", "faulty"), "bad", Terminal("qrs", "ecg"))
    snapshot = run_bench(bench, in_chunks(simulate(5), 25))
    assert "ZeroDivisionError" in snapshot.statuses["bad"].message
    assert "test_live.py, line" in snapshot.statuses["bad"].message
    assert [snapshot.statuses[name].state for name in ("denoise", "qrs", "hrv")] == [
        "running",
        "waiting",
        "waiting",
    ]
    assert len(snapshot.output("denoise.filtered")) == 2500


def test_a_stuck_vi_costs_no_sample(own):
    release = threading.Event()

    class Stuck(Pipe):
        id = "stuck"

        def process(self, signal):
            release.wait(WAIT_S)
            return signal

    own(Stuck)
    ramp = np.arange(5000.0)
    source = Handed(in_chunks(feed_of(ramp), 25))
    with Runner(
        Bench().add("source", "source").add("vi", "stuck").connect("source.ecg", "vi.signal")
    ) as runner:
        runner.start(source)
        deliver(runner, source, 200)
        release.set()
        runner.stop()
        assert runner.wait_idle(WAIT_S)
        np.testing.assert_array_equal(runner.snapshot().output("vi.out").samples[0], ramp)
    assert source.closed


def test_a_sink_sees_each_instant_once_and_no_replay(own):
    seen, closed = [], []

    class Sink(Pipe):
        id, outputs, side_effects = "sink", {}, True

        def process(self, signal):
            seen.extend(range(signal.start, signal.end))

        def close(self):
            closed.append(len(seen))

    own(Sink)
    bench = chen_chain().add("out", "sink").connect("baseline.filtered", "out.signal")
    edits = {3: bench, 6: bench.set("baseline", long_ms=2000), 12: bench.set("baseline", long_ms=100)}
    run_live(chen_chain(), simulate(10), edits)
    assert seen == list(range(4 * 250 - 200, 5000))
    assert closed == [len(seen)]
    run_bench(bench, simulate(1))
    assert closed == [len(seen)]


def test_a_source_that_cannot_open_says_why_and_is_closed():
    class Absent(Handed):
        def open(self):
            raise EcgLabError("Plug it in.")

    source = Absent([])
    with Runner(chen_chain()) as runner:
        runner.start(source)
    assert (runner.error, source.closed, runner.acquiring) == ("Plug it in.", True, False)
