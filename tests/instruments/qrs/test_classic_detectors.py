"""The four classic detectors, against the simulator's truth and MIT-BIH."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.signal import lfilter, savgol_filter

from daq.files import open_recording
from instruments.core import Waveform
from instruments.core.registry import find_vi
from instruments.core.wires import join
from instruments.matching import match_beats
from sim.device import simulate

GUARDED = [
    ("pan-tompkins", {}),
    ("pan-tompkins", {"threshold": "mean"}),
    ("savitzky-golay", {}),
    ("threshold", {}),
    ("so-chan", {}),
]
PUBLISHED = [(vi_id, {**controls, "as_published": True}) for vi_id, controls in GUARDED]
each_detector = pytest.mark.parametrize("detector", GUARDED, ids=str)


def outputs(detector, samples, fs, cuts=()):
    vi = find_vi(detector[0])(**detector[1])
    whole = Waveform(samples, fs, final=True)
    chunks = [whole.cut(first, stop) for first, stop in pairwise([0, *cuts, len(whole)])]
    vi.setup(chunks[0])
    parts = [vi.process(chunk) for chunk in chunks]
    parts = [part if isinstance(part, tuple) else (part,) for part in parts]
    return dict(zip(vi.outputs, map(join, zip(*parts, strict=True)), strict=True))


def detect(detector, samples, fs=500):
    return outputs(detector, samples, fs)["beats"].time_s


def heart(seconds=30, fs=500, **controls):
    feed = simulate(seconds, fs=fs, **controls)
    return feed.signal.samples[0].copy(), feed.reference.time_s


def errors(truth_s, found_s):
    """The times of missed beats and of false ones."""
    partners = match_beats(truth_s, found_s)
    return sorted([*truth_s[partners < 0], *np.delete(found_s, partners[partners >= 0])])


def errors_outside(truth_s, found_s, *spans):
    return [at for at in errors(truth_s, found_s) if not any(low <= at <= high for low, high in spans)]


def bumps(fs, seconds, beats_s, waves):
    """Gaussian waves of (offset in s, height, width in s) around each beat."""
    time_s = np.arange(round(seconds * fs)) / fs
    parts = [h * np.exp(-0.5 * ((time_s - r - at) / width) ** 2) for r in beats_s for at, h, width in waves]
    return np.sum(parts, axis=0)


@each_detector
@pytest.mark.parametrize("fs", [100, 128, 250, 1000, 2048])
def test_finds_every_beat_at_any_sample_rate(detector, fs):
    samples, truth_s = heart(15, fs)
    assert errors_outside(truth_s, detect(detector, samples, fs), (14.9, 15)) == []


@each_detector
@pytest.mark.parametrize("rate_bpm", [30, 45, 120, 180, 220])
def test_finds_every_beat_at_any_heart_rate(detector, rate_bpm):
    samples, truth_s = heart(rate_bpm=rate_bpm)
    assert errors_outside(truth_s, detect(detector, samples), (29.9, 30)) == []


@each_detector
@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-3, 1), (1000, -5e4), (-200, 32768)])
def test_gain_offset_and_polarity_change_no_beat(detector, gain, offset):
    samples, _ = heart()
    assert detect(detector, gain * samples + offset).tolist() == detect(detector, samples).tolist()


@each_detector
def test_the_marker_is_on_the_highest_sample(detector):
    samples, truth_s = heart(10)
    highest = [at - 25 + samples[at - 25 : at + 25].argmax() for at in np.rint(truth_s * 500).astype(int)]
    assert np.rint(detect(detector, samples) * 500).tolist() == highest


@each_detector
def test_the_marker_stays_on_r_when_s_is_about_as_deep(detector):
    beats_s = np.arange(0.5, 20, 0.8)
    depth = 1 + 0.3 * np.sin(np.arange(10_000) / 300)
    samples = bumps(500, 20, beats_s, [(0, 1, 0.01)]) - depth * bumps(500, 20, beats_s, [(0.04, 1, 0.01)])
    assert detect(detector, samples) == pytest.approx(beats_s, abs=0.003)


@each_detector
@pytest.mark.parametrize(
    ("rr_s", "t_s", "t_width_s"), [(0.8, 0.26, 0.04), (1.3, 0.38, 0.055), (0.5, 0.22, 0.035)]
)
def test_a_t_wave_as_tall_as_r_is_no_beat(detector, rr_s, t_s, t_width_s):
    beats_s = np.arange(0.5, 19.4, rr_s)
    samples = bumps(500, 20, beats_s, [(-0.16, 0.15, 0.02), (0, 1, 0.011), (t_s, 1.05, t_width_s)])
    assert detect(detector, samples) == pytest.approx(beats_s, abs=0.003)


@each_detector
@pytest.mark.parametrize("beats_s", [[0.06, 0.9, 1.7], [0.3], [0.2, 1.0, 1.8, 2.6]])
def test_a_short_strip_loses_neither_its_first_beat_nor_its_last(detector, beats_s):
    samples = bumps(500, beats_s[-1] + 0.1, beats_s, [(0, 1, 0.011), (0.25, 0.3, 0.04)])
    assert detect(detector, samples) == pytest.approx(beats_s, abs=0.003)


@pytest.mark.parametrize("detector", [GUARDED[0], *GUARDED[2:]], ids=str)
def test_the_first_beat_is_found_before_a_far_larger_one(detector):
    samples = bumps(500, 2.2, [0.6], [(0, 1, 0.011)]) + bumps(500, 2.2, [1.3], [(0, 3.5, 0.014)])
    assert detect(detector, samples) == pytest.approx([0.6, 1.3], abs=0.003)


@each_detector
@pytest.mark.parametrize("at_s", [0.7, 12.3])
@pytest.mark.parametrize("size", [5, 200])
def test_recovers_from_an_artefact(detector, at_s, size):
    samples, truth_s = heart()
    samples += bumps(500, 30, [at_s], [(0, size, 0.02), (0.1, -size, 0.03)])
    assert errors_outside(truth_s, detect(detector, samples), (at_s - 1, at_s + 2), (29.9, 30)) == []


@each_detector
@pytest.mark.parametrize(("gain", "allowed_s"), [(0.25, 2), (4, 2), (0.02, 6)])
def test_recovers_from_a_change_of_gain(detector, gain, allowed_s):
    samples, truth_s = heart(40)
    samples[7500:] *= gain
    assert errors_outside(truth_s, detect(detector, samples), (14.8, 15 + allowed_s), (39.9, 40)) == []


@each_detector
def test_p_waves_do_not_fill_a_pause(detector):
    p_s = np.arange(0.3, 29.5, 0.8)
    beats_s = p_s[(p_s < 12) | (p_s > 17)] + 0.16
    samples = bumps(500, 30, p_s, [(0, 0.15, 0.022)]) + bumps(500, 30, beats_s, [(0, 1, 0.011)])
    assert detect(detector, samples) == pytest.approx(beats_s, abs=0.003)


NO_HEART = {
    "flat": lambda white: 0 * white + 512,
    "white": lambda white: white,
    "brown": np.cumsum,
    "flicker": lambda white: np.rint(0.2 * white),
    "hum": lambda white: np.sin(np.arange(len(white)) * 2 * np.pi * 50.1 / 500) + 0.01 * white,
    "wander": lambda white: np.sin(np.arange(len(white)) * 2 * np.pi * 0.9 / 500),
}


@each_detector
@pytest.mark.parametrize("kind", NO_HEART)
def test_no_beats_without_a_heart(detector, kind):
    assert len(detect(detector, NO_HEART[kind](np.random.default_rng(1).normal(size=30_000)))) <= 1


@each_detector
def test_finds_the_heart_when_noise_ends(detector):
    samples, truth_s = heart()
    samples[:5000] = np.random.default_rng(2).normal(0, 0.02, 5000)
    assert errors_outside(truth_s[truth_s > 10], detect(detector, samples), (9.8, 12), (29.9, 30)) == []


@each_detector
@pytest.mark.parametrize(("noise_mv", "longest_rr_s"), [(1.0, (0, 3)), (0.003, (19, 23))])
def test_an_interval_spans_a_standstill_but_not_loud_noise(detector, noise_mv, longest_rr_s):
    samples, _ = heart(45, wander_mv=0)
    samples[5000:15_000] = np.random.default_rng(2).normal(0, noise_mv, 10_000)
    assert longest_rr_s[0] < np.nanmax(outputs(detector, samples, 500)["beats"].rr_s) < longest_rr_s[1]


@each_detector
def test_bigeminy_of_small_and_large_beats_is_not_halved(detector, data):
    recording = open_recording(data / "userfiles" / "aami3a.csv", fs=720)
    assert len(detect(detector, recording.read(0, recording.length)[0], 720)) == pytest.approx(80, abs=1)


@each_detector
def test_a_fast_wide_rhythm_is_not_taken_for_noise(detector):
    beats_s = np.arange(0.2, 19.9, 0.3)
    samples = bumps(500, 20, beats_s, [(0, 1, 0.028), (0.13, -0.5, 0.05)])
    assert len(errors(beats_s, detect(detector, samples))) <= 2


@pytest.mark.parametrize("detector", GUARDED + PUBLISHED, ids=str)
def test_chunking_changes_nothing_through_artefacts_pauses_and_noise(detector):
    samples, _ = heart(60, 250)
    random = np.random.default_rng(3)
    samples[2000:2010] += 50
    samples[4000:6500] = random.normal(0, 0.01, 2500)
    samples[8000:10_000] = random.normal(0, 1, 2000) + 3
    samples[12_000:] *= 0.2
    whole = outputs(detector, samples, 250)
    chunked = outputs(detector, samples, 250, np.sort(random.integers(0, len(samples), 500)).tolist())
    assert len(whole["beats"]) >= 10
    assert chunked.pop("beats").time_s.tolist() == whole.pop("beats").time_s.tolist()
    for name, trace in whole.items():
        assert len(trace) == len(samples)
        np.testing.assert_allclose(chunked[name].samples, trace.samples, rtol=1e-9, atol=1e-12)


def test_at_200_hz_the_stages_are_the_papers_integer_filters():
    samples, _ = heart(10, 200, mains_mv=0, muscle_mv=0)
    low = lfilter(np.r_[1, np.zeros(5), -2, np.zeros(5), 1], [1, -2, 1], samples) / 36
    band = lfilter(np.r_[-1, np.zeros(15), 32, -32, np.zeros(14), 1], [1, -1], low) / 32
    derivative = lfilter([1, 2, 0, -2, -1], 1, band) * 200 / 8
    stages = outputs(("pan-tompkins", {}), samples, 200)
    for name, expected, delay in (("band_passed", band, 21), ("derivative", derivative, 23)):
        expected = expected[200 + delay : 1800 + delay]
        assert stages[name].samples[0, 200:1800] == pytest.approx(expected, abs=0.06 * np.ptp(expected))


def test_the_savitzky_golay_filter_is_cubic_over_15_samples_at_360_hz():
    samples, _ = heart(3, 360)
    filtered = outputs(("savitzky-golay-filter", {}), samples, 360, [100, 101])["filtered"]
    assert filtered.samples[0] == pytest.approx(savgol_filter(samples, 15, 3, mode="nearest"))


def test_the_published_threshold_takes_the_maximum_of_each_run():
    samples = np.array([0, 0.6, 0.9, 0.7, 0.2, -2, 0.5, 0.4, 0.8, 0.6, 0.85])
    assert detect(("threshold", {"as_published": True}), samples, 100) == pytest.approx([0.02, 0.10])


@pytest.mark.parametrize(
    ("vi_id", "allowed_percent"),
    [("pan-tompkins", 0.72), ("savitzky-golay", 0.54), ("threshold", 1.5), ("so-chan", 0.5)],
)
def test_errors_on_mit_bih(data, vi_id, allowed_percent):
    wrong = beats = 0
    for name in ("100", "106", "119", "200", "210", "232"):
        recording = open_recording(data / "mitdb" / f"{name}.hea", channel=0)
        found_s = detect((vi_id, {}), recording.read(0, recording.length)[0], recording.fs)
        wrong += len(errors(recording.reference.time_s, found_s))
        beats += len(recording.reference)
    assert 100 * wrong / beats < allowed_percent
