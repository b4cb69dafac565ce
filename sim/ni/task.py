"""How an NI-DAQmx task behaves: when it refuses, what it rounds, and how its buffer over- and underruns."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from daq.ni.driver import MULTIMETER
from daq.ni.errors import OVERRUN, REFUSED, RESERVED, TIMEOUT, UNDERRUN, UNPLUGGED
from instruments.core import Samples
from sim.ni.products import DIFFERENTIAL, NRSE, PSEUDO_DIFFERENTIAL, RSE
from sim.ni.rig import Device, Refusal, Rig

NO_ROOM = -200292
OUT_OF_RANGE = -200561
NOTHING_TO_PLAY = -200462
FINITE_ENDED = -200278
NOT_FOR_THIS_DEVICE = -200452
# nidaqmx.constants.TerminalConfiguration, as the bit that a channel must allow.
MODE_BITS = {10083: RSE, 10078: NRSE, 10106: DIFFERENTIAL, 12529: PSEUDO_DIFFERENTIAL, -1: RSE | DIFFERENTIAL}
# Keeps a sample that is due exactly now from being rounded away.
_HAIR = 1e-6


class Task:
    device: Device

    def __init__(self, rig: Rig, name: str) -> None:
        self.name = name
        self.kind = ""
        self.channels: list[str] = []
        self.range_v = (0.0, 0.0)
        self.fs = 0.0
        self.buffer_samples = 0
        self.running = False
        self._rig, self._clock = rig, rig.clock
        self._mode = -1
        self._drive_type: int | None = None
        self._continuous = False
        self._moved = 0
        self._preloaded = np.empty(0)

    def add(
        self, kind: str, physical_name: str, range_v: tuple[float, float] = (0, 0), mode: int = -1
    ) -> None:
        self.device, channel = self._rig.channel(physical_name, kind)
        self.kind, self.range_v, self._mode = kind, range_v, mode
        self._generation = self.device.generation
        self.channels.append(channel)

    def set_clock(self, rate_hz: float, continuous: bool, samples: int) -> None:
        self.fs = self.device.product.coerced_hz(rate_hz)
        self._continuous, self.buffer_samples = continuous, samples

    def set_drive_type(self, drive_type: int | None) -> None:
        """None is the default. A type that the device lacks is refused only when it is read or used."""
        if not self.device.product.drive_types:
            raise Refusal(NOT_FOR_THIS_DEVICE, "The device does not support this property.")
        self._drive_type = drive_type

    def drive_type(self) -> int:
        possible = self.device.product.drive_types
        if self._drive_type not in (None, *possible):
            raise _unsupported("DAQmx_DO_OutputDriveType", self._drive_type, "Open Collector")
        return self._drive_type or possible[0]

    def start(self) -> None:
        """As with the real driver, a bad setting may come to light only here."""
        self._check_alive()
        if self.kind == "inputs":
            self._verify_inputs()
        elif self.kind == "outputs":
            self._verify_outputs()
        elif self.kind == "lines" and self.device.product.drive_types:
            self.device.drive_types[self.channels[0]] = self.drive_type()
        if self._resources() & self.device.reserved:
            raise Refusal(RESERVED, "The resource is reserved by another task.")
        if self.kind == "outputs" and self.fs and not len(self._preloaded):
            raise Refusal(NOTHING_TO_PLAY, "The output buffer is empty. Write before starting.")
        self.device.reserved |= self._resources()
        self.running, self._started_s, self._moved = True, self._clock.now(), 0
        if len(self._preloaded):
            self._schedule(self._preloaded)
            self._preloaded = np.empty(0)

    def stop(self) -> None:
        self.release()
        if self.channels:
            self._check_plugged()

    def release(self) -> None:
        if self.running and self._generation == self.device.generation:
            self.device.reserved -= self._resources()
            if self.kind == "outputs":
                pin, now_s = self.device.outputs[self.channels[0]], self._clock.now()
                pin.set(now_s, float(pin.at(now_s)))
        self.running = False

    def waiting(self) -> int:
        self._check_alive()
        now_s, (stall_from_s, stall_to_s) = self._clock.now(), self.device.stall_s
        return self._ticks(stall_from_s if stall_from_s <= now_s < stall_to_s else now_s) - self._moved

    def read(self, count: int, timeout_s: float) -> tuple[Samples, Refusal | None]:
        """Channels x samples. A time-out gives what has come, together with its error."""
        if not self._continuous and self._moved + count > self.buffer_samples:
            raise Refusal(FINITE_ENDED, "The finite acquisition has ended.")
        give_up_s = self._clock.now() + timeout_s
        while (missing := count - self.waiting()) > 0 and (left_s := give_up_s - self._clock.now()) > _HAIR:
            due_in_s = self._time_of(self._moved + count) - self._clock.now()
            self._clock.sleep(min(due_in_s if due_in_s > 0 else missing / self.fs, left_s))
        if self.waiting() > self.buffer_samples:
            raise Refusal(OVERRUN[0], "The samples asked for have been overwritten.")
        taken = min(count, max(self.waiting(), 0))
        times_s = self._time_of(np.arange(self._moved, self._moved + taken))
        self._moved += taken
        volts = np.array([self.device.signal(channel, times_s) for channel in self.channels])
        late = Refusal(TIMEOUT, "Some samples have not yet been acquired.") if taken < count else None
        return volts.clip(*self.range_v), late

    def generated(self) -> int:
        self._check_alive()
        return min(self._ticks(self._clock.now()), self._moved) if self.running else 0

    def room(self) -> int:
        """In the computer's buffer, which empties into the device's FIFO once the task runs."""
        self._check_alive()
        if not self.running:
            return self.buffer_samples - len(self._preloaded)
        if (queued := self._moved - self._ticks(self._clock.now())) < 0:
            raise Refusal(UNDERRUN[0], "The output ran out of samples and has stopped.")
        return self.buffer_samples - max(queued - self.device.product.output_fifo, 0)

    def write(self, levels: Samples) -> None:
        self._check_alive()
        if self.kind == "outputs" and not ((levels >= self.range_v[0]) & (levels <= self.range_v[1])).all():
            raise Refusal(OUT_OF_RANGE, "A value lies outside the channel's range.")
        if not self.fs:
            if not self.running:
                self.start()
            getattr(self.device, self.kind)[self.channels[0]].set(self._clock.now(), float(levels[-1]))
        elif len(levels) > self.room():
            raise Refusal(NO_ROOM, "The output buffer has no room for these samples.")
        elif self.running:
            self._schedule(levels)
        else:
            self._preloaded = np.concatenate([self._preloaded, levels])

    def _schedule(self, levels: Samples) -> None:
        times_s = self._time_of(np.arange(self._moved, self._moved + len(levels)))
        self.device.outputs[self.channels[0]].drive(times_s, levels)
        self._moved += len(levels)

    def _ticks(self, time_s: float) -> int:
        return math.floor((time_s - self._started_s) * self.fs * (1 + self.device.drift) + _HAIR)

    def _time_of(self, index: Any) -> Any:
        return self._started_s + index / (self.fs * (1 + self.device.drift))

    def _resources(self) -> set[str]:
        """All inputs share one converter, and all clocked outputs one clock."""
        if self.kind == "inputs":
            return {"inputs"}
        return {*self.channels, "output clock"} if self.fs else set(self.channels)

    def _check_plugged(self) -> None:
        if self._generation != self.device.generation:
            raise Refusal(UNPLUGGED[1], "The operation was aborted because the device was removed.")

    def _check_alive(self) -> None:
        self._check_plugged()
        if self.device.fault is not None:
            raise Refusal(self.device.fault)

    def _verify_inputs(self) -> None:
        product = self.device.product
        if not all(self.device.inputs[channel] & MODE_BITS.get(self._mode, 0) for channel in self.channels):
            raise _unsupported("DAQmx_AI_TermCfg", self._mode, "another terminal configuration")
        needed_v = max(abs(end) for end in self.range_v)
        if self.fs and MULTIMETER in self.channels:
            raise _unsupported("DAQmx_SampTimingType", "Sample Clock", "On Demand")
        limit_v = min(product.other_inputs.get(name, product.input_ranges_v[-1]) for name in self.channels)
        if needed_v > limit_v:
            raise _unsupported("DAQmx_AI_Max", needed_v, f"up to {limit_v:g}")
        if self.fs * len(self.channels) > product.max_rate_hz:
            raise _unsupported(
                "DAQmx_SampClk_Rate", self.fs, f"up to {product.max_rate_hz / len(self.channels):g}"
            )
        range_v = next(range_v for range_v in product.input_ranges_v if range_v >= needed_v)
        self.range_v = (-range_v, range_v)

    def _verify_outputs(self) -> None:
        low_v, high_v = self.device.product.output_range_v
        if limit_v := self.device.product.other_outputs.get(self.channels[0]):
            low_v, high_v = -limit_v, limit_v
        if self.range_v[0] < low_v or self.range_v[1] > high_v:
            raise _unsupported("DAQmx_AO_Min", self.range_v[0], f"{low_v:g} to {high_v:g}")
        if self.fs and not self.device.product.output_clock:
            raise _unsupported("DAQmx_SampTimingType", "Sample Clock", "On Demand")


def _unsupported(attribute: str, value: object, possible: str) -> Refusal:
    return Refusal(
        REFUSED,
        f"Unsupported value.\nProperty: {attribute}\nRequested Value: {value}\nPossible Values: {possible}",
    )
