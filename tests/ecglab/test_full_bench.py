import pytest

import ecglab
from instruments.core import Terminal
from instruments.core.live import LiveBench, Request
from instruments.core.run import Run
from panels.front.plot.marks import pending_beats


def test_the_st_level_is_the_one_that_was_simulated():
    assert ecglab.analyze(ecglab.simulate(30, st_mv=0.3)).measures["st_mv"] == pytest.approx(0.3, abs=0.03)


def test_live_a_plain_beat_is_labelled_as_soon_as_it_is_found_and_shown_before_its_waves():
    feed = ecglab.simulate(30)
    bench, request = LiveBench(run := Run(feed.cut(0, 10_000))), Request(ecglab.load_bench("full"))
    labelled_early = 0
    for first in range(10_000, 14_000, 25):
        run.append(feed.cut(first, first + 25))
        snapshot = bench.step(request)
        without_waves, unlabelled = pending_beats(snapshot, Terminal("waves", "beats"))
        labelled_early += "N" in without_waves.labels and not len(unlabelled)
    assert labelled_early > 120
