import numpy as np
import pytest

from benchmarks.accuracy.waves import boundaries
from benchmarks.common import labelled
from instruments.common.medians import RunningMedian
from instruments.core.wires import WAVE_COLUMNS
from instruments.waves.delineator.dilated_cnn import score
from tests.instruments.waves.chains import changed, heart, run
from training.dilated_cnn import gradients, new_layers

BOUNDARIES = ("p_on_s", "p_off_s", "qrs_on_s", "qrs_off_s", "t_off_s")
INNER = slice(1, -1)


def delineated(feed, **options):
    return run(feed, **options).output("waves.beats")


@pytest.mark.parametrize("fs", [100, 360, 2048])
@pytest.mark.parametrize("knobs", [{}, {"pr_ms": 300}, {"qrs_ms": 150}, {"t_size": -1}, {"rate_bpm": 120}])
def test_boundaries_match_the_simulators(fs, knobs):
    feed = heart(8, fs, seed=1000, mains_mv=0, **knobs)
    beats = delineated(feed)
    for name in BOUNDARIES:
        assert beats.column(name)[INNER] == pytest.approx(feed.reference.column(name)[INNER], abs=0.025), name


def test_landmarks_come_in_order():
    beats = delineated(heart(muscle_mv=0.04, rhythm="pvc"))
    names = ("p_on_s", "p_s", "p_off_s", "qrs_on_s", "q_s", "s_s", "qrs_off_s", "t_on_s", "t_s", "t_off_s")
    for row in np.column_stack([beats.column(name) for name in names])[INNER]:
        known = row[np.isfinite(row)]
        assert len(known) >= 5
        assert (np.diff(known) >= 0).all()


def test_intervals_are_those_of_the_knobs():
    feed = heart(20, rate_bpm=90, pr_ms=180, qrs_ms=100, qtc_ms=440, st_mv=0.2)
    summary = run(feed).output("waves.measures").summary
    assert summary.pop("st_mv") == pytest.approx(0.2, abs=0.04)
    wanted = {"pr_ms": 180, "qrs_ms": 100, "qt_ms": 440 * (60 / 90) ** 0.5, "qtc_ms": 440}
    assert summary == pytest.approx(wanted, abs=12)


def test_gain_offset_and_polarity_move_no_boundary():
    feed = heart()
    counts = changed(feed, 2048 - 200 * feed.signal.samples, unit=None)
    plain, snapshot = delineated(feed), run(counts)
    for name in BOUNDARIES:
        np.testing.assert_allclose(snapshot.output("waves.beats").column(name), plain.column(name), atol=1e-4)
    assert "st_mv" not in snapshot.output("waves.measures").summary
    assert "known unit" in snapshot.statuses["waves"].warnings[0]


def test_amplified_volts_give_no_st_level():
    feed = heart()
    assert "st_mv" not in run(changed(feed, feed.signal.samples, unit="V")).output("waves.measures").summary


def test_no_wave_where_there_is_none():
    assert np.isfinite(delineated(heart(60, rhythm="af", seed=1000)).column("p_s")).mean() < 0.1
    assert np.isfinite(delineated(heart(t_size=0, seed=1000)).column("t_s")).mean() < 0.2
    feed = heart(rhythm="bigeminy")
    for labelled_beats in (True, False):
        has_p = np.isfinite(delineated(feed, labelled=labelled_beats).column("p_s"))
        assert (has_p == (feed.reference.labels == "N"))[INNER].all()


def test_a_qs_complex_has_a_q_wave_and_no_s():
    feed = heart(wander_mv=0, mains_mv=0, muscle_mv=0)
    dips = -np.exp(-(((feed.signal.time_s[:, np.newaxis] - feed.reference.time_s) / 0.02) ** 2)).sum(axis=1)
    beats = delineated(changed(feed, dips))
    assert beats.column("q_s")[INNER] == pytest.approx(feed.reference.time_s[INNER], abs=0.004)
    assert np.isnan(beats.column("s_s")).all()


def test_a_gap_hides_only_the_waves_that_it_touches():
    feed = heart()
    truth, time_s = feed.reference, feed.signal.time_s
    lost = (np.abs(time_s - truth.column("p_s")[4]) < 0.03) | (np.abs(time_s - truth.column("t_s")[8]) < 0.03)
    beats = delineated(changed(feed, np.where(lost, np.nan, feed.signal.samples)))
    assert np.isnan([beats.column("p_s")[4], beats.column("p_chance")[4], beats.column("t_off_s")[8]]).all()
    assert np.isfinite([beats.column("t_s")[4], beats.column("p_s")[8], beats.column("qrs_on_s")[4]]).all()


def test_a_flat_line_has_no_waves():
    feed = heart()
    snapshot = run(changed(feed, np.full(len(feed.signal), 3.0)))
    assert np.isnan([snapshot.output("waves.beats").column(name) for name in WAVE_COLUMNS]).all()
    assert not snapshot.output("waves.measures").summary


def test_running_median_is_numpys():
    values, median = np.random.default_rng(0).normal(160, 20, 1001), RunningMedian(1.0)
    for part in np.array_split(np.append(values, np.nan), 7):
        median.add(part)
    assert (median.count, median.value) == (1001, pytest.approx(np.median(values), abs=0.5))


def test_the_fits_gradient_is_the_slope_of_its_loss():
    random = np.random.default_rng(1)
    layers, features = new_layers(3, 4, 1, random), random.normal(size=(5, 3, 30)).astype(np.float32)
    targets = np.zeros((5, 1, 31), np.float32)
    targets[:, 0, 12] = 1

    def loss():
        scores = score(features, layers)[:, 0].astype(float)
        return np.mean(np.log(1 + np.exp(scores).sum(axis=1)) - scores[:, 12])

    gradient, before = gradients(layers, features, targets)[0], loss()
    layers[0].weights[:] += 1e-3 * gradient
    assert (loss() - before) / 1e-3 == pytest.approx((gradient**2).sum(), rel=0.05)


def test_floors_on_held_out_ludb_records(data):
    paths = [path for path in labelled.ludb_records(data) if labelled.ludb_held_out(path)]
    errors_ms = boundaries(paths, "twelve-lead").errors_ms
    floors = zip(BOUNDARIES, (0.9, 0.9, 0.99, 0.99, 0.95), (18, 18, 13, 14, 28), strict=True)
    for name, found, sd_ms in floors:
        assert np.isfinite(errors_ms[name]).mean() >= found, name
        assert abs(np.nanmean(errors_ms[name])) <= 10, name
        assert np.nanstd(errors_ms[name]) <= sd_ms, name
