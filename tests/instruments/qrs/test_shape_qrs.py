import numpy as np
import pytest

from instruments.core import Waveform, run_bench
from instruments.matching import compare_beats
from instruments.qrs.shape_qrs.vi import ShapeQrs
from sim.device import simulate
from tests.beat_chain import beat_chain, beats_of, counts_of, recorded
from tests.chains import in_chunks, through

CLEAN = {"wander_mv": 0, "mains_mv": 0, "muscle_mv": 0}


def errors(reference, beats):
    counts = compare_beats(reference, beats)["qrs"]
    return counts.fn + counts.fp


@pytest.mark.parametrize(
    "controls",
    [
        {"fs": 100},
        {"fs": 2048},
        {"t_size": 4},
        {"t_size": -4, "rate_bpm": 130},
        {"rate_bpm": 25},
        {"rate_bpm": 220},
        {"qrs_ms": 180},
        {"axis_deg": -30},
        {"rhythm": "vt"},
        {"rhythm": "av-block", "av_block": "complete"},
        {"muscle_mv": 0.12, "mains_mv": 1, "wander_mv": 1},
        CLEAN,
    ],
    ids=str,
)
def test_every_beat_of_a_ten_second_strip_is_found_once(controls):
    feed = simulate(10, **controls)
    assert errors(feed.reference.before(9.8), beats_of(feed).before(9.8)) == 0


def test_a_beat_right_at_the_start_is_found():
    feed = simulate(12)
    first = round((feed.reference.time_s[1] - 0.1) * 500)
    assert beats_of(feed.signal.samples[0, first:]).time_s[0] == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-3, 1.5), (200, 1024), (-1e3, -5e4)])
def test_gain_offset_and_polarity_change_neither_beats_nor_labels(gain, offset):
    samples = simulate(30, rhythm="pvc").signal.samples[0]
    plain, scaled = beats_of(samples), beats_of(gain * samples + offset)
    assert scaled.time_s.tolist() == plain.time_s.tolist()
    assert scaled.labels.tolist() == plain.labels.tolist()


def test_the_marker_stays_on_r_while_breathing_makes_s_now_deeper_now_shallower():
    time_s, r_s = np.arange(0, 30, 0.002), np.arange(0.5, 29.5, 0.8)
    since_s = time_s - r_s[:, np.newaxis]
    depths = 1 + 0.5 * np.sin(r_s - 0.5)[:, np.newaxis]
    samples = (np.exp(-((since_s / 0.014) ** 2)) - depths * np.exp(-(((since_s - 0.04) / 0.014) ** 2))).sum(
        axis=0
    )
    assert through("shape-qrs", samples).output("vi.beats").time_s == pytest.approx(r_s, abs=0.0021)


@pytest.mark.parametrize("fault", ["artefact", "quarter gain"])
def test_it_recovers_within_two_seconds(fault):
    feed = simulate(30)
    samples = feed.signal.samples[0].copy()
    if fault == "artefact":
        samples[5000:5040] += 50
    else:
        samples[5000:] /= 4
    assert errors(feed.reference.between(12, 29), beats_of(samples).between(12, 29)) == 0


def test_a_gap_has_no_interval_across_it_and_detection_resumes():
    feed = simulate(20)
    samples = feed.signal.samples[0].copy()
    samples[4000:5000] = np.nan
    after = beats_of(samples).since(10)
    assert np.isnan(after.rr_s[0])
    assert errors(feed.reference.between(10.1, 19.5), after.between(10.1, 19.5)) == 0


def test_a_flat_line_and_a_long_pause_hold_no_beats():
    assert len(beats_of(np.full(5000, 3.0))) == 0
    samples = simulate(40, **CLEAN).signal.samples[0].copy()
    samples[5000:12500] = 0
    samples += np.random.default_rng(0).normal(0, 0.01, len(samples))
    assert len(beats_of(samples).between(10.2, 24.8)) == 0


def test_live_a_beat_is_known_within_a_second_and_is_the_same_as_offline():
    feed, detector, found, delays_s = simulate(15, rhythm="pvc"), ShapeQrs(), [], []
    detector.setup(feed.signal)
    for chunk in in_chunks(feed, 25):
        beats = detector.process(Waveform(chunk.signal.samples, 500, chunk.signal.start))[0]
        found += beats.time_s.tolist()
        delays_s += [chunk.signal.until_s - time_s for time_s in beats.time_s if time_s > 3]
    assert max(delays_s) < 1.0
    offline = through("shape-qrs", feed.signal.samples[0]).output("vi.beats")
    assert found == offline.time_s[: len(found)].tolist()


def test_the_probability_trace_crosses_the_threshold_once_for_each_beat():
    feed = simulate(10)
    snapshot = run_bench(beat_chain(), feed)
    above = snapshot.output("qrs.probability").samples > snapshot.output("qrs.threshold").samples
    assert above.sum() == len(feed.reference)


@pytest.mark.parametrize(
    ("name", "limit_percent"), [("mitdb/105", 1), ("mitdb/228", 0.35), ("nstdb/118e06", 9)]
)
def test_errors_on_noisy_records_that_the_fit_has_not_seen(data, name, limit_percent):
    assert counts_of(recorded(data, name, channel=0))["qrs"].errors_percent < limit_percent
