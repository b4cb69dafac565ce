"""Simulated devices for tests, on a clock that only the tests move."""

from itertools import pairwise

import numpy as np

from daq.ni.source import NiSource
from instruments.core import Waveform
from sim.ni.driver import SimulatedDriver
from sim.ni.products import ELVIS_II_PLUS
from sim.ni.rig import Device, ManualClock, Rig

FS = 500
RAMP_STEP_V = 1e-6


def ramp_v(channel, index):
    """Each sample of each input has a value of its own, so that one out of place shows."""
    return 0.25 * channel + RAMP_STEP_V * index


def ramp(name, times_s):
    return ramp_v(int(name[2:]), np.round(times_s * FS))


def make_driver(product=ELVIS_II_PLUS, signal=ramp, **fields):
    return SimulatedDriver(Rig(ManualClock(), Device("Dev1", product, signal, **fields)))


def opened(driver, inputs="Dev1/ai0", **controls):
    source = NiSource(inputs, driver=driver, **controls)
    source.open()
    return source


def read_for(source, seconds):
    """All that the source sends while this much time passes."""
    until_s, chunks = source.clock.now() + seconds, []
    while source.clock.now() < until_s - 1e-9:
        chunks.append(source.read().signal)
    assert all(before.end == after.start for before, after in pairwise(chunks))
    return Waveform.join(chunks)


def gaps_in(signal):
    """(from, to) in seconds."""
    edges = np.flatnonzero(np.diff(np.isnan(signal.samples[0]), prepend=False, append=False))
    return ((edges + signal.start) / signal.fs).reshape(-1, 2).tolist()


def assert_ramp(signal):
    expected = ramp_v(np.arange(len(signal.channels))[:, None], np.arange(signal.start, signal.end))
    known = np.isfinite(signal.samples)
    assert (known == known[0]).all()
    assert np.array_equal(signal.samples[known], expected[known])
