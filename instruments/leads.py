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
# A QRS complex outside this range was amplified, or its unit is wrong.
BODY_LEVEL_MV = (0.05, 10.0)
INVERTED_WARNING = "The trace looks inverted. If this is lead I or II, check for swapped electrodes."

_NORMALLY_DOWN = ("III", "aVR", "aVL", "V1", "V2", "V3")
_BY_LOWER_NAME = {lead.lower(): lead for lead in STANDARD_LEADS}
# With the word for "lead" in the languages that watches export in.
_DECORATION = re.compile(
    r"\(.*\)|\[.*\]|mdc|ecg|ekg|lead|ableitung|d[ée]riva\w+(?=\s)|afleiding|a[fv]l[ea]dning|odprowadzenie|kytkentä|"
    r"отведение|リード|誘導|导联|導程|유도|[\s_:'\",-]"
)
# A limb lead by its electrodes, as in Shimmer's `S_ECG_LL-RA_24BIT_CAL`.
_ELECTRODES = {"I": "la[-_ ]ra", "II": "ll[-_ ]ra", "III": "ll[-_ ]la"}
# Modified chest leads, right and posterior ones, those of Holter recorders, and DII and DIII.
_OTHER_LEAD = re.compile(r"mcl\d?|mv[1-6]|v[1-6]r|v[7-9]|(cm|cc|cs)[2-5]|diii?")
# What a device records about an ECG, under a name that has "ECG" in it.
_ABOUT_AN_ECG = re.compile(
    r"status|quality|marker|event|peak|lead.?off|batt|accel|gyro|stamp|(?<![a-z])(rate|bpm|hr|rr|ibi|flags?)(?![a-z])"
)


def standard_lead(name: str) -> str | None:
    """The standard lead that a channel name stands for: "Lead ii" and MIT-BIH's "MLII" are both II."""
    lower = name.lower()
    by_electrodes = (
        lead for lead, pair in _ELECTRODES.items() if re.search(rf"(?<![a-z]){pair}(?![a-z])", lower)
    )
    return _BY_LOWER_NAME.get(_DECORATION.sub("", lower).removeprefix("ml")) or next(by_electrodes, None)


def is_lead(name: str) -> bool:
    """Whether it names one lead in particular, standard or not."""
    return standard_lead(name) is not None or bool(_OTHER_LEAD.fullmatch(_DECORATION.sub("", name.lower())))


def looks_like_ecg(name: str) -> bool:
    lower = name.lower()
    return is_lead(name) or bool(
        re.search(r"e[ck]g|экг|心电|心電|심전도", lower) and not _ABOUT_AN_ECG.search(lower)
    )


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
