"""`ecglab devices --check --loopback`, with a simulated wire from ao0 to the inputs."""

import io
import re

import numpy as np
import pytest

from daq.ni.driver import OTHER_DRIVERS
from ecglab.cli import main
from ecglab.commands import devices
from sim.ni.products import ELVIS_II_PLUS, MYDAQ, NI_9234, USB_6009
from tests.sim.ni.rigs import make_driver

COMMAND = ["devices", "--check", "ni:Dev1/ai1", "--loopback", "ao0", "--seconds", "10"]


@pytest.fixture
def wired(monkeypatch):
    def wire(product=ELVIS_II_PLUS, gain=1.0, delay_s=0.0, **fields):
        def volts(channel, times_s):
            return gain * device.outputs["ao0"].at(times_s - delay_s) + noise.normal(0, 0.003, len(times_s))

        noise = np.random.default_rng(0)
        driver = make_driver(product, volts, **fields)
        device = driver.rig.devices[0]
        monkeypatch.setitem(OTHER_DRIVERS, "dev1", lambda: driver)
        monkeypatch.setattr(devices, "INSTALLED", driver)
        return driver

    return wire


def verdicts(text):
    return dict(re.findall(r"^  (\w+) +(PASS|FAIL)", text, re.MULTILINE))


def was_driven(driver):
    return driver.rig.devices[0].outputs["ao0"].at(np.arange(0, 20, 0.1)).any()


@pytest.mark.parametrize("product", [ELVIS_II_PLUS, USB_6009], ids=lambda product: product.name)
def test_a_good_wire_passes_and_the_output_ends_at_zero(wired, capsys, product):
    driver = wired(product)
    assert main([*COMMAND, "--set", "device.sensor=ad8232"]) == 0
    out, err = capsys.readouterr()
    assert verdicts(out) == dict.fromkeys(["rate", "gain", "delay", "gaps", "beats"], "PASS")
    assert "No person may be connected" in err and product.name in out and "Python" in out
    delay_s = float(re.search(r"delay +PASS +([\d.]+) s", out)[1])
    assert delay_s == pytest.approx(0.5 * product.output_clock, abs=0.01)
    assert driver.rig.devices[0].outputs["ao0"].at(driver.clock.now()) == 0 and driver.library.tasks == {}


@pytest.mark.parametrize(
    ("fault", "failed", "words"),
    [
        ({"gain": 0.9}, {"gain"}, r"gain +FAIL +0\.(90|89)"),
        ({"delay_s": 0.8}, {"delay"}, r"1\.30\d s"),
        ({"gain": 0}, {"gain", "delay", "beats"}, "Check the wire from Dev1/ao0 to Dev1/ai1"),
        ({"drift": -0.02}, {"rate"}, r"490\.0 Hz"),
    ],
)
def test_each_fault_fails_its_own_line(wired, capsys, fault, failed, words):
    wired(**fault)
    assert main(COMMAND) == 1
    out = capsys.readouterr().out
    assert {name for name, verdict in verdicts(out).items() if verdict == "FAIL"} == failed
    assert re.search(words, out)


def test_a_stall_fails_on_its_gap(wired, capsys):
    wired(stall_s=(8.0, 13.0))
    assert main(COMMAND) == 1
    found = verdicts(capsys.readouterr().out)
    assert (found["gaps"], found["beats"]) == ("FAIL", "FAIL")


def test_nothing_is_driven_without_the_flag_or_before_the_person_agrees(wired, monkeypatch, capsys):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    driver = wired()
    assert main(COMMAND[:3]) == 0
    monkeypatch.setattr("sys.stdin", Terminal(""))
    assert main(COMMAND) == 130
    assert "No person may be connected" in capsys.readouterr().err and not was_driven(driver)
    monkeypatch.setattr("sys.stdin", Terminal("\n"))
    assert main(COMMAND) == 0 and was_driven(driver)


@pytest.mark.parametrize(
    ("product", "arguments", "words"),
    [
        (MYDAQ, ["--loopback", "ao0"], "needs the NI input"),
        (MYDAQ, ["serial:COM3", "--loopback", "ao0"], "needs the NI input"),
        (MYDAQ, ["ni:Dev1/ai0", "--loopback", ""], "does not name one output"),
        (MYDAQ, ["ni:Dev1/ai0", "--loopback", "ao5"], "no analog output 'ao5'"),
        (MYDAQ, ["ni:Dev1/ai7", "--loopback", "ao0"], "no input 'ai7'"),
        (MYDAQ, ["ni:Dev1/ai0", "--loopback", "ao0", "--seconds", "2"], "10 or more"),
        (NI_9234, ["ni:Dev1/ai0", "--loopback", "ao0"], "has no analog output."),
    ],
)
def test_what_cannot_be_tested_is_refused(wired, capsys, product, arguments, words):
    wired(product)
    assert main(["devices", "--check", *arguments]) != 0
    assert words in capsys.readouterr().err


def test_the_list_names_a_mydaqs_audio_channels_and_a_modules_slowest_rate(wired, capsys):
    for product, words in [
        (MYDAQ, "ao0, ao1, audioOutputLeft, audioOutputRight"),
        (NI_9234, "1,652 to 51,200"),
    ]:
        wired(product)
        assert main(["devices"]) == 0 and words in capsys.readouterr().out
