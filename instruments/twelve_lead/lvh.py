"""Left ventricular hypertrophy: "tall R-waves in LV leads" in Table 1 of Chen et al. (2016).

The table gives no limit, so `as_published` takes the usual one of Sokolow and Lyon. Otherwise a fitted score
also weighs the other leads, and the sagging ST and inverted T of a strained ventricle.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from instruments.core import Measures, Number, Switch
from instruments.twelve_lead.lead_check import BIAS_HELP, Criterion, LeadCheck, LeadRule, Sizes, scored

TERMS = (("depth", "V1"), ("r", "V5"), ("r", "V6"))


def sokolow_lyon_mv(sizes: Sizes) -> Any:
    return sizes["depth", "V1"] + np.maximum(sizes["r", "V5"], sizes["r", "V6"])


def describe(sizes: Sizes) -> str:
    s_v1, r_v5, r_v6 = (sizes[term] for term in TERMS)
    return f"S in V1 {s_v1:.2f} + R in V5 or V6 {max(r_v5, r_v6):.2f} = {sokolow_lyon_mv(sizes):.2f} mV."


class Hypertrophy(LeadRule):
    """Looks for the large voltages of a thickened left ventricle (LVH).

    More muscle makes a taller R in the leads that face it, and a deeper S in those that face away:

        as published: S in V1 + the taller R of V5 and V6 > 3.5 mV

    Otherwise it is a weighted sum of R, S, ST and T in all leads and of the QRS width,
    fitted to cardiologists' reports (PTB-XL).
    Young, slim people often have large voltages and a healthy heart.
    """

    id = "lvh"
    title = "LV hypertrophy"
    as_published = Switch(False, help="Use the Sokolow-Lyon sum instead of the score.")
    limit_mv = Number(3.5, 1, 8, unit="mV", help="As published: the limit of the sum.")
    bias = Number(0, -5, 5, help=BIAS_HELP)

    def checks(self, amplitudes: Measures) -> list[LeadCheck]:
        tall = Criterion(TERMS, lambda sizes: sokolow_lyon_mv(sizes) > self.limit_mv, describe)
        criterion = tall if self.as_published else scored("lvh", self.bias, tall)
        return [LeadCheck("lvh", "Left ventricular hypertrophy (LVH)", "orange", criterion, amplitudes)]
