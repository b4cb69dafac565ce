import numpy as np
import pytest

from daq.ni.driver import OTHER_DRIVERS
from daq.outputs.alarm_line import AlarmLine
from daq.outputs.analog_out import AnalogOut
from instruments.core import Bench, EcgLabError, Feed, Finding, Findings, Waveform
from instruments.core.live import LiveBench, Request
from instruments.core.registry import discover
from instruments.core.run import Run
from sim.ni.products import MYDAQ, OPEN_DRAIN, PUSH_PULL, USB_6008, USB_6009
from tests.sim.ni.rigs import make_driver

SINE = Waveform(1 + np.sin(np.arange(5000) / 20), 500, unit="mV")


@pytest.fixture
def driver(monkeypatch, request):
    driver = make_driver(*getattr(request, "param", ()))
    monkeypatch.setitem(OTHER_DRIVERS, "dev1", lambda: driver)
    yield driver
    assert driver.library.tasks == {}


@pytest.fixture
def device(driver):
    return driver.rig.devices[0]


def started(vi, first):
    vi.setup(first)
    return vi


def play(vi, driver, first, stop, speed=1):
    for at in range(first, stop, 25):
        vi.process(SINE.cut(at, at + 25))
        driver.clock.sleep(0.05 / speed)


def test_the_waveform_comes_out_half_a_second_late_and_ends_at_zero(driver, device):
    vi = started(AnalogOut(channel="Dev1/ao1", gain=2, offset_v=-1), SINE)
    play(vi, driver, 0, 5000)
    played = device.outputs["ao1"].at(0.501 + np.arange(4700) / 500)
    np.testing.assert_allclose(played, 2 * SINE.samples[0, :4700] - 1)
    assert vi.warnings() == []
    vi.close()
    assert not device.outputs["ao1"].at(driver.clock.now() + np.linspace(0, 2, 100)).any()


def test_a_gap_and_too_large_a_signal_are_played_within_the_range(driver, device):
    vi = started(AnalogOut(channel="Dev1/ao0", gain=100, offset_v=1), SINE)
    vi.process(Waveform([np.nan, 1, -1, np.inf], 500))
    assert device.outputs["ao0"].at(0.501 + np.arange(4) / 500).tolist() == [1, 10, -10, 1]
    assert "clips at -10 to 10 V" in vi.warnings()[0]
    vi.close()


def test_a_fast_source_never_makes_the_bench_wait(driver):
    vi = started(AnalogOut(channel="Dev1/ao0"), SINE)
    play(vi, driver, 0, 5000, speed=10)
    assert driver.clock.now() == pytest.approx(1) and "faster" in vi.warnings()[0]
    vi.close()


def test_the_devices_own_fifo_does_not_add_to_the_lag(driver, device):
    vi = started(AnalogOut(channel="Dev1/ao0"), SINE)
    play(vi, driver, 0, 5000, speed=10)
    assert np.ptp(device.outputs["ao0"].at(driver.clock.now() + np.linspace(2, 3, 100))) > 1
    assert np.ptp(device.outputs["ao0"].at(driver.clock.now() + np.linspace(3.01, 12, 100))) == 0
    vi.close()


@pytest.mark.parametrize("driver", [[MYDAQ]], indirect=True)
def test_an_audio_output_of_a_mydaq_keeps_to_its_own_range(driver, device):
    vi = started(AnalogOut(channel="Dev1/audioOutputLeft"), SINE)
    vi.process(Waveform([1.0, 5.0, -5.0], 500))
    assert device.outputs["audioOutputLeft"].at(0.501 + np.arange(3) / 500).tolist() == [1, 2, -2]
    vi.close()


