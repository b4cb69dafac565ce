"""The first row of Table 1 of Chen et al. (2016), which takes a hidden P wave for atrial fibrillation.

Here it has a code of its own, because a P wave is also hidden by a fast rate, a junctional rhythm or noise.
"""

import numpy as np

from instruments.common.beat_rule import FEWEST_BEATS, BeatRule, ordinary
from instruments.core import VI, Beats, Findings, Port
from instruments.waves.p_presence import PWavePresence

JUDGED_SHARE = 0.4  # of the ordinary beats


class HiddenP(VI):
    """Flags beats that have no P wave before them.

    A P wave that one beat does not show is looked for in the average of the last 16. It is absent only if
    that shows none either, and the trace is quiet enough to tell or the rhythm is wholly irregular, as in
    atrial fibrillation. Otherwise the check is not made.

    Ventricular beats are left out. It stands when P is absent in most beats, or in 27 of 30 in a row.
    """

    id = "hidden-p"
    title = "Hidden P"
    category = "Waves"
    inputs = {"beats": Port(Beats, "From a delineator.")}
    outputs = {"findings": Port(Findings)}

    def setup(self, beats: Beats) -> None:
        self._rule = BeatRule("hidden_p", "orange", lambda _: "The rule is a beat with no P wave before it.")
        self._presence = PWavePresence()
        self._seen = self._judged = 0

    def process(self, beats: Beats) -> Findings:
        if len(beats) and len(usable := beats.select(ordinary(beats))):
            absent = self._presence.absent(usable)
            known = ~np.isnan(absent)
            self._seen, self._judged = self._seen + len(usable), self._judged + int(known.sum())
            self._rule.count(usable.time_s[known], absent[known] == 1, np.empty((known.sum(), 0)))
        return self._rule.findings(beats.until_s) if self._checked() else Findings((), beats.until_s)

    def warnings(self) -> list[str]:
        if self._checked():
            return []
        if self._seen < 2 * FEWEST_BEATS:
            return ["Hidden P could not be checked: too few clear, delineated beats."]
        return [
            "Hidden P could not be checked: P waves are too small, too noisy or too close to T in this lead."
        ]

    def _checked(self) -> bool:
        return self._rule.finding is not None and self._judged >= JUDGED_SHARE * self._seen
