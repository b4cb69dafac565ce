"""The first row of Table 1 of Chen et al. (2016), which takes a hidden P wave for atrial fibrillation.

Here it has a code of its own, because a P wave is also hidden by a fast rate, a junctional rhythm or noise.
"""

import numpy as np

from instruments.common.beat_rule import BeatRule, ordinary
from instruments.core import VI, Beats, Findings, Port, Samples


def looked_for_p(beats: Beats) -> Samples:
    """Whether a wave finder had a full view of the stretch before each beat."""
    if "p_chance" in beats.columns:
        return ~np.isnan(beats.column("p_chance"))
    return np.full(len(beats), "p_s" in beats.columns)


class HiddenP(VI):
    """Flags beats that have no P wave before them.

    With an irregular rhythm this points to atrial fibrillation. With a regular one, P may lie inside the T
    wave or the QRS complex. Ventricular beats are left out. The finding stands when P is missing in most
    beats, or in 27 of 30 in a row.
    """

    id = "hidden-p"
    title = "Hidden P"
    category = "Waves"
    inputs = {"beats": Port(Beats, "From a delineator.")}
    outputs = {"findings": Port(Findings)}

    def setup(self, beats: Beats) -> None:
        self._rule = BeatRule("hidden_p", "orange", lambda _: "The rule is a beat with no P wave before it.")

    def process(self, beats: Beats) -> Findings:
        if len(beats):
            usable = beats.select(ordinary(beats) & looked_for_p(beats))
            self._rule.count(usable.time_s, np.isnan(usable.column("p_s")), np.empty((len(usable), 0)))
        return self._rule.findings(beats.until_s)

    def warnings(self) -> list[str]:
        return (
            [] if self._rule.finding else ["Hidden P could not be checked: too few clear, delineated beats."]
        )
