"""Watches a device's raw signal for clipping, a flat line and mains pickup."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from instruments.core import Samples, Waveform

# Long enough to hold a beat at 20 bpm.
WINDOW_S = 3.0
CHECK_EVERY_S = 0.25
MAINS_HZ = (50, 60)
MAINS_TOLERANCE_HZ = 1.0
# Hum is reported once it makes up this share of the trace's height, and stands this far above its neighbours.
MAINS_SHARE = 0.15
MAINS_PROMINENCE = 5.0
NEIGHBOURS_HZ = 8.0

CLIPPING = "Clipping on {}: the signal hits a limit. Check the electrodes, keep still, or widen the range."
FLAT = "Flat line on {}: check the electrodes, the sensor's power and the wiring."
HUM = "Hz mains pickup on {}: check the reference electrode and the ground wire, and move power cables away."


@dataclass(frozen=True)
class Limits:
    """What a channel can carry, in the signal's unit.

    The converter clips at and beyond `low` and `high`. A sensor's `rails` are less sure, so they count only
    if the signal's extreme stays at one, to within `rail_tolerance`.
    """

    flat_below: float
    low: float = -np.inf
    high: float = np.inf
    rails: tuple[float, ...] = ()
    rail_tolerance: float = 0.0


def rests_on_a_rail(samples: Samples, limits: Limits) -> bool:
    for rail in limits.rails:
        at_rail = np.abs(samples - rail) <= limits.rail_tolerance
        if (at_rail[samples.argmin()] or at_rail[samples.argmax()]) and (at_rail[1:] & at_rail[:-1]).any():
            return True
    return False


def mains_hum(samples: Samples, fs: float) -> tuple[int, float] | None:
    """The mains frequency and its peak-to-peak size, if a line stands out of the spectrum there."""
    window = np.hanning(len(samples))
    sizes = 4 * np.abs(np.fft.rfft((samples - samples.mean()) * window)) / window.sum()
    frequencies_hz = np.fft.rfftfreq(len(samples), 1 / fs)
    found = []
    for mains_hz in MAINS_HZ:
        distance_hz = np.abs(frequencies_hz - mains_hz)
        size = float(sizes[distance_hz <= MAINS_TOLERANCE_HZ].max(initial=0.0))
        if size and size > MAINS_PROMINENCE * np.median(sizes[distance_hz <= NEIGHBOURS_HZ]):
            found.append((mains_hz, size))
    return max(found, key=lambda hum: hum[1], default=None)


def fault_in(samples: Samples, fs: float, limits: Limits) -> str | None:
    """The worst fault of one channel's last few seconds, as a message with {} for the channel."""
    if len(samples) < 2:
        return None
    if samples.min() <= limits.low or samples.max() >= limits.high:
        return CLIPPING
    height = np.ptp(samples)
    if height <= limits.flat_below:
        return FLAT if len(samples) >= round(WINDOW_S * fs) else None
    if rests_on_a_rail(samples, limits):
        return CLIPPING
    hum = mains_hum(samples, fs) if len(samples) >= max(fs, 3) else None
    return f"{hum[0]} {HUM}" if hum and hum[1] > MAINS_SHARE * height else None


class SignalMonitor:
    def __init__(self, limits: Limits) -> None:
        self.messages: list[str] = []
        self._limits = limits
        self._recent: list[Waveform] = []
        self._checked_s = 0.0

    def push(self, signal: Waveform) -> None:
        self._recent.append(signal)
        if signal.until_s - self._checked_s < CHECK_EVERY_S:
            return
        recent = Waveform.join(self._recent).cut(signal.end - round(WINDOW_S * signal.fs), signal.end)
        self._recent, self._checked_s = [recent], signal.until_s
        affected = defaultdict(list)
        for name, samples in zip(recent.channels, recent.samples, strict=True):
            after_last_gap = np.flatnonzero(np.isnan(samples)).max(initial=-1) + 1
            if fault := fault_in(samples[after_last_gap:], recent.fs, self._limits):
                affected[fault].append(name)
        self.messages = [fault.format(", ".join(names)) for fault, names in affected.items()]
