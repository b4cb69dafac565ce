"""What the sources that read a real device share: counting samples, gaps, and watching the signal."""

from __future__ import annotations

import re
from collections.abc import Iterable

from daq.devices.monitor import Limits, SignalMonitor
from daq.devices.timeline import Clock, Timeline
from instruments.core import Feed, Samples, Source, Waveform
from instruments.leads import default_channel

# Chunks of 25 samples at 500 Hz.
BLOCK_S = 0.05
RETRY_S = 0.5
# How long a gap stays among the warnings once the device is back.
REMEMBER_S = 15.0


def by_kind(warnings: Iterable[str]) -> dict[str, str]:
    """Warnings by their words alone: a count or a rate that changes does not make a new one."""
    return {re.sub(r"[\d.]+", "", text): text for text in warnings}


def description_of(source: Source) -> str:
    """Its name, and a line for each thing that a device reported. A recording keeps it."""
    details = source.details() if isinstance(source, DeviceSource) else {}
    return "\n".join([source.describe(), *(f"{name}: {text}" for name, text in details.items())])


class DeviceSource(Source):
    """Once open it never ends: while the device is away it sends a gap, and keeps trying."""

    # The text that names this source on the command line.
    spec: str

    def __init__(self, clock: Clock, **values: object) -> None:
        super().__init__(**values)
        # Why no samples are coming now, if none are.
        self.outage: str | None = None
        self.clock = clock
        self._monitor: SignalMonitor | None = None
        self._notice, self._notice_until_s = "", 0.0
        self._retry_at_s = self._lost_at_s = 0.0

    def details(self) -> dict[str, str]:
        """What the device reported when it was opened, for a technician and for the recording."""
        raise NotImplementedError

    def warnings(self) -> list[str]:
        if outage := self.outage:
            return [f"{outage} The gap is marked, and acquisition resumes by itself."]
        recent = [self._notice] if self._notice and self.clock.now() < self._notice_until_s else []
        monitor = self._monitor
        return recent + (monitor.messages if monitor else [])

    def close(self) -> None:
        self.outage, self._monitor, self._notice = None, None, ""

    def _begin(self, timeline: Timeline, channels: tuple[str, ...], unit: str | None, limits: Limits) -> None:
        self._timeline, self._channels, self._unit = timeline, channels, unit
        self._lead = default_channel(channels) or 0
        self._monitor = SignalMonitor(limits)

    def _send(self, samples: Samples) -> Feed:
        signal = Waveform(samples, self._timeline.fs, self._timeline.sent, self._channels, self._unit)
        self._timeline.sent = signal.end
        if self._monitor is not None and len(signal):
            self._monitor.push(signal)
        return Feed(signal, self._lead)

    def _send_gap(self) -> Feed:
        return self._send(self._timeline.gap(len(self._channels)))

    def _lose(self, reason: str) -> None:
        if self.outage is None:
            self._lost_at_s = self._timeline.sent / self._timeline.fs
        self.outage = reason

    def _resume(self, first_sample_s: float) -> None:
        self._timeline.resume_at(first_sample_s)
        length_s = max(first_sample_s - self._timeline.origin_s - self._lost_at_s, 0.0)
        self._tell(
            f"Running again after a gap of {length_s:.1f} s at {self._lost_at_s:.1f} s. Cause: {self.outage}"
        )
        self.outage = None

    def _tell(self, notice: str) -> None:
        self._notice, self._notice_until_s = notice, self.clock.now() + REMEMBER_S

    def _retry_is_due(self) -> bool:
        """Wait a moment for a device that is away. True when it is time to look for it again."""
        if self.clock.now() >= self._retry_at_s:
            self._retry_at_s = self.clock.now() + RETRY_S
            return True
        self.clock.sleep(BLOCK_S)
        self._timeline.lose_until(self.clock.now())
        return False
