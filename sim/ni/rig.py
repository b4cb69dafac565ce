"""Simulated devices on a simulated bench: what is wired to them, and what can go wrong."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from daq.devices.timeline import Clock
from daq.ni.errors import NO_SUCH_CHANNEL, NO_SUCH_DEVICE
from instruments.core import Samples
from sim.ni.products import RSE, Product

# The volts on an input at the given times.
Signal = Callable[[str, Samples], Samples]

KEEP_OUTPUT_S = 60.0


class Refusal(Exception):
    """A negative status code, and the text that the driver gives with it."""

    def __init__(self, code: int, text: str = "The simulated device reports a fault.") -> None:
        super().__init__(text)
        self.code = code


class ManualClock(Clock):
    """Time that passes only when someone waits, so that an hour takes seconds."""

    def __init__(self) -> None:
        self.time_s = 0.0

    def now(self) -> float:
        return self.time_s

    def sleep(self, duration_s: float) -> None:
        self.time_s += duration_s


class Pin:
    """An output's recent and scheduled levels. It holds each until the next, also once its task is gone."""

    def __init__(self) -> None:
        self._steps: tuple[Samples, Samples] = (np.array([-np.inf]), np.zeros(1))

    def drive(self, times_s: Samples, levels: Samples) -> None:
        """Set these levels, in place of any that were scheduled from the first of their times on."""
        old_s, old = self._steps
        first = max(int(old_s.searchsorted(times_s[0] - KEEP_OUTPUT_S)) - 1, 0)
        kept = slice(first, old_s.searchsorted(times_s[0]))
        self._steps = np.concatenate([old_s[kept], times_s]), np.concatenate([old[kept], levels])

    def set(self, time_s: float, level: float) -> None:
        self.drive(np.array([time_s]), np.array([level]))

    def at(self, times_s: Samples | float) -> Samples:
        steps_s, levels = self._steps
        return levels[np.maximum(steps_s.searchsorted(times_s, side="right") - 1, 0)]


@dataclass(eq=False)
class Device:
    name: str
    product: Product
    signal: Signal
    simulated_in_max: bool = False
    plugged: bool = True
    # A status code that every start, read and write fails with for as long as it is set.
    fault: int | None = None
    # Samples taken between these two times are held up on the cable until the second.
    stall_s: tuple[float, float] = (np.inf, np.inf)
    # How much faster its quartz runs than the computer's, as a share.
    drift: float = 0.0
    # Counts the unpluggings. A task does not survive one.
    generation: int = 0
    reserved: set[str] = field(default_factory=set)
    # How each line was driven when its task last started.
    drive_types: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.inputs = {f"ai{number}": modes for number, modes in enumerate(self.product.input_modes)}
        self.inputs |= dict.fromkeys(self.product.other_inputs, RSE)
        self.outputs = {f"ao{number}": Pin() for number in range(self.product.outputs)}
        self.outputs |= {name: Pin() for name in self.product.other_outputs}
        self.lines = {f"port0/line{number}": Pin() for number in range(self.product.lines)}

    def unplug(self) -> None:
        self.plugged, self.generation, self.reserved = False, self.generation + 1, set()


class Rig:
    def __init__(self, clock: Clock, *devices: Device) -> None:
        self.clock = clock
        self.devices = list(devices)

    def device(self, name: str) -> Device:
        for device in self.devices:
            if device.plugged and device.name.lower() == name.lower():
                return device
        raise Refusal(NO_SUCH_DEVICE, f"No device has this name.\nDevice Specified: {name}")

    def channel(self, physical_name: str, kind: str) -> tuple[Device, str]:
        """The device and channel of "Dev1/ai0". `kind` is "inputs", "outputs" or "lines"."""
        device_name, _, name = physical_name.partition("/")
        device = self.device(device_name)
        for channel in getattr(device, kind):
            if channel.lower() == name.lower():
                return device, channel
        raise Refusal(NO_SUCH_CHANNEL, f"No such channel.\nPhysical Channel Name: {name}")
