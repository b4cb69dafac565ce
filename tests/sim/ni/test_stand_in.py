"""The stand-in must be as strict as the real driver path, or the other tests prove nothing."""

import ctypes
import threading

import nidaqmx
import numpy as np
import pytest
from nidaqmx import _lib
from nidaqmx.constants import AcquisitionType
from nidaqmx.stream_readers import AnalogMultiChannelReader

from daq.ni.driver import INSTALLED
from daq.ni.errors import NiError
from instruments.core import Waveform
from sim.device import simulate
from sim.ni import elvis_driver, ni_source
from sim.ni.driver import SimulatedDriver
from sim.ni.elvis import Elvis, SimulatedElvisSource
from sim.ni.rig import ManualClock, Rig
from tests.sim.ni.rigs import make_driver, read_for


def device_names(driver):
    return [device.name for device in driver.devices()]


def test_the_private_names_of_nidaqmx_are_where_the_stand_in_expects_them():
    moved = "nidaqmx has moved its private names: adapt sim/ni/driver.py"
    assert {"_windll", "_cdll", "_encoding"} <= set(vars(_lib.DaqLibImporter())), moved
    assert hasattr(_lib, "DaqFunctionImporter") and hasattr(_lib, "lib_importer"), moved


def test_a_slice_of_a_ring_buffer_is_refused():
    with make_driver().calls(), nidaqmx.Task() as task:
        task.ai_channels.add_ai_voltage_chan("Dev1/ai0")
        task.ai_channels.add_ai_voltage_chan("Dev1/ai1")
        task.timing.cfg_samp_clk_timing(500, sample_mode=AcquisitionType.CONTINUOUS)
        task.start()
        with pytest.raises(ctypes.ArgumentError, match="CONTIGUOUS"):
            AnalogMultiChannelReader(task.in_stream).read_many_sample(np.empty((2, 100))[:, :25], 25)


def test_a_bad_setting_is_reported_at_start_with_the_allowed_values():
    with pytest.raises(NiError, match=r"refused.*-200077.*Possible Values: up to 10") as raised:  # noqa: SIM117
        with make_driver().calls("Dev1"), nidaqmx.Task() as task:
            task.ai_channels.add_ai_voltage_chan("Dev1/ai0", min_val=-50, max_val=50)
            task.start()
    assert "\n" not in str(raised.value)


def test_the_simulated_elvis_does_not_hide_a_real_driver(monkeypatch):
    real = _lib.DaqFunctionImporter(make_driver().library)
    for name, value in {"_windll": real, "_cdll": real, "_encoding": "utf-8"}.items():
        monkeypatch.setattr(_lib.lib_importer, name, value)
    seen_meanwhile = []
    with elvis_driver().calls():
        other = threading.Thread(target=lambda: seen_meanwhile.extend(device_names(INSTALLED)))
        other.start()
        other.join()
    assert seen_meanwhile == device_names(INSTALLED) == ["Dev1"]
    assert device_names(elvis_driver()) == ["SimELVIS"]


def practice_source(**controls):
    source = SimulatedElvisSource(
        "SimELVIS/ai0", driver=SimulatedDriver(Rig(ManualClock(), Elvis())), **controls
    )
    source.open()
    return source


@pytest.mark.parametrize("sensor", ["vernier-ekg", "ad8232"])
def test_the_simulated_elvis_gives_the_heart_in_millivolts_at_the_body(sensor):
    source = practice_source(sensor=sensor)
    signal, heart = read_for(source, 10), simulate(10, fs=1000).signal.samples[0, ::2]
    assert signal.unit == "mV" and "Simulated" in source.describe()
    assert np.std(signal.samples[0] - heart) < 0.001
    assert source.warnings() == []


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("unplugged", "unplugged"),
        ("board-off", "prototyping board"),
        ("mains", "50 Hz mains"),
        ("clipping", "Clipping"),
        ("flat", "Flat line"),
    ],
)
def test_each_practice_fault_shows_and_goes_again(fault, words):
    source = practice_source()
    before = read_for(source, 1)
    assert source.tune(fault=fault)
    during = read_for(source, 3.5)
    assert words in source.warnings()[0]
    source.tune(fault="none")
    assert Waveform.join([before, during, read_for(source, 20)]).until_s == pytest.approx(24.5, abs=0.1)
    assert source.warnings() == []


def test_only_the_simulated_name_gives_the_simulated_device():
    assert isinstance(ni_source("simelvis/ai0"), SimulatedElvisSource)
    assert not isinstance(ni_source("Dev1/ai0"), SimulatedElvisSource)
    assert not ni_source("SimELVIS/ai0").tune(fs=250)
