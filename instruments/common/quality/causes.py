"""Why a stretch of the trace is poor, and what to do about it."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from instruments.common.kernels import convolved
from instruments.common.quality.features import beyond_detectors
from instruments.common.smoothing import MAINS_HZ, SMOOTHED_HZ, hum_filter
from instruments.core import Beats, Samples, Waveform

GAP, FLAT, CLIPPING, HUM = "missing samples", "a flat line or a loose lead", "clipping", "mains hum"
MUSCLE, MOVEMENT = "muscle noise", "movement"
NOT_ECG, TOO_FAST = "slow waves that are not an ECG", "a rate beyond the detector, over 300 bpm"
REMEDIES = {
    GAP: "Check the cable to the device.",
    FLAT: "Check that every electrode is on and plugged in.",
    CLIPPING: "Lower the gain or widen the input range, and check the electrodes.",
    HUM: "Check the reference electrode, twist the leads together and move them away from mains cables.",
    MUSCLE: "Relax, rest the arms, or move the electrodes to the chest.",
    MOVEMENT: "Keep still, tape the leads down and use fresh electrodes.",
    NOT_ECG: "Choose the ECG's channel: this may be a pulse wave or breathing.",
    TOO_FAST: "Check the sample rate. The detectors are made for human hearts.",
}

FRAME_S = 2.0
MAINS_WIDTH_HZ = 1.5
RAIL_SHARE, FEWEST_LEVELS = 0.1, 8
# Muscle noise has more power above the hum filter's band than this many times that from 2 Hz up to it.
MUSCLE_RATIO, MOVEMENT_HZ = 0.5, 2.0
# A pulse wave or breathing has under this share of its power above QRS_HZ. Any QRS complex has more.
QRS_HZ, ROUNDED_SHARE = 10.0, 0.03
SECOND_CAUSE_SHARE = 0.25


def likely_cause(samples: Samples, fs: float) -> str:
    """What spoils these samples, given that they are poor."""
    if np.isnan(samples).any():
        return GAP
    levels = len(np.unique(samples))
    if levels < 3:
        return FLAT
    on_a_rail = max((samples == samples.max()).mean(), (samples == samples.min()).mean()) > RAIL_SHARE
    if on_a_rail and levels > FEWEST_LEVELS:
        return CLIPPING
    level = samples - np.linspace(samples[0], samples[-1], len(samples))
    smooth = convolved(level, hum_filter(fs))
    gridded = np.interp(np.arange(0, len(level), fs / SMOOTHED_HZ), np.arange(len(level)), smooth)
    if beyond_detectors(np.diff(gridded)[np.newaxis])[0]:
        return TOO_FAST
    hz = np.fft.rfftfreq(len(level), 1 / fs)
    power = np.abs(np.fft.rfft((level - level.mean()) * np.hanning(len(level)))) ** 2
    mains = np.any([np.abs(hz - each) <= MAINS_WIDTH_HZ for each in MAINS_HZ], axis=0)
    if power[hz > QRS_HZ].sum() < ROUNDED_SHARE * power.sum():
        return NOT_ECG
    fast = power[(hz > 2 * QRS_HZ) & ~mains].sum()
    slow = power[(hz >= MOVEMENT_HZ) & (hz <= 2 * QRS_HZ)].sum()
    if power[mains].sum() > fast + slow:
        return HUM
    return MUSCLE if fast > MUSCLE_RATIO * slow else MOVEMENT


class PoorSignalCauses:
    """Looks at each two seconds in which not every beat could be read, or there was none."""

    def __init__(self, first: Waveform) -> None:
        self._chunks: list[Waveform] = []
        self._from_s = first.start_s
        self._time_s, self._readable = np.empty(0), np.empty(0)
        self._counts: Counter[str] = Counter()
        self._good_frames = 0

    def push(self, ecg: Waveform, judged: Beats) -> None:
        self._chunks.append(ecg)
        if len(judged):
            self._time_s = np.append(self._time_s, judged.time_s)
            self._readable = np.append(self._readable, judged.columns["shape_readable"])
        count = math.floor((min(judged.until_s, ecg.until_s) - self._from_s) / FRAME_S + 1e-9)
        if count < 1:
            return
        signal = Waveform.join(self._chunks)
        frames = ((self._time_s - self._from_s) / FRAME_S + 1e-9).astype(np.intp)
        beats, good = (np.bincount(frames, weights, count)[:count] for weights in (None, self._readable))
        poor = np.flatnonzero((good < beats) | (beats == 0))
        for from_s in (self._from_s + FRAME_S * poor).tolist():
            self._counts[likely_cause(signal.between(from_s, from_s + FRAME_S).samples[0], ecg.fs)] += 1
        self._good_frames += count - len(poor)
        self._from_s += count * FRAME_S
        self._chunks = [signal.since(self._from_s)]
        self._time_s, self._readable = self._time_s[frames >= count], self._readable[frames >= count]

    def in_words(self) -> str:
        """The one or two commonest causes, and their remedies."""
        counts = self._counts.copy()
        # Where there is an ECG at other times, slow waves come from movement.
        if self._good_frames > SECOND_CAUSE_SHARE * counts[NOT_ECG]:
            counts[MOVEMENT] += counts.pop(NOT_ECG, 0)
        causes = [
            cause for cause, count in counts.most_common(2) if count > SECOND_CAUSE_SHARE * counts.total()
        ]
        if not causes:
            return "Check the electrodes and the channel, and keep still."
        return " ".join([f"Likely cause: {', and '.join(causes)}.", *(REMEDIES[cause] for cause in causes)])
