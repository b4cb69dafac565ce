import numpy as np
import pytest

from daq.files import player
from daq.files.player import FilePlayer
from daq.recording import Recording
from instruments.core import Beats, Feed, Waveform

RAMP = Recording.of(Waveform(np.arange(10_000.0), 100), "ramp", reference=Beats.at(np.arange(100) + 0.5, 100))


class Clock:
    now_s = 0.0

    def monotonic(self):
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    monkeypatch.setattr(player, "time", clock := Clock())
    return clock


def played(source):
    source.open()
    return Feed.join(list(iter(source.read, None)))


@pytest.mark.parametrize("speed", [0.5, 1, 100])
def test_every_sample_and_beat_comes_once_and_on_time(clock, speed):
    feed = played(FilePlayer(RAMP, 10, 50, speed=speed))
    assert feed.signal.samples[0].tolist() == list(range(1000, 5000))
    assert feed.reference.time_s.tolist() == (np.arange(10, 50) + 0.5).tolist()
    assert clock.now_s == pytest.approx(40 / speed, abs=0.06)


def test_a_seek_is_told_at_once_and_stays_in_the_same_run(clock):
    source = FilePlayer(RAMP, 10, 80)
    source.open()
    source.seek(70)
    signal, run = source.read().signal, source.stored_run()
    assert (signal.start_s, signal.until_s, clock.now_s) == (70, 70, 0)
    assert (run.start_s, run.until_s, run.read(1000, 1002).tolist()) == (10, 80, [[1000, 1001]])


def test_after_the_end_it_plays_again_from_the_start_or_a_seek():
    source = FilePlayer(RAMP, speed=100)
    assert len(played(source).signal) == len(played(source).signal) == 10_000
    source.seek(90)
    assert played(source).signal.start_s == 90


def test_pause_tune_and_a_stall(clock):
    source = FilePlayer(RAMP)
    source.open()
    source.paused = True
    assert sum(len(source.read().signal) for _ in range(50)) == 0
    source.paused = False
    assert source.tune(speed=2)
    clock.now_s += 3600
    assert source.read().signal.until_s == 2
