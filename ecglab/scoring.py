"""Accuracy against a record's reference annotations."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from daq.recording import Marker, Recording
from instruments.analysis import Analysis
from instruments.core import Beats, EcgLabError
from instruments.matching import Counts, compare_beats

Score = Mapping[str, Counts]

CLASSES = ("qrs", "v", "s", "ectopic")
FLUTTER_START, FLUTTER_END = "[", "]"


def reference_of(recording: Recording) -> Beats:
    if recording.reference is None:
        raise EcgLabError(f"{recording.name} has no reference beats. Put its .atr file beside it.")
    return recording.reference


def score(analysis: Analysis, recording: Recording) -> Score:
    return score_beats(analysis.beats, recording, analysis.start_s, analysis.end_s)


def score_beats(beats: Beats, recording: Recording, from_s: float, to_s: float) -> Score:
    reference = reference_of(recording).between(from_s, to_s)
    flutter = _flutter(recording.markers)
    return compare_beats(_outside(reference, flutter), _outside(beats, flutter))


def pooled(scores: Iterable[Score]) -> Score:
    """Gross figures: every beat weighs the same, whichever record it is in."""
    listed = list(scores)
    return {name: sum((one[name] for one in listed), Counts()) for name in CLASSES}


def _flutter(markers: Sequence[Marker]) -> list[tuple[float, float]]:
    """Ventricular flutter has no beats to find, so EC57 leaves it out."""
    ends = [marker.time_s for marker in markers if marker.label == FLUTTER_END]
    starts = [marker.time_s for marker in markers if marker.label == FLUTTER_START]
    return [(start, min((end for end in ends if end >= start), default=math.inf)) for start in starts]


def _outside(beats: Beats, spans: Sequence[tuple[float, float]]) -> Beats:
    keep = np.ones(len(beats), dtype=bool)
    for from_s, to_s in spans:
        keep &= (beats.time_s < from_s) | (beats.time_s > to_s)
    return beats.select(keep)
