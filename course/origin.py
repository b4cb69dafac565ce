"""Where samples came from: which recording, which device, and whether that was simulated."""

from __future__ import annotations

import hashlib
import re
from dataclasses import dataclass

import numpy as np

from daq.devices.base import description_of
from daq.recording import Recording, run_key
from instruments.core import Source
from instruments.core.run import Run

FINGERPRINT_SAMPLES = 2048
# Recordings hold only the description in words, so that is what tells a simulation.
_SIMULATED_HEART = re.compile(r"Simulator \(.*\)|Mystery patient \d+")
_SIMULATED_DEVICE = "(simulated)"


@dataclass(frozen=True)
class Origin:
    """A recording, or one run of a live source. Only the `key` tells whether two are the same.

    `device` is empty if the recording does not name one.
    """

    key: str
    name: str
    device: str = ""
    simulated: bool = False

    @classmethod
    def of_recording(cls, recording: Recording) -> Origin:
        """A saved run has its key. Any other's follows from the samples, so that it survives renaming."""
        key = run_key(recording) or _fingerprint(recording)
        return cls(key, recording.name, *device_in(recording.properties.get("description", "")))

    @classmethod
    def of_run(cls, run: Run, source: Source) -> Origin:
        name = f"{source.title}, run of {run.started.astimezone():%Y-%m-%d %H:%M:%S}"
        return cls(run.key(), name, *device_in(description_of(source)))


NO_RUN = Origin("", "No run")


def device_in(description: str) -> tuple[str, bool]:
    """The device that a source's description names, and whether it was simulated."""
    name, *lines = description.split("\n")
    if _SIMULATED_HEART.fullmatch(name):
        return "ecglab's simulated heart", True
    details = dict(line.partition(": ")[::2] for line in lines)
    if "device" not in details:
        return "", False
    sensor = f"; sensor: {details['sensor']}" if "sensor" in details else ""
    simulated = any(details.get(part, "").endswith(_SIMULATED_DEVICE) for part in ("driver", "device"))
    return details["device"] + sensor, simulated


def _fingerprint(recording: Recording) -> str:
    digest = hashlib.sha256(f"{recording.fs:g} {recording.length}".encode())
    for first in (0, recording.length // 2):
        samples = recording.read(first, min(first + FINGERPRINT_SAMPLES, recording.length))
        digest.update(np.nan_to_num(samples).astype("<f8").tobytes())
    return digest.hexdigest()[:16]
