"""OpenSignals files, as text and as HDF5, from BITalino and biosignalsplux boards."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from daq.files import limits
from daq.files.contents import Channel, Contents
from daq.files.messages import one_line
from daq.files.tables.body import is_comment, reach
from daq.files.tables.collecting import read_columns
from daq.files.tables.counters import counter_steps
from daq.files.tables.dialect import find_separator, parts_of
from daq.files.tables.headings import Headings
from instruments.core import EcgLabError, Samples

# The transfer function of the BITalino ECG sensor: (reading / 2^bits - 1/2) * supply / gain.
_BITALINO_SUPPLY_MV = 3300.0
_BITALINO_ECG_GAIN = 1100.0
_BITALINO_COUNTER_STEPS = 16
_BAD_HEADER = "Its OpenSignals header is cut short or was edited. Save it again from OpenSignals."


class _Signal(NamedTuple):
    device: dict[str, Any]
    label: str
    sensor: str
    bits: int | None
    counter: Samples
    values: Samples


def parse(first: str, rest: Iterable[str]) -> Contents:
    devices = _devices(first)
    width = sum(len(device["column"]) for device in devices)
    series, _, warnings = read_columns(
        parts_of(chain([first], rest), find_separator(first)),
        Headings([""] * width, [None] * width),
        lambda cells: not is_comment(cells) and reach(cells) > 1,
    )
    if len(series) < width:
        raise EcgLabError(f"Its header lists {width} columns, but {len(series)} follow. Save it again.")
    signals, offset = [], 0
    for device in devices:
        offset += len(device["column"])
        bits = device.get("resolution", [])
        # The analog channels are the last columns. A label that a person changed is not among their names.
        places = range(-len(device["label"]), 0)
        for at, label, sensor in zip(places, device["label"], device["sensor"], strict=True):
            own_bits = bits[at] if len(bits) == len(device["column"]) else None
            signals.append(
                _Signal(device, label, sensor, own_bits, series[0].values, series[offset + at].values)
            )
    return _contents(signals, warnings)


def from_variables(variables: Mapping[str, np.ndarray]) -> Contents | None:
    """A group for each device, with the header as its attributes and `raw/channel_N` for each sensor."""
    signals: list[_Signal] = []
    for path in sorted(variables, key=lambda path: (path.partition("/")[0], len(path), path)):
        if (found := re.fullmatch(r"([^/@]+)/raw/(channel_\d+)", path)) and variables[path].size:
            device, own = _attributes(variables, found[1]), _attributes(variables, path)
            limits.check_values(variables[path].size * (len(signals) + 1))
            values = variables[path].ravel().astype(np.float64)
            counter = variables.get(f"{found[1]}/raw/nSeq", np.empty(0)).ravel().astype(np.float64)
            counter = counter if len(counter) == len(values) else np.arange(float(len(values)))
            # A BITalino's last two channels have fewer bits, if all six are on.
            count = sum(
                bool(re.fullmatch(rf"{re.escape(found[1])}/raw/channel_\d+", name)) for name in variables
            )
            at = sum(signal.device == device for signal in signals) - count
            bits = np.atleast_1d(device.get("resolution", []))
            label, sensor = str(own.get("label", found[2])), str(own.get("sensor", "RAW"))
            signals.append(
                _Signal(device, label, sensor, bits[at] if len(bits) >= count else None, counter, values)
            )
    return _contents(signals, []) if signals else None


def _attributes(variables: Mapping[str, np.ndarray], path: str) -> dict[str, Any]:
    return {
        name[len(path) + 1 :]: value.item() if value.size == 1 else value.tolist()
        for name, value in variables.items()
        if name.startswith(f"{path}@")
    }


def _contents(signals: list[_Signal], warnings: list[str]) -> Contents:
    channels, rows, lost = [], [], 0
    for signal in signals:
        # The counter skips the samples that Bluetooth lost.
        steps, _ = counter_steps(
            signal.counter, _BITALINO_COUNTER_STEPS if _is_bitalino(signal.device) else 0
        )
        places = np.cumsum(steps) - 1
        limits.check_values((places[-1] + 1) * len(signals))
        lost = max(lost, int(places[-1]) + 1 - len(places))
        values, unit = _calibrated(signal)
        rows.append(np.full(places[-1] + 1, np.nan))
        rows[-1][places] = values
        name = signal.label if signal.sensor == "RAW" else f"{signal.sensor} ({signal.label})"
        fs = float(signal.device.get("sampling rate") or 0) or None
        channels.append(Channel(one_line(name), len(rows[-1]), fs, unit))
    if lost:
        warnings.append(f"The sequence numbers jump: at least {lost:,} samples were lost, and are gaps.")
    started = _started(signals[0].device)
    return replace(Contents.in_memory(channels, rows), started=started, warnings=tuple(warnings))


def _devices(text: str) -> list[dict[str, Any]]:
    found = re.search(r"(?m)^\s*#\s*(\{.*\})", text[: limits.MAX_HEADER_BYTES])
    try:
        devices = sorted(
            json.loads(found[1] if found else "").values(), key=lambda one: one.get("position", 0)
        )
    except (ValueError, AttributeError, RecursionError):
        raise EcgLabError(_BAD_HEADER) from None
    if not devices or any({"column", "label", "sensor", "sampling rate"} - one.keys() for one in devices):
        raise EcgLabError(_BAD_HEADER)
    return devices


def _is_bitalino(device: dict[str, Any]) -> bool:
    return str(device.get("device")).startswith("bitalino")


def _calibrated(signal: _Signal) -> tuple[Samples, str | None]:
    if not signal.sensor.upper().startswith("ECG"):
        return signal.values, None
    if signal.device.get("convertedValues"):
        return signal.values, "mV"
    if not _is_bitalino(signal.device) or signal.bits is None:
        return signal.values, None
    return (signal.values / 2.0**signal.bits - 0.5) * _BITALINO_SUPPLY_MV / _BITALINO_ECG_GAIN, "mV"


def _started(device: dict[str, Any]) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(
            f"{device.get('date')} {device.get('time')}".split(".")[0], "%Y-%m-%d %H:%M:%S"
        )
    return None
