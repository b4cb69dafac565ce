"""A person's corrections to a list of beats, as the text that a bench file keeps."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from instruments.core import Text, Waveform

LABELS = ("N", "S", "V", "Q")
DELETE = "delete"
SAME_BEAT_S = 0.1
FINGERPRINT_REACH_S = 0.25

_EDIT = re.compile(r"(\d{1,9}(?:\.\d{1,9})?) +([NSVQ]|delete) +([0-9a-f]{10})")


class Edit(NamedTuple):
    """At this time there is a beat with the label `action`, or with DELETE none."""

    time_s: float
    action: str
    fingerprint: str

    def belongs_to(self, ecg: Waveform) -> bool:
        return fingerprint(ecg, self.time_s) == self.fingerprint


def fingerprint(ecg: Waveform, time_s: float) -> str | None:
    """A hash of the samples around a time. None for a flat line or a gap, which any recording could have."""
    centre, reach = round(time_s * ecg.fs), int(FINGERPRINT_REACH_S * ecg.fs)
    samples = ecg.cut(centre - reach, centre + reach).samples[0]
    samples = samples[~np.isnan(samples)]
    if not len(samples) or samples.min() == samples.max():
        return None
    # Single precision forgives the last bits of a scaling; adding 0 turns -0 into 0.
    with np.errstate(over="ignore"):
        return hashlib.sha256((samples + 0.0).astype("<f4").tobytes()).hexdigest()[:10]


def parse_edits(text: str) -> list[Edit]:
    """In order of time. Raises ValueError for anything that is no edit."""
    edits = []
    for entry in filter(None, map(str.strip, re.split(r"[;\n]", text))):
        if (parts := _EDIT.fullmatch(entry)) is None:
            raise ValueError(entry)
        edits.append(Edit(float(parts[1]), parts[2], parts[3]))
    return sorted(edits)


def format_edits(edits: Iterable[Edit]) -> str:
    return "; ".join(f"{edit.time_s:.4f} {edit.action} {edit.fingerprint}" for edit in sorted(edits))


def with_edit(edits: Iterable[Edit], ecg: Waveform, time_s: float, action: str | None) -> list[Edit] | None:
    """The edits with this beat's replaced, or with no `action` taken back. None on a flat trace."""
    time_s = round(time_s, 4)
    kept = [edit for edit in edits if abs(edit.time_s - time_s) > SAME_BEAT_S or not edit.belongs_to(ecg)]
    if action is None:
        return kept
    mark = fingerprint(ecg, time_s)
    return None if mark is None else [*kept, Edit(time_s, action, mark)]


class EditList(Text):
    @property
    def allowed(self) -> str:
        return "edits as the review panel writes them (time, N S V Q or delete, fingerprint), or nothing"

    def _convert(self, value: object) -> str | None:
        try:
            return format_edits(parse_edits(value)) if isinstance(value, str) else None
        except ValueError:
            return None
