"""Wave boundaries and the intervals between them, on one lead."""

from __future__ import annotations

import numpy as np

from instruments.common.arrays import zero_for_nan
from instruments.common.beat_rule import ordinary
from instruments.common.medians import RunningMedian
from instruments.core import VI, Beats, Measures, Number, Port, Samples, Waveform
from instruments.core.wires import TIME_COLUMNS, Column
from instruments.leads import BODY_LEVEL_MV, standard_lead
from instruments.waves.delineator import averaged_p
from instruments.waves.delineator.features import GRID_S, QRS_CORE, STEP_S
from instruments.waves.delineator.landmarks import fitted_landmarks, fitted_networks, within
from instruments.waves.delineator.shapes import Batch, BeatShapes

UNITS = {"pr_ms": "ms", "qrs_ms": "ms", "qt_ms": "ms", "qtc_ms": "ms", "st_mv": "mV"}
STEPS = {"ms": 1.0, "mV": 0.005}

# The isoelectric level is read this long before the QRS onset.
ISOELECTRIC_S = 0.012
# A deflection under this share of the QRS height is not a wave.
SMALLEST_WAVE = 0.02
SMALLEST_P = 0.004
LOW_T_CERTAINTY = 0.9  # a T wave smaller than SMALLEST_WAVE is kept if it is this likely
P_NEEDS_S = 0.3
GAP_MARGIN_S = 0.01
QTC_RR_S = (0.3, 2.0)


def height_at(heights: Samples, time_s: Samples) -> Samples:
    """Each beat's height at its own time, or at each row of times, between the instants of the grid."""
    place = ((zero_for_nan(time_s) - GRID_S[0]) / STEP_S).clip(0, len(GRID_S) - 1.001)
    rows, left = np.arange(len(heights)), place.astype(np.intp)
    share = place - left + 0 * time_s
    return heights[rows, left] * (1 - share) + heights[rows, left + 1] * share


def wave_height(heights: Samples, times_s: dict[str, Samples], wave: str) -> Samples:
    """How far the peak of P or T lies from the mean level of its onset and end."""
    on, peak, off = height_at(heights, np.array([times_s[f"{wave}{part}_s"] for part in ("_on", "", "_off")]))
    return np.abs(peak - (on + off) / 2)


def find_q_and_s(above: Samples, time_s: Samples, on_s: Samples, off_s: Samples) -> tuple[Samples, Samples]:
    """The troughs before and after the highest point. With no R wave, the one trough is Q."""
    above, each = np.where(within(time_s, on_s, off_s), above, 0.0), np.arange(len(above))
    highest = above.argmax(axis=1)
    smallest = SMALLEST_WAVE * (above[each, highest] - above[each, above.argmin(axis=1)])
    r_s = np.where(above[each, highest] > smallest, time_s[highest], np.inf)[:, np.newaxis]
    troughs_s = []
    for side in (above * (time_s < r_s), above * (time_s > r_s)):
        lowest = side.argmin(axis=1)
        troughs_s.append(np.where(side[each, lowest] < -smallest, time_s[lowest], np.nan))
    return troughs_s[0], troughs_s[1]


