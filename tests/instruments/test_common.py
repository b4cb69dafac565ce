"""Each short cut against the plain way to the same numbers."""

import math
from contextlib import nullcontext

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import convolve1d

import ecglab
from instruments.common.kernels import BLOCK_SAMPLES, convolved, moving_mean
from instruments.common.medians import window_medians
from instruments.common.resampling import Resampling
from instruments.common.sharing import shared, sharing
from instruments.core.episodes import EpisodeCounter
from instruments.hrv.nonlinear import ENTROPY_ROWS, sample_entropy


@pytest.mark.parametrize("length", [1, 3, 9, 31])
@pytest.mark.parametrize("drift", [0, 5, -5])
def test_window_medians_of_any_number_of_windows(length, drift):
    random = np.random.default_rng(length)
    for size in range(length, 2 * length + 2):
        samples = random.integers(0, 12, (20, size)) + drift * np.arange(float(size))
        expected = np.median(sliding_window_view(samples, length, axis=1), axis=2)
        np.testing.assert_array_equal(window_medians(samples, length), expected)


@pytest.mark.parametrize("kernel", [np.arange(5.0), np.arange(19.0), np.arange(41.0), moving_mean(0.13, 500)])
def test_a_long_convolution_has_no_seams(kernel):
    samples = np.random.default_rng(0).standard_normal(2 * BLOCK_SAMPLES + 3)
    np.testing.assert_allclose(
        convolved(samples, kernel), convolve1d(samples, kernel, mode="nearest"), atol=1e-9
    )


def test_a_missing_sample_spoils_only_the_instants_that_read_it():
    weights = np.eye(40, 60) - 2 * np.eye(40, 60, 3)
    windows = np.random.default_rng(0).standard_normal((3, 60))
    expected = windows @ weights.T
    windows[1, 17], expected[1, [14, 17]] = np.nan, np.nan
    np.testing.assert_allclose(Resampling(weights)(windows), expected)


def test_counting_chunks_gives_the_episodes_of_counting_beats():
    random, time_s = np.random.default_rng(0), np.arange(300.0)
    holds, judged = random.random(300) < 0.6, random.random(300) < 0.8
    singly, together = EpisodeCounter("x"), EpisodeCounter("x")
    for row in range(300):
        singly.count(holds[row], row, row + 0.5) if judged[row] else singly.interrupt()
    for rows in np.split(np.arange(300), np.sort(random.integers(0, 300, 60))):
        together.count_all(holds[rows], judged[rows], time_s[rows], time_s[rows] + 0.5)
    assert together.finding("orange", "") == singly.finding("orange", "")
    assert together.checked == judged.sum()


@pytest.mark.parametrize("count", [100, ENTROPY_ROWS + 2, ENTROPY_ROWS + 3, 255, 256, 700])
def test_sample_entropy_counts_every_pair_once(count):
    nn_ms = 800 + 8 * np.random.default_rng(count).normal(0, 6, count).round()
    runs = sliding_window_view(nn_ms, 3)
    near = np.abs(runs[:, np.newaxis] - runs) <= 0.2 * nn_ms.std(ddof=1)
    shorter, longer = (near[:, :, :length].all(axis=2).sum() - len(runs) for length in (2, 3))
    assert sample_entropy(nn_ms) == pytest.approx(math.log(shorter / longer))


def test_only_a_repeat_within_a_sweep_shares_its_result():
    def ask(key, sample):
        return shared("task", key, np.array([0.0, sample]), object)

    with sharing():
        first = ask(1, 1)
        assert ask(1, 1) is first and ask(1, 2) is not first
        assert ask(1, 2) is not ask(2, 2)
    assert ask(2, 2) is not ask(2, 2)


@pytest.mark.parametrize("control", ["qrs.threshold_param", "baseline.short_ms"])
def test_copies_that_share_their_work_find_what_each_would_alone(control, monkeypatch):
    monkeypatch.setattr("instruments.sweep.STEP_SAMPLES", 20_000)
    feed, values = ecglab.simulate(60, rhythm="pvc", muscle_mv=0.15), [10, 11, 12, 15, 16]

    def rows():
        return ecglab.sweep(feed, control, values, ["Se", "+P", "SDNN"], bench="platform").to_json()["rows"]

    together = rows()
    monkeypatch.setattr("instruments.sweep.sharing", nullcontext)
    assert together == rows() and len({row["sdnn_ms"] for row in together}) > 1
