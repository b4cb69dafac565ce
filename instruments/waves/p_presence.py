"""Whether each beat has a P wave. Not seen is not absent: it may be too small or too noisy."""

from __future__ import annotations

import numpy as np

from instruments.common.medians import Recent, row_medians
from instruments.common.sinus_arrhythmia import follows_breathing
from instruments.core import Beats, Samples

SEEN_ON_AVERAGE, PLAIN_ON_AVERAGE = 0.9, 0.995
# In % of the QRS height: an average this flat, of beats this quiet, would show any P wave.
FLAT_PERCENT, QUIET_PERCENT = 1.0, 1.0
# In a shorter interval the P wave lies on the T wave.
P_CLEAR_RR_S = 0.6
# Fibrillation waves are noise of their own. They come with RR that changes by this share at each beat.
IRREGULAR_SHARE, RHYTHM_INTERVALS, FEWEST_INTERVALS = 0.1, 24, 4


class PWavePresence:
    def __init__(self) -> None:
        self._rr_s = Recent(RHYTHM_INTERVALS)

    def absent(self, beats: Beats) -> Samples:
        """1 where there is no P wave, 0 where there is one, and NaN where that cannot be told."""
        if "p_chance" not in beats.columns:
            # A simpler wave finder gives its own word only.
            return np.isnan(beats.column("p_s")) + (0.0 if "p_s" in beats.columns else np.nan)
        own_s = np.where(np.isin(beats.labels, ("V", "Q")) & ("label" in beats.columns), np.nan, beats.rr_s)
        rr_s = np.column_stack([own_s, self._rr_s.push(own_s)])
        changes = np.abs(np.diff(np.log(rr_s)))
        irregular = (row_medians(changes) > IRREGULAR_SHARE) & (
            np.isfinite(changes).sum(axis=1) >= FEWEST_INTERVALS
        )
        irregular &= ~follows_breathing(rr_s)
        flat = (beats.column("mean_p_percent") < FLAT_PERCENT) & (
            beats.column("p_noise_percent") < QUIET_PERCENT
        )
        chance = beats.column("mean_p_chance")
        present = ~np.isnan(beats.column("p_s")) | (
            chance > np.where(irregular, PLAIN_ON_AVERAGE, SEEN_ON_AVERAGE)
        )
        absent = ~np.isnan(chance) & (irregular | (flat & (beats.rr_s > P_CLEAR_RR_S)))
        return np.where(present, 0.0, np.where(absent, 1.0, np.nan))
