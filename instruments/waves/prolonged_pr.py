"""Slowed conduction in the AV node: "Prolonged PR: > 0.20s" in Table 1 of Chen et al. (2016)."""

import numpy as np

from instruments.common.amplitude_columns import COMMON_PR
from instruments.common.beat_rule import BeatRule, ordinary
from instruments.core import VI, Beats, Findings, Measures, Number, Port, Samples
from instruments.waves.qrs_qt import ONE_LEAD_MARGIN_MS

# A bump that merely happens to come before the QRS complex is seldom this steady twice running.
STEADY_PR_MS, STEADY_AVERAGE_MS = 60.0, 20.0


class ProlongedPr(VI):
    """Flags a PR interval that is too long: first-degree AV block.

        PR = QRS onset - P onset > 200 ms over all leads, or > 210 ms in one lead alone

    A beat counts if the ordinary beat before it also had a P wave, with a PR within 60 ms of its own
    (20 ms over all leads, where PR is that of an averaged beat). The finding stands when the rule holds in
    most of them, or in 27 of 30 in a row.
    """

    id = "prolonged-pr"
    title = "Prolonged PR"
    category = "Waves"
    inputs = {
        "beats": Port(Beats, "From a delineator: used when there is only one lead."),
        "amplitudes": Port(Measures, "From Lead amplitudes: PR over all leads.", optional=True),
    }
    outputs = {"findings": Port(Findings)}
    limit_ms = Number(200, 100, 400, unit="ms", help="The longest normal PR interval.")

    def setup(self, beats: Beats, amplitudes: Measures | None = None) -> None:
        self._all_leads = amplitudes is not None and COMMON_PR in amplitudes.units
        self._limit_ms = self.limit_ms + (0 if self._all_leads else ONE_LEAD_MARGIN_MS)
        self._rule = BeatRule("prolonged_pr", "orange", self._describe)
        self._previous_ms = np.nan
        self._seen = self._steady = 0

    def process(self, beats: Beats, amplitudes: Measures | None = None) -> Findings:
        if self._all_leads and amplitudes is not None:
            self._count(amplitudes.time_s, amplitudes.column(COMMON_PR))
        elif len(beats):
            usable, pr_s = ordinary(beats), beats.column("qrs_on_s") - beats.column("p_on_s")
            self._count(beats.time_s[usable], 1000 * pr_s[usable])
        return self._rule.findings(beats.until_s) if self._checked() else Findings((), beats.until_s)

    def warnings(self) -> list[str]:
        if self._checked():
            return []
        return ["Prolonged PR could not be checked: too few beats have a P wave with a marked onset."]

    def _count(self, time_s: Samples, pr_ms: Samples) -> None:
        if len(time_s):
            changes_ms = np.abs(np.diff(pr_ms, prepend=self._previous_ms))
            steady = changes_ms < (STEADY_AVERAGE_MS if self._all_leads else STEADY_PR_MS)
            self._previous_ms, pr_ms = pr_ms[-1], pr_ms[steady]
            self._seen, self._steady = self._seen + len(time_s), self._steady + len(pr_ms)
            self._rule.count(time_s[steady], pr_ms > self._limit_ms, pr_ms[:, np.newaxis])

    def _checked(self) -> bool:
        # Where most beats show no steady P wave, the few that do may be bumps of noise or of the T wave.
        # Over all leads, it takes a few beats for a faint one to show in the average.
        return self._rule.finding is not None and self._steady >= self._seen / (3 if self._all_leads else 2)

    def _describe(self, means: Samples) -> str:
        where = "over all leads" if self._all_leads else "in this one lead"
        return f"Mean PR {means[0]:.0f} ms; the rule is PR over {self._limit_ms:g} ms {where}."
