"""The work that the engine spares itself must change no result."""

import threading
from functools import reduce

import numpy as np
import pytest

import ecglab
from ecglab.conformance import wire_difference
from instruments.core import VI, Beats, Bench, EcgLabError, Feed, Port, Waveform, memo, node, run_bench
from instruments.core.engine import Engine
from instruments.core.registry import register, unregister
from instruments.core.replay import Replay
from instruments.core.run import Run
from instruments.filters.median_baseline import MedianBaseline
from instruments.waves.delineator import landmarks
from sim.device import simulate
from tests.chains import in_chunks

FEED = simulate(200, rhythm="pvc")


@pytest.fixture
def registered():
    vis = []
    yield lambda vi: vis.append(register(vi)) or vi
    for vi in vis:
        unregister(vi.id)


def bench_of(blocks, wires):
    bench = reduce(lambda bench, block: bench.add(*block), blocks.items(), Bench())
    return reduce(lambda bench, wire: bench.connect(*wire.split(">")), wires.split(), bench)


def assert_tables_equal_a_fresh_run(replay, bench):
    replay.flush()
    wires = replay.snapshot().wires
    for terminal, wire in run_bench(bench, FEED, keep_waveforms=False).wires.items():
        assert not wire_difference(wire, wires[terminal]), terminal


def test_after_an_edit_only_the_beats_that_moved_are_delineated_again(monkeypatch):
    counts, find = [], landmarks.find_landmarks
    monkeypatch.setattr(
        landmarks,
        "find_landmarks",
        lambda shapes, nets: counts.append(len(shapes.rr_s)) or find(shapes, nets),
    )
    run, bench = Run(FEED), ecglab.load_bench("full")
    Replay(run, bench, 0).advance(run.end)
    first = sum(counts)
    replay = Replay(run, tuned := bench.set("baseline", short_ms=260), 0)
    replay.advance(run.end)
    assert first > 200 and sum(counts) - first < first / 10
    assert_tables_equal_a_fresh_run(replay, tuned)


def test_a_memo_tells_rows_apart_by_every_input_and_stays_bounded(monkeypatch):
    monkeypatch.setattr(memo, "MAX_ROWS", 4)
    asked, kept = [], {}

    def sums(first, second):
        first, second = np.array(first, float), np.array(second, np.float32)

        def work(rows):
            asked.append(len(first[rows]))
            return (first[rows] + second[rows])[:, np.newaxis]

        with memo.using(kept):
            return memo.memoised("sum", (first, second), work)[:, 0].tolist()

    assert sums([1, 2], [10, 20]) == [11, 22]
    assert sums([2, 1, 1], [20, 10, 30]) == [22, 11, 31]
    assert sums([1, 3, 4], [10, 0, 0]) == [11, 3, 4]
    assert asked == [2, 1, 2] and len(kept) <= 4


def test_tables_that_rested_while_the_traces_moved_lose_nothing():
    run, bench = Run(FEED), ecglab.load_bench("full")
    replay, behind_s = Replay(run, bench, 0), []
    replay.advance(190 * 500)
    for stop in range(replay.end, run.end, 125):
        replay.advance(stop, tables_every_s=4)
        trace, beats = (replay.snapshot().output(end) for end in ("baseline.filtered", "qrs.beats"))
        assert trace.until_s == pytest.approx(stop / 500 - 0.4)
        behind_s.append(stop / 500 - beats.until_s)
    assert 4 < max(behind_s) < 6
    replay.advance(run.end)
    assert_tables_equal_a_fresh_run(replay, bench)


def test_a_filter_runs_ahead_on_another_thread_but_not_once_it_is_someones_own(registered, monkeypatch):
    monkeypatch.setattr("instruments.core.replay.REPLAY_CHUNK_LENGTH", 20_000)
    threads, process = {}, MedianBaseline.process

    def noting(self, signal):
        threads.setdefault(self.id, set()).add(threading.current_thread())
        return process(self, signal)

    monkeypatch.setattr(MedianBaseline, "process", noting)
    registered(type("Own", (MedianBaseline,), {"id": "own"}))
    bench = bench_of(
        {"source": "source", "ours": "median-baseline", "own": "own"},
        "source.ecg>ours.signal source.ecg>own.signal",
    )
    replay = Replay(Run(FEED), bench, 0)
    replay.advance(FEED.signal.end)
    assert threads["own"] == {threading.current_thread()} < threads["median-baseline"]
    assert np.array_equal(*(replay.snapshot().output(f"{it}.filtered").samples for it in ("ours", "own")))


def test_a_resting_block_notices_that_the_filter_before_it_has_failed(monkeypatch):
    engine = Engine(ecglab.chain("median-baseline", "shape-qrs"))
    engine.step(FEED.cut(0, 5000))

    def fail(self, signal):
        raise EcgLabError("Broken.")

    monkeypatch.setattr(MedianBaseline, "process", fail)
    engine.step(FEED.cut(5000, 5025))
    assert engine.statuses["shape-qrs"].state == "waiting"


def test_a_resting_block_does_not_hoard_samples_for_an_input_that_has_stalled(registered):
    @registered
    class Stalled(VI):
        id = title = "stalled"
        inputs, outputs = {"ecg": Port(Waveform)}, {"beats": Port(Beats)}

        def process(self, ecg):
            return Beats.at([], until_s=0.0)

    bench = bench_of(
        {"source": "source", "qrs": "stalled", "waves": "delineator"},
        "source.ecg>qrs.ecg source.ecg>waves.ecg qrs.beats>waves.beats",
    )
    engine = Engine(bench)
    for feed in in_chunks(Feed(Waveform(np.zeros(round(200 * node.MAX_LAG_S)), 100)), 5000):
        engine.step(feed)
    assert "stalled has stopped advancing" in engine.statuses["waves"].message
