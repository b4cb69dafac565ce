"""An Arduino or another board that prints one reading a line."""

from __future__ import annotations

import errno
import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from daq.devices.base import BLOCK_S, DeviceSource
from daq.devices.monitor import Limits
from daq.devices.timeline import MEASURE_S, RATE_WINDOW_S, Clock, RateMeter, Timeline
from daq.files.limits import MIN_FS_HZ
from daq.serial.lines import Line, LineSplitter
from instruments.core import Choice, EcgLabError, Feed, Number, Samples, UsageError
from instruments.core.source import OpeningAbandoned

# Opening the port resets an Arduino, which then takes up to two seconds to start its sketch.
FIRST_LINES_S = 4.0
FIRST_LINES = 10
RATE_TOLERANCE = 0.02
SILENCE_S = 1.0
SLOW_BAUDS = (2400, 4800, 9600, 14400, 19200, 28800, 38400, 57600, 74880)
BAUDS = (*SLOW_BAUDS, 115200, 230400, 250000, 460800, 500000, 921600, 1000000, 2000000)
READ_BYTES = 65_536
READ_TIMEOUT_S = BLOCK_S
# The ends of 10-bit and 12-bit converters, and the flicker of their last bits.
COUNT_RAILS = (0.0, 1023.0, 4095.0)
FLAT_COUNTS = 3.0
LEAD_OFF = "The board reports a lead off. Check that every electrode sticks and is clipped on."


def serial_ports() -> dict[str, str]:
    """Each port's name and description, those on USB first."""
    from serial.tools.list_ports import comports

    ports = sorted(comports(), key=lambda port: (port.vid is None, port.device))
    return {port.device: "" if port.description == "n/a" else port.description for port in ports}


