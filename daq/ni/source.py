"""Analog inputs of an NI device as a source."""

from __future__ import annotations

from collections.abc import Sequence

from daq.devices.base import DeviceSource
from daq.devices.timeline import Timeline
from daq.ni.channels import check_inputs, in_words, input_names, parse_inputs
from daq.ni.driver import TERMINAL_MODES, DeviceInfo, Driver, driver_for, is_audio
from daq.ni.errors import NO_SUCH_DEVICE, UNPLUGGED, NiError, timed_out
from daq.ni.input_task import InputTask
from daq.ni.sensors import SENSORS, limits_for, scale_for, wiring_hint
from instruments.core import Choice, EcgLabError, Feed, Number, Samples

MAX_TIMEOUTS = 3
COMPARE_CLOCKS_S = 1.0
# A rate that the device rounds by less than this is used as it is, without a word.
RATE_TOLERANCE = 1e-3
MAX_SIMULATION = (
    "{} is simulated by NI MAX: it gives a noisy sine, never an ECG. For one, use ni:SimELVIS/ai0."
)


def cautions(device: DeviceInfo, inputs: Sequence[str], asked_hz: float, actual_hz: float) -> list[str]:
    """What stays true, and worth knowing, for as long as these inputs are read."""
    notes = [MAX_SIMULATION.format(device.name)] if device.simulated else []
    if abs(actual_hz / asked_hz - 1) > RATE_TOLERANCE:
        notes.append(f"{device.name} has no rate of {asked_hz:g} Hz, and runs at {actual_hz:g} Hz.")
    if any(map(is_audio, inputs)):
        notes.append(
            "An audio input blocks slow waves, so ST and T are distorted. Use ai0 or ai1 if you can."
        )
    return notes


class NiSource(DeviceSource):
    """Reads analog inputs of an NI ELVIS II or II+, a myDAQ, a USB-600x or another NI-DAQmx device."""

    title = "NI device"
    fs = Number(500, 50, 20_000, label="Rate", unit="Hz", help="Samples a second on each input.")
    terminal = Choice(
        "auto",
        ("auto", *TERMINAL_MODES),
        label="Terminal mode",
        help="What each input is measured against. Auto is differential wherever the inputs allow it.",
    )
    range_v = Number(5, 0.01, 100, unit="V", help="The device takes its narrowest range that holds ± this.")
    sensor = Choice("volts", tuple(SENSORS), help="With a sensor, the signal is in millivolts at the body.")
    gain = Number(
        0, 0, 1e6, label="Gain, or 0 for the sensor's", help="Volts at the input for each volt at the body."
    )

    def __init__(self, inputs: str, /, *, driver: Driver | None = None, **values: object) -> None:
        self.device, self.inputs = parse_inputs(inputs)
        self.spec = f"ni:{self.device}/{','.join(self.inputs)}"
        self._driver = driver or driver_for(self.device)
        self._task: InputTask | None = None
        self._standing: list[str] = []
        self._details: dict[str, str] = {}
        super().__init__(self._driver.clock, **values)

    def describe(self) -> str:
        return self.spec.removeprefix("ni:")

    def details(self) -> dict[str, str]:
        return self._details

    def warnings(self) -> list[str]:
        return super().warnings() + self._standing

    def open(self) -> None:
        device = self._driver.device(self.device)
        self.inputs = input_names(device, self.inputs)
        self._mode = check_inputs(device, self.inputs, self.terminal, self.range_v, self.fs)
        task = self._task = self._start_task()
        sensor = SENSORS[self.sensor]
        gain = self.gain or sensor.gain
        self._scale, unit = scale_for(gain)
        self._begin(
            Timeline(task.fs, task.started_s), self.inputs, unit, limits_for(sensor, gain, *task.range_v)
        )
        self._unplugged, self._compare_at_s = False, task.started_s + COMPARE_CLOCKS_S
        self._report(device, task, gain)

    def read(self) -> Feed:
        if self._timeline.owes_gap:
            return self._send_gap()
        try:
            if self._task is not None:
                self._compare_clocks(self._task)
                return self._send(self._read_block(self._task) * self._scale)
            if self._retry_is_due():
                self._reconnect()
        except NiError as error:
            # No one code means "unplugged", so every failure ends the task and a new one is tried.
            self._release()
            still_away = self._unplugged and error.code == NO_SUCH_DEVICE
            self._unplugged = still_away or error.code in UNPLUGGED
            if not (still_away and self.outage):
                self._lose(str(error))
        return self._send_gap()

    def block_is_ready(self) -> bool:
        """Whether `read` would return without waiting for the device's samples."""
        try:
            return self._task is None or self._task.waiting() >= self._task.shape[1]
        except NiError:
            return True

    def close(self) -> None:
        self._release()
        super().close()

    def _start_task(self) -> InputTask:
        self._timeouts = 0
        return InputTask(self._driver, self.device, self.inputs, self._mode, self.range_v, self.fs)

    def _read_block(self, task: InputTask) -> Samples:
        if self._timeouts >= MAX_TIMEOUTS:
            raise timed_out(self.device)
        block = task.read()
        self._timeouts = 0 if block.shape == task.shape else self._timeouts + 1
        if self._timeouts:
            self._tell(str(timed_out(self.device)))
        return block

    def _compare_clocks(self, task: InputTask) -> None:
        now_s = self.clock.now()
        if now_s >= self._compare_at_s and not self._timeouts:
            self._timeline.follow(task.waiting(), now_s, self.clock.now())
            self._compare_at_s = now_s + COMPARE_CLOCKS_S

    def _reconnect(self) -> None:
        task = self._task = self._start_task()
        if task.fs != self._timeline.fs:
            raise EcgLabError(
                f"{self.device} came back at {task.fs:g} Hz, not {self._timeline.fs:g} Hz. Start a new run."
            )
        self._resume(task.started_s)

    def _release(self) -> None:
        task, self._task = self._task, None
        if task is not None:
            task.close()

    def _report(self, device: DeviceInfo, task: InputTask, gain: float | None) -> None:
        sensor = SENSORS[self.sensor]
        self._standing = cautions(device, self.inputs, self.fs, task.fs)
        self._details = {
            "driver": f"NI-DAQmx {self._driver.version()}" + " (simulated)" * self._driver.simulated,
            "device": f"{device.name}, {device.product}" + " (simulated)" * device.simulated,
            "rate": f"{task.fs:.8g} Hz (asked for {self.fs:g} Hz)",
            "range": f"{in_words([task.range_v])} (asked for ±{self.range_v:g} V)",
            "sensor": sensor.title + (f", gain {gain:g}" if gain else ""),
            "wiring": wiring_hint(sensor, self._mode, self.inputs[0]),
        }
