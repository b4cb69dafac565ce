"""Atrial flutter: a sawtooth that runs on between the QRS complexes."""

from __future__ import annotations

import numpy as np
import scipy

from instruments.common.medians import Recent
from instruments.common.smoothing import SMOOTHED_HZ
from instruments.common.spans import Spans
from instruments.core import VI, Beats, Finding, Findings, Number, Port, Samples, Waveform
from instruments.leads import standard_lead
from instruments.rhythm.lookback import Lookback

CODE = "atrial_flutter"
LEADS = ("II", "III", "aVF", "V1")
FRAME_S, STEP_S, FRAMES_IN_A_ROW = 3.0, 2.0, 3
CYCLE_S = (0.17, 0.28)
QRS_S = (-0.06, 0.08)  # from the R peak
SLOPE_STEPS = 2
# At about 100 bpm a sinus T and P are one flutter cycle apart. So frames with sure P waves are left out.
SURE_P, SURE_BEATS = 0.9, 3
BATCH_FRAMES = 128
NOT_RULED_OUT = "Atrial flutter is not checked: only a plain sawtooth is named, and much flutter has none."


def periodicity(traces: Samples, visible: np.ndarray) -> tuple[Samples, Samples]:
    """The best correlation of each trace's slope with itself a flutter cycle later, and that cycle in s."""
    seen = visible[:, SLOPE_STEPS:] & visible[:, :-SLOPE_STEPS]
    slopes = (traces[:, SLOPE_STEPS:] - traces[:, :-SLOPE_STEPS]) * seen
    first, last = (round(cycle_s * SMOOTHED_HZ) for cycle_s in CYCLE_S)
    length = round(1.2 * FRAME_S * SMOOTHED_HZ)
    waves, power, mask = (scipy.fft.rfft(rows, length) for rows in (slopes, slopes**2, seen))
    # At each lag, only the pairs of instants that are both outside the QRS complexes count.
    products, scale = (
        scipy.fft.irfft(spectrum.real, length)[:, : last + 1]
        for spectrum in (waves * waves.conj(), power * mask.conj())
    )
    correlation = products / (scale + 1e-3 * scale[:, :1] + 1e-300)
    lag, each = first + correlation[:, first:].argmax(axis=1), np.arange(len(traces))
    swings = correlation[each, lag // 2] < 0
    return np.where(swings, correlation[each, lag], 0.0), lag / SMOOTHED_HZ


class AtrialFlutter(VI):
    """Finds the sawtooth of atrial flutter: alike waves at 215 to 350 a minute, with no level line between.

    Every two seconds it takes the last three, blanks the QRS complexes, and compares the slope with itself:

        flutter = correlation one cycle later > 0.65 over three frames, and half a cycle later < 0

    The waves of fibrillation are uneven, and P and T differ from each other, so neither repeats like that.
    It needs a lead in which the sawtooth shows: II, III, aVF or V1. It misses too much flutter to call
    anyone clear, so without a sawtooth the answer is "not checked".
    """

    id = "atrial-flutter"
    title = "Atrial flutter"
    category = "Rhythm"
    inputs = {
        "beats": Port(Beats, "From a delineator."),
        "ecg": Port(Waveform, "Lead II, III, aVF or V1, by its name."),
    }
    outputs = {"findings": Port(Findings)}
    correlation = Number(0.65, 0.3, 0.99, label="Correlation over", help="How alike the waves must be.")

    def setup(self, beats: Beats, ecg: Waveform) -> None:
        self._suitable = standard_lead(ecg.channels[0]) in LEADS
        self._lookback, self._episodes = Lookback(ecg, FRAME_S), Spans()
        self._beats_s: Samples = np.empty(0)
        self._from_s = ecg.start_s + FRAME_S + 0.1
        self._last_step = -1.0
        self._p_chances = Recent(SURE_BEATS - 1)
        self._alike, self._ends_s = Recent(FRAMES_IN_A_ROW - 1), Recent(FRAMES_IN_A_ROW - 1)
        self._latest = ""

    def process(self, beats: Beats, ecg: Waveform) -> Findings:
        if not self._suitable:
            return Findings((), beats.until_s)
        ready = self._lookback.push(beats, ecg)
        if len(ready):
            self._beats_s = np.concatenate([self._beats_s, ready.time_s])
            chance = ready.column("p_chance")
            sinus = (chance + self._p_chances.push(chance).sum(axis=1)) / SURE_BEATS > SURE_P
            steps = np.where(ready.time_s > self._from_s, ready.time_s // STEP_S, -1.0)
            framed = np.diff(steps, prepend=self._last_step) > 0
            self._last_step = steps[-1]
            if framed.any():
                self._judge(ready.time_s[framed], sinus[framed])
            self._beats_s = self._beats_s[self._beats_s > ready.time_s[-1] - 2 * FRAME_S]
        return Findings(self._report(), ready.until_s)

    def warnings(self) -> list[str]:
        if not self._suitable:
            return ["Atrial flutter could not be checked: it needs a named lead: II, III, aVF or V1."]
        return [] if self._episodes else [NOT_RULED_OUT]

    def _judge(self, ends_s: Samples, sinus: np.ndarray) -> None:
        alike, cycles_s, looked = np.zeros(len(ends_s)), np.zeros(len(ends_s)), np.flatnonzero(~sinus)
        edges_s = np.maximum.accumulate((self._beats_s[:, np.newaxis] + QRS_S).ravel())
        for rows in (looked[first : first + BATCH_FRAMES] for first in range(0, len(looked), BATCH_FRAMES)):
            visible = edges_s.searchsorted(ends_s[rows, np.newaxis] + self._lookback.time_s + 1e-6) % 2 == 0
            alike[rows], cycles_s[rows] = periodicity(self._lookback.stretches(ends_s[rows]), visible)
        means = (alike + self._alike.push(alike).sum(axis=1)) / FRAMES_IN_A_ROW
        frames = np.column_stack([self._ends_s.push(ends_s)[:, -1] - FRAME_S, ends_s, means, cycles_s])
        for onset_s, end_s, mean, cycle_s in frames[(means > self.correlation) & (alike > 0)].tolist():
            self._episodes.add(onset_s, end_s)
            self._latest = f"at {60 / cycle_s:.0f} a minute (correlation {mean:.2f})"

    def _report(self) -> tuple[Finding, ...]:
        if not self._episodes:
            return ()
        reason = f"A sawtooth ran on between the beats for {self._episodes.total_s:.0f} s, {self._latest}."
        return (Finding(CODE, "orange", None, self._episodes.all, reason),)
