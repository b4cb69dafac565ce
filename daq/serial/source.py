"""An Arduino or another board that prints one reading a line."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from daq.devices.base import BLOCK_S, DeviceSource
from daq.devices.monitor import Limits
from daq.devices.timeline import MAX_GAP_CHUNK_S, MEASURE_S, RATE_WINDOW_S, Clock, RateMeter, Timeline
from daq.files.limits import MIN_FS_HZ
from daq.serial.counter import CounterColumn, counter_columns
from daq.serial.lines import Line, LineSplitter
from daq.serial.losses import LossDetector
from daq.serial.port import open_port
from instruments.core import Choice, EcgLabError, Feed, Number, Samples, UsageError
from instruments.core.source import OpeningAbandoned
from instruments.leads import default_channel

# Opening the port resets an Arduino, which then takes up to two seconds to start its sketch.
FIRST_LINES_S = 4.0
FIRST_LINES = 10
STEADY_WITHIN_S = 8.0
# A rate that is off by the first gets a warning. By the second, it would give a false rhythm.
RATE_TOLERANCE, WRONG_RATE = 0.02, 0.1
SILENCE_S = 1.0
# A longer wait between two reads is the computer's doing, and says nothing about the board.
LONGEST_POLL_S = 0.25
SLOW_BAUDS = (2400, 4800, 9600, 14400, 19200, 28800, 38400, 57600, 74880)
BAUDS = (*SLOW_BAUDS, 115200, 230400, 250000, 460800, 500000, 921600, 1000000, 2000000)
READ_BYTES = 65_536
# The ends of 10-bit and 12-bit converters, and the flicker of their last bits.
COUNT_RAILS = (0.0, 1023.0, 4095.0)
FLAT_COUNTS = 3.0
LEAD_OFF = "The board reports a lead off. Check that every electrode sticks and is clipped on."

# The lines of one read, and when they came.
Batch = tuple[float, list[Line]]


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
        counted = f"the board's count in {self._channels[self._counter.index]}" if self._counter else ""
        return {
            "device": f"{self.port} at {self.baud} baud",
            "rate": f"{self._timeline.fs:g} Hz ({'given' if self.fs else 'measured'}){measured}",
            "losses": f"found by {counted or 'the clock of the computer'}",
        }

    def warnings(self) -> list[str]:
        return super().warnings() + ([] if self.outage else self._notes)

    def open(self) -> None:
        self._connect()
        try:
            samples = self._steady_start()
        except OSError:
            raise EcgLabError(self._unplugged()) from None
        now_s, fs = self.clock.now(), self._settled_rate()
        self._losses = LossDetector(fs, self._measured_hz or fs, now_s)
        self._ready, self._silent_s, self._told_lost = deque([samples]), 0.0, 0
        channels = tuple(name or f"column {number}" for number, name in enumerate(self._names, 1))
        unit = None if self.unit == "unknown" else self.unit
        self._begin(Timeline(fs, now_s - samples.shape[1] / fs), channels, unit, self._limits(samples))
        if self._lead not in self._signals:
            self._lead = self._signals[0]

    def read(self) -> Feed:
        if not self._timeline.owes_gap and not self._ready:
            self._listen()
        if self._timeline.owes_gap or not self._ready:
            return self._send_gap()
        samples, most = self._ready.popleft(), math.ceil(MAX_GAP_CHUNK_S * self._timeline.fs)
        if samples.shape[1] > most:
            self._ready.appendleft(samples[:, most:])
        self._notes = self._current_notes()
        return self._send(samples[:, :most] * self.scale)

    def close(self) -> None:
        self._disconnect()
        self._notes = []
        super().close()

    def _connect(self) -> None:
        self._serial, self._splitter = open_port(self.port, int(self.baud)), LineSplitter()

    def _disconnect(self) -> None:
        port, self._serial = self._serial, None
        if port is not None:
            with suppress(OSError):
                port.close()

    def _receive(self) -> list[Line]:
        self.clock.sleep(BLOCK_S / 2)
        # Asking for a byte even when there is none finds out if the cable has gone.
        return self._splitter.push(self._serial.read(min(self._serial.in_waiting or 1, READ_BYTES)))

    def _steady_start(self) -> Samples:
        """The first readings that come at an even pace.

        Before them may come stale lines from the adapter's buffer, and the bootloader's silence.
        """
        batches: list[Batch] = []
        began_s, has_read = self.clock.now(), False
        while True:
            if self.stop_requested.is_set():
                raise OpeningAbandoned
            lines, now_s = self._receive(), self.clock.now()
            batches += [(now_s, lines)] * bool(lines)
            # The newest batch from before the last MEASURE_S stays, unless nothing has come since.
            while batches and now_s - batches[min(1, len(batches) - 1)][0] >= MEASURE_S:
                del batches[0]
            recent = [line for _, batch in batches for line in batch]
            layouts = Counter(line.names for line in recent if line.kind == "reading").most_common(1)
            readable = bool(layouts) and layouts[0][1] >= FIRST_LINES and now_s - batches[-1][0] < SILENCE_S
            has_read |= readable
            is_late = now_s - began_s > (STEADY_WITHIN_S if has_read else FIRST_LINES_S)
            if readable and lines and now_s - batches[0][0] >= MEASURE_S:
                samples = self._measure(batches, layouts[0][0])
                if self._measured_hz or (is_late and self.fs):
                    return samples
                if is_late:
                    raise EcgLabError(
                        f"{self.port} sends too unevenly to measure its rate. Give it with --fs."
                    )
            elif is_late and not readable:
                raise EcgLabError(self._why_unreadable(recent))

    def _measure(self, batches: Sequence[Batch], names: tuple[str, ...]) -> Samples:
        """Learn the columns and the rate afresh from these lines, and give their readings."""
        self._names, self._meter = names, RateMeter(MEASURE_S)
        self._junk, self._junk_at_s, self._lead_off_at_s = 0, -math.inf, -math.inf
        # The first batch only marks the time: nothing says how long it had been waiting.
        parts = [self._samples(lines) for _, lines in batches[1:]]
        raw = np.hstack(parts)
        counters = [each for each in counter_columns(raw) if each.index != default_channel(names)]
        self._signals = [index for index in range(len(names)) if index not in [c.index for c in counters]]
        if not self._signals:
            counters, self._signals = [], [0]
        self._counter: CounterColumn | None = counters[0] if counters else None
        if self._counter is not None:
            parts = [self._counter.fill(part, raw.shape[1]) for part in parts]
        self._meter.add(batches[0][0], 0)
        for (time_s, _), part in zip(batches[1:], parts, strict=True):
            self._meter.add(time_s, part.shape[1])
        self._measured_hz = self._meter.steady_hz()
        # The very first line may be the halves of two.
        return np.hstack(parts)[:, 1:]

    def _settled_rate(self) -> float:
        measured_hz = self._measured_hz or self.fs
        fs = self.fs or round(self._counter.rate_hz(measured_hz) if self._counter else measured_hz, 1)
        if fs < MIN_FS_HZ:
            raise EcgLabError(f"A rate of {fs:g} Hz is too slow. An ECG needs 100 readings a second or more.")
        if abs(measured_hz / fs - 1) > WRONG_RATE:
            raise EcgLabError(
                f"{self.port} sends {measured_hz:.0f} lines a second, not {fs:g}. Correct the rate, or leave "
                "it out to have it measured."
            )
        return fs

    def _why_unreadable(self, lines: Sequence[Line]) -> str:
        kinds = {line.kind for line in lines}
        if "lead-off" in kinds:
            return f"{LEAD_OFF} Then start again."
        if "reading" in kinds and "damaged" not in kinds:
            return f"{self.port} sends too few readings. An ECG needs 100 a second or more."
        return (
            f"{self.port} sends {'no readable numbers' if lines else 'no lines'} at {self.baud} baud. Set "
            "device.baud to the number in the sketch's Serial.begin(), and print one reading a line."
        )

    def _listen(self) -> None:
        try:
            if self._serial is not None:
                asked_s = self.clock.now()
                samples = self._samples(self._receive())
                if samples.size:
                    self._hear(samples, self.clock.now())
                else:
                    self._hear_nothing(self.clock.now() - asked_s)
            elif self._retry_is_due():
                with suppress(EcgLabError):
                    self._connect()
        except OSError:
            self._disconnect()
            self._go_away(self._unplugged())

    def _hear(self, samples: Samples, now_s: float) -> None:
        self._silent_s = 0.0
        if self.outage:
            self._come_back(samples, now_s)
            return
        if self._counter is not None:
            samples = self._counter.fill(samples, self._losses.overdue(now_s) - samples.shape[1])
        self._meter.add(now_s, samples.shape[1])
        if steady_hz := self._meter.steady_hz():
            self._measured_hz = steady_hz
            if abs(steady_hz / self._timeline.fs - 1) > WRONG_RATE:
                count = max(round(samples.shape[1] * self._losses.rate_hz / steady_hz), 1)
                samples = np.full((len(samples), count), np.nan)
            elif abs(steady_hz / self._losses.rate_hz - 1) > RATE_TOLERANCE:
                self._losses.rate_hz = steady_hz
        self._ready += self._losses.push(samples, now_s)
        if (lost := self._losses.lost + (self._counter.lost if self._counter else 0)) > self._told_lost:
            self._told_lost = lost
            self._tell(
                f"Readings from {self.port} were lost, {lost / self._timeline.fs:.2f} s in all, and are "
                "marked as gaps. Check the cable, close other programs, and make the sketch keep time."
            )

    def _hear_nothing(self, waited_s: float) -> None:
        self._silent_s += min(waited_s, LONGEST_POLL_S)
        if self.outage:
            self._timeline.lose_until(self.clock.now())
        elif self._silent_s > SILENCE_S:
            self._go_away(f"{self.port} has stopped sending readings. Reset the board.")

    def _go_away(self, reason: str) -> None:
        if not self.outage:
            self._ready += self._losses.flush()
            # A board's clock can be percents off, so a gap is timed from the last line that came.
            taken = self._timeline.sent + sum(samples.shape[1] for samples in self._ready)
            self._timeline.origin_s = self._losses.released_s - taken / self._timeline.fs
        self._lose(reason)

    def _come_back(self, samples: Samples, now_s: float) -> None:
        timeline = self._timeline
        # Readings that were only delayed belong in the gap that has been sent. The first may be cut.
        room = round((now_s - timeline.origin_s) * timeline.fs) - timeline.sent
        samples = samples[:, max(samples.shape[1] - room, 1) :]
        self._resume(now_s - samples.shape[1] / timeline.fs)
        self._ready.append(samples)
        self._meter = RateMeter(MEASURE_S)
        self._losses.restart(now_s)
        if self._counter is not None:
            self._counter.restart()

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
        return np.array(rows, dtype=np.float64).reshape(-1, len(self._names)).T

    def _limits(self, first: Samples) -> Limits:
        if not (first[np.isfinite(first)] % 1 == 0).all():
            return Limits(flat_below=0.0)
        return Limits(FLAT_COUNTS * self.scale, rails=tuple(rail * self.scale for rail in COUNT_RAILS))

    def _current_notes(self) -> list[str]:
        notes, now_s, fs, measured_hz = [], self.clock.now(), self._timeline.fs, self._measured_hz
        if now_s - self._lead_off_at_s < SILENCE_S:
            notes.append(LEAD_OFF)
        elif measured_hz and (error := abs(measured_hz / fs - 1)) > RATE_TOLERANCE:
            effect = "its readings are marked as a gap" if error > WRONG_RATE else "times and rates are wrong"
            notes.append(
                f"{self.port} sends {measured_hz:.0f} lines a second, not {fs:g}, so {effect}. "
                "Start again at the right rate, or make the sketch keep time."
            )
        elif not self.fs and self._timeline.sent < RATE_WINDOW_S * fs:
            notes.append(f"The rate was measured as {fs:g} Hz. If you know the sketch's rate, set it.")
        if now_s - self._junk_at_s < RATE_WINDOW_S:
            notes.append(f"Lines that were no readings: {self._junk}. Check the cable and the sketch.")
        return notes

    def _unplugged(self) -> str:
        return f"{self.port} is unplugged. Check the board's USB cable."
