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
BATCH_BEATS = 128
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


def row_sums(values: Samples) -> Samples:
    """NaN is an interval that was left out, and adds nothing."""
    return values.sum(axis=1, where=values == values)


def time_domain_measures(nn_ms: Samples) -> dict[str, Samples]:
    """For each row of successive intervals; NaN where it has too few."""
    steps_ms = np.abs(np.diff(nn_ms))
    count, steps = np.isfinite(nn_ms).sum(axis=1), np.isfinite(steps_ms).sum(axis=1)
    count = np.where(count >= MIN_NN_INTERVALS, count, np.nan)
    steps = np.where(np.isfinite(count) & (steps >= MIN_NN_INTERVALS - 1), steps, np.nan)
    mean_ms = row_sums(nn_ms) / count
    return {
        "nn_rate_bpm": 60_000 / mean_ms,
        "mean_nn_ms": mean_ms,
        "sdnn_ms": np.sqrt(row_sums((nn_ms - mean_ms[:, np.newaxis]) ** 2) / (count - 1)),
        "rmssd_ms": np.sqrt(row_sums(steps_ms**2) / steps),
        "pnn50_percent": np.where(
            np.isfinite(steps), 100 * (steps_ms > NN50_MS + ROUNDING_MS).sum(axis=1) / count, np.nan
        ),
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
        self._summarise(beats, readable_s)
        rows = np.arange(earlier, len(self._all_s))
        parts = [
            time_domain_measures(self._windows(rows[at : at + BATCH_BEATS]))
            for at in range(0, len(rows), BATCH_BEATS)
        ]
        return {
            "heart_rate_bpm": np.array([self._rate.push(rr_s) for rr_s in readable_s.tolist()]),
            **{name: np.concatenate([part[name] for part in parts]) for name in parts[0]},
            "rr_ms": 1000 * beats.rr_s,
            "nn_ms": nn_ms,
        }

    def _windows(self, rows: Column) -> Samples:
        """For each of these beats, the intervals of the `window_s` up to it, padded with NaN."""
        firsts = self._all_s.searchsorted(self._all_s[rows] - self.window_s)
        at = firsts[:, np.newaxis] + np.arange((rows - firsts).max() + 1)
        return np.where(at <= rows[:, np.newaxis], self._all_nn_ms.take(at, mode="clip"), np.nan)

    def _summarise(self, beats: Beats, readable_s: Samples) -> None:
        self._intervals += int(np.isfinite(beats.rr_s).sum())
        self._readable += int(np.isfinite(readable_s).sum())
        self._readable_s += float(np.nansum(readable_s))
        self._normal += int(np.isfinite(beats.column("nn_s")).sum())
        whole = time_domain_measures(self._all_nn_ms[np.newaxis])
        self._summary = {name: float(value[0]) for name, value in whole.items() if np.isfinite(value[0])}
        if self._summary:
            normal = self._normal
            self._summary |= {"nn_intervals": normal, "excluded_intervals": self._intervals - normal}
            if self._artefacts.count:
                self._summary["artefact_intervals"] = self._artefacts.count
        if self._readable >= MIN_RATE_INTERVALS:
            self._summary["heart_rate_bpm"] = 60.0 * self._readable / self._readable_s
