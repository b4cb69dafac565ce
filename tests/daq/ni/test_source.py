import numpy as np
import pytest
from nidaqmx import _lib, errors

from daq.ni.channels import parse_inputs
from daq.ni.source import NiSource
from instruments.core import Bench, EcgLabError, UsageError, Waveform
from instruments.core.runner import Runner
from sim.ni import attributes
from sim.ni.products import ELVIS_II_PLUS, MYDAQ, NI_9234, NI_9239, USB_6009
from tests.sim.ni.rigs import FS, RAMP_STEP_V, assert_ramp, gaps_in, make_driver, opened, read_for


@pytest.mark.parametrize(
    ("text", "inputs"),
    [
        ("Dev1/ai0", ("ai0",)),
        ("/Dev1/AI0, ai2", ("ai0", "ai2")),
        ("Dev1/ai0:2", ("ai0", "ai1", "ai2")),
        ("Dev1/ai3:ai2,Dev1/ai0", ("ai3", "ai2", "ai0")),
    ],
)
def test_inputs_as_people_type_them(text, inputs):
    assert parse_inputs(text) == ("Dev1", inputs)


@pytest.mark.parametrize("text", ["", "Dev1", "Dev1/", "Dev1/ai0,", "Dev1/ai0,Dev2/ai0", "Dev1/ai0:1,ai1"])
def test_other_text_is_refused(text):
    with pytest.raises(UsageError):
        parse_inputs(text)


@pytest.mark.parametrize("product", [ELVIS_II_PLUS, MYDAQ, USB_6009], ids=lambda product: product.name)
def test_each_device_gives_blocks_of_25_and_is_released(product):
    driver = make_driver(product)
    source = opened(driver, "Dev1/ai0:1")
    assert len(source.read().signal) == 25
    signal = read_for(source, 50)
    assert (signal.fs, signal.unit, signal.channels, signal.end) == (500, "V", ("ai0", "ai1"), 25_025)
    assert_ramp(signal)
    assert gaps_in(signal) == []
    source.close()
    assert driver.library.tasks == {}
    source.open()
    assert source.read().signal.start == 0


def test_rate_and_range_are_read_back():
    source = opened(make_driver(MYDAQ), fs=360, range_v=3)
    assert source.read().signal.fs == 100e6 / 277_778
    assert source.details()["range"].startswith("±10 V")


@pytest.mark.parametrize(
    ("controls", "expected"),
    [
        ({"sensor": "vernier-ekg"}, 2.2),
        ({"sensor": "ad8232"}, 2.0),
        ({"sensor": "ad8232", "gain": 100}, 22.0),
    ],
)
def test_a_sensor_gives_millivolts_at_the_body(controls, expected):
    source = opened(make_driver(signal=lambda name, times_s: np.full(len(times_s), 2.2)), **controls)
    signal = source.read().signal
    assert signal.unit == "mV" and signal.samples[0, 0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("product", "asked_hz", "actual_hz"),
    [(NI_9234, 500, 51_200 / 31), (NI_9234, 1651.61, 51_200 / 31), (NI_9239, 500, 50_000 / 31)],
)
def test_too_slow_a_rate_is_coerced_and_that_is_said(product, asked_hz, actual_hz):
    source = opened(make_driver(product), fs=asked_hz)
    said = [f"Dev1 has no rate of 500 Hz, and runs at {actual_hz:g} Hz."] * (asked_hz == 500)
    assert source.warnings() == said
    source.clock.sleep(29)
    signal = read_for(source, 1)
    assert signal.fs == actual_hz and gaps_in(signal) == []


@pytest.mark.parametrize("typed", ["audioInputLeft", "AUDIOINPUTLEFT"])
def test_an_audio_input_of_a_mydaq_is_read_in_its_own_mode_and_range(typed):
    source = opened(make_driver(MYDAQ, lambda name, times_s: np.ones(len(times_s))), f"Dev1/{typed}")
    signal = source.read().signal
    assert signal.channels == ("audioInputLeft",) and (signal.samples == 1).all()
    assert source.details()["range"].startswith("±2 V") and "Audio jack" in source.details()["wiring"]
    assert "blocks slow waves" in source.warnings()[0]


def test_the_wiring_follows_the_mode_that_the_inputs_allow():
    assert "AI0−" in opened(make_driver(USB_6009)).details()["wiring"]
    assert opened(make_driver(USB_6009), "Dev1/ai0,ai5").details()["wiring"].startswith("RSE")


@pytest.mark.parametrize(
    ("product", "inputs", "controls", "words"),
    [
        (MYDAQ, "Dev2/ai0", {}, "no NI device 'Dev2'.*choose from: Dev1"),
        (MYDAQ, "Dev1/ai2", {}, "no input 'ai2'. Choose from: ai0, ai1"),
        (MYDAQ, "Dev1/ai0", {"terminal": "rse"}, "in rse mode. Set the terminal mode to differential"),
        (MYDAQ, "Dev1/ai0", {"range_v": 20}, "no range of ±20 V. Choose from: ±2 V, ±10 V"),
        (USB_6009, "Dev1/ai0:7", {"fs": 10_000}, "to 6000 Hz"),
        (USB_6009, "Dev1/ai0:6", {"fs": 10_000}, "up to 6857 Hz"),
        (MYDAQ, "Dev1/DMM", {}, "multimeter.*Choose from: ai0, ai1, audioInputLeft, audioInputRight.$"),
    ],
)
def test_what_the_device_cannot_do_is_refused_with_what_it_can(product, inputs, controls, words):
    driver = make_driver(product)
    with pytest.raises(EcgLabError, match=words):
        opened(driver, inputs, **controls)
    assert driver.library.tasks == {}


