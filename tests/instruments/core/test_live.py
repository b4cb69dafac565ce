"""The rules of the engine, with and without threads."""

import random
import threading
import time
from contextlib import suppress

import numpy as np
import pytest

from daq.files.player import FilePlayer
from daq.recording import Recording
from ecglab.conformance import wire_difference
from instruments.core import (
    VI,
    Bench,
    EcgLabError,
    Feed,
    Number,
    Port,
    Source,
    Terminal,
    Waveform,
    run_bench,
    watchdog,
)
from instruments.core import runner as runner_module
from instruments.core.grouping import group
from instruments.core.live import LiveBench, Request
from instruments.core.registry import register, unregister
from instruments.core.replay import KEEP_S, SPARE_S, Replay
from instruments.core.rewiring import insert, remove_and_heal, swap, swap_candidates
from instruments.core.run import Run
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
    fresh = run_bench(snapshot.bench, snapshot.run.feed(0, snapshot.run.end))
    assert snapshot.wires.keys() == fresh.wires.keys()
    assert {
        end: wire_difference(wire, fresh.wires[end]) for end, wire in snapshot.wires.items()
    } == dict.fromkeys(fresh.wires, "")


def test_200_random_edits_during_acquisition():
    whole, chance, bench = simulate(120, rhythm="pvc"), random.Random(1), chen_chain()
    source, raw = Handed(in_chunks(whole, 25)), []
    with Runner(bench) as runner:
        runner.add_tap(raw.append)
        runner.start(source)
        edits = 0
        while edits < 200:
            with suppress(EcgLabError):
                if (edited := random_edit(bench, chance)) != bench:
                    runner.apply(bench := edited)
                    edits += 1
                    deliver(runner, source, 8)
                    assert edits % 4 or runner.wait_idle(WAIT_S)
                    assert not any(status.crashed for status in runner.snapshot().statuses.values())
        runner.stop()
        runner.apply(bench.add("last", "gain").connect("source.ecg", "last.signal"))
        assert runner.wait_idle(WAIT_S)
        snapshot = runner.snapshot()

    assert runner.error is None
    np.testing.assert_array_equal(Feed.join(raw).signal.samples, whole.signal.samples[:, :40_000])
    assert_equals_a_fresh_run(snapshot)


def run_live(bench, feed, edits, enabled=frozenset()):
    """`edits` maps a chunk's number to the bench that follows it. Gives the live bench and its snapshot."""
    live = LiveBench(run := Run(feed.cut(0, 0)))
    for number, chunk in enumerate(in_chunks(feed, 250)):
        run.append(chunk)
        snapshot = live.step(Request(bench, enabled=enabled))
        if number in edits:
            snapshot = live.step(Request(bench := edits[number], enabled=enabled))
    return live, snapshot


def test_running_on_after_edits_equals_a_fresh_run():
    chance, bench, edits = random.Random(2), chen_chain(), {}
    for number in range(50):
        with suppress(EcgLabError):
            edits[number] = bench = random_edit(bench, chance)
    assert_equals_a_fresh_run(run_live(chen_chain(), simulate(40, rhythm="apc"), edits)[1])


def test_an_indicator_changes_without_a_replay():
    live, before = run_live(chen_chain(), simulate(10), {})
    after = live.step(Request(before.bench.add("scope", "scope").connect("denoise.filtered", "scope.signal")))
    assert after.output("hrv.measures") is before.output("hrv.measures")
    assert after.statuses["scope"].state == "running"


LONG = simulate(900, fs=250, rhythm="pvc")


def assert_totals_and_view_equal_a_fresh_run(snapshot, view_s):
    fresh = run_bench(snapshot.bench, LONG)
    assert not snapshot.provisional and snapshot.wires.keys() == fresh.wires.keys()
    for end, wire in snapshot.wires.items():
        if not isinstance(wire, Waveform):
            assert wire_difference(wire, fresh.wires[end]) == "", end
        else:
            assert wire.start_s <= max(view_s - 12, 0) and wire.until_s >= view_s
    shown, wanted = (it.output("denoise.filtered").between(view_s - 12, view_s) for it in (snapshot, fresh))
    assert wire_difference(shown, wanted) == ""


def test_an_edit_answers_at_once_with_the_visible_stretch_and_then_with_the_whole_run():
    woken = threading.Event()
    live, request = LiveBench(Run(LONG), woken.set), Request(chen_chain().set("baseline", long_ms=700))
    snapshot = live.step(request)
    assert snapshot.provisional and 850 < snapshot.output("rhythm.beats").time_s[0] < 890
    assert snapshot.output("denoise.filtered").until_s == 900
    while snapshot.provisional:
        assert woken.wait(WAIT_S)
        woken.clear()
        snapshot = live.step(request)
    assert_totals_and_view_equal_a_fresh_run(snapshot, 900)
    for view_s in (200, 195, 140, 8, 700):
        assert_totals_and_view_equal_a_fresh_run(live.step(Request(request.bench, view_s)), view_s)


