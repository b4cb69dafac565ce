"""What each RR interval, and the P wave of the beat that ends it, says about atrial fibrillation.

A feature stops growing at a limit, so that its mean over a window is not swayed by one odd beat.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from instruments.common.medians import Recent
from instruments.common.sinus_arrhythmia import SURELY_BREATHING, follows_breathing
from instruments.core import Beats, Samples
from instruments.core.wires import Column
from instruments.waves.p_presence import P_CLEAR_RR_S, PLAIN_ON_AVERAGE

WINDOW_INTERVALS = 48
LAGS = 10
HISTORY = LAGS + 2
# In % of the QRS height. Fibrillation waves stay below this; in more noise, not seeing P says nothing.
P_HIDING_NOISE_PERCENT = 12.0
UNKNOWN = 0.5


def _up_to(size: Samples, limit: float) -> Samples:
    return np.minimum(size / limit, 1.0)


def rr_features(rr_s: Samples) -> dict[str, Samples]:
    """One entry for each interval after the first HISTORY, which may be NaN. Changes are shares of RR."""
    log_rr = sliding_window_view(np.log(rr_s), HISTORY + 1)[:, ::-1]
    now, last, before = log_rr[:, :3].T
    change = np.abs(log_rr[:, :1] - log_rr[:, 1 : LAGS + 1])
    pair_change = np.maximum(change, np.abs(log_rr[:, 1:2] - log_rr[:, 2 : LAGS + 2]))
    triple_change = np.maximum(pair_change, np.abs(log_rr[:, 2:3] - log_rr[:, 3:]))
    return {
        "log_rr": now,
        "any_change": _up_to(change[:, 0], 0.025),
        "clear_change": _up_to(change[:, 0], 0.08),
        "large_change": _up_to(change[:, 0], 0.3),
        # Bigeminy, trigeminy and breathing all come back to where they were.
        "change_over_2": _up_to(change[:, 1], 0.08),
        "change_over_3": _up_to(change[:, 2], 0.08),
        "change_over_4": _up_to(change[:, 3], 0.08),
        "large_change_over_3": _up_to(change[:, 2], 0.3),
        # Breathing bends the rhythm smoothly; fibrillation jerks it.
        "jerk": _up_to(np.abs(now - 2 * last + before), 0.15),
        # Among ectopic beats the sinus interval keeps coming back; in fibrillation nothing does.
        "new_interval": _up_to(np.fmin.reduce(change, axis=1), 0.04),
        "new_pair": _up_to(np.fmin.reduce(pair_change, axis=1), 0.08),
        "new_triple": _up_to(np.fmin.reduce(triple_change, axis=1), 0.12),
        "unlike_most": _up_to(np.sort(change, axis=1)[:, 2], 0.06),
    }


class Windows(NamedTuple):
    """For each usable interval: where it lies, and the features' means over the window that it ends."""

    time_s: Samples
    rr_s: Samples
    intervals: Samples
    rhythm: Samples
    p_waves: Samples
    # For the reader: the mean change from one interval to the next, and the share of beats with a P wave.
    change_percent: Samples
    p_wave_percent: Samples
    # Whether only PVCs, and no gap or unreadable beat, lie between this interval and the usable one before.
    follows_on: Samples
    breathing: Column

    @property
    def with_p_waves(self) -> Samples:
        return np.hstack([self.rhythm, self.p_waves])


class FeatureWindows:
    """Streams beats into windows. Intervals that touch a ventricular or unreadable beat are skipped."""

    def __init__(self) -> None:
        self._last_label = "Q"
        self._rr_s = np.full(HISTORY, np.nan)
        self._window_s = Recent(WINDOW_INTERVALS - 1)
        self._features: Samples | None = None
        self._skipped = np.array([0.0, 0.0, 1.0])

    def push(self, beats: Beats) -> Windows | None:
        if not len(beats):
            return None
        labels = np.concatenate([[self._last_label], beats.columns.get("label", np.full(len(beats), "N"))])
        self._last_label = str(labels[-1])
        odd = np.column_stack([labels == "Q", labels == "V"])
        usable = np.flatnonzero(~odd[1:].any(axis=1) & ~odd[:-1].any(axis=1) & (beats.rr_s > 0))
        counted = self._skipped + np.column_stack([odd[1:], np.isnan(beats.rr_s)]).cumsum(axis=0)
        self._skipped = counted[-1] - (counted[usable[-1]] if len(usable) else 0)
        if not len(usable):
            return None
        # Whether there was a Q, a V or a gap since the usable interval before.
        skipped = np.minimum(np.diff(counted[usable], axis=0, prepend=0), 1)
        p_chance = np.where(
            beats.column("p_noise_percent") > P_HIDING_NOISE_PERCENT, np.nan, beats.column("p_chance")
        )
        p_chance[beats.column("mean_p_chance") > PLAIN_ON_AVERAGE] = 1.0
        return self._windows(beats.time_s[usable], beats.rr_s[usable], p_chance[usable], skipped)

    def _windows(self, time_s: Samples, rr_s: Samples, p_chance: Samples, skipped: Samples) -> Windows:
        known_s = np.concatenate([self._rr_s, rr_s])
        self._rr_s = known_s[-HISTORY:]
        change = np.abs(rr_s / known_s[HISTORY - 1 : -1] - 1)
        p_waves = [p_chance, np.where(rr_s > P_CLEAR_RR_S, p_chance, 0.3)]
        shown = [100 * change, 100 * np.round(p_chance)]
        means, intervals = self._means(
            np.column_stack([*rr_features(known_s).values(), skipped[:, :2], *p_waves, *shown])
        )
        follows_on = 1 - np.maximum(skipped[:, 0], skipped[:, 2])
        # The fewer the intervals, the likelier it is that they look irregular by chance.
        features = np.column_stack([intervals**-0.5, np.nan_to_num(means[:, :-2], nan=UNKNOWN)])
        return Windows(
            time_s,
            rr_s,
            intervals,
            features[:, :-2],
            features[:, -2:],
            means[:, -2],
            means[:, -1],
            follows_on,
            follows_breathing(np.column_stack([rr_s, self._window_s.push(rr_s)]), SURELY_BREATHING),
        )

    def _means(self, new: Samples) -> tuple[Samples, Samples]:
        """Each column's mean over the window that each new row ends, leaving NaN out; and its length."""
        features = new if self._features is None else np.vstack([self._features, new])
        self._features = features[-WINDOW_INTERVALS:]
        stops = np.arange(len(features) - len(new), len(features)) + 1
        firsts = np.maximum(stops - WINDOW_INTERVALS, 0)
        both = np.stack([np.nan_to_num(features), np.isfinite(features)], axis=1)
        running = np.concatenate([np.zeros_like(both[:1]), both.cumsum(axis=0)])
        sums, counts = (running[stops] - running[firsts]).swapaxes(0, 1)
        return sums / np.where(counts > 0, counts, np.nan), (stops - firsts).astype(float)
