"""`full` does without scipy.signal, which takes a second to load, and gets what SciPy would."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from instruments.hrv.spectrum import FFT_POINTS, RESAMPLE_HZ, _periodograms
from instruments.qrs.shape_qrs.candidates import _windowed_sinc
from sim.device import simulate

PROGRAM = """
import sys, numpy, ecglab
result = ecglab.analyze(numpy.load(sys.argv[1]), fs=500, unit="mV", bench="full")
print("hf_ms2" in result.to_json()["hrv"], "scipy.signal" in sys.modules)
"""


def test_an_analysis_does_not_load_it(tmp_path):
    np.save(path := tmp_path / "ecg.npy", simulate(130).signal.samples[0])
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM, path], cwd=Path(__file__).parents[2])
    assert printed.split() == [b"True", b"False"]


@pytest.mark.parametrize("fs", [50, 360, 2000])
def test_the_low_pass_is_scipys(fs):
    np.testing.assert_allclose(_windowed_sinc(18, 20 / fs), signal.firwin(37, 20, fs=fs), atol=1e-14)


@pytest.mark.parametrize("length", [221, 1200])
def test_the_periodogram_is_scipys(length):
    rows = np.random.default_rng(0).normal(800, 40, (3, length))
    expected = signal.periodogram(rows, RESAMPLE_HZ, "hann", FFT_POINTS)
    for ours, scipys in zip(_periodograms(rows), expected, strict=True):
        np.testing.assert_allclose(ours, scipys, rtol=1e-7)
