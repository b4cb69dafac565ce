"""The way into NI-DAQmx, and what it reports about its devices."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from daq.devices.timeline import Clock
from daq.ni.errors import NiError, explain, no_such_device

T = TypeVar("T")

# Our names for nidaqmx's TerminalConfiguration, the one that rejects most noise first.
TERMINAL_MODES = {"differential": "DIFF", "rse": "RSE", "nrse": "NRSE", "pseudo-differential": "PSEUDO_DIFF"}
# A myDAQ lists its multimeter among its inputs, but has no sample clock for it.
MULTIMETER = "dmm"
# It also lists its audio jacks. The ranges that it reports are those of the other channels.
AUDIO_RANGE_V = (-2.0, 2.0)
# For a device that does not tell its own.
FALLBACK_OUTPUT_RANGE_V = (0.0, 5.0)


def is_audio(channel: str) -> bool:
    return channel.lower().startswith("audio")


@dataclass(frozen=True)
class DeviceInfo:
    """What a device reports. Whatever it would not tell is empty or None, and is then left to the driver."""

    name: str
    product: str
    # True for a device that NI MAX simulates.
    simulated: bool
    # Each analog input as the device spells it, with the terminal modes that it allows.
    inputs: Mapping[str, tuple[str, ...]]
    input_ranges_v: tuple[tuple[float, float], ...]
    min_rate_hz: float | None
    max_rate_hz: float | None
    max_scan_rate_hz: float | None
    simultaneous: bool
    outputs: tuple[str, ...]
    output_ranges_v: tuple[tuple[float, float], ...]
    output_clock: bool | None
    lines: tuple[str, ...]

    def fastest_hz(self, channels: int) -> float | None:
        """The highest rate for each of this many inputs. Most devices share one converter among them."""
        if channels == 1 or not self.max_scan_rate_hz:
            return self.max_rate_hz
        return self.max_scan_rate_hz / (1 if self.simultaneous else channels)

    def output_range_v(self, output: str) -> tuple[float, float]:
        """The widest range of this output."""
        if is_audio(output):
            return AUDIO_RANGE_V
        return max(self.output_ranges_v, key=lambda ends: ends[1] - ends[0], default=FALLBACK_OUTPUT_RANGE_V)


class Driver:
    """The NI-DAQmx that is installed on this computer."""

    simulated = False

    def __init__(self, clock: Clock | None = None) -> None:
        self.clock = clock or Clock()

    @contextmanager
    def calls(self, device: str = "The device") -> Iterator[None]:
        """Every use of the nidaqmx package goes in here. Its errors come out as NiError."""
        from nidaqmx.errors import Error

        try:
            with self._selected():
                yield
        except (Error, OSError) as error:
            raise explain(error, device, self._names_if_known) from error

    def release(self, task: Any) -> None:
        """Give a task's device back, even if it is unplugged or fails to stop."""
        with suppress(NiError), self.calls():
            try:
                task.stop()
            finally:
                task.close()

    def version(self) -> str:
        with self.calls():
            return ".".join(str(part) for part in _system().driver_version)

    def devices(self) -> list[DeviceInfo]:
        with self.calls():
            return [_describe(device) for device in _system().devices]

    def device(self, name: str) -> DeviceInfo:
        with self.calls(name):
            present = list(_system().devices)
            for device in present:
                if device.name.lower() == name.lower():
                    return _describe(device)
            raise no_such_device(name, [device.name for device in present])

    def _selected(self) -> AbstractContextManager[None]:
        return nullcontext()

    def _names_if_known(self) -> list[str]:
        with self._selected():
            return _ask(lambda: [device.name for device in _system().devices], [])


INSTALLED = Driver()
# Devices that NI's driver does not serve, by name in lower case. The simulator enters its ELVIS here.
OTHER_DRIVERS: dict[str, Callable[[], Driver]] = {}


def driver_for(device: str) -> Driver:
    return OTHER_DRIVERS[device.lower()]() if device.lower() in OTHER_DRIVERS else INSTALLED


def _system() -> Any:
    from nidaqmx.system import System

    return System.local()


def _ask(question: Callable[[], T], otherwise: T) -> T:
    """A property may fail after a re-plug, or on a device that lacks the feature."""
    from nidaqmx.errors import Error

    try:
        return question()
    except (Error, OSError):
        return otherwise


def _describe(device: Any) -> DeviceInfo:
    def told(attribute: str, otherwise: Any = None) -> Any:
        return _ask(lambda: getattr(device, attribute), otherwise)

    def channels(attribute: str) -> dict[str, Any]:
        return _ask(lambda: {each.name.partition("/")[2]: each for each in getattr(device, attribute)}, {})

    def ranges(attribute: str) -> tuple[tuple[float, float], ...]:
        ends = told(attribute, [])
        return tuple(zip(ends[::2], ends[1::2], strict=False))

    return DeviceInfo(
        name=device.name,
        product=told("product_type", "unknown model"),
        simulated=told("is_simulated", False),
        inputs={
            name: _ask(partial(_modes, each), ())
            for name, each in channels("ai_physical_chans").items()
            if name.lower() != MULTIMETER
        },
        input_ranges_v=ranges("ai_voltage_rngs"),
        min_rate_hz=told("ai_min_rate"),
        max_rate_hz=told("ai_max_single_chan_rate"),
        max_scan_rate_hz=told("ai_max_multi_chan_rate"),
        simultaneous=told("ai_simultaneous_sampling_supported", False),
        outputs=tuple(channels("ao_physical_chans")),
        output_ranges_v=ranges("ao_voltage_rngs"),
        output_clock=told("ao_samp_clk_supported"),
        lines=tuple(channels("do_lines")),
    )


def _modes(channel: Any) -> tuple[str, ...]:
    allowed = {mode.name for mode in channel.ai_term_cfgs}
    return tuple(ours for ours, theirs in TERMINAL_MODES.items() if theirs in allowed)