class Delineator(VI):
    """Finds the onset, peak and end of the P wave, QRS complex and T wave of each beat.

    Every instant around a beat is scored for being each landmark, from the slope and height near it, the
    same in the last beats of like shape, and the time to the neighbouring beats. The scoring was fitted to
    cardiologists' marks (LUDB). "No P wave" competes with the instants, and wins in atrial fibrillation.
    Where a beat shows none, the average of the last 16 is scored too. A beat labelled V is given no P wave.
    It needs no filters before it: it removes mains hum itself, and a baseline filter shrinks ST.

        PR  = QRS onset - P onset
        QRS = QRS end - QRS onset
        QT  = T end - QRS onset
        QTc = QT / sqrt(RR in s)         (Bazett)
        ST  = height 60 ms after the QRS end - height just before the QRS onset

    The summary is the median over the beats that are not V or Q and whose shape repeats.
    """

    id = "delineator"
    title = "Delineator"
    category = "Waves"
    inputs = {"beats": Port(Beats), "ecg": Port(Waveform, "Of several channels, the first is used.")}
    outputs = {
        "beats": Port(Beats, "The same beats with their wave boundaries."),
        "measures": Port(Measures, "PR, QRS, QT, QTc and ST level of each beat."),
    }
    p_certainty = Number(
        70, 1, 99, unit="%", label="P certainty", help="How sure it must be to mark a P wave."
    )
    st_point_ms = Number(60, 0, 120, unit="ms", label="ST point", help="Where ST is read, after the QRS end.")

    def setup(self, beats: Beats, ecg: Waveform) -> None:
        self._shapes, self._averaged = BeatShapes(ecg.fs), averaged_p.AveragedP()
        self._millivolts = ecg.millivolts_per_unit or np.nan
        self._medians = {name: RunningMedian(STEPS[unit]) for name, unit in UNITS.items()}
        self._no_rows = dict.fromkeys(
            [*TIME_COLUMNS, *averaged_p.COLUMNS, "p_chance", "likeness", "st_mv", "t_mv"], np.empty(0)
        )
        self._lead = standard_lead(ecg.channels[0]) or ""

    def process(self, beats: Beats, ecg: Waveform) -> tuple[Beats, Measures]:
        beats, batches = self._shapes.push(beats, ecg)
        if not batches:
            return beats.with_columns(**self._no_rows, lead=np.full(0, "")), self._measures(
                beats, dict.fromkeys(UNITS, np.empty(0))
            )
        normal = np.split(
            ordinary(beats), np.cumsum([len(batch.heights) for batch in batches[:-1]], dtype=np.intp)
        )
        parts = [self._delineate(*each) for each in zip(batches, normal, strict=True)]
        found = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        ventricular = beats.labels == "V"
        for name in ("p_on_s", "p_s", "p_off_s"):
            found[name][ventricular] = np.nan
        rows = intervals(found, beats.rr_s) | {"st_mv": found["st_mv"]}
        found |= {name: beats.time_s + found[name] for name in TIME_COLUMNS}
        beats = beats.with_columns(**found, lead=np.full(len(beats), self._lead))
        counted = ordinary(beats)
        for name, median in self._medians.items():
            median.add(rows[name][counted])
        return beats, self._measures(beats, rows)

    def warnings(self) -> list[str]:
        if self._medians["qrs_ms"].count and not self._medians["st_mv"].count:
            return ["The ST level was not measured: it needs a known unit and a signal of body-level size."]
        return []

    def _measures(self, beats: Beats, rows: dict[str, Samples]) -> Measures:
        summary = {name: median.value for name, median in self._medians.items() if median.count}
        return Measures(beats.time_s, rows, beats.until_s, units=UNITS, summary=summary)

    def _delineate(self, batch: Batch, normal: Column) -> dict[str, Samples]:
        """One batch's columns, with times counted from the R peak."""
        found = fitted_landmarks(batch.shapes)
        size = np.ptp(batch.heights[:, QRS_CORE], axis=1)
        self._drop_unfounded(found, batch, size)
        usable = normal & (batch.shapes.alike[:, 0] > 0) & ~np.isnan(found["p_chance"])
        found |= self._averaged.measure(
            batch, usable, np.isnan(found["p_s"]), found["qrs_on_s"], fitted_networks()
        )
        level = height_at(batch.heights, found["qrs_on_s"] - ISOELECTRIC_S)
        near = slice(
            self._shapes.sample_s.searchsorted(-0.2, "right"), self._shapes.sample_s.searchsorted(0.2)
        )
        above = batch.samples[:, near] - level[:, np.newaxis]
        found["q_s"], found["s_s"] = find_q_and_s(
            above, self._shapes.sample_s[near], found["qrs_on_s"], found["qrs_off_s"]
        )
        st_s, size_mv = found["qrs_off_s"] + self.st_point_ms / 1000, size * self._millivolts
        readable = (size_mv > BODY_LEVEL_MV[0]) & (size_mv < BODY_LEVEL_MV[1]) & (st_s < batch.real_to_s)
        st_mv = np.where(readable, (height_at(batch.heights, st_s) - level) * self._millivolts, np.nan)
        # Under a QRS complex that points down, or with swapped electrodes, a negative T wave is normal.
        core = batch.heights[:, QRS_CORE]
        upright = readable & (core.max(axis=1) + core.min(axis=1) > 2 * level)
        t_mv = np.where(upright, (height_at(batch.heights, found["t_s"]) - level) * self._millivolts, np.nan)
        return found | {"st_mv": st_mv, "t_mv": t_mv, "likeness": batch.shapes.alike[:, 0].astype(np.float64)}

    def _drop_unfounded(self, found: dict[str, Samples], batch: Batch, size: Samples) -> None:
        """Take out the waves that reach into a gap, are flat, or are too doubtful."""
        from_s, to_s = batch.real_from_s + GAP_MARGIN_S, batch.real_to_s - GAP_MARGIN_S
        keep = {
            wave: (found[f"{wave}_on_s"] > from_s) & (found[f"{wave}_off_s"] < to_s) & (size > 0)
            for wave in ("qrs", "p", "t")
        }
        found["p_chance"][wave_height(batch.heights, found, "p") < SMALLEST_P * size] = 0.0
        plain_t = wave_height(batch.heights, found, "t") > SMALLEST_WAVE * size
        keep["t"] &= keep["qrs"] & (plain_t | (found.pop("t_chance") >= LOW_T_CERTAINTY))
        keep["p"] &= keep["qrs"] & (found["p_chance"] >= self.p_certainty / 100)
        found["p_chance"][~keep["p"] & (~keep["qrs"] | (from_s > -P_NEEDS_S))] = np.nan
        for name in TIME_COLUMNS:
            if name in found:
                found[name][~keep[name.split("_")[0]]] = np.nan


def intervals(times_s: dict[str, Samples], rr_s: Samples) -> dict[str, Samples]:
    qt_ms = 1000 * (times_s["t_off_s"] - times_s["qrs_on_s"])
    usable_rr_s = np.where((rr_s >= QTC_RR_S[0]) & (rr_s <= QTC_RR_S[1]), rr_s, np.nan)
    return {
        "pr_ms": 1000 * (times_s["qrs_on_s"] - times_s["p_on_s"]),
        "qrs_ms": 1000 * (times_s["qrs_off_s"] - times_s["qrs_on_s"]),
        "qt_ms": qt_ms,
        "qtc_ms": qt_ms / np.sqrt(usable_rr_s),
    }
