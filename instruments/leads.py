"""Recognising ECG leads by their names."""

import re
from collections.abc import Sequence

from instruments.core.errors import EcgLabError

STANDARD_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
# Limb leads in the order of their direction (Cabrera), less aVR, and then the chest leads.
NEIGHBOURS = (
    *(("aVL", "I"), ("II", "aVF"), ("aVF", "III")),
    *(("V1", "V2"), ("V2", "V3"), ("V3", "V4"), ("V4", "V5"), ("V5", "V6")),
)
INVERTED_WARNING = "The trace looks inverted. If this is lead I or II, check for swapped electrodes."

_NORMALLY_DOWN = ("III", "aVR", "aVL", "V1", "V2", "V3")
_BY_LOWER_NAME = {lead.lower(): lead for lead in STANDARD_LEADS}
_DECORATION = re.compile(r"\(.*\)|\[.*\]|mdc|ecg|ekg|lead|[\s_:'\"-]")


def standard_lead(name: str) -> str | None:
    """The standard lead that a channel name stands for: "Lead ii" and MIT-BIH's "MLII" are both II."""
    return _BY_LOWER_NAME.get(_DECORATION.sub("", name.lower()).removeprefix("ml"))


def looks_like_ecg(name: str) -> bool:
    return standard_lead(name) is not None or re.search(r"e[ck]g", name.lower()) is not None


def should_point_up(name: str) -> bool:
    """False for the leads in which a healthy QRS complex may point down."""
    return standard_lead(name) not in _NORMALLY_DOWN


def default_channel(names: Sequence[str]) -> int | None:
    """Lead II if there is one, else the first channel named like an ECG, else None."""
    lead_two = (index for index, name in enumerate(names) if standard_lead(name) == "II")
    any_ecg = (index for index, name in enumerate(names) if looks_like_ecg(name))
    return next(lead_two, next(any_ecg, None))


def find_channel(names: Sequence[str], wanted: str | int) -> int:
    """A channel by its index from 0, or by its name in any case."""
    text = str(wanted).strip()
    if text.isdecimal() and int(text) < len(names):
        return int(text)
    for spelling in (str.strip, lambda name: name.strip().lower(), lambda name: standard_lead(name) or name):
        for index, name in enumerate(names):
            if spelling(name) == spelling(text):
                return index
    listed = ", ".join(f"{index} ({name})" for index, name in enumerate(names))
    raise EcgLabError(f"There is no channel '{text}'. Choose from: {listed}.")
