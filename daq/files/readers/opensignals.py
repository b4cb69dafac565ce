"""OpenSignals text files, from BITalino and biosignalsplux boards."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from daq.files import limits
from daq.files.contents import Channel, Contents
from daq.files.messages import one_line
from daq.files.tables.body import is_comment, reach
from daq.files.tables.dialect import find_separator, rows_of
from daq.files.tables.grid import read_columns
from daq.files.tables.headings import Headings
from instruments.core import EcgLabError, Samples

# The transfer function of the BITalino ECG sensor: (reading / 2^bits - 1/2) * supply / gain.
_BITALINO_SUPPLY_MV = 3300.0
_BITALINO_ECG_GAIN = 1100.0
_BITALINO_COUNTER_STEPS = 16
_BAD_HEADER = "Its OpenSignals header is cut short or was edited. Save it again from OpenSignals."


def parse(text: str) -> Contents:
    devices = _devices(text)
    width = sum(len(device["column"]) for device in devices)
    separator = find_separator(text)
    rows = (row for row in rows_of(text, separator) if not is_comment(row[1]) and reach(row[1]) > 1)
    series, _, warnings = read_columns(rows, Headings([""] * width, [None] * width))
    if len(series) < width:
        raise EcgLabError(f"Its header lists {width} columns, but {len(series)} follow. Save it again.")
    places = _places(devices[0], series[0].values)
    if lost := int(places[-1]) + 1 - len(places):
        warnings.append(f"The sequence numbers jump: at least {lost:,} samples were lost, and are gaps.")
    limits.check_values((places[-1] + 1) * width)
    channels, samples, offset = [], [], 0
    for device in devices:
        for label, sensor in zip(device["label"], device["sensor"], strict=True):
            values, unit = _calibrated(device, label, sensor, series[offset + _column(device, label)].values)
            samples.append(np.full(places[-1] + 1, np.nan))
            samples[-1][places] = values
            name = label if sensor == "RAW" else f"{sensor} ({label})"
            channels.append(Channel(one_line(name), len(samples[-1]), float(device["sampling rate"]), unit))
        offset += len(device["column"])
    return replace(
        Contents.in_memory(channels, samples), started=_started(devices[0]), warnings=tuple(warnings)
    )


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


def _column(device: dict[str, Any], label: str) -> int:
    """The analog channels are the last columns. A label that a person changed is not among their names."""
    return len(device["column"]) - len(device["label"]) + device["label"].index(label)


def _is_bitalino(device: dict[str, Any]) -> bool:
    return str(device.get("device")).startswith("bitalino")


def _places(device: dict[str, Any], counter: Samples) -> np.ndarray:
    """Each row's sample index. The counter skips the samples that Bluetooth lost."""
    steps = np.nan_to_num(np.diff(counter, prepend=counter[0] - 1), nan=1.0)
    if _is_bitalino(device):
        steps %= _BITALINO_COUNTER_STEPS
    return np.cumsum(np.clip(steps, 1, limits.MAX_VALUES).astype(np.int64)) - 1


def _calibrated(
    device: dict[str, Any], label: str, sensor: str, values: Samples
) -> tuple[Samples, str | None]:
    if not sensor.upper().startswith("ECG"):
        return values, None
    if device.get("convertedValues"):
        return values, "mV"
    bits = device.get("resolution", [])
    if not _is_bitalino(device) or len(bits) != len(device["column"]):
        return values, None
    share = values / 2.0 ** bits[_column(device, label)] - 0.5
    return share * _BITALINO_SUPPLY_MV / _BITALINO_ECG_GAIN, "mV"


def _started(device: dict[str, Any]) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(
            f"{device.get('date')} {device.get('time')}".split(".")[0], "%Y-%m-%d %H:%M:%S"
        )
    return None
