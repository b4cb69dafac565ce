"""The simulated patient as a source: paced like a real device, or all at once."""

from __future__ import annotations

import math
import time

import numpy as np

from instruments.core import Feed, Source, UsageError, Waveform
from instruments.leads import STANDARD_LEADS
from sim.conduction import Breathing
from sim.controls import ALL_LEADS, STUDENT_CONTROLS, SimulatorControls
from sim.dipole import MEASURED_LEADS, twelve_leads
from sim.heart import Heart
from sim.noise import Amplifier

BLOCK_S = 0.05
# After a longer stall, such as a laptop's sleep, the patient carries on instead of catching up.
LONGEST_BACKLOG_S = 5.0
FIXED_WHILE_RUNNING = ("leads", "fs", "seed")
ECTOPIC_BEATS = ("pvc", "apc")
_BATCH_SAMPLES = 2**16


class SimulatedDevice(Source, SimulatorControls):
    """A synthetic heart behind a noisy amplifier, in millivolts, with the truth about every beat."""

    title = "Simulated heart"

    def __init__(self, **values: object) -> None:
        super().__init__(**values)
        self._knobs = SimulatorControls(**self.values)
        self._channels = STANDARD_LEADS if self.leads == ALL_LEADS else (self.leads,)
        self._main = self._channels.index("II") if self.leads == ALL_LEADS else 0
        measured = tuple(MEASURED_LEADS) if self.leads == ALL_LEADS else self._channels
        self._breathing = Breathing(self.breaths_per_min)
        self._heart = Heart(self._knobs, measured, self._channels[self._main], self._breathing)
        self._amplifier = Amplifier(self._knobs, measured, self._breathing)
        self._position = 0
        self._due_s: float | None = None

    def describe(self) -> str:
        return f"Simulator ({self.rhythm})"

    def open(self) -> None:
        self._due_s = None

    def read(self) -> Feed:
        count, now_s = max(1, round(BLOCK_S * self.fs)), time.monotonic()
        if self._due_s is None or now_s - self._due_s > LONGEST_BACKLOG_S:
            self._due_s = now_s
        self._due_s += count / self.fs
        time.sleep(max(0.0, self._due_s - now_s))
        return self.generate(count)

    def generate(self, count: int) -> Feed:
        """The next `count` samples, without waiting. How they are asked for does not change them."""
        knobs, start = self._knobs, self._position
        self._position += count
        self._breathing.retune(knobs.breaths_per_min, start / knobs.fs)
        samples, truth = self._heart.advance(count, knobs)
        if count:
            samples = self._amplifier.record(samples, np.arange(start, start + count) / knobs.fs, knobs)
        if knobs.leads == ALL_LEADS:
            samples = twelve_leads(samples)
        return Feed(Waveform(samples, knobs.fs, start, self._channels, "mV"), self._main, truth)

    def tune(self, **values: object) -> bool:
        wanted = {**self.values, **self.check_values(values)}
        if any(wanted[name] != self.values[name] for name in FIXED_WHILE_RUNNING):
            return False
        # The reading thread picks the knobs up as one object, so it never sees half a change.
        self.values, self._knobs = wanted, SimulatorControls(**wanted)
        return True

    def fire(self, beat: str) -> None:
        """Make the next unplanned beat a "pvc" or an "apc". An APC needs a sinus rhythm."""
        if beat not in ECTOPIC_BEATS:
            raise UsageError(f"The heart cannot fire {beat!r}. Give one of: {', '.join(ECTOPIC_BEATS)}.")
        self._heart.conduction.requests.append(beat)


def simulate(seconds: float, fs: float = 500, *, student: bool = False, **controls: object) -> Feed:
    """A simulated recording in mV, with the true beats in `reference`.

    Args:
        seconds: Its length.
        fs: The sample rate in Hz.
        student: Start from the settings of a student on a lab amplifier, as `sim:student` does.
        **controls: Those of the simulated device, such as `rhythm="pvc"`. docs/simulator.md lists them.

    Examples:
        >>> heart = ecglab.simulate(20, rhythm="pvc")
        >>> len(heart.signal), "V" in heart.reference.labels
        (10000, True)
    """
    if isinstance(seconds, str | None) or not 0 <= seconds < math.inf:
        raise UsageError(f"Cannot simulate {seconds!r} seconds. Give a duration of 0 or more.")
    device = SimulatedDevice(fs=fs, **(STUDENT_CONTROLS if student else {}) | controls)
    total = round(seconds * device.fs)
    firsts = range(0, max(total, 1), _BATCH_SAMPLES)
    feeds = [device.generate(min(_BATCH_SAMPLES, total - first)) for first in firsts]
    return Feed.join([*feeds, feeds[-1].ending()])
