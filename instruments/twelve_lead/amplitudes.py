"""The size of each wave in each lead, which is what the 12-lead rules read."""

from __future__ import annotations

import numpy as np

from instruments.common.amplitude_columns import COMMON_PR, QUANTITIES, amplitude_column
from instruments.common.arrays import zero_for_nan
from instruments.core import VI, Beats, Measures, Port, Samples, Waveform
from instruments.core.streaming import BeatWindows
from instruments.core.wires import Column
from instruments.leads import BODY_LEVEL_MV
from instruments.twelve_lead import common_pr
from instruments.twelve_lead.standard_leads import LIMB_LEADS, LeadMixer
from instruments.waves.delineator import features
from instruments.waves.delineator.landmarks import find_qrs, fitted_networks

# Twice as fine as the delineator's grid, so that no sharp peak falls between two instants.
STEP_S = features.STEP_S / 2
TIME_S: Samples = np.arange(-54.0, 126.0) * STEP_S
BEFORE_S, AFTER_S = features.BEFORE_S, 0.54
BATCH_BEATS = 64
FEWEST_LEADS = 3
CLEAR_LIMB_LEADS = 4

SMALLEST_WAVE_MV = 0.03
PATH_FLOOR_MV = 0.1
ISOELECTRIC_S = 0.008
PAST_J_POINT_S = 0.01
LATE_S = 0.06
# The T wave is read from this long after the QRS end, up to the end of a QT interval with this QTc.
T_FROM_S, T_TO_QTC_S = 0.07, 0.42


def heights_at(heights: Samples, time_s: Samples) -> Samples:
    """Of beats x leads x instants, all leads at each beat's own time."""
    place = ((time_s - TIME_S[0]) / STEP_S).clip(0, len(TIME_S) - 1.001)
    rows, left = np.arange(len(heights)), place.astype(np.intp)
    share = (place - left)[:, np.newaxis]
    return heights[rows, :, left] * (1 - share) + heights[rows, :, left + 1] * share


def between(heights: Samples, from_s: Samples, to_s: Samples) -> Samples:
    """Zero outside each beat's own stretch."""
    inside = (from_s[:, np.newaxis] <= TIME_S) & (to_s[:, np.newaxis] >= TIME_S)
    return np.where(inside[:, np.newaxis], heights, 0.0)


def measure_waves(heights_mv: Samples, on_s: Samples, off_s: Samples, rr_s: Samples) -> dict[str, Samples]:
    """Each quantity as beats x leads. Q, S and depth are positive; the heights have their sign."""
    above = heights_mv - heights_at(heights_mv, on_s - ISOELECTRIC_S)[:, :, np.newaxis]
    qrs = between(above, on_s, off_s)
    has_risen = np.logical_or.accumulate(qrs > SMALLEST_WAVE_MV, axis=2)
    before_deepest = np.arange(len(TIME_S)) < qrs.argmin(axis=2)[:, :, np.newaxis]
    t_end_s = np.maximum(on_s + T_TO_QTC_S * np.sqrt(rr_s), off_s + T_FROM_S + 0.02)
    t_wave = between(above, off_s + T_FROM_S, t_end_s)
    return {
        "qrs_width": np.broadcast_to(
            1000 * (off_s - on_s)[:, np.newaxis], qrs.shape[:2]
        ),  # common to all leads
        "q": np.abs((qrs * ~has_risen).min(axis=2)),
        "q_width": 1000 * STEP_S * ((qrs < -SMALLEST_WAVE_MV) & ~has_risen).sum(axis=2),
        "r": qrs.max(axis=2),
        "s": np.abs((qrs * has_risen).min(axis=2)),
        "depth": np.abs(qrs.min(axis=2)),
        "first_r": (qrs * before_deepest).max(axis=2),
        "at_24": heights_at(above, on_s + 0.024),
        "at_40": heights_at(above, on_s + 0.040),
        "late": between(qrs, off_s - LATE_S, off_s).sum(axis=2) * STEP_S / LATE_S,
        "r_time": 1000 * np.maximum(TIME_S[qrs.argmax(axis=2)] - on_s[:, np.newaxis], 0.0),
        "mean": qrs.sum(axis=2) * STEP_S / (off_s - on_s)[:, np.newaxis],
        # Up and straight down again is 200%. The notches of a scar make the path longer.
        "path": 100 * np.abs(np.diff(qrs)).sum(axis=2) / (np.ptp(qrs, axis=2) + PATH_FLOOR_MV),
        "st": heights_at(above, off_s + PAST_J_POINT_S),
        # The two phases of a biphasic T wave cancel.
        "t": t_wave.max(axis=2) + t_wave.min(axis=2),
    }


