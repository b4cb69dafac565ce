"""Heart rate and time-domain HRV, as defined by the Task Force of the ESC and NASPE (1996)."""

from __future__ import annotations

import numpy as np

from instruments.core import VI, Beats, Measures, Number, Port, Samples, Switch
from instruments.core.wires import Column
from instruments.hrv.artefacts import ArtefactDetector
from instruments.hrv.intervals import MIN_RATE_INTERVALS, IntervalSorter, RecentRate

MIN_NN_INTERVALS = 5
NN50_MS, ROUNDING_MS = 50.0, 1e-6  # or exactly 50 ms may count as more
MOSTLY_NORMAL_PERCENT = 80.0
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
    "artefact_intervals": "",
}


def time_domain_measures(nn_ms: Samples, firsts: Column, stops: Column) -> dict[str, Samples]:
    """For each window [first, stop) of successive intervals; NaN where it has too few."""

    def sums(values: Column, skipped: int = 0) -> Samples:
        # NaN is an interval that was left out, and adds nothing.
        totals = np.concatenate([[0.0], np.cumsum(np.where(values == values, values, 0.0))])
        return totals[stops] - totals[firsts + skipped]

    known, steps_ms = np.isfinite(nn_ms), np.abs(np.diff(nn_ms, prepend=np.nan))
    count, steps = sums(known), sums(np.isfinite(steps_ms), 1)
    count = np.where(count >= MIN_NN_INTERVALS, count, np.nan)
    steps = np.where(np.isfinite(count) & (steps >= MIN_NN_INTERVALS - 1), steps, np.nan)
    # Counted from the first interval, or the squares would drown a small variation in rounding.
    first_ms = nn_ms[known.argmax()]
    shift_ms = sums(nn_ms - first_ms) / count
    scatter_ms2 = np.maximum(sums((nn_ms - first_ms) ** 2) - count * shift_ms**2, 0.0)
    large_steps = sums(steps_ms > NN50_MS + ROUNDING_MS, 1)
    return {
        "nn_rate_bpm": 60_000 / (first_ms + shift_ms),
        "mean_nn_ms": first_ms + shift_ms,
        "sdnn_ms": np.sqrt(scatter_ms2 / (count - 1)),
        "rmssd_ms": np.sqrt(sums(steps_ms**2, 1) / steps),
        "pnn50_percent": np.where(np.isfinite(steps), 100 * large_steps / count, np.nan),
    }


class TimeDomainHrv(VI):
    """Measures the heart rate, and how much the time between normal beats varies.

    An NN interval lies between two normal beats; those that touch an ectopic or unreadable beat, or span a
    gap, are left out. So are artefacts: intervals that jump away from their neighbours, as a missed or
    unlabelled ectopic beat makes them (Lipponen and Tarvainen, 2019). Differences are taken only between
    NN intervals that share a beat.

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
    remove_artefacts = Switch(True, help="Also leave out intervals that jump, whatever their beats' labels.")

    def setup(self, beats: Beats) -> None:
        self._sorter, self._rate, self._artefacts = IntervalSorter(), RecentRate(), ArtefactDetector()
        # One entry for each beat of the run: 1.6 MB for a day.
        self._all_s, self._all_nn_ms = np.empty(0), np.empty(0)
        self._intervals = self._readable = self._normal = 0
        self._readable_s = 0.0
        self._summary: dict[str, float] = {}

    def process(self, beats: Beats) -> Measures:
        if not len(beats) and not self._artefacts.waiting:  # most live chunks
            return Measures(beats.time_s, {}, beats.until_s, units=UNITS, summary=self._summary)
        readable_s, normal_s = self._sorter.push(beats)
        beats = Beats(
            beats.time_s,
            {"rr_s": beats.rr_s, "readable_s": readable_s, "nn_s": normal_s},
            beats.until_s,
            beats.final,
        )
        if self.remove_artefacts:
            beats = self._artefacts.push(beats)
        columns = self._rows(beats) if len(beats) else {}
        return Measures(beats.time_s, columns, beats.until_s, units=UNITS, summary=self._summary)

    def warnings(self) -> list[str]:
        found, normal = [], self._normal
        if "sdnn_ms" not in self._summary:
            wanted = "HRV" if "heart_rate_bpm" in self._summary else "a heart rate or HRV"
            found.append(
                f"Not enough beats for {wanted}: {normal} normal intervals of the {MIN_NN_INTERVALS} needed."
            )
        elif 100 * normal < MOSTLY_NORMAL_PERCENT * self._intervals:
            found.append(
                f"HRV is unreliable: {self._intervals - normal} of {self._intervals} intervals were left out."
            )
        if self._sorter.unlabelled:
            rule = "only intervals that jump" if self.remove_artefacts else "nothing"
            found.append(f"The beats have no labels, so HRV leaves out {rule}.")
        return found

    def _rows(self, beats: Beats) -> dict[str, Samples]:
        readable_s, nn_ms, earlier = beats.column("readable_s"), 1000 * beats.column("nn_s"), len(self._all_s)
        self._all_s, self._all_nn_ms = np.append(self._all_s, beats.time_s), np.append(self._all_nn_ms, nn_ms)
        # Each beat's window, and then the whole run.
        firsts = np.append(self._all_s.searchsorted(beats.time_s - self.window_s), 0)
        stops = np.append(np.arange(earlier, len(self._all_s)) + 1, len(self._all_s))
        measured = time_domain_measures(self._all_nn_ms, firsts, stops)
        self._summarise(beats, readable_s, {name: float(values[-1]) for name, values in measured.items()})
        return {
            "heart_rate_bpm": self._rate.push(readable_s),
            **{name: values[:-1] for name, values in measured.items()},
            "rr_ms": 1000 * beats.rr_s,
            "nn_ms": nn_ms,
        }

    def _summarise(self, beats: Beats, readable_s: Samples, whole: dict[str, float]) -> None:
        self._intervals += int(np.isfinite(beats.rr_s).sum())
        self._readable += int(np.isfinite(readable_s).sum())
        self._readable_s += float(np.nansum(readable_s))
        self._normal += int(np.isfinite(beats.column("nn_s")).sum())
        self._summary = {name: value for name, value in whole.items() if np.isfinite(value)}
        if self._summary:
            normal = self._normal
            self._summary |= {"nn_intervals": normal, "excluded_intervals": self._intervals - normal}
            if self._artefacts.count:
                self._summary["artefact_intervals"] = self._artefacts.count
        if self._readable >= MIN_RATE_INTERVALS:
            self._summary["heart_rate_bpm"] = 60.0 * self._readable / self._readable_s