@pytest.mark.parametrize(
    ("driver", "drive_type"),
    [([USB_6009], PUSH_PULL), ([USB_6008], OPEN_DRAIN), ([MYDAQ], None)],
    indirect=["driver"],
)
def test_the_line_is_push_pull_where_the_device_has_that(driver, device, drive_type):
    alarm = Findings((Finding("pvc", "red", 50, ((0.0, 1.0),), ""),), 1)
    vi = started(AlarmLine(line="Dev1/port0/line0"), alarm)
    vi.process(alarm)
    assert device.drive_types.get("port0/line0") == drive_type
    assert device.lines["port0/line0"].at(0) == 1 and vi.warnings() == []
    vi.close()


@pytest.mark.parametrize("mishap", ["ran out of samples", "unplugged"])
def test_the_output_comes_back_after_a_fault(driver, device, mishap):
    vi = started(AnalogOut(channel="Dev1/ao0"), SINE)
    play(vi, driver, 0, 500)
    device.unplug() if mishap == "unplugged" else driver.clock.sleep(2)
    play(vi, driver, 500, 600)
    assert mishap in vi.warnings()[0]
    device.plugged = True
    play(vi, driver, 600, 2000)
    assert (
        vi.warnings() == []
        and np.ptp(device.outputs["ao0"].at(driver.clock.now() - np.arange(50) / 50)) > 1.9
    )
    vi.close()


def test_outputs_that_cannot_be_had(driver, device):
    with pytest.raises(EcgLabError, match=r"no analog output 'ao7'. Choose from: ao0, ao1"):
        AnalogOut(channel="Dev1/ao7").setup(SINE)
    device.product = USB_6009
    with pytest.raises(EcgLabError, match="no sample clock"):
        AnalogOut(channel="Dev1/ao0").setup(SINE)
    assert "No output is chosen" in started(AnalogOut(), SINE).warnings()[0]


def test_an_edit_replays_nothing_and_the_end_of_the_run_gives_zero(driver, device):
    discover("daq.outputs")
    bench = Bench().add("source", "source").add("out", "analog-out", channel="Dev1/ao0")
    bench, enabled = bench.connect("source.ecg", "out.signal"), frozenset({("out", "analog-out")})
    steps, pin = Feed(Waveform(np.repeat([1.0, 2.0], 250), 500)), device.outputs["ao0"]
    live = LiveBench(run := Run(steps.cut(0, 250)))
    live.step(Request(bench, enabled=enabled))
    driver.clock.sleep(0.5)
    live.step(tuned := Request(bench.set("out", gain=3), enabled=enabled))
    run.append(steps.cut(250, 500))
    live.step(tuned)
    assert set(pin.at(np.linspace(0.51, 1.49, 100))) == {6.0}
    run.append(steps.ending())
    live.step(tuned)
    assert pin.at(0.6) == 0


@pytest.mark.parametrize(
    ("controls", "levels"),
    [
        ({}, [0, 1, 1, 0]),
        ({"codes": "apc, PVC"}, [0, 1, 1, 0]),
        ({"codes": "apc"}, [0] * 4),
        ({"level": "red"}, [0] * 4),
    ],
)
def test_the_line_follows_the_alarm(driver, device, controls, levels):
    clear = Finding("apc", "green", 0, (), "")
    pvc = Finding("pvc", "orange", 5, ((4.0, 4.1),), "")
    vi, seen = started(AlarmLine(line="Dev1/port0/line3", **controls), Findings((), 0)), []
    for until_s in (3, 4.2, 6, 6.2):
        driver.clock.sleep(1)
        vi.process(Findings((clear, pvc), until_s))
        seen.append(device.lines["port0/line3"].at(driver.clock.now()))
    assert seen == levels and vi.warnings() == []
    vi.close()


def test_the_line_goes_low_on_stop(driver, device):
    alarm = Findings((Finding("pvc", "red", 50, ((0.0, 1.0),), ""),), 1)
    vi = started(AlarmLine(line="Dev1/port0/line0", codes="pvc pcv"), alarm)
    vi.process(alarm)
    assert device.lines["port0/line0"].at(0) == 1 and "'pcv'" in vi.warnings()[0]
    vi.close()
    assert device.lines["port0/line0"].at(0) == 0