class LeadAmplitudes(VI):
    """Measures Q, R, S, ST and T in every lead of every beat, for the 12-lead rules.

    The QRS complex is delineated in each lead. Its common onset is the earliest, and its end the latest,
    once the outer quarter of the leads is set aside. Heights count from just before the onset:

        Q  = depth before the trace first rises 0.03 mV; with no R wave, the whole QS complex
        R  = the highest point of the QRS complex
        ST = height 10 ms after the QRS end
        PR = from the P onset that all leads of the average of the last 16 beats point to

    It derives missing limb leads itself. It reads up to 42 Hz, so that all sample rates give the same
    sizes; a sharp R wave comes out a little lower than on paper. It leaves out beats labelled V, beats
    whose shape does not repeat, and flat leads. With fewer than three leads it does nothing.
    """

    id = "lead-amplitudes"
    title = "Lead amplitudes"
    category = "12-lead"
    inputs = {"beats": Port(Beats), "leads": Port(Waveform, "All channels, in a known unit.")}
    outputs = {"amplitudes": Port(Measures, "A row a beat, with columns such as q_ii_mv and r_v5_mv.")}

    def setup(self, beats: Beats, leads: Waveform) -> None:
        self._mixer = LeadMixer(leads.channels)
        self._millivolts = leads.millivolts_per_unit or 0.0
        self._units: dict[str, str] = {}
        if len(self._mixer.leads) >= FEWEST_LEADS and self._millivolts:
            self._units = {
                amplitude_column(quantity, lead): unit
                for quantity, (_, unit) in QUANTITIES.items()
                for lead in self._mixer.leads
            } | {COMMON_PR: "ms"}
        self._no_rows = dict.fromkeys(self._units, np.empty(0))
        self._windows = BeatWindows(leads.fs, BEFORE_S, AFTER_S)
        self._to_grid = features.resampler(leads.fs, self._windows.before, self._windows.after, TIME_S)
        self._to_p_grid = features.resampler(
            leads.fs, self._windows.before, self._windows.after, common_pr.GRID_S
        )
        self._pr = common_pr.CommonPr(len(self._mixer.leads))
        self._earlier = np.zeros(
            (features.TYPICAL_BEATS, len(self._mixer.leads), len(features.GRID_S)), np.float32
        )

    def process(self, beats: Beats, leads: Waveform) -> Measures:
        if self._units:
            beats, windows = self._windows.push(self._mixer.mix(leads), beats)
        if not self._units or not len(beats):
            return Measures(np.empty(0), self._no_rows, beats.until_s, units=self._units)
        rr_s = np.nan_to_num(beats.rr_s, nan=features.USUAL_RR_S).clip(0.1, features.LONGEST_RR_S)
        batches = [slice(start, start + BATCH_BEATS) for start in range(0, len(beats), BATCH_BEATS)]
        normal = ~np.isin(beats.labels, ("V", "S", "Q")) | ("label" not in beats.columns)
        table = np.vstack([self._measure(windows[rows], rr_s[rows], normal[rows]) for rows in batches])
        kept = (beats.labels != "V") & ~np.isnan(table).all(axis=1)
        columns = dict(zip(self._units, table[kept].T, strict=True))
        return Measures(beats.time_s[kept], columns, beats.until_s, units=self._units)

    def _measure(self, windows: Samples, rr_s: Samples, normal: Column) -> Samples:
        """Beats x columns, NaN for a lead that cannot be read."""
        beats, leads, length = windows.shape
        heights = self._to_grid(windows.reshape(-1, length)) * self._millivolts
        whole = ~np.isnan(heights).any(axis=1)
        heights[~whole] = 0.0
        on_s, off_s, repeats = self._common_qrs(heights, rr_s)
        waves = measure_waves(heights.reshape(beats, leads, -1), on_s, off_s, rr_s)
        size_mv = waves["r"] + waves["depth"]
        believable = (size_mv.max(axis=1) < BODY_LEVEL_MV[1]) & (repeats.mean(axis=1) >= 1 / 3)
        # A limb lead across the heart's axis is rightly tiny, so the six are judged together.
        clear = repeats & (size_mv > BODY_LEVEL_MV[0])
        limb = np.isin(self._mixer.leads, list(LIMB_LEADS))
        clear[:, limb] = (clear[:, limb].sum(axis=1) >= CLEAR_LIMB_LEADS)[:, np.newaxis]
        readable = believable[:, np.newaxis] & clear & whole.reshape(beats, leads)
        before = self._to_p_grid(windows.reshape(-1, length)).reshape(beats, leads, -1)
        usable = normal & readable.any(axis=1) & np.isfinite(before.sum(axis=2)).any(axis=1)
        pr_ms = self._pr.measure(zero_for_nan(before), usable, on_s, rr_s)
        return np.column_stack([*(np.where(readable, waves[name], np.nan) for name in QUANTITIES), pr_ms])

    def _common_qrs(self, heights: Samples, rr_s: Samples) -> tuple[Samples, Samples, Column]:
        """Each beat's QRS onset and end, and for each lead whether its shape was seen in the last beats."""
        beats, leads = len(rr_s), len(self._mixer.leads)
        nearest = np.rint((features.GRID_S - TIME_S[0]) / STEP_S).astype(np.intp)
        slope = features.unit_slopes(heights.take(nearest, axis=1, mode="clip"))
        slopes = np.concatenate([self._earlier, slope.reshape(beats, leads, -1)])
        self._earlier = slopes[-features.TYPICAL_BEATS :]
        typical, alike = (part.reshape(len(slope), -1) for part in features.typical_slopes(slopes))
        far_s = np.full(len(slope), features.LONGEST_RR_S)
        ends_s = find_qrs(features.Shapes(slope, typical, alike, far_s, far_s), fitted_networks())
        repeats = alike.reshape(beats, leads) > 0
        # NaN sorts last, so the leads that do not repeat have no say.
        on_s, minus_off_s = (
            np.sort(np.where(repeats, sign * end_s.reshape(beats, leads), np.nan), axis=1)
            for sign, end_s in zip((1, -1), ends_s, strict=True)
        )
        at = np.arange(beats), repeats.sum(axis=1) // 4
        return np.nan_to_num(on_s[at], nan=-STEP_S), -zero_for_nan(minus_off_s[at]), repeats
