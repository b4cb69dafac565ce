"""Equations 1 to 4 by hand, and what the two controls do."""

import numpy as np
import pytest

import ecglab
from instruments.matching import compare_beats
from instruments.qrs.so_chan import slope
from tests.chains import through

FS = 100


def triangles(*heights):
    """One a second. Each rises in four equal steps from sample 50 of its second, and falls in four."""
    samples = np.zeros(FS * len(heights) + 50)
    for second, height in enumerate(heights):
        samples[FS * second + 50 :][:9] = height * np.array([0, 1, 2, 3, 4, 3, 2, 1, 0]) / 4
    return samples


def test_the_slope_is_equation_1():
    assert slope([1, 2, 4, 8, 16], 2) == -2 * 1 - 2 + 8 + 2 * 16


def test_the_published_loop_by_hand():
    # A rise of 1 a sample has slopes of 2, 5, 8, 10, 6 at samples 49 to 53. So maxi starts at 10.
    snapshot = through(
        "so-chan", triangles(4, 4, 4), FS, as_published=True, threshold_param=6, filter_param=4
    )
    assert snapshot.output("vi.slope").samples[0, 49:54].tolist() == [2, 5, 8, 10, 6]
    assert snapshot.output("vi.beats").time_s.tolist() == [0.54, 1.54, 2.54]
    # Each onset is at the foot, since 5 passes every threshold and 2 none. So each height is 4 - 0.
    maxi = [10, 10 + (4 - 10) / 4, 8.5 + (4 - 8.5) / 4, 7.375 + (4 - 7.375) / 4]
    assert snapshot.output("vi.threshold").samples[0, ::FS] == pytest.approx([6 / 16 * each for each in maxi])


@pytest.mark.parametrize(("threshold_param", "filter_param"), [(8, 16), (5, 2)])
def test_the_guarded_threshold_is_equations_2_and_3_on_the_steepest_slope(threshold_param, filter_param):
    controls = {"threshold_param": threshold_param, "filter_param": filter_param}
    snapshot = through("so-chan", triangles(4, 4, 4, 3, 3), FS, **controls)
    steepest = np.abs(snapshot.output("vi.slope").samples).max()
    after_a_smaller_beat = steepest + (0.75 * steepest - steepest) / filter_param
    assert snapshot.output("vi.threshold").samples[0, [3 * FS, 4 * FS]] == pytest.approx(
        [threshold_param / 16 * maxi for maxi in (steepest, after_a_smaller_beat)]
    )


def test_on_the_opening_simulator_a_low_threshold_adds_beats_and_a_high_one_loses_some():
    bench = ecglab.load_bench("platform")
    heart = ecglab.simulate(60, **bench.source_controls)
    low, usual, high = (
        compare_beats(
            heart.reference, ecglab.analyze(heart, bench=bench.set("qrs", threshold_param=value)).beats
        )["qrs"]
        for value in (1, 8, 16)
    )
    assert low.fp > 1 and usual.fp == usual.fn == 0 and high.fn > 10


def test_a_standstill_of_twenty_seconds_lights_bradycardia():
    samples = ecglab.simulate(50, wander_mv=0).signal.samples[0].copy()
    samples[5000:15_000] = np.random.default_rng(0).normal(0, 0.01, 10_000)
    result = ecglab.analyze(samples, fs=500, bench="platform")
    assert len(result.beats.between(10.2, 29.8)) == 0
    assert {item.code: item.level for item in result.findings}["bradycardia"] == "red"
