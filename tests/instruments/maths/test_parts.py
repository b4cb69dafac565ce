"""The small parts, against hand calculations and other libraries."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import ecglab
from instruments.common.kernels import convolved, moving_mean, running
from instruments.core import Bench, run_bench
from instruments.matching import compare_beats
from tests.chains import feed_of, in_chunks, through

NOISE = np.random.default_rng(1).standard_normal(600)


def output(vi_id, samples, fs=500, **controls):
    snapshot = through(vi_id, samples, fs, **controls)
    return snapshot.output(f"vi.{next(iter(snapshot.bench.blocks['vi'].outputs))}")


def alone(vi_id, feed, **controls):
    """With only its first input wired."""
    bench = ecglab.chain(vi_id).set(vi_id, **controls)
    return run_bench(bench, in_chunks(feed, 3)).output(f"{vi_id}.{next(iter(bench.blocks[vi_id].outputs))}")


@pytest.mark.parametrize("method", ["central", "backward", "five-point"])
def test_the_derivative_of_a_ramp_is_its_slope(method):
    slope = output("derivative", 3 * np.arange(50) / 500, method=method)
    assert slope.samples[0, 2:-2] == pytest.approx(3) and slope.unit == "mV/s"


@pytest.mark.parametrize(
    ("vi_id", "controls", "expected", "unit"),
    [
        ("rectify", {}, [4, 0, 9], "mV²"),
        ("rectify", {"operation": "absolute"}, [2, 0, 3], "mV"),
        ("rectify", {"operation": "half-wave"}, [0, 0, 3], "mV"),
        ("sum-difference", {"operation": "a x b"}, [4, 0, 9], None),
        ("sum-difference", {"operation": "a / b"}, [1, np.nan, 1], None),
        ("delay", {"delay_ms": 2}, [np.nan, -2, 0], "mV"),
        ("constant", {"value": 7}, [7, 7, 7], "mV"),
    ],
)
def test_sample_by_sample(vi_id, controls, expected, unit):
    result = output(vi_id, [-2, 0, 3], **controls)
    assert result.samples[0] == pytest.approx(expected, nan_ok=True) and result.unit == unit


@pytest.mark.parametrize(("window", "first"), [("centred", 5), ("trailing", 10)])
@pytest.mark.parametrize(
    ("statistic", "function"),
    {
        "mean": np.mean,
        "RMS": lambda x: np.sqrt(np.mean(x**2)),
        "maximum": np.max,
        "minimum": np.min,
        "median": np.median,
    }.items(),
)
def test_running_statistics(statistic, function, window, first):
    result = output("running-statistic", NOISE, statistic=statistic, width_ms=22, window=window).samples[0]
    assert result[first:][:590] == pytest.approx([function(it) for it in sliding_window_view(NOISE, 11)])


@pytest.mark.parametrize("length", [1, 2, 7, 12, 33, 34, 64, 101])
def test_the_quick_kernels_equal_the_plain_ones(length):
    assert running(np.add, NOISE, length) == pytest.approx(np.convolve(NOISE, np.ones(length), "valid"))
    for kernel in (NOISE[: length | 1], moving_mean((length + 0.3) / 500, 500)):
        plain = np.convolve(np.pad(NOISE, len(kernel) // 2, "edge"), kernel, "valid")
        assert convolved(NOISE, kernel) == pytest.approx(plain)


def test_hysteresis_holds_the_comparator_between_its_two_levels():
    feed = feed_of([0, 0.55, 0.7, 0.45, np.nan, 0.55, 0.3, 0.55])
    assert alone("comparator", feed, hysteresis=0.2).samples[0] == pytest.approx(
        [0, 0, 1, 1, np.nan, 1, 0, 0], nan_ok=True
    )
    assert alone("comparator", feed).samples[0] == pytest.approx([0, 1, 1, 0, np.nan, 1, 0, 1], nan_ok=True)


def test_the_comparator_takes_a_wire_in_place_of_its_level():
    bench = (
        ecglab.chain("comparator")
        .add("level", "constant", value=2)
        .connect("level.signal", "comparator.threshold")
    )
    assert run_bench(bench, feed_of([1, 3])).output("comparator.above").samples.tolist() == [[0, 1]]


def test_peaks_and_crossings_keep_the_refractory_time_and_no_interval_spans_a_gap():
    samples = np.zeros(400)
    for at, height in ((50, 1.0), (60, 2.0), (150, 1.0), (300, 1.0)):
        samples[at - 1 : at + 2] = [0.6 * height, height, 0.6 * height]
    samples[220] = np.nan
    peaks, crossings = (
        alone("peaks-to-beats", feed_of(samples, 100), find=it) for it in ("peaks", "crossings")
    )
    assert peaks.time_s == pytest.approx([0.6, 1.5, 3.0]) and crossings.time_s == pytest.approx(
        [0.49, 1.49, 2.99]
    )
    assert peaks.rr_s == pytest.approx([np.nan, 0.9, np.nan], nan_ok=True)


def test_beats_move_onto_the_r_peak_of_an_inverted_ecg():
    heart = ecglab.simulate(10)
    bench = ecglab.chain("delay", "peaks-to-beats").set("delay", delay_ms=80).add("flip", "gain", invert=True)
    bench = bench.connect("source.ecg", "flip.signal").connect("flip.scaled", "peaks-to-beats.ecg")
    beats = run_bench(bench.set("peaks-to-beats", level=0.8), heart).output("peaks-to-beats.beats")
    assert beats.time_s[:10] == pytest.approx(heart.reference.time_s[:10], abs=0.005)


def test_statistics_of_a_sine_on_a_large_offset():
    measures = output("statistics", 1e6 + 2 * np.sin(2 * np.pi * 5 * np.arange(1000) / 500))
    expected = {
        "mean": 1e6,
        "rms": 1e6,
        "sd": 2**0.5,
        "minimum": 1e6 - 2,
        "maximum": 1e6 + 2,
        "peak_to_peak": 4,
    }
    assert measures.summary == pytest.approx(expected) and measures.column("sd") == pytest.approx(
        [2**0.5] * 2
    )


def from_reference(vi_id, feed, **controls):
    bench = Bench().add("source", "source").add("vi", vi_id, **controls)
    return run_bench(bench.connect("source.ecg", "vi.ecg").connect("source.reference", "vi.beats"), feed)


def test_the_rate_holds_from_beat_to_beat_and_goes_stale():
    feed = ecglab.Feed(ecglab.Waveform(np.zeros(800), 100), reference=ecglab.Beats.at([1, 2, 2.5], 8))
    rate, rr = (from_reference("rate-waveform", feed, quantity=it).output("vi.rate") for it in ("rate", "RR"))
    assert rate.samples[0, [150, 200, 249, 250, 700]] == pytest.approx(
        [np.nan, 60, 60, 120, np.nan], nan_ok=True
    )
    assert (rate.unit, rr.unit, rr.samples[0, 260]) == ("bpm", "ms", 500)


def test_averaging_divides_noise_by_the_root_of_the_count_and_leaves_ectopic_beats_out():
    samples, labels = 0.1 * np.random.default_rng(0).standard_normal(20_000), ["N"] * 39
    samples[500::500], samples[18_000], labels[35] = 1.0, -9.0, "V"
    feed = ecglab.Feed(
        ecglab.Waveform(samples, 500), reference=ecglab.Beats.at(np.arange(1, 40), 40, label=labels)
    )
    average, spread = (
        from_reference("average-beat", feed).output(f"vi.{it}").samples[0] for it in ("average", "spread")
    )
    assert average[19_500] == pytest.approx(1, abs=0.01)
    assert average[19_510:19_700].std() == pytest.approx(0.1 / 4, rel=0.2)
    assert spread[19_510:19_700].mean() == pytest.approx(0.1, rel=0.1)


@pytest.mark.parametrize(("for_s", "episodes"), [(0, 2), (2, 1), (5, 0)])
def test_a_limit_must_be_passed_for_long_enough(for_s, episodes):
    bench = ecglab.chain("statistics", "limit-test")
    bench = bench.set("limit-test", measure="mean", limit=0.5, for_s=for_s, name="Too High", level="red")
    (finding,) = (
        run_bench(bench, feed_of(np.repeat([0, 1, 0, 1, 1, 1, 1, 0], 500)))
        .output("limit-test.findings")
        .items
    )
    assert (finding.code, finding.level, len(finding.episodes)) == (
        "too_high",
        "red" if episodes else "green",
        episodes,
    )


def test_pan_tompkins_from_parts_on_mit_bih(data):
    """The first five minutes of four hard records. `ecglab score` scores all of them."""
    counts = []
    for name in ("105", "108", "119", "222"):
        recording = ecglab.open_recording(data / "mitdb" / f"{name}.hea", channel=0)
        beats = ecglab.analyze(recording, bench="build-pan-tompkins", end_s=300).beats
        counts.append(compare_beats(recording.reference.before(300), beats)["qrs"])
    assert sum(counts[1:], counts[0]).errors_percent < 1.5