class SerialSource(DeviceSource):
    """Reads a board on a serial port that prints one reading a line, with a column for each channel."""

    title = "Serial board"
    baud = Choice("115200", [str(baud) for baud in BAUDS], help="The number in the sketch's Serial.begin().")
    fs = Number(
        0,
        0,
        20_000,
        label="Rate, or 0 to measure it",
        unit="Hz",
        help="Lines a second. 0 measures it at the start.",
    )
    unit = Choice("unknown", ("unknown", "mV", "V", "µV"), help="The unit of a reading times the scale.")
    scale = Number(1, 1e-9, 1e9, help="Each reading is multiplied by this, to turn counts into the unit.")

    def __init__(self, port: str, /, *, clock: Clock | None = None, **values: object) -> None:
        if not port.strip():
            raise UsageError("'serial:' names no port. Write serial:COM3 or serial:/dev/ttyACM0.")
        self.port = port.strip()
        self.spec = f"serial:{self.port}"
        self._serial: Any = None
        self._notes: list[str] = []
        self._measured_hz: float | None = None
        super().__init__(clock or Clock(), **values)

    def describe(self) -> str:
        return self.port

    def details(self) -> dict[str, str]:
        measured = f", {self._measured_hz:.1f} lines a second arrive" if self._measured_hz else ""
        return {
            "device": f"{self.port} at {self.baud} baud",
            "rate": f"{self._timeline.fs:g} Hz ({'given' if self.fs else 'measured'}){measured}",
        }

    def warnings(self) -> list[str]:
        return super().warnings() + ([] if self.outage else self._notes)

    def open(self) -> None:
        self._connect()
        self._junk, self._junk_at_s, self._lead_off_at_s, self._measured_hz = 0, -math.inf, -math.inf, None
        try:
            lines = self._first_lines()
            samples = self._samples(lines)
            if not self.fs:
                samples = np.hstack([samples, *self._measure_rate()])
        except OSError:
            raise EcgLabError(self._unplugged()) from None
        fs = self.fs or round(self._measured_hz or 0.0, 1)
        if fs < MIN_FS_HZ:
            raise EcgLabError(f"A rate of {fs:g} Hz is too slow. An ECG needs 100 readings a second or more.")
        self._heard_s, self._held = self.clock.now(), samples
        channels = tuple(name or f"column {number}" for number, name in enumerate(self._names, 1))
        unit = None if self.unit == "unknown" else self.unit
        self._begin(
            Timeline(fs, self._heard_s - samples.shape[1] / fs), channels, unit, self._limits(samples)
        )

    def read(self) -> Feed:
        if not self._timeline.owes_gap and not self._held.size:
            self._listen()
        if self._timeline.owes_gap:
            return self._send_gap()
        samples, self._held = self._held, self._held[:, :0]
        if samples.size:
            # A board's clock can be percents off, so a gap is timed from the last line that came.
            taken = self._timeline.sent + samples.shape[1]
            self._timeline.origin_s = self._heard_s - taken / self._timeline.fs
        self._notes = self._current_notes()
        return self._send(samples * self.scale)

    def close(self) -> None:
        self._disconnect()
        self._notes = []
        super().close()

    def _connect(self) -> None:
        import serial

        try:
            self._serial = serial.Serial(self.port, int(self.baud), timeout=READ_TIMEOUT_S, exclusive=True)
        except Exception as error:  # pyserial lets each system's own kinds of error through
            raise EcgLabError(_cannot_open(self.port, error)) from None
        self._splitter, self._meter = LineSplitter(), RateMeter()

    def _disconnect(self) -> None:
        port, self._serial = self._serial, None
        if port is not None:
            with suppress(OSError):
                port.close()

    def _receive(self) -> list[Line]:
        # Asking for more than is there would wait, and lose what had come if the cable went meanwhile.
        self.clock.sleep(BLOCK_S / 2)
        return self._splitter.push(self._serial.read(min(self._serial.in_waiting or 1, READ_BYTES)))

    def _receive_while_opening(self) -> list[Line]:
        if self.stop_requested.is_set():
            raise OpeningAbandoned
        return self._receive()

    def _first_lines(self) -> list[Line]:
        """Wait for enough readings to know the columns, and return the lines from the first of them."""
        lines: list[Line] = []
        give_up_s = self.clock.now() + FIRST_LINES_S
        while self.clock.now() < give_up_s:
            lines += self._receive_while_opening()
            layouts = Counter(line.names for line in lines if line.kind == "reading").most_common(1)
            if layouts and layouts[0][1] >= FIRST_LINES:
                self._names = layouts[0][0]
                return lines[[line.names for line in lines].index(self._names) :]
        kinds = {line.kind for line in lines}
        if "lead-off" in kinds:
            raise EcgLabError(f"{LEAD_OFF} Then start again.")
        if "reading" in kinds and "damaged" not in kinds:
            raise EcgLabError(f"{self.port} sends too few readings. An ECG needs 100 a second or more.")
        raise EcgLabError(
            f"{self.port} sends {'no readable numbers' if lines else 'no lines'} at {self.baud} baud. Set "
            "device.baud to the number in the sketch's Serial.begin(), and print one reading a line."
        )

    def _measure_rate(self) -> list[Samples]:
        parts = []
        give_up_s = self.clock.now() + MEASURE_S + SILENCE_S
        while self._measured_hz is None:
            if self.clock.now() > give_up_s:
                raise EcgLabError(f"{self.port} sends too unevenly to measure its rate. Give it with --fs.")
            parts.append(self._samples(self._receive_while_opening()))
        return parts

    def _listen(self) -> None:
        try:
            if self._serial is not None:
                self._hear(self._samples(self._receive()))
            elif self._retry_is_due():
                with suppress(EcgLabError):
                    self._connect()
        except OSError:
            self._disconnect()
            self._lose(self._unplugged())

    def _hear(self, samples: Samples) -> None:
        now_s = self.clock.now()
        if samples.size:
            if self.outage:
                self._resume(now_s - samples.shape[1] / self._timeline.fs)
            self._heard_s, self._held = now_s, samples
        elif now_s - self._heard_s > SILENCE_S:
            self._lose(self.outage or f"{self.port} has stopped sending readings. Reset the board.")
            self._timeline.lose_until(now_s)
            self._meter = RateMeter()

    def _samples(self, lines: Sequence[Line]) -> Samples:
        rows, now_s, missing = [], self.clock.now(), (math.nan,) * len(self._names)
        for line in lines:
            if line.kind == "reading" and line.names == self._names:
                rows.append(line.values)
            elif line.kind == "lead-off":
                rows.append(missing)
                self._lead_off_at_s = now_s
            else:
                self._junk, self._junk_at_s = self._junk + 1, now_s
                # "BPM: 72" between the readings is a message. Too few columns is a reading that was cut.
                is_message = line.kind == "text" or not set(line.names) <= {"", *self._names}
                rows += [] if is_message else [missing]
        if rows:
            self._meter.add(now_s, len(rows))
            self._measured_hz = self._meter.rate_hz()
        return np.array(rows, dtype=np.float64).reshape(-1, len(self._names)).T

    def _limits(self, first: Samples) -> Limits:
        if not (first[np.isfinite(first)] % 1 == 0).all():
            return Limits(flat_below=0.0)
        return Limits(FLAT_COUNTS * self.scale, rails=tuple(rail * self.scale for rail in COUNT_RAILS))

    def _current_notes(self) -> list[str]:
        notes, now_s, fs, measured_hz = [], self.clock.now(), self._timeline.fs, self._measured_hz
        if now_s - self._lead_off_at_s < SILENCE_S:
            notes.append(LEAD_OFF)
        elif measured_hz and abs(measured_hz / fs - 1) > RATE_TOLERANCE:
            notes.append(
                f"{self.port} sends {measured_hz:.0f} lines a second, not {fs:g}, so times and rates are "
                "wrong. Correct the rate, or make the sketch keep time."
            )
        elif not self.fs and self._timeline.sent < RATE_WINDOW_S * fs:
            notes.append(f"The rate was measured as {fs:g} Hz. If you know the sketch's rate, set it.")
        if now_s - self._junk_at_s < RATE_WINDOW_S:
            notes.append(f"Lines that were no readings: {self._junk}. Check the cable and the sketch.")
        return notes

    def _unplugged(self) -> str:
        return f"{self.port} is unplugged. Check the board's USB cable."


def _cannot_open(port: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code == errno.EACCES:
        return f"You may not use {port}. Add your user to the dialout group, and log in again."
    # Windows refuses a busy port with "PermissionError" in the text, and no number.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return f"{port} is in use. Close the Arduino Serial Monitor or Plotter, or another ecglab."
    if isinstance(error, ValueError):
        return f"{port} refused its settings: {error}. Choose another baud rate."
    present = ", ".join(serial_ports())
    return f"There is no serial port {port}. Plug the board in" + (
        f", or choose from: {present}." if present else "."
    )
