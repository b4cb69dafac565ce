"""ST elevation and T inversion: the last row of Table 1 of Chen et al. (2016).

The table gives no limits. These are the usual clinical ones, in two neighbouring leads. With a single lead,
as on the paper's platform, the delineator's own measurement of that lead is judged instead.
"""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from instruments.common.amplitude_columns import amplitude_column
from instruments.common.beat_rule import BeatRule, ordinary
from instruments.core import VI, Beats, Findings, Measures, Number, Port, Samples
from instruments.core.wires import Column, Level
from instruments.leads import NEIGHBOURS, STANDARD_LEADS

# Healthy people have a raised ST in V2 and V3, and so does any lead with a deep S wave.
HIGH_ST_LEADS, HIGH_ST_RATIO = ("V2", "V3"), 2.0
ST_PER_DEPTH = 0.15
LEADS_SHOWN = 4


class NeighbourRule(VI):
    """A rule that must hold in two neighbouring leads, or in the only lead that there is."""

    category = "Waves"
    inputs = {
        "beats": Port(Beats, "From the delineator: used when there is only one lead."),
        "amplitudes": Port(
            Measures, "From Lead amplitudes: used when it has neighbouring leads.", optional=True
        ),
    }
    outputs = {"findings": Port(Findings)}
    code: ClassVar[str]
    quantity: ClassVar[str]
    level: ClassVar[Level]
    # 1 if high values are the sign, and -1 if low ones.
    direction: ClassVar[int]
    ignored: ClassVar[tuple[str, ...]]
    ignored_alone: ClassVar[tuple[str, ...]]
    # With no second lead to bear it out, the limit is this many times as far.
    alone_ratio: ClassVar[float] = 1.0

    def beyond_limit(self, heights_mv: Samples, lead: str, depth_mv: Samples) -> Column:
        raise NotImplementedError

    def rule_words(self) -> str:
        raise NotImplementedError

    def setup(self, beats: Beats, amplitudes: Measures | None) -> None:
        measured = {} if amplitudes is None else amplitudes.units
        known = {lead for lead in STANDARD_LEADS if amplitude_column(self.quantity, lead) in measured} - {
            *self.ignored
        }
        self._pairs = [pair for pair in NEIGHBOURS if known.issuperset(pair)]
        self._leads = [lead for lead in STANDARD_LEADS if any(lead in pair for pair in self._pairs)]
        self._rule = BeatRule(self.code, self.level if self._pairs else "orange", self._describe)

    def process(self, beats: Beats, amplitudes: Measures | None) -> Findings:
        if self._pairs and amplitudes is not None and len(amplitudes):
            self._count_neighbours(amplitudes)
        elif not self._pairs and len(beats) and "lead" in beats.columns:
            self._count_alone(beats)
        return self._rule.findings(beats.until_s)

    def warnings(self) -> list[str]:
        if self._rule.finding is not None:
            return []
        needs = (
            "clear beats of body-level size, a known unit and a suitable named lead, such as an upright II"
        )
        return [f"{self.title} could not be checked: it needs {needs}."]

    def _count_neighbours(self, amplitudes: Measures) -> None:
        heights = {lead: amplitudes.column(amplitude_column(self.quantity, lead)) for lead in self._leads}
        beyond = {
            lead: self.beyond_limit(heights[lead], lead, amplitudes.column(amplitude_column("depth", lead)))
            for lead in self._leads
        }
        holds = np.any([beyond[one] & beyond[other] for one, other in self._pairs], axis=0)
        read = np.any([~np.isnan(heights[one] + heights[other]) for one, other in self._pairs], axis=0)
        self._rule.count(amplitudes.time_s[read], holds[read], np.column_stack([*heights.values()])[read])

    def _count_alone(self, beats: Beats) -> None:
        lead, heights = str(beats.columns["lead"][0]), beats.column(f"{self.quantity}_mv")
        if lead and lead not in self.ignored_alone:
            self._leads, read = [lead], ordinary(beats) & ~np.isnan(heights)
            holds = self.beyond_limit(heights[read] / self.alone_ratio, lead, np.zeros(read.sum()))
            self._rule.count(beats.time_s[read], holds, heights[read, np.newaxis])

    def _describe(self, means: Samples) -> str:
        furthest = [at for at in np.argsort(-self.direction * means)[:LEADS_SHOWN] if not np.isnan(means[at])]
        sizes = ", ".join(f"{self._leads[at]} {means[at]:+z.2f}" for at in furthest)
        where = "in two neighbouring leads" if self._pairs else "in this one lead; no other was checked"
        return f"{self.quantity.upper()} in mV: {sizes}. The rule is {self.rule_words()} {where}."


class StElevation(NeighbourRule):
    """Flags a raised ST segment, a sign of acute injury to the heart muscle.

        ST > 0.1 mV in two neighbouring leads (twice that in V2 and V3)
        and ST > 0.15 x the depth of the QRS complex in that lead

    The second line allows for the ST that rises opposite a deep S wave in hypertrophy and bundle branch
    block. With several leads ST is read just after the QRS end; with one, at the delineator's ST point. Many
    young hearts pass 0.1 mV there, so one lead alone needs twice the limit, and aVR and V1 to V3 cannot be
    judged alone. A high-pass filter above 0.05 Hz can fake or hide it.
    """

    id = "st-elevation"
    title = "ST elevation"
    code, quantity, level, direction = "st_elevation", "st", "red", 1
    ignored, ignored_alone = ("aVR",), ("aVR", "V1", *HIGH_ST_LEADS)
    alone_ratio = 2.0
    limit_mv = Number(0.1, 0.02, 1, unit="mV", help="The highest normal ST level.")

    def beyond_limit(self, heights_mv: Samples, lead: str, depth_mv: Samples) -> Column:
        limit_mv = self.limit_mv * (HIGH_ST_RATIO if lead in HIGH_ST_LEADS else 1)
        return heights_mv > np.maximum(limit_mv, ST_PER_DEPTH * depth_mv)

    def rule_words(self) -> str:
        if self._pairs:
            return f"over {self.limit_mv:g} mV (more in V2, V3 and after a deep S)"
        return f"over {self.alone_ratio * self.limit_mv:g} mV"


class TInversion(NeighbourRule):
    """Flags T waves that point down, a sign of ischaemia or strain.

        T < -0.1 mV in two neighbouring leads

    aVR, V1 and III are left out, since T often points down there in health. A single lead is judged only if
    its QRS complex points up, so that swapped electrodes raise no alarm.
    """

    id = "t-inversion"
    title = "T inversion"
    code, quantity, level, direction = "t_inversion", "t", "orange", -1
    ignored, ignored_alone = ("aVR", "V1", "III"), ("aVR", "V1", "III", "aVL")
    limit_mv = Number(0.1, 0.02, 1, unit="mV", help="How far down a T wave must point.")

    def beyond_limit(self, heights_mv: Samples, lead: str, depth_mv: Samples) -> Column:
        return heights_mv < -self.limit_mv

    def rule_words(self) -> str:
        return f"under {-self.limit_mv:g} mV"
