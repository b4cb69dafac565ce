import numpy as np
import pytest

from instruments.core import EcgLabError, Waveform
from instruments.maths.name_channels import NameChannels
from instruments.maths.quantise import Quantise
from instruments.maths.resample import Resample
from instruments.maths.signal_to_noise import SignalToNoise


def sine(hertz, size=1.0, unit="mV", fs=1000):
    return Waveform(size * np.sin(2 * np.pi * hertz * np.arange(10 * fs) / fs), fs, unit=unit, final=True)


def through(vi, *signals):
    vi.setup(*signals)
    return vi.process(*signals)


def test_a_wave_above_half_the_rate_becomes_its_alias():
    slow = through(Resample(rate_hz=100, anti_alias=False), sine(90))
    assert (slow.fs, len(slow)) == (100, 1000)
    assert slow.samples[0] == pytest.approx(-np.sin(2 * np.pi * 10 * slow.time_s), abs=1e-9)


@pytest.mark.parametrize(("hertz", "size"), [(5, 1), (90, 0)])
def test_the_anti_alias_filter_keeps_slow_waves_in_place_and_stops_fast_ones(hertz, size):
    slow = through(Resample(rate_hz=77.7), sine(hertz)).between(1, 9)
    assert slow.samples[0] == pytest.approx(size * np.sin(2 * np.pi * hertz * slow.time_s), abs=0.005)


def test_a_higher_rate_changes_nothing_and_says_so():
    vi, signal = Resample(rate_hz=500), sine(5, fs=360)
    assert through(vi, signal) is signal and "only 360" in vi.warnings()[0]


@pytest.mark.parametrize(("unit", "per_mv"), [("mV", 1), ("V", 0.001), (None, 1)])
def test_three_bits_give_eight_steps(unit, per_mv):
    signal = Waveform(np.array([-9, -0.3, 0.2, 0.8, 9]) * per_mv, 100, unit=unit)
    rounded, error = through(Quantise(bits=3, range=2), signal)
    assert rounded.samples[0] / per_mv == pytest.approx([-2, -0.5, 0, 1, 1.5])
    assert error.samples[0] / per_mv == pytest.approx([7, -0.2, -0.2, 0.2, -7.5])


def test_a_tenth_of_the_amplitude_is_20_db_whatever_the_units():
    noisy = sine(3).with_samples(sine(3).samples + sine(50, 0.1).samples)
    measures = through(SignalToNoise(), noisy, sine(3, 0.001, "V"))
    assert [measures.summary["snr_db"], *measures.column("snr_db")] == pytest.approx([20] * 11)
    assert through(SignalToNoise(), noisy, noisy).summary == {}


def test_channels_are_named_in_order():
    signal = Waveform(np.zeros((3, 5)), 100, channels=("ai0", "ai1", "ai2"))
    assert through(NameChannels(names="I,II"), signal).channels == ("I", "II", "ai2")
    for names, remedy in (("I, II, III, V1", "at most 3"), ("I, I", "its own")):
        with pytest.raises(EcgLabError, match=remedy):
            through(NameChannels(names=names), signal)