@pytest.mark.parametrize(
    ("codes", "words"),
    [
        ([-200279, -200361, -200010], "did not read Dev1 in time.*Close other programs"),
        ([-200019], "could not keep up.*Lower the rate"),
        ([-200290, -200621, -200018, -200016], "ran out of samples"),
        ([-200045, -50808, -88708, -88710], "unplugged.*USB cable"),
        ([-200284], "not sending samples.*Check its cable"),
        ([-50103], "in use.*Close NI MAX"),
        ([-200170], "no such channel.*ecglab devices"),
        ([-200077], "refused.*allowed value"),
        ([-88705, -88709, -201003, -209836, -50405], "unplugged.*USB cable"),
        ([-201200, -201199, -201198, -201197], "prototyping board.*Check that the board"),
        ([-12345], "self-test"),
    ],
)
def test_each_error_says_what_to_do_at_start_and_is_survived_in_mid_run(codes, words):
    for code in codes:
        driver = make_driver(fault=code)
        with pytest.raises(EcgLabError, match=words) as raised:
            opened(driver)
        assert str(code) in str(raised.value) and "\n" not in str(raised.value)
        assert driver.library.tasks == {}
        device = driver.rig.devices[0]
        device.fault = None
        source = opened(driver)
        device.fault = code
        parts = [source.read().signal for _ in range(10)]
        assert str(code) in source.warnings()[0]
        device.fault = None
        signal = Waveform.join([*parts, read_for(source, 2)])
        assert np.isfinite(signal.samples[0, -FS:]).all()
        assert_ramp(signal)


def test_a_second_reader_is_told_that_the_device_is_in_use():
    driver = make_driver()
    first = opened(driver)
    with pytest.raises(EcgLabError, match="in use"):
        opened(driver, "Dev1/ai1")
    assert_ramp(read_for(first, 1))


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (errors.DaqNotFoundError("none"), "driver is not installed"),
        (errors.DaqNotSupportedError("darwin"), "no NI-DAQmx driver for this system"),
        (OSError("bad image"), "Repair"),
    ],
)
def test_no_driver(monkeypatch, error, words):
    def load(self):
        raise error

    monkeypatch.setattr(_lib.DaqLibImporter, "_import_lib", load)
    for name in ("_windll", "_cdll", "_encoding"):
        monkeypatch.setattr(_lib.lib_importer, name, None)
    with pytest.raises(EcgLabError, match=words):
        NiSource("Dev1/ai0").open()


def test_no_device_is_another_message_than_no_driver():
    with pytest.raises(EcgLabError, match="finds no device"):
        opened(make_driver(plugged=False))


def test_a_device_that_will_not_tell_its_properties_is_still_read(monkeypatch):
    for number in list(attributes.DEVICE):
        monkeypatch.delitem(attributes.DEVICE, number)
    assert_ramp(read_for(opened(make_driver()), 1))


def test_a_device_simulated_by_max_says_so():
    assert "never an ECG" in opened(make_driver(simulated_in_max=True)).warnings()[0]


def test_the_buffer_rides_out_a_long_pause_and_a_longer_one_is_a_gap():
    source = opened(make_driver(), "Dev1/ai0:2")
    source.clock.sleep(29)
    first = read_for(source, 1)
    source.clock.sleep(45.0007)
    signal = Waveform.join([first, read_for(source, 2)])
    assert gaps_in(signal) == [[30.0, 75.0]]
    assert "gap of 45.0 s at 30.0 s" in source.warnings()[0]
    assert_ramp(signal)


def test_a_time_out_keeps_its_partial_block_with_each_channel_in_place():
    source = opened(make_driver(stall_s=(1.014, 2.5)), "Dev1/ai0:3")
    first, partial = read_for(source, 1), source.read().signal
    assert len(partial) == 7 and "not sending" in source.warnings()[0]
    signal = Waveform.join([first, partial, read_for(source, 2)])
    assert gaps_in(signal) == []
    assert_ramp(signal)


def test_time_outs_in_a_row_restart_the_task():
    source = opened(make_driver(stall_s=(1.0, 4.5)))
    signal = read_for(source, 8)
    assert gaps_in(signal) == [[1.0, 4.0]]
    assert_ramp(signal)


def test_while_unplugged_the_gap_keeps_time_and_the_task_is_let_go():
    driver = make_driver()
    source, device = opened(driver), driver.rig.devices[0]
    before = read_for(source, 1)
    device.unplug()
    away = read_for(source, 5)
    assert away.until_s == pytest.approx(6, abs=0.06) and driver.library.tasks == {}
    assert "unplugged" in source.warnings()[0]
    device.plugged = True
    signal = Waveform.join([before, away, read_for(source, 2)])
    [(from_s, to_s)] = gaps_in(signal)
    assert from_s == 1 and 6 <= to_s <= 6.6
    assert_ramp(signal)


def test_clock_drift_does_not_end_up_in_a_gap():
    driver = make_driver(drift=5e-4)
    source, device = opened(driver), driver.rig.devices[0]
    before = read_for(source, 60)
    device.fault = -50405
    away = read_for(source, 2)
    device.fault = None
    signal = Waveform.join([before, away, read_for(source, 2)])
    [(from_s, to_s)] = gaps_in(signal)
    last, first = signal.samples[0, [round(from_s * FS) - 1, round(to_s * FS)]]
    # The drift has come to 15 samples by then.
    assert (to_s - from_s) * FS == pytest.approx((first - last) / RAMP_STEP_V - 1, abs=3)


def test_the_runner_releases_the_device_when_it_closes():
    driver = make_driver()
    with Runner(Bench()) as runner:
        runner.start(NiSource("Dev1/ai0", driver=driver))
        while runner.run is None and runner.acquiring:
            runner.wait_idle(0.01)
        assert len(driver.library.tasks) == 1
    assert driver.library.tasks == {}
