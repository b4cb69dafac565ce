"""The choice of a lead for QRS detection, after Rossi et al. (2016).

Departures from the paper, unless `as_published` is on:
- The paper gives no threshold. A fixed one fails at another gain, so a lead is compared with the others.
- A large lead may be large from noise or T waves, so what counts is how far its steepest slope stands out.
- When no chest lead will do, the limb leads are tried.
"""

from __future__ import annotations

import numpy as np

from instruments.core import VI, Number, Port, Samples, Switch, Waveform
from instruments.leads import default_channel, standard_lead

# In the paper's order, each with the direction of its main wave: R peaks on the left, S valleys on the right.
CHEST_LEADS = {"V6": 1.0, "V5": 1.0, "V4": 1.0, "V3": -1.0, "V2": -1.0, "V1": -1.0}
LIMB_LEADS = {"II": 1.0, "I": 1.0, "aVF": 1.0, "III": 1.0, "aVL": 1.0, "aVR": -1.0}
JUDGED_S = 3.0
EVERY_S = 1.0
SLOPE_S = 0.02
# A lead is taken with this share of the best one's clarity, and kept until it has less than the second.
TAKE_SHARE, KEEP_SHARE = 0.6, 0.3
# The steepest slope of noise is about five times its median one.
NOISE_CLARITY = 7.0
SMALLEST_BACKGROUND = 0.02


def clarity(samples: Samples, fs: float) -> Samples:
    """For each lead, its steepest slope over its median one. 0 if it is flat or ends in a gap."""
    lag = max(round(SLOPE_S * fs), 1)
    slopes = np.abs(samples[:, lag:] - samples[:, :-lag])
    if not slopes.size:
        return np.zeros(len(samples))
    # The lesser of the two halves, so that one artefact does not count as a clear QRS complex.
    halves = np.array_split(np.nan_to_num(slopes), min(2, slopes.shape[1]), axis=1)
    steepest = np.min([half.max(axis=1) for half in halves], axis=0)
    usual = np.median(np.nan_to_num(slopes, nan=np.inf), axis=1) + SMALLEST_BACKGROUND * steepest.max()
    return np.divide(
        steepest, usual, out=np.zeros(len(samples)), where=(usual > 0) & ~np.isnan(slopes[:, -1])
    )


class PrecordialLead(VI):
    """Passes on the lead in which to look for QRS complexes, and falls back when that one fails.

    It tries V6, V5 and V4 for their tall R waves, then V3, V2 and V1 turned over for their deep S waves, and
    then the limb leads. Each second it looks at the last three, and moves on if its lead has become poor:

        as published:  height of the main wave < threshold
        otherwise:     steepest slope / median slope < 0.3 x that of the best lead

    Remove the baseline first, so that a change of lead makes no step.
    """

    id = "precordial-lead"
    title = "Precordial lead"
    category = "12-lead"
    _gathers_s = 0.15
    inputs = {"leads": Port(Waveform)}
    outputs = {"ecg": Port(Waveform, "The chosen lead, for any QRS detector.")}
    as_published = Switch(False, help="Take the first chest lead that reaches the threshold.")
    threshold_mv = Number(0.5, 0, 5, unit="mV", help="As published: the height that a lead must reach.")

    def setup(self, leads: Waveform) -> None:
        names = [standard_lead(channel) for channel in leads.channels]
        tried = CHEST_LEADS if self.as_published else CHEST_LEADS | LIMB_LEADS
        signs = {names.index(lead): sign for lead, sign in tried.items() if lead in names}
        signs = signs or {default_channel(leads.channels) or 0: 1.0}
        self._rows, self._signs = list(signs), np.array(list(signs.values()))[:, np.newaxis]
        self._judged, self._every = round(JUDGED_S * leads.fs), round(EVERY_S * leads.fs)
        self._kept = leads.cut(leads.start, leads.start)
        self._sent, self._due = leads.start, leads.start + self._judged
        self._choice: int | None = None

    def process(self, leads: Waveform) -> Waveform:
        known, start = Waveform.join([self._kept, leads]), self._sent
        parts = [np.empty(0)]
        while self._due <= known.end or (leads.final and self._choice is None):
            if self._choice is not None:
                parts.append(self._send(known, self._due))
            self._choice = self._choose(known.cut(self._due - self._judged, self._due))
            self._due += self._every
        if self._choice is not None:
            parts.append(self._send(known, known.end))
        self._kept = known.cut(known.end - self._judged, known.end)
        return Waveform(np.concatenate(parts), leads.fs, start, ("QRS lead",), leads.unit, leads.final)

    def _send(self, known: Waveform, stop: int) -> Samples:
        choice, part = self._choice or 0, known.cut(self._sent, stop)
        self._sent = stop
        return part.samples[self._rows[choice]] * self._signs[choice]

    def _choose(self, recent: Waveform) -> int:
        if len(self._rows) == 1:
            return 0
        samples = recent.samples[self._rows] * self._signs
        if self.as_published and recent.millivolts_per_unit:
            heights_mv = np.nan_to_num(samples).max(axis=1, initial=0) * recent.millivolts_per_unit
            tall = np.flatnonzero(heights_mv >= self.threshold_mv)
            return int(tall[0]) if len(tall) else self._choice or 0
        clear = clarity(samples, recent.fs)
        if self._choice is not None:
            # In a pause no lead has a QRS complex, and there is nothing to gain by moving.
            quiet = clear.max() < NOISE_CLARITY and clear[self._choice] > 0
            if quiet or clear[self._choice] >= KEEP_SHARE * clear.max():
                return self._choice
        return int(np.argmax(clear >= TAKE_SHARE * clear.max()))
