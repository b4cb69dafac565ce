"""An ELVIS II+ to practise on. ai0 has an ECG sensor, ai1 is wired to ao0, and ai2 to port0/line0."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np

from daq.devices.timeline import Clock
from daq.ni.channels import parse_inputs
from daq.ni.driver import OTHER_DRIVERS
from daq.ni.sensors import SENSORS
from daq.ni.source import NiSource
from instruments.core import Choice, Feed, Samples
from sim.controls import RHYTHMS
from sim.device import SimulatedDevice
from sim.ni.driver import SimulatedDriver
from sim.ni.products import ELVIS_II_PLUS
from sim.ni.rig import Device, Rig

ELVIS = "SimELVIS"
WIRING = "ai0 has an ECG sensor on a simulated patient, ai1 is wired to ao0, and ai2 to port0/line0."
FAULTS = ("none", "unplugged", "board-off", "mains", "clipping", "flat")
LIVE_CONTROLS = {"rhythm", "fault"}

BOARD_REMOVED = -201200
BASELINE_V = {"vernier-ekg": 1.0, "ad8232": 1.65}
HEART_FS = 1000
LONGEST_CATCH_UP_S = 1.0
LOGIC_HIGH_V = 5.0
NOISE_V = 0.0003
HUM_HZ, HUM_MV = 50.0, 0.4
# An electrode's offset that pushes the trace against the sensor's lower rail.
CLIPPING_OFFSET_SHARE = -1.05


class Elvis(Device):
    """The device, with the patient and the sensor in front of it."""

    def __init__(self) -> None:
        super().__init__(ELVIS, ELVIS_II_PLUS, self._volts)
        self.patient = SimulatedDevice(fs=HEART_FS)
        self.sensor, self.mishap = "vernier-ekg", "none"
        self._noise = np.random.default_rng(0)
        self._ecg_from_s, self._ecg_mv = -math.inf, np.empty(0)

    def suffer(self, mishap: str) -> None:
        self.mishap = mishap
        self.fault = BOARD_REMOVED if mishap == "board-off" else None
        if mishap != "unplugged":
            self.plugged = True
        elif self.plugged:
            self.unplug()

    def _volts(self, channel: str, times_s: Samples) -> Samples:
        noise_v = self._noise.normal(0, NOISE_V, len(times_s))
        if channel == "ai0" and len(times_s):
            return noise_v + self._sensor_output_v(times_s)
        if channel == "ai1":
            return noise_v + self.outputs["ao0"].at(times_s)
        if channel == "ai2":
            return noise_v + LOGIC_HIGH_V * self.lines["port0/line0"].at(times_s)
        return noise_v

    def _sensor_output_v(self, times_s: Samples) -> Samples:
        sensor, baseline_v = SENSORS[self.sensor], BASELINE_V[self.sensor]
        body_mv = self._body_mv(times_s) * (self.mishap != "flat")
        if self.mishap == "mains":
            body_mv = body_mv + HUM_MV * np.sin(2 * np.pi * HUM_HZ * times_s)
        if self.mishap == "clipping":
            baseline_v += CLIPPING_OFFSET_SHARE * baseline_v
        low_v, high_v = sensor.rails_v
        return np.clip(baseline_v + body_mv * (sensor.gain or 0.0) / 1000, low_v, high_v)

    def _body_mv(self, times_s: Samples) -> Samples:
        """The heart has a rate of its own, so it is read between its samples."""
        skipped = (times_s[0] - self._ecg_from_s) * HEART_FS
        if not 0 <= skipped < len(self._ecg_mv) + LONGEST_CATCH_UP_S * HEART_FS:
            self._ecg_from_s, self._ecg_mv = times_s[0], np.empty(0)
        positions = (times_s - self._ecg_from_s) * HEART_FS
        more = self.patient.generate(max(math.ceil(positions[-1]) + 1 - len(self._ecg_mv), 0))
        known_mv, used = np.concatenate([self._ecg_mv, more.signal.samples[0]]), math.floor(positions[-1])
        self._ecg_from_s, self._ecg_mv = self._ecg_from_s + used / HEART_FS, known_mv[used:]
        return np.interp(positions, np.arange(len(known_mv)), known_mv)


@cache
def elvis_driver() -> SimulatedDriver:
    return SimulatedDriver(Rig(Clock(), Elvis()))


OTHER_DRIVERS[ELVIS.lower()] = elvis_driver


class SimulatedElvisSource(NiSource):
    """A simulated NI ELVIS II+ with a simulated patient, read through the same code as a real one."""

    title = "Simulated ELVIS II+"
    sensor = Choice("vernier-ekg", NiSource.sensor.choices, help=NiSource.sensor.help)
    rhythm = Choice(SimulatedDevice.rhythm.default, tuple(RHYTHMS), help="The simulated patient's rhythm.")
    fault = Choice("none", FAULTS, help="Make something go wrong, to see how it shows.")

    def __init__(self, inputs: str, /, *, driver: SimulatedDriver | None = None, **values: Any) -> None:
        driver = driver or elvis_driver()
        super().__init__(inputs, driver=driver, **values)
        self._elvis = next(device for device in driver.rig.devices if isinstance(device, Elvis))

    def describe(self) -> str:
        return f"{self.title} ({', '.join(self.inputs)})"

    def open(self) -> None:
        self._elvis.suffer("none")
        self._elvis.sensor = self.sensor if self.sensor in BASELINE_V else "vernier-ekg"
        super().open()

    def read(self) -> Feed:
        if self._elvis.patient.rhythm != self.rhythm:
            self._elvis.patient.tune(rhythm=self.rhythm)
        self._elvis.suffer(self.fault)
        return super().read()

    def close(self) -> None:
        super().close()
        self._elvis.suffer("none")

    def tune(self, **values: object) -> bool:
        checked = self.check_values(values)
        if any(value != self.values[name] for name, value in checked.items() if name not in LIVE_CONTROLS):
            return False
        self.values = {**self.values, **checked}
        return True


def ni_source(inputs: str, /, **values: Any) -> NiSource:
    """The source for what follows "ni:": the simulated ELVIS if it is named, else a device of NI's driver."""
    simulated = parse_inputs(inputs)[0].lower() == ELVIS.lower()
    return SimulatedElvisSource(inputs, **values) if simulated else NiSource(inputs, **values)
