"""When the atria and the ventricles fire: the sinus node, the AV node and ectopic foci."""

from __future__ import annotations

import math
from collections import deque
from typing import Literal, NamedTuple

import numpy as np

from sim.controls import SimulatorControls

LF_HZ = 0.1
# For each rhythm: the rates that suit it, and the rate that it takes otherwise.
RHYTHM_RATES_BPM = {"bradycardia": (0, 55, 48), "tachycardia": (105, 999, 120), "vt": (120, 999, 170)}
RATE_GLIDE = 0.35  # share of the way to a new rate that one beat goes
SINUS_SPEEDUP = 0.04  # the most by which one beat shortens the sinus node's cycle
BEATS_BETWEEN_ECTOPICS = (5, 12)
PVC_COUPLING = 0.60  # of the sinus cycle
APC_COUPLING = 0.66
APC_RESET = 1.08  # an APC resets the sinus node, so its pause is less than compensatory
SHORTEST_RR_S = 0.24
AF_SPREAD = 0.24  # SD of log RR
FIRST_DEGREE_PR_S = 0.28
WENCKEBACH_DELAYS_S = (0.0, 0.08, 0.12)  # each P is conducted later, and the fourth not at all
ESCAPE_RR_S = 1.62
FIRST_QRS_S = 0.45
FLUTTER_CYCLE_S = 0.2
FLUTTER_TO_QRS_S = 0.17  # from the onset of the flutter wave that gets through
# A trace that is flat from its first sample cannot be told from a loose lead.
BEATS_BEFORE_ASYSTOLE = 8
ARREST_STEP_S = 0.25
WITHOUT_SINUS = ("af", "flutter", "vt", "vf")


class Cycle(NamedTuple):
    """One ventricular beat, and what the atria do between the beat before and this one."""

    qrs_on_s: float
    label: Literal["N", "S", "V", ""]  # "" in an arrest: time passes, and there is no beat
    pr_s: float = math.nan  # NaN when no P wave led to this beat
    lone_p_on_s: tuple[float, ...] = ()
    # The rhythm, if it has waves that run on between the beats: "af", "flutter" or "vf".
    waves: str = ""


class Breathing:
    """The phase of breathing, which stays continuous when its rate changes."""

    def __init__(self, per_min: float) -> None:
        self._hz, self._since_s, self._phase = per_min / 60, 0.0, 0.0

    def phase(self, time_s: float) -> float:
        return self._phase + 2 * math.pi * self._hz * (time_s - self._since_s)

    def phases(self, time_s: np.ndarray) -> np.ndarray:
        return self._phase + 2 * math.pi * self._hz * (time_s - self._since_s)

    def retune(self, per_min: float, now_s: float) -> None:
        if per_min / 60 != self._hz:
            self._hz, self._since_s, self._phase = per_min / 60, now_s, self.phase(now_s)


def mean_rr_s(knobs: SimulatorControls) -> float:
    low, high, otherwise = RHYTHM_RATES_BPM.get(knobs.rhythm, (0, math.inf, 0))
    return 60 / (knobs.rate_bpm if low <= knobs.rate_bpm <= high else otherwise)


