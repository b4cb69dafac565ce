"""However the rows are stamped, the rate is the sampler's, and a gap is only what is really missing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.files import Ambiguous, open_recording
from daq.files.tables.timing import fit_timing
from tests.daq.files.layouts import clock, lines
from tests.daq.files.samples import lead

RATES = st.sampled_from([100, 130, 200, 250, 360, 500, 512, 976.5625, 1000]) | st.floats(60, 2000)
SECONDS = st.floats(20, 40)
SEEDS = st.integers(0, 2**32 - 1)


def exact(times_s, _rng):
    return times_s.round(6)


def millis(times_s, _rng):
    return np.floor(times_s * 1000 + 1e-6) / 1000


def windows_ticks(times_s, _rng):
    return (np.floor(times_s * 64) / 64).round(3)


def jitter(times_s, rng):
    return times_s + rng.uniform(0, rng.uniform(0.001, 0.05), len(times_s))


def packets(times_s, rng):
    """Each packet's stamps are counted back from when it arrived."""
    size = rng.integers(5, 74)
    return times_s + rng.uniform(0, 0.05, len(times_s) // size + 1).repeat(size)[: len(times_s)]


def bursts(times_s, rng):
    """The computer looks now and then, and stamps all that has come, a few microseconds apart."""
    looks_s = np.cumsum(rng.uniform(0.02, 0.25) * rng.uniform(0.7, 1.3, 5000)) + times_s[0]
    burst = looks_s.searchsorted(times_s)
    return looks_s[burst] + (np.arange(len(burst)) - burst.searchsorted(burst)) * rng.choice([0, 1e-5, 6e-5])


def stall(times_s, rng):
    """The computer is busy for a while, and then catches up."""
    from_s, for_s = times_s[0] + rng.uniform(1, 4), rng.uniform(0.1, 3)
    is_held = (times_s > from_s) & (times_s < from_s + for_s)
    return np.where(is_held, from_s + for_s, times_s) + rng.exponential(0.0002, len(times_s))


CLOCKS = st.sampled_from([exact, millis, windows_ticks, jitter, packets, bursts, stall])


@settings(max_examples=250)
@given(RATES, SECONDS, CLOCKS, st.sampled_from([0, 1.5, 1.7e9]), SEEDS)
def test_a_whole_recording_has_its_rate_and_no_gap(fs, seconds, stamp, origin_s, seed):
    timing = fit_timing(origin_s + stamp(np.arange(round(fs * seconds)) / fs, np.random.default_rng(seed)))
    assert timing.fs == pytest.approx(fs, rel=0.005)
    assert (len(timing.gaps), len(timing.restarts)) == (0, 0)


@settings(max_examples=250)
@given(RATES, SECONDS, CLOCKS, st.floats(0.45, 0.8), st.floats(0.7, 30), SEEDS)
def test_a_real_pause_is_one_gap_of_its_length_at_its_place(fs, seconds, stamp, share, pause_s, seed):
    samples = np.arange(round(fs * seconds))
    samples[(row := round(share * len(samples))) :] += round(pause_s * fs)
    timing = fit_timing(stamp(samples / fs, np.random.default_rng(seed)))
    assert timing.fs == pytest.approx(fs, rel=0.01)
    assert timing.gaps.tolist() == pytest.approx([row], abs=0 if stamp in (exact, millis) else 6)
    assert timing.lost[0] / fs == pytest.approx(pause_s, abs=2 / fs if stamp in (exact, millis) else 0.3)


@settings(max_examples=100)
@given(RATES, st.integers(1, 150), st.integers(1, 20), SEEDS)
def test_a_samplers_own_clock_shows_each_lost_sample(fs, count, most_lost, seed):
    rng, steps = np.random.default_rng(seed), np.ones(5000, int)
    rows = np.sort(rng.choice(np.arange(10, 4990), count, replace=False))
    steps[rows] += rng.integers(2 if fs == 1000 else 1, most_lost + 2, count) // (1 if count < 50 else 2) + (
        fs == 1000
    )
    rows = np.flatnonzero(steps > 1)
    timing = fit_timing((np.cumsum(steps) / fs).round(6))
    assert (timing.gaps.tolist(), timing.lost.tolist()) == (rows.tolist(), (steps[rows] - 1).tolist())
    assert timing.fs == pytest.approx(fs, rel=1e-4)


@settings(max_examples=150)
@given(
    RATES, CLOCKS, st.sampled_from([0, 1, 2500, -2, -1]), st.sampled_from([0, -7.5, 190_000, 1.7e9]), SEEDS
)
def test_one_wrong_stamp_changes_nothing(fs, stamp, row, wrong_s, seed):
    stamps = 100 + stamp(np.arange(max(round(fs * 20), 3000)) / fs, np.random.default_rng(seed))
    stamps[row] = wrong_s
    timing = fit_timing(stamps)
    assert timing.fs == pytest.approx(fs, rel=0.005)
    assert (len(timing.gaps), len(timing.restarts)) == (0, 0)


@settings(max_examples=200)
@given(st.lists(st.floats(-1e6, 1e12) | st.integers(0, 9).map(float), max_size=40), st.booleans())
def test_any_stamps_give_a_sound_fit_or_none(stamps, is_sorted):
    with np.errstate(all="ignore"):
        timing = fit_timing(np.array(sorted(stamps) if is_sorted else stamps))
    if timing is not None:
        assert timing.period_s > 0 and (timing.lost > 0).all()
        assert all(0 < row < len(stamps) for row in [*timing.gaps, *timing.restarts])


