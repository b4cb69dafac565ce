"""What the two simple wave finders share: cutting the trace into cycles, and the table of their peaks."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from instruments.common.medians import row_medians
from instruments.core import VI, Beats, Measures, Port, Samples, Waveform
from instruments.core.streaming import BeatWindows
from instruments.core.wires import Column
from instruments.hrv.intervals import IntervalSorter
from instruments.waves.delineator.vi import intervals
from instruments.waves.p_presence import PWavePresence

WAVES = "pqrst"
# No wave of a cycle is looked for further from its R peak than this.
BEFORE_S, AFTER_S = 0.5, 0.85
QRS_SIDE_S = 0.1
# A deflection under this share of the R peak is not a wave.
SMALLEST_WAVE = 0.02
BATCH_BEATS = 256
DURATIONS = ("rr_ms", "p_ms", "pr_ms", "qrs_ms", "qt_ms", "qtc_ms")
# For `normal-ranges`: 1 or 0, and NaN where no block before this one can tell.
FLAGS = ("p_absent", "ectopic")


class Cycles(NamedTuple):
    """One row a beat. Times count from its R peak."""

    beats: Beats
    samples: Samples
    time_s: Samples
    rr_before_s: Samples
    rr_after_s: Samples

    def span(self, from_s: Samples | float, to_s: Samples | float) -> Column:
        """Which samples lie strictly between two times of each row. None do where a time is NaN."""
        low, high = (np.reshape(edge_s, (-1, 1)) for edge_s in (from_s, to_s))
        return (self.time_s > low) & (self.time_s < high) & np.isfinite(self.samples)

    def highest(self, values: Samples, among: Column) -> Samples:
        """The time of each row's maximum among some of its samples; NaN if there are none."""
        return np.where(
            among.any(axis=1), self.time_s[np.where(among, values, -np.inf).argmax(axis=1)], np.nan
        )

    def at(self, values: Samples, time_s: Samples | float) -> Samples:
        """Each row's value at its own time."""
        index = self.time_s.searchsorted(np.nan_to_num(time_s))
        return np.where(np.isnan(time_s), np.nan, values[np.arange(len(values)), index])

    def above_baseline(self) -> Samples:
        """The samples less the median of their own cycle."""
        own = self.span(-self.rr_before_s / 3, 2 * self.rr_after_s / 3)
        return self.samples - row_medians(np.where(own, self.samples, np.nan))[:, np.newaxis]


def q_and_s(cycles: Cycles, upright: Samples) -> tuple[Samples, Samples]:
    """The troughs of the QRS complex, where the fall from R ends below the baseline."""
    trough = turning_points(upright) & (upright < -SMALLEST_WAVE * cycles.at(upright, 0.0)[:, np.newaxis])
    sides = cycles.span(-QRS_SIDE_S, 0.0), cycles.span(0.0, QRS_SIDE_S)
    q_s, s_s = (cycles.highest(-upright, side & trough) for side in sides)
    return q_s, s_s


def turning_points(values: Samples) -> Column:
    """The peaks and troughs of each row: where its slope crosses zero."""
    rising = np.diff(values, axis=1) > 0
    return np.pad(rising[:, 1:] != rising[:, :-1], ((0, 0), (1, 1)))


