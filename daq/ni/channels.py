"""Channel names as people type them, and settings checked against what the device reports."""

import math
import re
from collections.abc import Collection, Sequence

from daq.ni.driver import MULTIMETER, TERMINAL_MODES, DeviceInfo
from daq.ni.errors import NO_SUCH_CHANNEL, REFUSED, NiError
from instruments.core import UsageError

_SPAN = re.compile(r"(\D+)(\d{1,3}):(?:\1)?(\d{1,3})")


def parse_inputs(text: str) -> tuple[str, tuple[str, ...]]:
    """The device and inputs in "Dev1/ai0", "Dev1/ai0,ai2", "Dev1/ai0:3" or "Dev1/ai0,Dev1/ai2"."""
    device, _, listed = (part.strip() for part in text.strip().lstrip("/").partition("/"))
    names: list[str] = []
    for entry in listed.lower().split(","):
        name = entry.strip().removeprefix(f"{device.lower()}/")
        if not device or not re.fullmatch(r"\w+(:\w+)?", name):
            raise UsageError(
                f"'ni:{text}' does not name inputs of one device. Write ni:Dev1/ai0, ni:Dev1/ai0,ai1 or "
                "ni:Dev1/ai0:3; `ecglab devices` lists what is there."
            )
        names += _expand(name)
    if len(set(names)) < len(names):
        raise UsageError(f"'ni:{text}' names an input twice. Name each once.")
    return device, tuple(names)


def parse_output(text: str, example: str) -> tuple[str, str]:
    """The device and the one output in "Dev1/ao0" or "Dev1/port0/line0"."""
    device, _, name = text.strip().removeprefix("ni:").lstrip("/").partition("/")
    if not device or not re.fullmatch(r"\w+(/\w+)?", name):
        raise UsageError(f"'{text}' does not name one output. Write it like {example}.")
    return device, name.lower()


def require(device: DeviceInfo, name: str, present: Collection[str], kind: str) -> str:
    """The channel's name as the device spells it. NI-DAQmx takes any case."""
    spellings = {each.lower(): each for each in present}
    if present and name.lower() not in spellings:
        cause = f"{device.name} has no {kind} '{name}'"
        if name.lower() == MULTIMETER:
            cause = f"'{name}' is a multimeter, which cannot sample a waveform"
        raise NiError(f"{cause}. Choose from: {', '.join(present)}.", NO_SUCH_CHANNEL)
    return spellings.get(name.lower(), name)


def input_names(device: DeviceInfo, inputs: Sequence[str]) -> tuple[str, ...]:
    return tuple(require(device, name, device.inputs, "input") for name in inputs)


def shared_modes(device: DeviceInfo, inputs: Sequence[str]) -> list[str]:
    """The terminal modes that all these inputs allow."""
    allowed = [device.inputs.get(name) or TERMINAL_MODES for name in input_names(device, inputs)]
    return [mode for mode in TERMINAL_MODES if all(mode in modes for modes in allowed)]


def check_inputs(device: DeviceInfo, inputs: Sequence[str], mode: str, range_v: float, fs: float) -> str:
    """Refuse what the device cannot do, and return the terminal mode, with "auto" settled."""
    modes = shared_modes(device, inputs)
    if not modes or mode not in ("auto", *modes):
        remedy = f"Set the terminal mode to {' or '.join(modes)}" if modes else "Choose other inputs"
        raise NiError(f"{device.name} cannot read {', '.join(inputs)} in {mode} mode. {remedy}.", REFUSED)
    if device.input_ranges_v and range_v > max(high for _, high in device.input_ranges_v):
        raise NiError(
            f"{device.name} has no range of ±{range_v:g} V. Choose from: {in_words(device.input_ranges_v)}.",
            REFUSED,
        )
    # Too slow a rate is not refused: the driver coerces it up to one that the device has.
    if (fastest_hz := device.fastest_hz(len(inputs))) and fs > fastest_hz:
        raise NiError(
            f"{device.name} cannot read {', '.join(inputs)} at {fs:g} Hz. "
            f"Give a rate of up to {math.floor(fastest_hz)} Hz.",
            REFUSED,
        )
    return modes[0] if mode == "auto" else mode


def in_words(ranges_v: Sequence[tuple[float, float]]) -> str:
    return ", ".join(f"±{high:g} V" if low == -high else f"{low:g} to {high:g} V" for low, high in ranges_v)


def _expand(name: str) -> list[str]:
    span = _SPAN.fullmatch(name)
    if span is None:
        return [name]
    first, last = int(span[2]), int(span[3])
    step = 1 if last >= first else -1
    return [f"{span[1]}{number}" for number in range(first, last + step, step)]