ROWS = np.arange(5000)
VALUES = ROWS * 37 % 101


@pytest.fixture
def opened(tmp_path):
    def write_and_open(heading, *columns, keep=slice(None), **answers):
        text = heading + lines(
            ",".join(["{}"] * (len(columns) + 1)), *(np.array(c)[keep] for c in (*columns, VALUES))
        )
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return open_recording(tmp_path / "a.csv", **answers)

    return write_and_open


def without(*lost):
    keep = np.ones(len(ROWS), bool)
    for rows in lost:
        keep[rows] = False
    return keep, np.where(keep, VALUES, np.nan)


def late(seed=0):
    return bursts(ROWS / 250, np.random.default_rng(seed)).round(5)


WHOLE = {
    "a 16-bit timer": ("millis,ecg\n", (60_000 + 4 * ROWS) % 2**16),
    "micros() running over": ("micros,ecg\n", (2**32 - 5_000_000 + 4000 * ROWS) % 2**32),
    "bursts without a heading": ("", 1.7e9 + late()),
    "bursts and a stated rate": ("# fs = 250 Hz\ntime,ecg\n", late(1)),
    "whole seconds": ("time,ecg\n", clock(45_296.3 + ROWS / 250 - (45_296.3 + ROWS / 250) % 1)),
    "the computer's clock and the board's": ("time,board time,ecg\n", clock(45_296 + late()), 4000 * ROWS),
    "a clock set back a little": ("time,ecg\n", (ROWS / 250 - 0.3 * (ROWS > 2000)).round(3)),
    "a clock set on, and a counter": (
        "time,seq,ecg\n",
        (ROWS / 250 + 2 * (ROWS > 2000)).round(3),
        ROWS % 2**16,
    ),
    "a cut first line": ("millis,ecg\n", np.where(ROWS, 12_000 + 4 * ROWS, 0)),
    "a garbled count": ("time,count,ecg\n", ROWS / 250, np.where(ROWS == 900, 7, ROWS)),
}


@pytest.mark.parametrize("table", WHOLE.values(), ids=WHOLE)
def test_nothing_is_missing(opened, table):
    recording = opened(*table)
    assert recording.fs == 250
    np.testing.assert_array_equal(lead(recording), VALUES)


def test_a_loop_that_is_slow_once_a_beat_has_no_gaps(opened):
    steps_us = 4000 + np.random.default_rng(0).integers(0, 40, len(ROWS)) + 5300 * (ROWS % 200 == 99)
    recording = opened("micros,ecg\n", np.cumsum(steps_us))
    assert recording.fs == pytest.approx(1e6 / steps_us.mean(), rel=0.001)
    np.testing.assert_array_equal(lead(recording), VALUES)


@pytest.mark.parametrize("modulus", [16, 256, 10_000])
def test_a_counter_shows_what_the_computers_clock_cannot(opened, modulus):
    keep, expected = without(slice(700, 702), slice(3000, 3001))
    recording = opened("time,seq,ecg\n", late(), ROWS % modulus, keep=keep)
    assert recording.fs == 250
    np.testing.assert_array_equal(lead(recording), expected)
    np.testing.assert_array_equal(lead(opened("seq,ecg\n", ROWS % modulus, keep=keep, fs=250)), expected)


def test_the_clock_shows_the_whole_turns_that_a_counter_cannot(opened):
    keep, expected = without(slice(2000, 2600))
    np.testing.assert_array_equal(lead(opened("time,seq,ecg\n", late(), ROWS % 256, keep=keep)), expected)


def test_row_numbers_hide_no_gap(opened):
    keep, expected = without(slice(2000, 2600))
    np.testing.assert_array_equal(
        lead(opened(",time,ecg\n", np.cumsum(keep) - 1, ROWS / 250, keep=keep)), expected
    )


def test_millis_at_977_hz_still_shows_a_real_gap(opened):
    keep, expected = without(slice(2000, 2300))
    recording = opened("time,ecg\n", ROWS * 1024 // 1000, keep=keep)
    assert recording.fs == pytest.approx(976.56, abs=0.5)
    np.testing.assert_array_equal(lead(recording), expected)


@pytest.mark.parametrize(("jump_s", "said"), [(-8, "starts again"), (1.7e9, "jumps by hours")])
def test_a_pause_of_unknown_length_is_a_short_gap(opened, jump_s, said):
    recording = opened("Time (s),ecg\n", (ROWS / 250 + jump_s * (ROWS >= 2000)).round(3))
    np.testing.assert_array_equal(lead(recording), np.insert(VALUES * 1.0, [2000] * 250, np.nan))
    assert said in recording.warnings[0] and "line 2002" in recording.warnings[0]


def test_a_wrong_last_stamp_is_named(opened):
    recording = opened("Time (s),ecg\n", np.where(ROWS < 4999, ROWS / 250, 190_000))
    assert recording.duration_s == 20
    assert "line 5001" in recording.warnings[0]


def test_a_stated_rate_that_the_clock_belies_is_a_question(opened):
    with pytest.raises(Ambiguous, match="states 300 Hz, but its time column gives 250 Hz"):
        opened("# fs = 300 Hz\ntime (s),ecg\n", late())
