"""Turning the text after `--source` into a source. It is here as the lowest layer that knows them all."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from daq.files.units import standard_unit
from instruments.core import Source, UsageError
from instruments.core.errors import suggest
from sim.controls import RHYTHMS, STUDENT, STUDENT_CONTROLS

MYSTERY = "mystery"
MYSTERY_SPEC = f"sim:{MYSTERY}"


def source_kind(spec: str) -> str:
    """One of sim, ni, serial and file."""
    kind, colon, _ = spec.partition(":")
    return kind if kind == "sim" or (colon and kind in ("ni", "serial")) else "file"


def make_source(
    spec: str,
    controls: Mapping[str, object] | None = None,
    *,
    fs: float | None = None,
    unit: str | None = None,
    channel: str | int | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Source:
    """A source that is not yet open. A file is looked into here; a device is not touched."""
    kind, address = source_kind(spec), spec.partition(":")[2]
    values = dict(controls or {})
    if kind == "file":
        from daq.files import open_recording
        from daq.files.player import FilePlayer

        recording = open_recording(spec, fs=fs, unit=unit, channel=channel, progress=progress)
        return FilePlayer(recording, start_s, end_s, **values)
    if start_s is not None or end_s is not None:
        raise UsageError(f"--start and --end choose part of a file, and {spec} is live. Leave them out.")
    if unit is not None and kind != "serial":
        raise UsageError(f"{spec} knows its own unit. Leave out --unit.")
    given = {
        name: value
        for name, value in (("fs", fs), ("unit", unit and standard_unit(unit)))
        if value is not None
    }
    return _DEVICES[kind](address, values | given)


def _simulator(rhythm: str, values: dict[str, object]) -> Source:
    from sim.device import SimulatedDevice
    from sim.mystery import MysteryPatient

    if rhythm == MYSTERY:
        return MysteryPatient(**values)
    if rhythm == STUDENT:
        return SimulatedDevice(**STUDENT_CONTROLS | values)
    if rhythm and rhythm not in RHYTHMS:
        raise UsageError(
            f"The simulator has no rhythm '{rhythm}'. {suggest(rhythm, (*RHYTHMS, STUDENT, MYSTERY))}"
        )
    return SimulatedDevice(**({"rhythm": rhythm} if rhythm else {}) | values)


def _ni(channels: str, values: dict[str, object]) -> Source:
    from sim.ni import ni_source

    return ni_source(channels, **values)


def _serial(port: str, values: dict[str, Any]) -> Source:
    from daq.serial.source import SerialSource

    return SerialSource(port, **values)


_DEVICES = {"sim": _simulator, "ni": _ni, "serial": _serial}
