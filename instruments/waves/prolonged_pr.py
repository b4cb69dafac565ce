"""Slowed conduction in the AV node: "Prolonged PR: > 0.20s" in Table 1 of Chen et al. (2016)."""

import numpy as np

from instruments.common.beat_rule import BeatRule, ordinary
from instruments.core import VI, Beats, Findings, Number, Port, Samples

# A bump that merely happens to come before the QRS complex is seldom this steady twice running.
STEADY_PR_MS = 60.0


class ProlongedPr(VI):
    """Flags a PR interval that is too long: first-degree AV block.

        PR = QRS onset - P onset > 200 ms

    A beat counts if the ordinary beat before it also had a P wave, with a PR within 60 ms of its own. The
    finding stands when the rule holds in most of them, or in 27 of 30 in a row.
    """

    id = "prolonged-pr"
    title = "Prolonged PR"
    category = "Waves"
    inputs = {"beats": Port(Beats, "From a delineator.")}
    outputs = {"findings": Port(Findings)}
    limit_ms = Number(200, 100, 400, unit="ms", help="The longest normal PR interval.")

    def setup(self, beats: Beats) -> None:
        self._rule = BeatRule("prolonged_pr", "orange", self._describe)
        self._previous_ms = np.nan
        self._seen = self._steady = 0

    def process(self, beats: Beats) -> Findings:
        if len(beats) and len(usable := beats.select(ordinary(beats))):
            pr_ms = 1000 * (usable.column("qrs_on_s") - usable.column("p_on_s"))
            steady = np.abs(np.diff(pr_ms, prepend=self._previous_ms)) < STEADY_PR_MS
            self._previous_ms, pr_ms = pr_ms[-1], pr_ms[steady]
            self._seen, self._steady = self._seen + len(usable), self._steady + len(pr_ms)
            self._rule.count(usable.time_s[steady], pr_ms > self.limit_ms, pr_ms[:, np.newaxis])
        return self._rule.findings(beats.until_s) if self._checked() else Findings((), beats.until_s)

    def warnings(self) -> list[str]:
        if self._checked():
            return []
        return ["Prolonged PR could not be checked: too few beats have a P wave with a marked onset."]

    def _checked(self) -> bool:
        # Where most beats show no steady P wave, the few that do may be bumps of noise or of the T wave.
        return self._rule.finding is not None and self._steady >= self._seen / 2

    def _describe(self, means: Samples) -> str:
        return f"Mean PR {means[0]:.0f} ms; the rule is PR over {self.limit_ms:g} ms."
