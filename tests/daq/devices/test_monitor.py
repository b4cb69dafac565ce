import numpy as np
import pytest

from daq.devices.device_check import level
from daq.devices.monitor import SignalMonitor
from daq.files import open_recording
from daq.ni.sensors import SENSORS, limits_for
from instruments.core import Waveform
from sim.device import simulate

VERNIER = limits_for(SENSORS["vernier-ekg"], 1000, -5, 5)


def first_messages(samples, fs=500, limits=VERNIER):
    """The first warning, and when it came."""
    monitor, signal = SignalMonitor(limits), Waveform(samples, fs)
    for first in range(0, len(signal), 25):
        monitor.push(chunk := signal.cut(first, first + 25))
        if monitor.messages:
            return monitor.messages[0], chunk.until_s
    return "", None


@pytest.fixture(scope="module")
def ecg():
    return simulate(12).signal.samples[0] + 1


def test_a_real_ecg_raises_nothing(data):
    recording = open_recording(data / "mitdb" / "100.hea")
    assert first_messages(recording.read(0, 360 * 120)[0] + 2, 360) == ("", None)


@pytest.mark.parametrize(
    ("spoil", "words", "within_s"),
    [
        (lambda x, t: np.minimum(x * 3, 5), "Clipping on ECG", 1.3),
        (lambda x, t: np.maximum(x - 1, 0), "Clipping on ECG", 1.3),
        (lambda x, t: 1 + 0.003 * np.sin(t * 1000), "Flat line on ECG", 3.3),
        (lambda x, t: x + 0.3 * np.sin(2 * np.pi * 50.2 * t), "50 Hz mains", 2),
        (lambda x, t: x + 0.3 * np.sin(2 * np.pi * 60 * t), "60 Hz mains", 2),
    ],
)
def test_a_fault_shows_within_seconds(ecg, spoil, words, within_s):
    times_s = np.arange(len(ecg)) / 500
    message, at_s = first_messages(np.where(times_s < 5, ecg, spoil(ecg, times_s)))
    assert words in message and 5 < at_s < 5 + within_s


def test_noise_gaps_and_a_trace_that_passes_a_nominal_rail_raise_nothing(ecg):
    noisy = ecg + 1 + np.random.default_rng(0).normal(0, 0.2, len(ecg))
    noisy[1000:3000] = np.nan
    assert first_messages(noisy) == ("", None)
    assert first_messages(ecg + 1.6, limits=limits_for(SENSORS["ad8232"], 1000, -5, 5)) == ("", None)


def test_noise_and_hum_are_measured_beside_an_ecg():
    clean = simulate(3, wander_mv=0, mains_mv=0, muscle_mv=0).signal
    noise = np.random.default_rng(0).normal(0, 0.02, len(clean))
    assert level(clean.samples[0] + noise, 500).noise == pytest.approx(0.02, rel=0.15)
    hum = level(clean.samples[0] + 0.1 * np.sin(2 * np.pi * 60 * clean.time_s), 500).hum
    assert hum == (60, pytest.approx(0.2, rel=0.05))
