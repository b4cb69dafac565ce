"""A few seconds of a device, measured for a technician."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from daq.devices.base import DeviceSource, by_kind
from daq.devices.monitor import mains_hum
from daq.devices.timeline import Clock, RateMeter
from instruments.core import EcgLabError, Samples, Source, Waveform
from instruments.filters.wavelet_denoise import GAUSSIAN_MEDIAN

MIN_SAMPLES = 3


@dataclass(frozen=True)
class Level:
    """One channel, in the signal's unit. `hum` is the mains frequency and its peak-to-peak size."""

    low: float
    high: float
    baseline: float
    noise: float
    hum: tuple[int, float] | None


@dataclass(frozen=True, eq=False)
class DeviceCheck:
    signal: Waveform
    details: dict[str, str]
    # Samples a second by the computer's clock. None if the check was too short to tell.
    arrival_hz: float | None
    warnings: list[str]

    @property
    def gaps(self) -> int:
        return int((np.diff(self._missing.astype(int), prepend=0) == 1).sum())

    @property
    def lost_s(self) -> float:
        return int(self._missing.sum()) / self.signal.fs

    @property
    def levels(self) -> dict[str, Level]:
        channels = zip(self.signal.channels, self.signal.samples, strict=True)
        return {
            name: level(row, self.signal.fs)
            for name, row in channels
            if np.isfinite(row).sum() >= MIN_SAMPLES
        }

    @property
    def _missing(self) -> np.ndarray:
        return np.any(np.isnan(self.signal.samples), axis=0)


def noise_rms(samples: Samples) -> float:
    """White noise of SD s gives second differences of SD s x sqrt(6). Their median ignores the QRS."""
    return float(np.median(np.abs(np.diff(samples, 2)))) / GAUSSIAN_MEDIAN / math.sqrt(6)


def level(samples: Samples, fs: float) -> Level:
    known = samples[np.isfinite(samples)]
    baseline = float(np.median(known))
    hum = mains_hum(np.nan_to_num(samples, nan=baseline), fs)
    return Level(float(known.min()), float(known.max()), baseline, noise_rms(known), hum)


def check_source(
    source: Source,
    seconds: float,
    stop: threading.Event | None = None,
    meanwhile: Callable[[], None] = lambda: None,
) -> DeviceCheck:
    """`meanwhile` is called once the source is open, and after each read."""
    clock = source.clock if isinstance(source, DeviceSource) else Clock()
    chunks: list[Waveform] = []
    warnings: dict[str, str] = {}
    meter = RateMeter()
    try:
        source.open()
        meanwhile()
        while not (stop and stop.is_set()) and (feed := source.read()) is not None:
            chunks.append(feed.signal)
            meter.add(clock.now(), len(feed.signal))
            warnings |= by_kind(source.warnings())
            if feed.signal.until_s - chunks[0].start_s >= seconds:
                break
            meanwhile()
        details = source.details() if isinstance(source, DeviceSource) else {}
    finally:
        source.close()
    if not chunks:
        raise EcgLabError(f"No samples came from {source.describe()}. Let the check run for longer.")
    return DeviceCheck(Waveform.join(chunks), details, meter.rate_hz(), list(warnings.values()))
