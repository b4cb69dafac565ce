import numpy as np
import pytest
import pywt
from scipy import ndimage, signal

import ecglab
from instruments.core import Bench, Feed, Waveform, run_bench
from sim.device import simulate
from tests.chains import feed_of, in_chunks, through

QUIET = {"wander_mv": 0, "mains_mv": 0, "muscle_mv": 0}
NOISE = np.random.default_rng(0).normal(size=10_000)
TIME_S = np.arange(10_000) / 500
INNER = slice(3000, -3000)


def output(vi_id, samples, port="filtered", **controls):
    return through(vi_id, samples, **controls).output(f"vi.{port}").samples[0]


def test_the_baseline_is_two_medians():
    expected = ndimage.median_filter(ndimage.median_filter(NOISE, 101), 301)
    np.testing.assert_array_equal(output("median-baseline", NOISE, "baseline")[INNER], expected[INNER])
    np.testing.assert_array_equal(output("median-baseline", NOISE)[INNER], (NOISE - expected)[INNER])


def test_the_wavelet_removes_noise_and_keeps_the_r_waves():
    clean = simulate(20, **QUIET)
    ecg, peaks = clean.signal.samples[0], np.rint(clean.reference.time_s * 500).astype(int)
    filtered = output("wavelet-denoise", ecg + 0.05 * NOISE)
    assert np.std(filtered - ecg) < 0.025
    assert np.mean(filtered[peaks] / ecg[peaks]) > 0.9


def test_the_wavelet_at_its_two_extremes():
    np.testing.assert_allclose(output("wavelet-denoise", NOISE, threshold=0), NOISE, atol=1e-9)
    smooth, *details = pywt.wavedec(NOISE, "db8", level=3)
    expected = pywt.waverec([smooth, *map(np.zeros_like, details)], "db8")
    np.testing.assert_allclose(
        output("wavelet-denoise", NOISE, threshold=20)[INNER], expected[INNER], atol=1e-9
    )


@pytest.mark.parametrize(
    ("vi_id", "design"),
    [("high-pass", (2, 0.5, "highpass")), ("low-pass", (4, 40)), ("band-pass", (2, (0.5, 40), "bandpass"))],
)
def test_butterworth_agrees_with_scipy(vi_id, design):
    sections, samples = signal.butter(*design, fs=500, output="sos"), NOISE + 1000
    expected = signal.sosfiltfilt(sections, samples)
    np.testing.assert_allclose(output(vi_id, samples)[INNER], expected[INNER], atol=2e-3)
    expected = signal.sosfilt(sections, samples, zi=signal.sosfilt_zi(sections) * samples[0])[0]
    np.testing.assert_allclose(output(vi_id, samples, phase="causal"), expected)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_the_notch_takes_only_the_hum(mains_hz):
    wanted = np.sin(2 * np.pi * 5 * TIME_S)
    filtered = output("notch", wanted + np.sin(2 * np.pi * mains_hz * TIME_S), mains_hz=mains_hz)
    np.testing.assert_allclose(filtered[INNER], wanted[INNER], atol=0.01)


def test_a_cutoff_beyond_the_signal_is_explained():
    assert "ends at 50 Hz" in through("notch", NOISE, fs=100).statuses["vi"].warnings[0]
    assert "under 50 Hz" in through("high-pass", NOISE, fs=100, cutoff_hz=60).statuses["vi"].message


@pytest.mark.parametrize(
    "vi_id", ["median-baseline", "wavelet-denoise", "low-pass", "notch", "moving-average"]
)
def test_a_gap_is_neither_filled_nor_widened(vi_id):
    samples = NOISE.copy()
    samples[4000:4100] = np.nan
    np.testing.assert_array_equal(np.isnan(output(vi_id, samples)), np.isnan(samples))


def test_maths_by_hand():
    assert output("moving-average", [0, 0, 3, 0, 0], width_ms=6).tolist() == [0, 1, 1, 1, 0]
    assert output("gain", [1, 2], "scaled", gain=2, invert=True, offset=1).tolist() == [-1, -3]
    assert output("sum-difference", [1, 2], "result").tolist() == [2, 4]
    assert np.std(output("add-noise", np.zeros(10_000), "noisy", white=0.5)) == pytest.approx(0.5, rel=0.03)


@pytest.mark.parametrize(
    ("shape", "period"), [("sine", [0, 1, 0, -1]), ("square", [1, 1, -1, -1]), ("triangle", [0, 1, 0, -1])]
)
def test_the_function_generator(shape, period):
    bench = Bench().add("wave", "function-generator", shape=shape, frequency_hz=125)
    np.testing.assert_allclose(
        run_bench(bench, feed_of(np.zeros(8))).output("wave.signal").samples[0], period * 2, atol=1e-9
    )


def test_channel_select_takes_a_lead_in_any_case():
    feed = simulate(1, leads="all")
    bench = Bench().add("source", "source").add("pick", "channel-select", channel="AVF")
    picked = run_bench(bench.connect("source.leads", "pick.signal"), feed).output("pick.selected")
    np.testing.assert_array_equal(picked.samples[0], feed.signal.samples[5])


@pytest.mark.parametrize("vi_id", ["low-pass", "high-pass", "notch"])
@pytest.mark.parametrize("chunk", [700, 60_000])
def test_a_railed_stretch_stays_exactly_flat_so_that_no_detector_reads_rounding_noise(vi_id, chunk):
    samples = np.random.default_rng(0).normal(size=60_000)
    samples[20_000:40_000] = 2.5
    feeds = in_chunks(Feed(Waveform(samples, 500)), chunk)
    filtered = run_bench(ecglab.chain(vi_id).set(vi_id, phase="zero"), feeds).output(f"{vi_id}.filtered")
    assert np.ptp(filtered.samples[0, 25_000:35_000]) == 0
