"""Old inferior, lateral and septal infarction, after Rossi et al. (2016).

Departures from the paper, unless `as_published` is on:
- A fitted score replaces each rule. It also weighs the width of Q, the start of the QRS complex, ST and T.
- The lateral score also reads I, II, aVL, V3 and V4; the septal score follows the R wave on to V5; and the
  inferior score sets II, III and aVF against I and aVL.

The paper does not say whether one of V5 and V6 is enough, nor how small a missing R is. Here both are needed,
and the size is a control.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from instruments.core import Measures, Number, Switch
from instruments.twelve_lead.lead_check import BIAS_HELP, Criterion, LeadCheck, LeadRule, Sizes, scored

WALLS = {"inferior": ("II", "III", "aVF"), "lateral": ("V5", "V6"), "septal": ("V1", "V2")}
ALSO_SHOWN = {"inferior": (), "lateral": ("I", "aVL"), "septal": ("V3",)}


def two_deep_q(sizes: Sizes, leads: Sequence[str]) -> Any:
    return sum(sizes["q", lead] > sizes["r", lead] / 3 for lead in leads) >= 2


def lost_r(sizes: Sizes, smallest_r_mv: float) -> Any:
    r_v1, r_v2 = sizes["r", "V1"], sizes["r", "V2"]
    return ((r_v1 < smallest_r_mv) & (r_v2 < smallest_r_mv)) | (r_v1 > r_v2)


def showing_q_and_r(leads: Sequence[str], holds: Callable[[Sizes], Any]) -> Criterion:
    def describe(sizes: Sizes) -> str:
        pairs = (f"{lead} {sizes['q', lead]:.2f}/{sizes['r', lead]:.2f}" for lead in leads)
        return f"Q/R in mV: {', '.join(pairs)}."

    return Criterion([(quantity, lead) for lead in leads for quantity in "qr"], holds, describe)


class OldInfarction(LeadRule):
    """Looks for the scar of an old infarction in the inferior, lateral and septal wall.

    Dead muscle makes no voltage, so the leads that face it lose their R wave and gain a Q wave. As published:

        inferior: Q > R / 3 in two of II, III and aVF
        lateral:  Q > R / 3 in V5 and V6
        septal:   no R in V1 and V2, or R in V1 > R in V2

    Otherwise each wall has a score, a weighted sum of wave sizes fitted to cardiologists' reports (PTB-XL),
    and the sign holds where that is above 0. A wall is flagged when it holds in most beats.
    """

    id = "old-infarction"
    title = "Old infarction"
    as_published = Switch(False, help="Use the paper's three rules instead of the scores.")
    smallest_r_mv = Number(0.1, 0, 1, unit="mV", label="Smallest R", help="As published: less is no R wave.")
    bias = Number(0, -5, 5, help=BIAS_HELP)

    def checks(self, amplitudes: Measures) -> list[LeadCheck]:
        return [
            LeadCheck(f"old_{wall}_mi", f"Old {wall} infarction", "red", self._criterion(wall), amplitudes)
            for wall in WALLS
        ]

    def _criterion(self, wall: str) -> Criterion:
        def published(sizes: Sizes) -> Any:
            return lost_r(sizes, self.smallest_r_mv) if wall == "septal" else two_deep_q(sizes, WALLS[wall])

        if self.as_published:
            return showing_q_and_r(WALLS[wall], published)
        return scored(f"old_{wall}_mi", self.bias, showing_q_and_r(WALLS[wall] + ALSO_SHOWN[wall], published))
