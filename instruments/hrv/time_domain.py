"""Heart rate and time-domain HRV, as defined by the Task Force of the ESC and NASPE (1996)."""

from __future__ import annotations

import math

import numpy as np

from instruments.core import VI, Beats, Measures, Number, Port, Samples
from instruments.hrv.intervals import MIN_RATE_INTERVALS, IntervalSorter, RecentRate

MIN_NN_INTERVALS = 5
NN50_MS = 50.0
UNITS = {
    "heart_rate_bpm": "bpm",
    "nn_rate_bpm": "bpm",
    "mean_nn_ms": "ms",
    "sdnn_ms": "ms",
    "rmssd_ms": "ms",
    "pnn50_percent": "%",
    "rr_ms": "ms",
    "nn_ms": "ms",
    "nn_intervals": "",
    "excluded_intervals": "",
}


def terms(nn_ms: Samples, previous_ms: float, centre_ms: float) -> Samples:
    """What each interval adds to the six sums that the measures need. NaN intervals add nothing."""
    offset = nn_ms - centre_ms  # small numbers keep the variance exact
    step = np.abs(np.diff(nn_ms, prepend=previous_ms)).round(6)  # rounded, or exactly 50 ms may count as more
    columns = [np.isfinite(offset), offset, offset**2, np.isfinite(step), step**2, step > NN50_MS]
    return np.nan_to_num(np.column_stack(columns))


def measures_from(sums: Samples, centre_ms: float) -> dict[str, Samples]:
    count, offsets, squares, steps, step_squares, large_steps = sums.T
    count = np.where(count >= MIN_NN_INTERVALS, count, np.nan)
    steps = np.where(np.isfinite(count) & (steps >= MIN_NN_INTERVALS - 1), steps, np.nan)
    mean_ms = centre_ms + offsets / count
    return {
        "nn_rate_bpm": 60_000 / mean_ms,
        "mean_nn_ms": mean_ms,
        "sdnn_ms": np.sqrt(np.maximum(squares - offsets**2 / count, 0) / (count - 1)),
        "rmssd_ms": np.sqrt(np.maximum(step_squares, 0) / steps),
        "pnn50_percent": np.where(np.isfinite(steps), 100 * large_steps / count, np.nan),
    }


class TimeDomainHrv(VI):
    """Measures the heart rate, and how much the time between normal beats varies.

    An NN interval lies between two normal beats; those that touch an ectopic or unreadable beat, or span a
    gap, are left out. Differences are taken only between NN intervals that share a beat.

        SDNN = sample standard deviation of the NN intervals
        RMSSD = root of the mean squared difference between successive NN intervals
        pNN50 = differences over 50 ms / number of NN intervals

    The heart rate counts ectopic beats too; the NN rate does not. Live, the heart rate is that of the last
    eight intervals and the rest cover the window. A report gives all of them for the whole recording.
    """

    id = "hrv"
    title = "HRV"
    category = "Rate and HRV"
    inputs = {"beats": Port(Beats, "Best labelled by a classifier.")}
    outputs = {
        "measures": Port(Measures, "One row a beat; `nn_ms` is empty where the interval was left out.")
    }
    window_s = Number(300, 10, 3600, unit="s", help="How far back the live values look.")

    def setup(self, beats: Beats) -> None:
        self._sorter, self._rate = IntervalSorter(), RecentRate()
        self._centre_ms = self._previous_ms = math.nan
        self._times, self._terms, self._sums = np.empty(0), np.empty((0, 6)), np.zeros(6)
        self._intervals = self._readable = 0
        self._readable_s = 0.0
        self._summary: dict[str, float] = {}

    def process(self, beats: Beats) -> Measures:
        columns = self._rows(beats) if len(beats) else {}
        return Measures(beats.time_s, columns, beats.until_s, units=UNITS, summary=self._summary)

    def warnings(self) -> list[str]:
        found = []
        if "sdnn_ms" not in self._summary:
            wanted = "HRV" if "heart_rate_bpm" in self._summary else "a heart rate or HRV"
            found.append(
                f"Not enough beats for {wanted}: {self._sums[0]:.0f} normal intervals of the "
                f"{MIN_NN_INTERVALS} needed."
            )
        if self._sorter.unlabelled:
            found.append(
                "The beats have no labels, so HRV leaves out intervals over 20% from the recent median."
            )
        return found

    def _rows(self, beats: Beats) -> dict[str, Samples]:
        readable_s, normal_s = self._sorter.push(beats)
        nn_ms = 1000 * normal_s
        if math.isnan(self._centre_ms):
            self._centre_ms = next(iter(nn_ms[np.isfinite(nn_ms)]), math.nan)
        new_terms = terms(nn_ms, self._previous_ms, self._centre_ms)
        self._previous_ms = nn_ms[-1]
        self._summarise(beats, readable_s, new_terms)

        times, all_terms = np.concatenate([self._times, beats.time_s]), np.vstack([self._terms, new_terms])
        running = np.vstack([np.zeros(6), all_terms.cumsum(axis=0)])
        firsts = times.searchsorted(beats.time_s - self.window_s)
        self._times, self._terms = times[firsts[-1] :], all_terms[firsts[-1] :]
        return {
            "heart_rate_bpm": np.array([self._rate.push(rr_s) for rr_s in readable_s.tolist()]),
            **measures_from(running[-len(beats) :] - running[firsts], self._centre_ms),
            "rr_ms": 1000 * beats.rr_s,
            "nn_ms": nn_ms,
        }

    def _summarise(self, beats: Beats, readable_s: Samples, new_terms: Samples) -> None:
        self._sums = self._sums + new_terms.sum(axis=0)
        self._intervals += int(np.isfinite(beats.rr_s).sum())
        self._readable += int(np.isfinite(readable_s).sum())
        self._readable_s += float(np.nansum(readable_s))
        whole = measures_from(self._sums, self._centre_ms)
        self._summary = {name: float(value) for name, value in whole.items() if np.isfinite(value)}
        if self._summary:
            normal = int(self._sums[0])
            self._summary |= {"nn_intervals": normal, "excluded_intervals": self._intervals - normal}
        if self._readable >= MIN_RATE_INTERVALS:
            self._summary["heart_rate_bpm"] = 60.0 * self._readable / self._readable_s
