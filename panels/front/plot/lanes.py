"""What a trace plot shows: strips, one above the other, each with one or more traces."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from instruments.core import Samples, Waveform

MAX_LANES = 16
GREY = -1
# How far a filter may have moved a peak, and half the window whose median is taken as the baseline.
PEAK_REACH_S = 0.04
LEVEL_REACH_S = 0.2


@dataclass(frozen=True, eq=False)
class Trace:
    """One channel of a waveform. `colour` indexes the theme's trace colours; GREY lies underneath."""

    signal: Waveform
    name: str = ""
    channel: int = 0
    colour: int = 0
    dashed: bool = False

    def between(self, from_s: float, to_s: float) -> tuple[int, Samples]:
        """The index of the first sample, and the samples."""
        # Not Waveform.between, whose checks add up over the hundred calls of a twelve-lead frame.
        signal = self.signal
        first, stop = (max(math.ceil(at_s * signal.fs) - signal.start, 0) for at_s in (from_s, to_s))
        return signal.start + first, signal.samples[self.channel, first:stop]

    def values_at(self, time_s: ArrayLike) -> Samples:
        """The nearest samples. NaN where there are none."""
        at = np.rint(np.asarray(time_s, dtype=np.float64) * self.signal.fs) - self.signal.start
        known = (at >= 0) & (at < len(self.signal))
        values = np.full(at.shape, np.nan)
        values[known] = self.signal.samples[self.channel, at[known].astype(np.intp)]
        return values

    def peaks_near(self, time_s: Samples) -> tuple[Samples, Samples, Samples]:
        """Time, value and direction (1 up, -1 down) of this trace's own peak at each beat.

        The direction is the one that the trace has at the beat's time, so that a marker never hops between
        an R and an S of equal size.
        """
        column, reach = time_s[:, np.newaxis], round(PEAK_REACH_S * self.signal.fs)
        at_beat = self.values_at(column)
        around = self.values_at(column + np.linspace(-LEVEL_REACH_S, LEVEL_REACH_S, 21))
        level = np.median(np.where(np.isnan(around), at_beat, around), axis=1, keepdims=True)
        direction = np.where(at_beat < level, -1.0, 1.0)
        # Nearest first, so that on a flat top the marker stays where it is.
        offsets = np.array(sorted(range(-reach, reach + 1), key=abs)) / self.signal.fs
        heights = np.nan_to_num(direction * self.values_at(column + offsets), nan=-np.inf)
        peak_s = time_s + offsets[heights.argmax(axis=1)]
        return peak_s, self.values_at(peak_s), direction[:, 0]


@dataclass(frozen=True, eq=False)
class Lane:
    """Traces on one scale. Beats are marked on the first, which also gives the unit."""

    traces: tuple[Trace, ...]

    @property
    def unit(self) -> str | None:
        """Any voltage is shown in mV. An unknown unit stays unknown."""
        signal = self.traces[0].signal
        return "mV" if signal.millivolts_per_unit else signal.unit

    def factor(self, index: int = 0) -> float:
        """From a trace's own unit to the one shown."""
        first, own = (self.traces[at].signal.millivolts_per_unit for at in (0, index))
        return (own or first) if first else 1.0

    def weight(self, index: int) -> float:
        """How thick a trace is drawn. Overlaid traces differ in this as well as in colour."""
        if self.traces[index].colour == GREY:
            return 0.7
        if self.traces[index].dashed or sum(not it.dashed and it.colour != GREY for it in self.traces) == 1:
            return 1.0
        return 0.7 if index == 0 else 1.35

    def extent(self, from_s: float, to_s: float) -> tuple[float, float] | None:
        """The lowest and highest value shown, or None if there is none."""
        ends = []
        for index, trace in enumerate(self.traces):
            if len(samples := trace.between(from_s, to_s)[1]):
                ends += [pick.reduce(samples) * self.factor(index) for pick in (np.fmin, np.fmax)]
        finite = [float(end) for end in ends if abs(end) < 1e100]
        return (min(finite), max(finite)) if finite else None


def lanes_of(signals: Mapping[str, Waveform | None]) -> list[Lane]:
    """A lane for each channel of the first waveform, with the same channel of the others on top of it."""
    present = [(name, signal) for name, signal in signals.items() if signal is not None]
    if not present:
        return []
    (first_name, first), *overlays = present
    lanes = []
    for channel, lead in enumerate(first.channels[:MAX_LANES]):
        named = channel == 0 and first_name not in ("", lead)
        traces = [Trace(first, f"{first_name} ({lead})" if named else lead, channel)]
        for colour, (name, overlay) in enumerate(overlays, 1):
            if (own := _partner(overlay, first, channel)) is not None:
                traces.append(Trace(overlay, name if own == 0 else "", own, colour, dashed=colour > 1))
        lanes.append(Lane(tuple(traces)))
    return lanes


def _partner(overlay: Waveform, under: Waveform, channel: int) -> int | None:
    """The overlay's channel of the same name or, if the two share no names, in the same position."""
    if overlay.channels != under.channels and set(overlay.channels) & set(under.channels):
        lead = under.channels[channel]
        return overlay.channels.index(lead) if lead in overlay.channels else None
    return channel if channel < len(overlay.channels) else None