def test_a_replay_keeps_every_beat_but_only_the_last_waveforms():
    replay = Replay(Run(LONG), chen_chain(), 0)
    for stop in range(0, 900 * 250 + 1, 2500):
        replay.advance(stop)
    kept, beats = (replay.snapshot().output(end) for end in ("source.ecg", "qrs.beats"))
    assert KEEP_S <= kept.until_s - kept.start_s <= KEEP_S + SPARE_S + 10
    assert np.array_equal(kept.samples, LONG.signal.since(kept.start_s).samples)
    assert len(beats) == pytest.approx(len(LONG.reference), abs=2)


def test_a_jump_in_a_file_changes_no_total():
    player = FilePlayer(Recording.of(LONG.signal, "file", reference=LONG.reference))
    player.paused = True
    with Runner(chen_chain()) as runner:
        runner.start(player)
        for time_s in (400, 100):
            player.seek(time_s)
            while runner.snapshot().now_s != time_s:
                assert runner.wait_idle(WAIT_S)
            assert runner.wait_idle(WAIT_S)
            assert_totals_and_view_equal_a_fresh_run(runner.snapshot(), time_s)


def test_a_source_that_is_started_again_gives_a_run_that_counts_from_zero():
    whole = simulate(20)
    with Runner(Bench()) as runner:
        runner.start(source := Handed(in_chunks(whole.cut(5000, 10_000), 500)))
        deliver(runner, source, 10)
    run, truth = runner.run, whole.reference.since(10)
    assert np.array_equal(run.read(run.start, run.end), whole.signal.samples[:, 5000:]) and run.start == 0
    assert run.reference.time_s == pytest.approx(truth.time_s - 10)
    assert run.reference.column("t_s") == pytest.approx(truth.column("t_s") - 10)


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
    assert seen == closed == []
    run_live(chen_chain(), simulate(10), edits, frozenset({("out", "sink")}))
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


@pytest.mark.parametrize("how", ["waits", "loops", "loops in a SubVI", "waits late in a long run"])
def test_a_vi_that_never_returns_is_named_and_the_rest_runs_on(own, monkeypatch, how):
    monkeypatch.setattr(watchdog, "TIMEOUT_S", 1.0)
    release, threads = threading.Event(), []

    class Endless(Pipe):
        id, title = "endless", "Endless"
        limit_s = Number(0, 0, 1000, help="It hangs here.")

        def process(self, signal):
            if signal.start_s <= self.limit_s < signal.until_s:
                threads.append(threading.current_thread())
                while not (release.is_set() if "loops" in how else release.wait()):
                    pass
            return signal

    own(Endless)
    bench = (
        chen_chain().add("bad", "endless", limit_s=70 * ("late" in how)).connect("source.ecg", "bad.signal")
    )
    bench = group(bench, ["bad"], "bad") if "SubVI" in how else bench
    feed = LONG.cut(0, 250 * (150 if "late" in how else 20))
    try:
        with Runner(bench) as runner:
            runner.start(source := Handed([feed]))
            deliver(runner, source, 1)
            runner.stop()
            assert runner.wait_idle(WAIT_S)
            snapshot = runner.snapshot()
            assert [name for name, status in snapshot.statuses.items() if status.state != "running"] == [
                "bad"
            ]
            assert "did not return within 1 s" in snapshot.statuses["bad"].message
            assert len(snapshot.output("rhythm.beats")) == pytest.approx(len(feed.reference), abs=1)
            # A report would otherwise hang on it too.
            assert run_bench(bench, feed).statuses["bad"].state == "failed"
            if "loops" in how:
                threads[0].join(WAIT_S)
                assert not threads[0].is_alive()
    finally:
        release.set()
        watchdog.forget_hung()


def test_a_fault_outside_any_block_is_shown_and_an_edit_revives_the_bench(monkeypatch):
    with Runner(chen_chain()) as runner:
        with monkeypatch.context() as patch:
            patch.setattr(LiveBench, "step", lambda *_: {}["lost"])
            runner.start(source := Handed([simulate(10)]))
            deliver(runner, source, 1)
            runner.stop()
            assert runner.wait_idle(WAIT_S)
        assert runner.snapshot().error == "KeyError: 'lost'"
        assert all(status.state != "running" for status in runner.snapshot().statuses.values())
        runner.apply(chen_chain())
        assert runner.wait_idle(WAIT_S)
        assert not runner.snapshot().error and len(runner.snapshot().output("qrs.beats")) > 5


def test_stop_does_not_wait_for_a_source_that_hangs_and_the_next_run_does(monkeypatch):
    monkeypatch.setattr(runner_module, "RELEASE_WAIT_S", 0.05)
    hanging, release = threading.Event(), threading.Event()

    class Hanging(Handed):
        def read(self):
            if self.given:
                hanging.set()
                release.wait(WAIT_S)
            self.given.append(LONG.cut(0, 100))
            return self.given[-1]

    with Runner(Bench()) as runner:
        runner.start(source := Hanging([]))
        assert hanging.wait(WAIT_S)
        runner.stop()
        assert (runner.acquiring, source.closed, runner.run.final) == (False, False, True)
        runner.start(source)
        while runner.acquiring:
            time.sleep(0.01)
        assert "does not answer" in runner.error
        release.set()
    assert runner.run is None
