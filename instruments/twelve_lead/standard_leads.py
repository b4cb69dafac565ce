"""The standard leads in their usual order, with the limb leads that were not recorded worked out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from instruments.core import VI, Port, Waveform
from instruments.leads import STANDARD_LEADS, standard_lead

# Each limb lead as a mix of I and II (Einthoven and Goldberger). So any two of them give all six.
LIMB_LEADS = {
    "I": (1.0, 0.0),
    "II": (0.0, 1.0),
    "III": (-1.0, 1.0),
    "aVR": (-0.5, -0.5),
    "aVL": (1.0, -0.5),
    "aVF": (-0.5, 1.0),
}


class LeadMixer:
    """Knows which standard leads some channels hold or imply, and makes them."""

    def __init__(self, channels: Sequence[str]) -> None:
        names = [standard_lead(channel) for channel in channels]
        # For each lead, the weight of each channel that goes into it.
        recipes = {lead: {names.index(lead): 1.0} for lead in STANDARD_LEADS if lead in names}
        pair = [lead for lead in LIMB_LEADS if lead in recipes][:2]
        self.derived = tuple(lead for lead in LIMB_LEADS if lead not in recipes and len(pair) == 2)
        for lead in self.derived:
            weights = np.linalg.solve(np.transpose([LIMB_LEADS[known] for known in pair]), LIMB_LEADS[lead])
            recipes[lead] = dict(zip(map(names.index, pair), weights.tolist(), strict=True))
        self.leads = tuple(lead for lead in STANDARD_LEADS if lead in recipes)
        self._recipes = [recipes[lead] for lead in self.leads]

    def mix(self, signal: Waveform) -> Waveform:
        if signal.channels == self.leads:
            return signal
        rows = [sum(weight * signal.samples[at] for at, weight in recipe.items()) for recipe in self._recipes]
        return Waveform(np.array(rows), signal.fs, signal.start, self.leads, signal.unit, signal.final)


class StandardLeads(VI):
    """Puts the standard leads in order under their usual names, and derives missing limb leads.

    Names may be in any case. Any two limb leads give the other four:

        III = II - I          aVL = I - II / 2
        aVR = -(I + II) / 2   aVF = II - I / 2

    Other channels are dropped. If no channel is named as a lead, all pass unchanged.
    """

    id = "standard-leads"
    title = "Standard leads"
    category = "12-lead"
    inputs = {"leads": Port(Waveform, "All channels of the source.")}
    outputs = {"leads": Port(Waveform, "I, II, III, aVR, aVL, aVF, V1 to V6, as far as they are known.")}

    def setup(self, leads: Waveform) -> None:
        self._mixer = LeadMixer(leads.channels)

    def process(self, leads: Waveform) -> Waveform:
        return self._mixer.mix(leads) if self._mixer.leads else leads

    def warnings(self) -> list[str]:
        if self._mixer.leads:
            return []
        return ["No channel is named as a standard lead. Name them I, II, V1 and so on in the recording."]
