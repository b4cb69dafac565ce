"""The heart as one electric dipole, and the twelve leads as views of it.

A vector is (left, down, forward), in mV. A wave is a few overlapping lobes, each a vector that swells and
fades as one part of the muscle fires. A lobe is exactly zero outside its span, so boundaries are known.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from instruments.core import Samples
from instruments.leads import STANDARD_LEADS

Vector = tuple[float, float, float]
# Every wave is tabulated against its own progress, from 0 at its onset to 1 at its end.
PROGRESS = np.linspace(0, 1, 201)


class Lobe(NamedTuple):
    onset: float
    peak: float
    end: float
    vector: Vector


# A real machine measures these eight leads and works out the other four.
MEASURED_LEADS: dict[str, Vector] = {
    "I": (1.0, 0.0, 0.0),
    "II": (0.5, math.sqrt(3) / 2, 0.0),
    "V1": (-0.50, 0.02, 1.00),
    "V2": (-0.02, 0.05, 1.75),
    "V3": (0.62, 0.22, 1.55),
    "V4": (1.20, 0.42, 0.95),
    "V5": (1.30, 0.42, 0.30),
    "V6": (1.05, 0.32, -0.12),
}
# Einthoven's and Goldberger's leads, as multiples of I and II.
DERIVED_LEADS = {"III": (-1.0, 1.0), "aVR": (-0.5, -0.5), "aVL": (1.0, -0.5), "aVF": (-0.5, 1.0)}

# The right atrium fires first and lies in front, which makes P biphasic in V1.
SINUS_P = (Lobe(0, 0.38, 0.78, (0.03, 0.095, 0.035)), Lobe(0.28, 0.66, 1, (0.05, 0.06, -0.025)))
ECTOPIC_P = (Lobe(0, 0.4, 0.8, (0.03, -0.10, 0.04)), Lobe(0.3, 0.65, 1, (0.02, -0.05, -0.02)))
FIBRILLATION_WAVE = (Lobe(0, 0.35, 0.6, (0.0, 0.035, 0.045)), Lobe(0.35, 0.7, 1, (0.0, -0.035, -0.045)))
# The wave circles the right atrium: a slow fall and a quick rise in the leads that look up from the feet.
FLUTTER_WAVE = (Lobe(0, 0.45, 0.72, (0.0, -0.17, 0.07)), Lobe(0.5, 0.74, 1, (0.0, 0.09, -0.03)))

SEPTUM = Lobe(0, 0.14, 0.34, (-0.08, -0.05, 0.13))
APEX = Lobe(0.14, 0.35, 0.55, (0.22, 0.26, 0.30))
FREE_WALL = Lobe(0.22, 0.46, 0.68, (0.66, 0.80, -0.16))
BACK_WALL = Lobe(0.40, 0.61, 0.88, (0.04, 0.04, -0.66))
BASE = Lobe(0.56, 0.73, 1, (-0.13, -0.17, -0.10))
# Dead muscle is silent, so early in the QRS the dipole points away from it.
QRS = {
    "none": (SEPTUM, APEX, FREE_WALL, BACK_WALL, BASE),
    "old-inferior": (
        Lobe(0, 0.25, 0.50, (0.02, -0.48, 0.18)),
        APEX._replace(vector=(0.24, -0.05, 0.24)),
        Lobe(0.30, 0.53, 0.76, (0.66, 0.36, -0.14)),
        BACK_WALL,
        BASE._replace(vector=(-0.10, -0.02, -0.10)),
    ),
    "old-lateral": (
        Lobe(0, 0.25, 0.50, (-0.42, 0.14, 0.28)),
        Lobe(0.32, 0.53, 0.76, (0.36, 0.62, -0.10)),
        BACK_WALL,
        BASE,
    ),
    "old-septal": (Lobe(0, 0.30, 0.58, (0.12, 0.12, -0.36)), FREE_WALL, BACK_WALL, BASE),
}
# Behind a blocked bundle branch, the impulse creeps from muscle cell to muscle cell towards that ventricle.
BUNDLE_BLOCK_QRS = {
    "lbbb": (
        Lobe(0, 0.12, 0.28, (0.08, 0.06, 0.08)),
        Lobe(0.08, 0.36, 0.62, (0.62, 0.40, -0.80)),
        Lobe(0.36, 0.66, 1, (0.78, 0.30, -0.45)),
    ),
    "rbbb": (
        Lobe(0, 0.11, 0.25, (-0.08, -0.05, 0.18)),
        Lobe(0.10, 0.22, 0.36, (0.22, 0.26, 0.28)),
        Lobe(0.14, 0.30, 0.46, (0.66, 0.74, -0.10)),
        Lobe(0.28, 0.42, 0.58, (0.02, 0.02, -0.34)),
        Lobe(0.40, 0.68, 1, (-0.36, -0.10, 0.52)),
    ),
}
T_VECTORS: dict[str, Vector] = {
    "lbbb": (-0.20, -0.12, 0.30),
    "rbbb": (0.22, 0.18, -0.12),
    "none": (0.22, 0.20, 0.17),
    "old-inferior": (0.17, -0.22, 0.17),
    "old-lateral": (-0.20, 0.16, 0.22),
    "old-septal": (0.18, 0.18, -0.13),
    "acute-inferior": (0.10, 0.36, -0.02),
    "acute-anterior": (0.22, 0.02, 0.36),
}
# The current of injury points at the injured wall.
INJURY_VECTORS: dict[str, Vector] = {
    "acute-inferior": (-0.07, 0.32, -0.08),
    "acute-anterior": (0.07, -0.09, 0.24),
}
ST_PER_MV: Vector = (0.5, math.sqrt(3) / 2, 0.15)  # reads 1 in lead II

# From the right ventricle's outflow tract, the commonest focus: slow, notched, and T opposes it.
VENTRICULAR_QRS = (
    Lobe(0, 0.30, 0.56, (0.16, 0.62, -0.50)),
    Lobe(0.20, 0.40, 0.62, (0.20, 0.74, -0.40)),
    Lobe(0.38, 0.61, 0.88, (0.42, 1.12, -0.70)),
)
VENTRICULAR_T: Vector = (-0.17, -0.42, 0.34)


def lead_vector(lead: str) -> Samples:
    if lead in MEASURED_LEADS:
        return np.array(MEASURED_LEADS[lead])
    return np.array(DERIVED_LEADS[lead]) @ np.array([MEASURED_LEADS["I"], MEASURED_LEADS["II"]])


def twelve_leads(measured: Samples) -> Samples:
    """All leads in the standard order, from the eight that are measured."""
    rows = dict(zip(MEASURED_LEADS, measured, strict=True))
    rows |= {lead: one * rows["I"] + two * rows["II"] for lead, (one, two) in DERIVED_LEADS.items()}
    return np.array([rows[lead] for lead in STANDARD_LEADS])


def swell(onset: float, peak: float, end: float) -> Samples:
    """A raised cosine that rises from 0 to 1 and falls back, each side at its own pace."""
    return np.sin(np.interp(PROGRESS, (onset, peak, end), (0, np.pi / 2, np.pi))) ** 2


@lru_cache(maxsize=32)
def loop(lobes: tuple[Lobe, ...]) -> Samples:
    """The path of the dipole's tip through one wave: 3 x PROGRESS."""
    return np.sum([np.outer(lobe.vector, swell(lobe.onset, lobe.peak, lobe.end)) for lobe in lobes], axis=0)


