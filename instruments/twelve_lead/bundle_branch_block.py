"""Why a QRS complex is wide: a blocked bundle branch, or a pacemaker in the right ventricle."""

from __future__ import annotations

from typing import Any

import numpy as np

from instruments.core import Measures, Number
from instruments.twelve_lead.lead_check import Criterion, LeadCheck, LeadRule, Sizes

WIDTH = ("qrs_width", "V1")
# Thick muscle and lesser delays also pass 120 ms with a QRS that points down in V1, so these need more.
LEFT_EXTRA_MS, PACED_EXTRA_MS = 20.0, 40.0
LATE_R_MS = 60.0
PLAIN_MV = 0.1
PACING_NOT_RULED_OUT = "only its commonest pattern is named, and many pacemakers give another"


def late_r_ms(sizes: Sizes) -> Any:
    return np.maximum(sizes["r_time", "I"], sizes["r_time", "V6"])


def late_s_mv(sizes: Sizes) -> Any:
    return np.minimum(sizes["late", "I"], sizes["late", "V6"])


def left(wide_ms: float) -> Criterion:
    return Criterion(
        (WIDTH, ("mean", "V1"), ("mean", "I"), ("r_time", "I"), ("r_time", "V6")),
        lambda sizes: (
            (sizes[WIDTH] >= wide_ms)
            & (sizes["mean", "V1"] < -PLAIN_MV)
            & (sizes["mean", "I"] > 0)
            & (late_r_ms(sizes) > LATE_R_MS)
        ),
        lambda sizes: (
            f"QRS {sizes[WIDTH]:.0f} ms, {sizes['mean', 'V1']:+z.2f} mV on average in V1, "
            f"with R in I or V6 at {late_r_ms(sizes):.0f} ms. The rule is {wide_ms:g} ms or more, down in "
            f"V1, and a broad R that peaks after {LATE_R_MS:g} ms."
        ),
    )


def right(wide_ms: float) -> Criterion:
    return Criterion(
        (WIDTH, ("late", "V1"), ("late", "I"), ("late", "V6")),
        lambda sizes: (sizes[WIDTH] >= wide_ms) & (sizes["late", "V1"] > PLAIN_MV) & (late_s_mv(sizes) < 0),
        lambda sizes: (
            f"QRS {sizes[WIDTH]:.0f} ms, ending at {sizes['late', 'V1']:+z.2f} mV in V1 and "
            f"{late_s_mv(sizes):+z.2f} in I or V6. The rule is {wide_ms:g} ms or more, with a late R "
            "in V1 and a broad S in I or V6."
        ),
    )


def paced(wide_ms: float) -> Criterion:
    # The highest mean height of the QRS complex in each lead, in mV.
    limits = {"aVF": -PLAIN_MV, "V1": PLAIN_MV, "V4": 0.0, "V5": PLAIN_MV / 2, "V6": PLAIN_MV / 2}
    return Criterion(
        (WIDTH, *(("mean", lead) for lead in limits)),
        lambda sizes: (
            (sizes[WIDTH] >= wide_ms)
            & np.all([sizes["mean", lead] < limit for lead, limit in limits.items()], axis=0)
        ),
        lambda sizes: (
            f"QRS {sizes[WIDTH]:.0f} ms, {sizes['mean', 'aVF']:+z.2f} mV on average in aVF and "
            f"{sizes['mean', 'V5']:+z.2f} in V5. The rule is {wide_ms:g} ms or more, pointing away from "
            "the apex: down in aVF and V4 to V6."
        ),
    )


class BundleBranchBlock(LeadRule):
    """Names a wide QRS complex by where it ends: the blocked ventricle fires last.

        right = QRS of 120 ms or more, a late R in V1, and a broad S in I or V6
        left  = QRS of 140 ms or more, down in V1 and up in I, with an R in I or V6 that peaks after 60 ms
        paced = QRS of 160 ms or more, down in aVF and in V4 to V6

    The last is the pattern of a pacemaker at the apex of the right ventricle. It does not look for the
    stimulus, which most amplifiers filter out, so it misses many pacemakers and calls nobody clear of one.
    """

    id = "bundle-branch-block"
    title = "Bundle branch block"
    wide_ms = Number(
        120,
        80,
        200,
        unit="ms",
        label="Wide QRS",
        help="For the right block. The other two limits move with it.",
    )

    def checks(self, amplitudes: Measures) -> list[LeadCheck]:
        checks = (
            ("left_bundle_branch_block", left(self.wide_ms + LEFT_EXTRA_MS), ""),
            ("right_bundle_branch_block", right(self.wide_ms), ""),
            ("ventricular_pacing", paced(self.wide_ms + PACED_EXTRA_MS), PACING_NOT_RULED_OUT),
        )
        return [
            LeadCheck(code, code.replace("_", " ").capitalize(), "orange", criterion, amplitudes, never_clear)
            for code, criterion, never_clear in checks
        ]
