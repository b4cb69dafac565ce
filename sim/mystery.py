"""The mystery patient: a simulated heart whose settings follow from a seed, and are kept out of sight."""

from __future__ import annotations

import random
from collections.abc import Mapping
from typing import NamedTuple

from instruments.core import Feed, Integer, Source
from sim.controls import ALL_LEADS
from sim.device import SimulatedDevice

USUAL_RATES_BPM = (64, 84)
AXES_DEG = (35, 70)
SIZES = (0.85, 1.2)


class Case(NamedTuple):
    diagnosis: str
    signs: str
    controls: Mapping[str, object]
    rates_bpm: tuple[int, int] = USUAL_RATES_BPM


# Each shows in lead II alone. Lecturers note down seeds, so adding or moving a case would spoil their lists.
CASES = (
    Case("Normal sinus rhythm", "A P wave leads every narrow QRS complex, at a steady, normal rate.", {}),
    Case("Sinus bradycardia", "The beats are normal, but slower than 60 bpm.", {}, (40, 50)),
    Case("Sinus tachycardia", "Each beat has its P wave, but they are faster than 100 bpm.", {}, (108, 125)),
    Case(
        "Premature ventricular beats",
        "Some beats are early and wide, have no P wave, and are followed by a full pause.",
        {"rhythm": "pvc"},
    ),
    Case(
        "Premature atrial beats",
        "Some beats are early but narrow, after a P wave of another shape.",
        {"rhythm": "apc"},
    ),
    Case("Ventricular bigeminy", "Every second beat is early and wide.", {"rhythm": "bigeminy"}),
    Case(
        "Atrial fibrillation",
        "The RR intervals follow no pattern, and a ripple stands in for the P waves.",
        {"rhythm": "af"},
        (75, 115),
    ),
    Case(
        "First-degree AV block",
        "Every P wave is conducted, but PR is longer than 200 ms.",
        {"rhythm": "av-block", "av_block": "first-degree"},
    ),
    Case(
        "Second-degree AV block, Mobitz I",
        "PR grows from beat to beat, until one P wave has no QRS complex.",
        {"rhythm": "av-block", "av_block": "mobitz-1"},
    ),
    Case(
        "Second-degree AV block, Mobitz II",
        "PR is constant, but every fourth P wave has no QRS complex.",
        {"rhythm": "av-block", "av_block": "mobitz-2"},
    ),
    Case(
        "Complete AV block",
        "The P waves and the slow QRS complexes each keep their own time.",
        {"rhythm": "av-block", "av_block": "complete"},
    ),
    Case(
        "Ventricular tachycardia",
        "The beats are fast, regular and wide, without P waves.",
        {"rhythm": "vt"},
        (150, 190),
    ),
)
# Numbers from here on are drawn from CASES and these. The bundle branch blocks need V1 and V6.
FIRST_ADVANCED_NUMBER = 1_000_000
ADVANCED_CASES = (
    Case(
        "Second-degree AV block, 2:1",
        "Every second P wave has no QRS complex.",
        {"rhythm": "av-block", "av_block": "two-to-one"},
    ),
    Case(
        "Left bundle branch block",
        "The QRS complex is wide, points down in V1, and is a broad, notched R in I and V6.",
        {"rhythm": "lbbb"},
    ),
    Case(
        "Right bundle branch block",
        "The QRS complex is wide, with a second R in V1 and a broad S in I and V6.",
        {"rhythm": "rbbb"},
    ),
    Case("Long QT", "The T wave ends more than half way to the next beat.", {"rhythm": "long-qt"}),
    Case(
        "Atrial flutter",
        "A sawtooth at 300 a minute stands in for the P waves, and only some of its waves are conducted.",
        {"rhythm": "flutter"},
        (70, 110),
    ),
    Case("Ventricular fibrillation", "There are only fast, uneven waves, and no QRS.", {"rhythm": "vf"}),
    Case("Asystole", "After a few beats, the heart stops.", {"rhythm": "asystole"}),
)


def draw_case(seed: int) -> tuple[Case, dict[str, object]]:
    """The case of a seed, and the simulator's controls for it."""
    # Python promises the same random() for a seed in every version, and nothing of its other methods.
    draw = random.Random(seed).random
    cases = CASES if seed < FIRST_ADVANCED_NUMBER else CASES + ADVANCED_CASES
    case = cases[int(draw() * len(cases))]
    ranges = {"rate_bpm": case.rates_bpm, "axis_deg": AXES_DEG, "size": SIZES}
    build = {name: round(low + draw() * (high - low), 2) for name, (low, high) in ranges.items()}
    return case, {**build, **case.controls, "seed": seed}


class MysteryPatient(Source):
    """Twelve leads without reference beats. It is no SimulatedDevice, so no panel can show its knobs."""

    title = "Mystery patient"
    seed = Integer(
        1,
        0,
        2 * FIRST_ADVANCED_NUMBER - 1,
        label="Patient number",
        help="The same number is always the same patient. From 1000000 on there are more diagnoses.",
    )

    def __init__(self, **values: object) -> None:
        super().__init__(**values)
        self._case, controls = draw_case(self.seed)
        self._device = SimulatedDevice(leads=ALL_LEADS, **controls)

    def describe(self) -> str:
        return f"{self.title} {self.seed}"

    def reveal(self) -> str:
        return f"{self._case.diagnosis}. {self._case.signs}"

    def open(self) -> None:
        self._device.open()

    def read(self) -> Feed:
        feed = self._device.read()
        return Feed(feed.signal, feed.lead)