def frontal_turn(angle_deg: float) -> Samples:
    cos, sin = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])


def axis_deg(path: Samples) -> float:
    """The direction of a wave's net area in the frontal plane."""
    left, down, _ = path.sum(axis=1)
    return math.degrees(math.atan2(down, left))


# A deviated loop is also wider: it sets out one way and returns the other, as in a fascicular block. So the
# lead at right angles to the axis shows equal R and S waves, not a flat line. The net area stays the same.
OPENING = swell(0.36, 0.62, 0.88) - swell(0.08, 0.34, 0.60)
OPENING_MV, NORMAL_AXIS_DEG = 0.45, 50.0


@lru_cache(maxsize=32)
def conducted_qrs(infarct: str, wanted_axis_deg: float) -> Samples:
    """The healthy heart is turned to the wanted axis. An old infarct then pulls the axis away from it."""
    healthy_deg = axis_deg(loop(QRS["none"]))
    sideways = frontal_turn(healthy_deg + 90) @ (OPENING_MV, 0, 0)
    opening = math.sin(math.radians(wanted_axis_deg - NORMAL_AXIS_DEG)) * np.outer(sideways, OPENING)
    return frontal_turn(wanted_axis_deg - healthy_deg) @ (loop(QRS.get(infarct, QRS["none"])) + opening)