class WaveFinder(VI):
    """Write `locate`; waiting for the signal, gaps and the table are taken care of."""

    category = "Waves"
    inputs = {"beats": Port(Beats), "ecg": Port(Waveform, "Of several channels, the first is used.")}
    outputs = {
        "beats": Port(Beats, "The same beats with the peaks of P, Q, S and T."),
        "measures": Port(
            Measures, "Height and time of each wave; and durations, if a delineator comes before this block."
        ),
    }

    @property
    def guarded(self) -> bool:
        return not self.values["as_published"]

    def locate(self, cycles: Cycles, heights: Samples, fs: float) -> dict[str, Samples]:
        """The times of `p`, `q`, `s` and `t` from the R peak. Guarded, `heights` are from the baseline."""
        raise NotImplementedError

    def setup(self, beats: Beats, ecg: Waveform) -> None:
        self._windows = BeatWindows(ecg.fs, BEFORE_S, AFTER_S)
        self._time_s = np.arange(-self._windows.before, self._windows.after + 1) / ecg.fs
        self._coming_s: Samples = np.empty(0)
        self._sorter, self._p_waves = IntervalSorter(), PWavePresence()
        self._units = {
            **{f"{wave}_height": ecg.unit or "" for wave in WAVES},
            **{f"{wave}_s": "s" for wave in WAVES},
            **dict.fromkeys(DURATIONS, "ms"),
        }

    def process(self, beats: Beats, ecg: Waveform) -> tuple[Beats, Measures]:
        ready, windows = self._windows.push(ecg.channel(0), beats)
        self._coming_s = np.concatenate([self._coming_s, beats.time_s])
        table = self._tabulate(ready, windows[:, 0], ecg.fs) if len(ready) else {}
        marks = {f"{wave}_s": table.get(f"{wave}_s", ready.time_s) for wave in "pqst"}
        return ready.with_columns(**marks), Measures(ready.time_s, table, ready.until_s, units=self._units)

    def _tabulate(self, beats: Beats, windows: Samples, fs: float) -> dict[str, Samples]:
        # Only a beat within AFTER_S is sure to have arrived by now, however the stream was cut.
        after_s = np.fmin(np.diff(self._coming_s, append=math.inf)[: len(beats)], AFTER_S)
        before_s = np.where(np.isnan(beats.rr_s), after_s, np.fmin(beats.rr_s, 3 * BEFORE_S))
        self._coming_s = self._coming_s[len(beats) :]
        batches = (slice(first, first + BATCH_BEATS) for first in range(0, len(beats), BATCH_BEATS))
        parts = [
            self._measure(
                Cycles(beats.select(rows), windows[rows], self._time_s, before_s[rows], after_s[rows]), fs
            )
            for rows in batches
        ]
        return {name: np.concatenate([part[name] for part in parts]) for name in (*self._units, *FLAGS)}

    def _measure(self, cycles: Cycles, fs: float) -> dict[str, Samples]:
        beats, heights = cycles.beats, cycles.above_baseline() if self.guarded else cycles.samples
        found = {**self.locate(cycles, heights, fs), "r": np.zeros(len(beats))}
        if self.guarded:
            found["p"][beats.labels == "V"] = np.nan
        rr_s = self._sorter.push(beats).readable_s
        edges = {name: beats.column(name) for name in ("p_on_s", "qrs_on_s", "qrs_off_s", "t_off_s")}
        table = {
            **{f"{wave}_height": cycles.at(heights, found[wave]) for wave in WAVES},
            **{f"{wave}_s": beats.time_s + found[wave] for wave in WAVES},
            "rr_ms": 1000 * rr_s,
            "p_ms": 1000 * (beats.column("p_off_s") - edges["p_on_s"]),
            **intervals(edges, rr_s),
            "p_absent": self._p_waves.absent(beats),
            "ectopic": np.isin(beats.labels, ("S", "V")) + (0.0 if "label" in beats.columns else np.nan),
        }
        unreadable = (beats.columns.get("label", "") == "Q") | (beats.column("shape_readable") == 0)
        return {name: np.where(unreadable, np.nan, values) for name, values in table.items()}


def largest_wave(cycles: Cycles, heights: Samples, among: Column) -> Samples:
    """The time of the largest deflection, up or down, if it is large enough to be a wave."""
    size = np.abs(heights)
    return cycles.highest(size, among & (size > SMALLEST_WAVE * cycles.at(size, 0.0)[:, np.newaxis]))


def turned_upright(cycles: Cycles, heights: Samples) -> Samples:
    """Each row mirrored if its marked peak points down."""
    return heights * np.where(cycles.at(heights, 0.0) < 0, -1.0, 1.0)[:, np.newaxis]
