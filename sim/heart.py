"""The noise-free ECG: each planned beat is drawn as waves of the dipole, and its truth is noted."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from instruments.core import Beats, Samples
from instruments.core.wires import WAVE_COLUMNS
from sim import dipole
from sim.conduction import FLUTTER_CYCLE_S, Breathing, Conduction, Cycle
from sim.controls import SimulatorControls
from sim.dipole import PROGRESS, loop, swell

P_WIDTH_S = 0.10
VENTRICULAR_QRS_S = 0.15
SHORTEST_ST_T_S = 0.10
U_WIDTH_S = 0.16
U_SIZE = 0.05  # of T
FIBRILLATION_CYCLE_S = (0.13, 0.20)
VF_CYCLE_S, VF_MV = (0.16, 0.25), (0.25, 0.8)
VF_MEMORY = 0.8  # the share of its direction that one wave hands on to the next
VF_SHAPE = swell(0, 0.33, 0.67) - swell(0.33, 0.67, 1)
BUNDLE_BLOCK_QRS_S = 0.15
LONG_QTC_S = 0.54
BREATH_SIZE_SWING = 0.04
BREATH_AXIS_SWING_DEG = 2.5
SMALLEST_Q_OR_S = 0.02  # of R

# From the end of QRS to the end of T: ST slopes gently into a T wave that falls faster than it rose.
T_PEAK = 0.68
T_SHAPE = 0.78 * swell(0.32, T_PEAK, 1) + 0.22 * swell(0, T_PEAK, 1)
VENTRICULAR_T_PEAK = 0.55
# After a ventricular beat there is no level ST segment: the trace runs straight on into T.
VENTRICULAR_T_SHAPE = swell(0, VENTRICULAR_T_PEAK, 1) ** np.where(PROGRESS < VENTRICULAR_T_PEAK, 0.55, 1)
U_SHAPE = swell(0, 0.4, 1)
# An ST shift builds up in the second half of QRS, holds, and fades with the T wave.
ST_RISE = np.where(PROGRESS > 0.5, swell(0.5, 1, 1.5), 0)
ST_HOLD = np.where(PROGRESS > 0.55, swell(0, 0.55, 1), 1)


class Heart:
    """Gives the next samples of the chosen leads. Knobs act on beats that are not yet planned."""

    def __init__(
        self, knobs: SimulatorControls, leads: Sequence[str], main_lead: str, breathing: Breathing
    ) -> None:
        timing, self._rng = (np.random.default_rng([knobs.seed, stream]) for stream in (0, 1))
        self.conduction = Conduction(knobs, breathing, timing)
        self._breathing, self._fs = breathing, knobs.fs
        self._views = np.array([dipole.lead_vector(lead) for lead in leads])
        self._main_view = dipole.lead_vector(main_lead)
        self._start = 0
        # Waves are drawn whole, so this holds samples that lie ahead of `_start`.
        self._drawn = np.zeros((len(leads), 0))
        self._truth: list[dict[str, float]] = []
        self._labels: list[str] = []
        self._last_r_s = math.nan
        self._waves_until_s = 0.0
        self._vf_direction = np.array([0.5, 0.8, 0.3])

    def advance(self, count: int, knobs: SimulatorControls) -> tuple[Samples, Beats]:
        until_s = (self._start + count) / self._fs
        self._make_room(count)
        while (previous_s := self.conduction.planned_until_s) < until_s:
            cycle = self.conduction.next_cycle(knobs)
            if cycle.waves:
                self._draw_waves(cycle.waves, previous_s, cycle.qrs_on_s, knobs.size)
            if cycle.label:
                self._draw_cycle(cycle, knobs)
        samples, self._drawn = self._drawn[:, :count], self._drawn[:, count:]
        self._start += count
        return samples, self._take_truth(until_s)

    def _make_room(self, count: int) -> None:
        if (missing := count - self._drawn.shape[1]) > 0:
            self._drawn = np.pad(self._drawn, ((0, 0), (0, missing + round(4 * self._fs))))

    def _draw(self, path: Samples, onset_s: float, width_s: float) -> None:
        first, stop = math.ceil(onset_s * self._fs), math.ceil((onset_s + width_s) * self._fs)
        first = max(first, self._start)
        self._make_room(stop - self._start)
        progress = (np.arange(first, stop) / self._fs - onset_s) / width_s
        for row, shape in zip(self._drawn, self._views @ path, strict=True):
            row[first - self._start : stop - self._start] += np.interp(progress, PROGRESS, shape)

    def _draw_waves(self, rhythm: str, from_s: float, to_s: float, size: float) -> None:
        """Flutter or fibrillation, each wave overlapping the next."""
        self._waves_until_s = max(self._waves_until_s, from_s)
        if rhythm == "flutter":  # the conduction counts these waves from time 0
            self._waves_until_s = math.ceil(self._waves_until_s / FLUTTER_CYCLE_S - 1e-6) * FLUTTER_CYCLE_S
        while self._waves_until_s < to_s:
            cycle_s, overlap, path = self._next_wave(rhythm)
            self._draw(size * path, self._waves_until_s, overlap * cycle_s)
            self._waves_until_s += cycle_s

    def _next_wave(self, rhythm: str) -> tuple[float, float, Samples]:
        """The time to the wave after it, how many times as long it lasts, and its path."""
        rng = self._rng
        if rhythm == "flutter":
            return FLUTTER_CYCLE_S, 1.25, loop(dipole.FLUTTER_WAVE)
        if rhythm == "af":
            cycle_s = rng.uniform(*FIBRILLATION_CYCLE_S)
            return cycle_s, 1.25, rng.uniform(0.3, 1.3) * loop(dipole.FIBRILLATION_WAVE)
        self._vf_direction = VF_MEMORY * self._vf_direction + (1 - VF_MEMORY) * rng.normal((0.3, 0.5, 0.2), 1)
        self._vf_direction /= np.linalg.norm(self._vf_direction)
        return rng.uniform(*VF_CYCLE_S), 1.5, np.outer(rng.uniform(*VF_MV) * self._vf_direction, VF_SHAPE)

    def _draw_cycle(self, cycle: Cycle, knobs: SimulatorControls) -> None:
        # Breathing in fills the chest and tips the heart upright.
        breath = math.sin(self._breathing.phase(cycle.qrs_on_s))
        size = knobs.size * (self._rng.normal(1, 0.012) - BREATH_SIZE_SWING * breath)
        posture = size * dipole.frontal_turn(BREATH_AXIS_SWING_DEG * breath)
        truth = self._draw_atria(cycle, knobs.p_size * posture) | self._draw_ventricles(cycle, knobs, posture)
        truth["rr_s"], self._last_r_s = truth["time_s"] - self._last_r_s, truth["time_s"]
        self._truth.append(truth)
        self._labels.append(cycle.label)

    def _draw_atria(self, cycle: Cycle, posture: Samples) -> dict[str, float]:
        for onset_s in cycle.lone_p_on_s:
            self._draw(posture @ loop(dipole.SINUS_P), onset_s, P_WIDTH_S)
        if math.isnan(cycle.pr_s) or not posture.any():
            return {}
        path = posture @ loop(dipole.ECTOPIC_P if cycle.label == "S" else dipole.SINUS_P)
        onset_s, width_s = cycle.qrs_on_s - cycle.pr_s, min(P_WIDTH_S, 0.8 * cycle.pr_s)
        self._draw(path, onset_s, width_s)
        peak = PROGRESS[np.abs(self._main_view @ path).argmax()]
        return {"p_on_s": onset_s, "p_s": onset_s + peak * width_s, "p_off_s": onset_s + width_s}

    def _draw_ventricles(self, cycle: Cycle, knobs: SimulatorControls, posture: Samples) -> dict[str, float]:
        qtc_s = max(knobs.qtc_ms / 1000, LONG_QTC_S if knobs.rhythm == "long-qt" else 0)
        qrs_s, qt_s = knobs.qrs_ms / 1000, qtc_s * math.sqrt(self.conduction.mean_rr_s)
        if cycle.label == "V":
            qrs_s = max(VENTRICULAR_QRS_S, qrs_s + 0.02)
            qrs, t_peak = posture @ loop(dipole.VENTRICULAR_QRS), VENTRICULAR_T_PEAK
            t_wave = np.outer(posture @ dipole.VENTRICULAR_T, VENTRICULAR_T_SHAPE)
            st_shift = 0.3 * posture @ dipole.VENTRICULAR_T
        elif knobs.rhythm in dipole.BUNDLE_BLOCK_QRS:
            qrs_s, t_vector = max(BUNDLE_BLOCK_QRS_S, qrs_s), posture @ dipole.T_VECTORS[knobs.rhythm]
            qrs, t_peak = posture @ loop(dipole.BUNDLE_BLOCK_QRS[knobs.rhythm]), T_PEAK
            t_wave = np.outer(knobs.t_size * t_vector, T_SHAPE)
            st_shift = knobs.st_mv * np.array(dipole.ST_PER_MV) + (knobs.rhythm == "lbbb") * 0.3 * t_vector
        else:
            qrs, t_peak = posture @ dipole.conducted_qrs(knobs.infarct, knobs.axis_deg), T_PEAK
            t_wave = np.outer(knobs.t_size * posture @ dipole.T_VECTORS[knobs.infarct], T_SHAPE)
            injury = dipole.INJURY_VECTORS.get(knobs.infarct, (0, 0, 0))
            st_shift = knobs.st_mv * np.array(dipole.ST_PER_MV) + posture @ injury
        qt_s += qrs_s - knobs.qrs_ms / 1000
        qrs_off_s, st_t_s = cycle.qrs_on_s + qrs_s, max(qt_s - qrs_s, SHORTEST_ST_T_S)
        t_off_s = qrs_off_s + st_t_s
        self._draw(qrs + np.outer(st_shift, ST_RISE), cycle.qrs_on_s, qrs_s)
        self._draw(t_wave + np.outer(st_shift, ST_HOLD), qrs_off_s, st_t_s)
        self._draw(np.outer(U_SIZE * posture @ dipole.T_VECTORS["none"], U_SHAPE), t_off_s, U_WIDTH_S)
        peaks = {name: cycle.qrs_on_s + at * qrs_s for name, at in qrs_peaks(self._main_view @ qrs).items()}
        ends = {"qrs_on_s": cycle.qrs_on_s, "qrs_off_s": qrs_off_s, "t_off_s": t_off_s}
        return peaks | ends | {"t_s": qrs_off_s + t_peak * st_t_s}

    def _take_truth(self, until_s: float) -> Beats:
        count = sum(beat["time_s"] < until_s for beat in self._truth)
        due, self._truth = self._truth[:count], self._truth[count:]
        labels, self._labels = self._labels[:count], self._labels[count:]
        names = ("time_s", "rr_s", *WAVE_COLUMNS)
        columns = {name: np.array([beat.get(name, math.nan) for beat in due]) for name in names}
        return Beats(columns.pop("time_s"), {**columns, "label": np.array(labels, dtype="U1")}, until_s)


def qrs_peaks(shape: Samples) -> dict[str, float]:
    """The progress at R, and at Q and S if there are any. A mainly negative QRS is timed at its trough."""
    top = int(shape.argmax())
    if shape[top] < -0.5 * shape.min():
        return {"time_s": PROGRESS[shape.argmin()]}
    troughs = {"q_s": int(shape[: top + 1].argmin()), "s_s": top + int(shape[top:].argmin())}
    visible = {
        name: PROGRESS[at] for name, at in troughs.items() if -shape[at] > SMALLEST_Q_OR_S * shape[top]
    }
    return {"time_s": PROGRESS[top], **visible}
