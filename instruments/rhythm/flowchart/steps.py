"""The boxes of the arrhythmia flowchart, the ways through them, and a beat's way in words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from instruments.core import Beats
from instruments.core.wires import Column


@dataclass(frozen=True)
class Step:
    """A box of the chart: a question with two ways on, or an outcome with the beat's label."""

    text: str
    yes: str = ""
    no: str = ""
    label: str = ""


FIRST_STEP = "readable"
PATH_SEPARATOR = ">"
STEPS: Mapping[str, Step] = {
    "readable": Step("Readable?", yes="early", no="noise"),
    "early": Step("Early?", yes="unlike", no="inverted"),
    "inverted": Step("Inverted, or wide and unlike?", yes="pvc", no="slow"),
    "unlike": Step("Wide, inverted or unlike?", yes="pvc", no="regular"),
    "regular": Step("Breaks a regular rhythm?", yes="apc", no="slow"),
    "slow": Step("Rate too low?", yes="bradycardia", no="fast"),
    "fast": Step("Rate too high?", yes="tachycardia", no="normal"),
    "noise": Step("Not judged", label="Q"),
    "pvc": Step("PVC", label="V"),
    "apc": Step("APC", label="S"),
    "bradycardia": Step("Bradycardia", label="N"),
    "tachycardia": Step("Tachycardia", label="N"),
    "normal": Step("Normal", label="N"),
}


class Features(NamedTuple):
    """What the questions are answered from; each becomes a column of the beats. NaN is "not known yet"."""

    prominence: float
    early_percent: float
    likeness: float
    width_ratio: float
    size_ratio: float
    irregularity_percent: float
    rate_bpm: float


def explain(beats: Beats, row: int) -> list[tuple[str, str]]:
    """The steps that a beat went through, each with its answer and the numbers behind it."""
    seen = Features(*(float(beats.column(name)[row]) for name in Features._fields))
    timing = f"{abs(seen.early_percent):.0f}% {'shorter' if seen.early_percent > 0 else 'longer'}"
    rate = (seen.rate_bpm, f"{seen.rate_bpm:.0f} bpm over the last beats")
    build = f"width {seen.width_ratio:.1f} and size {seen.size_ratio:.1f} times"
    facts = {
        "readable": (seen.prominence, f"its slope is {min(seen.prominence, 999):.0f} times that around it"),
        "early": (seen.early_percent, f"its interval is {timing} than usual"),
        "unlike": (seen.likeness, f"likeness {seen.likeness:.2f}, {build} the dominant beat's"),
        "inverted": (seen.likeness, f"likeness {seen.likeness:.2f}, {build} the dominant beat's"),
        "regular": (
            seen.irregularity_percent,
            f"intervals change by {seen.irregularity_percent:.0f}% a beat",
        ),
        "slow": rate,
        "fast": rate,
    }
    path = str(beats.columns["path"][row]).split(PATH_SEPARATOR)
    lines = []
    for step, following in pairwise(path):
        value, fact = facts[step]
        answer = "Yes" if following == STEPS[step].yes else "No"
        lines.append((step, f"{answer}: {'too few beats to tell' if math.isnan(value) else fact}."))
    return [*lines, (path[-1], f"Labelled {STEPS[path[-1]].label}. {beats.columns['doubt'][row]}".strip())]


def routes(
    answers: Mapping[str, Column], path: tuple[str, ...], beats: Column
) -> Iterator[tuple[tuple[str, ...], Column]]:
    """Every way from the end of `path` to an outcome, with the beats that take it."""
    step = STEPS[path[-1]]
    if step.label:
        yield path, beats
    else:
        yield from routes(answers, (*path, step.yes), beats & answers[path[-1]])
        yield from routes(answers, (*path, step.no), beats & ~answers[path[-1]])