class Conduction:
    """Plans one beat at a time. Nothing in a plan starts before the QRS of the plan before it."""

    def __init__(self, knobs: SimulatorControls, breathing: Breathing, rng: np.random.Generator) -> None:
        self._breathing, self._rng = breathing, rng
        self.mean_rr_s = mean_rr_s(knobs)
        self.requests: deque[str] = deque()
        self._last: Cycle | None = None
        # The latest discharge of the sinus node, whether or not it got through.
        self._sinus_s = FIRST_QRS_S - knobs.pr_ms / 1000 - self.mean_rr_s
        self._lf_phase = rng.uniform(0, 2 * math.pi)
        self._drift = 0.0
        self._until_ectopic = 3
        self._conducted = 0
        self._until_asystole = BEATS_BEFORE_ASYSTOLE if knobs.rhythm == "asystole" else 0

    @property
    def planned_until_s(self) -> float:
        return 0.0 if self._last is None else self._last.qrs_on_s

    def next_cycle(self, knobs: SimulatorControls) -> Cycle:
        if knobs.rhythm == "vf" or (knobs.rhythm == "asystole" and self._until_asystole <= 0):
            self._sinus_s = self.planned_until_s + ARREST_STEP_S
            self._last = Cycle(self._sinus_s, "", waves="vf" if knobs.rhythm == "vf" else "")
            self.requests.clear()
            return self._last
        self._until_asystole -= 1
        shortest_s = 0.0 if knobs.rhythm in WITHOUT_SINUS else (1 - SINUS_SPEEDUP) * self.mean_rr_s
        self.mean_rr_s = max(self.mean_rr_s + RATE_GLIDE * (mean_rr_s(knobs) - self.mean_rr_s), shortest_s)
        ectopic = self._due_ectopic(knobs)
        if ectopic == "pvc":
            cycle = self._pvc(knobs)
        elif knobs.rhythm == "af":
            cycle = self._fibrillation()
        elif knobs.rhythm == "flutter":
            cycle = self._flutter()
        elif knobs.rhythm == "vt":
            cycle = Cycle(self._after(mean_rr_s(knobs) * self._rng.normal(1, 0.015)), "V")
        elif ectopic == "apc":
            cycle = self._apc(knobs)
        elif knobs.rhythm == "av-block":
            cycle = self._blocked(knobs)
        else:
            cycle = self._conduct(self._next_p(knobs), knobs.pr_ms / 1000)
        if knobs.rhythm in WITHOUT_SINUS:
            self._sinus_s = cycle.qrs_on_s
        self._last = cycle
        return cycle

    def _due_ectopic(self, knobs: SimulatorControls) -> str | None:
        if self._last is None:
            return None
        if self.requests:
            return self.requests.popleft()
        if knobs.rhythm == "bigeminy" and self._last.label != "V":
            return "pvc"
        if knobs.rhythm in ("pvc", "apc"):
            self._until_ectopic -= 1
            if self._until_ectopic < 0:
                self._until_ectopic = int(self._rng.integers(*BEATS_BETWEEN_ECTOPICS))
                return knobs.rhythm
        return None

    def _after(self, rr_s: float) -> float:
        return FIRST_QRS_S if self._last is None else self._last.qrs_on_s + max(rr_s, SHORTEST_RR_S)

    def _sinus_cycle_s(self, knobs: SimulatorControls) -> float:
        """Breathing in shortens the cycle. The LF wave slips in phase, as a real one does."""
        middle_s = self._sinus_s + self.mean_rr_s / 2
        self._lf_phase += 2 * math.pi * LF_HZ * self.mean_rr_s + self._rng.normal(0, 0.12)
        self._drift = 0.97 * self._drift + self._rng.normal(0, 0.1)
        breath = -math.sin(self._breathing.phase(middle_s)) + self._rng.normal(0, 0.12)
        slow = math.sin(self._lf_phase) + self._drift
        swing = (knobs.breathing_percent * breath + knobs.lf_percent * slow) / 100
        return max(self.mean_rr_s * (1 + swing), SHORTEST_RR_S)

    def _next_p(self, knobs: SimulatorControls) -> float:
        self._sinus_s = max(self._sinus_s + self._sinus_cycle_s(knobs), self.planned_until_s)
        return self._sinus_s

    def _conduct(self, p_on_s: float, pr_s: float, lone_p_on_s: tuple[float, ...] = ()) -> Cycle:
        qrs_on_s = max(p_on_s + pr_s, self.planned_until_s + SHORTEST_RR_S)
        return Cycle(qrs_on_s, "N", qrs_on_s - p_on_s, lone_p_on_s)

    def _pvc(self, knobs: SimulatorControls) -> Cycle:
        """The sinus node keeps time, and its next P finds the ventricles refractory: a full pause."""
        onset_s = self._after(PVC_COUPLING * self.mean_rr_s * self._rng.normal(1, 0.02))
        if knobs.rhythm in WITHOUT_SINUS:
            return Cycle(onset_s, "V", waves="" if knobs.rhythm == "vt" else knobs.rhythm)
        hidden = (self._next_p(knobs),) if self._sinus_s < onset_s else ()
        return Cycle(onset_s, "V", lone_p_on_s=hidden)

    def _apc(self, knobs: SimulatorControls) -> Cycle:
        onset_s = self._after(APC_COUPLING * self.mean_rr_s * self._rng.normal(1, 0.04))
        pr_s = min(0.9 * knobs.pr_ms / 1000, onset_s - self.planned_until_s)
        self._sinus_s = onset_s - knobs.pr_ms / 1000 + (APC_RESET - 1) * self.mean_rr_s
        return Cycle(onset_s, "S", pr_s)

    def _fibrillation(self) -> Cycle:
        """The AV node lets impulses through at random, so each RR is independent of the last."""
        rr_s = self.mean_rr_s * self._rng.lognormal(-(AF_SPREAD**2) / 2, AF_SPREAD)
        return Cycle(self._after(max(rr_s, 0.5 * self.mean_rr_s)), "N", waves="af")

    def _flutter(self) -> Cycle:
        """The AV node lets every second, third or later wave through: whichever is nearest to the rate."""
        last_wave = round((self.planned_until_s - FLUTTER_TO_QRS_S) / FLUTTER_CYCLE_S)
        wave = last_wave + max(2, round(self.mean_rr_s / FLUTTER_CYCLE_S))
        return Cycle(wave * FLUTTER_CYCLE_S + self._rng.normal(FLUTTER_TO_QRS_S, 0.002), "N", waves="flutter")

    def _blocked(self, knobs: SimulatorControls) -> Cycle:
        pr_s = knobs.pr_ms / 1000
        if knobs.av_block == "first-degree":
            return self._conduct(self._next_p(knobs), max(pr_s, FIRST_DEGREE_PR_S))
        if knobs.av_block == "complete":
            onset_s, lone = self._after(ESCAPE_RR_S * self._rng.normal(1, 0.005)), []
            while self._sinus_s < onset_s:
                lone.append(self._next_p(knobs))
            return Cycle(onset_s, "N", lone_p_on_s=tuple(lone))
        in_a_row = 1 if knobs.av_block == "two-to-one" else len(WENCKEBACH_DELAYS_S)
        dropped = (self._next_p(knobs),) if self._conducted >= in_a_row else ()
        self._conducted = 1 if dropped else self._conducted + 1
        delay_s = WENCKEBACH_DELAYS_S[self._conducted - 1] if knobs.av_block == "mobitz-1" else 0.0
        return self._conduct(self._next_p(knobs), pr_s + delay_s, dropped)
