"""What one cell of a table means."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import date, datetime

import numpy as np

from daq.files.units import seconds_per, voltage_unit
from instruments.core import Samples

DAY_S = 86_400.0
# Dates count from here, near enough to today for a float to keep microseconds.
EPOCH = datetime(2000, 1, 1)

_MISSING = {"", "nan", "na", "n/a", "n.a.", "#n/a", "#nv", "null", "none", "-", "--", "–", "—", "?", "."}
_PADDING = " \t\"'[]\u00a0\u202f\u200b"
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?|[+-]?inf(?:inity)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'’ \u00a0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_CLOCK = re.compile(
    r"(?:(?P<iso>\d{4}[-/]\d\d[-/]\d\d)[T ]|[\d./-]{6,10},? |\w+[ -]\w+,?[ -]\d{4},? )?"
    r"(?:(?P<h>\d+):)?(?P<m>\d+):(?P<s>\d\d?(?:[.,:]\d+)?)"
    r"\s?(?P<half>[AP]M)?(?:Z| UTC| ?[+-]\d\d:?\d\d| [\d/]{8,10})?",
    re.IGNORECASE,
)
# LabVIEW's graphs export 0.185 as 185m.
_SI_PREFIXES = dict(f="e-15", p="e-12", n="e-9", u="e-6", m="e-3", k="e3", M="e6")  # noqa: C408
_SI_PREFIXES |= {"\u00b5": "e-6", "\u03bc": "e-6"}
_LONGEST_CELL = 64
_WIDE_FORMS = {0xFEE0 + code: code for code in range(ord("!"), ord("~") + 1)}


def trimmed(cell: str) -> str:
    return cell.strip(_PADDING)


def is_missing(cell: str) -> bool:
    return trimmed(cell).lower() in _MISSING


def is_value(cell: str) -> bool:
    return number(cell) is not None or clock_s(cell) is not None


def number(cell: str, thousands: str = "") -> float | None:
    """A lone point or comma is the decimal mark, unless it is named in `thousands`."""
    text = trimmed(cell)
    if len(text) > _LONGEST_CELL:
        return None
    if not text.isascii():
        text = narrowed(text).replace("−", "-").replace("–", "-")
    if text[-1:].isalpha() and (unit := unit_in(text)):
        text = text.removesuffix(unit).rstrip()
    elif text[-1:] in _SI_PREFIXES and text[-2:-1].isdecimal():
        text = text[:-1] + _SI_PREFIXES[text[-1]]
    plain = _PLAIN.fullmatch(text)
    if (thousands or not plain) and (grouped := _GROUPED.fullmatch(text)):
        if not plain or grouped[1] == thousands:
            text = text.replace(grouped[1], "")
    elif not plain:
        return None
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None


def unit_in(cell: str) -> str:
    """The unit of time or voltage that follows the number in a cell such as `0.12 mV`, if one does."""
    found = re.search(r"\d ?([^\W\d]{1,4})$", trimmed(cell))
    return found[1] if found and (voltage_unit(found[1]) or seconds_per(found[1])) else ""


def narrowed(text: str) -> str:
    """East Asian keyboards type digits and brackets in a wide form."""
    return text.translate(_WIDE_FORMS)


def thousands_mark(cells: Sequence[str]) -> str:
    """The mark in a column that runs 998, 1,004, 1,010, where a decimal mark would make no sense."""
    joined = "".join(cells)
    if joined.count(".") + joined.count(",") in (0, len(cells)):
        return ""
    marks, has_hundreds, has_units = set(), False, False
    for text in map(trimmed, cells):
        if "." not in text and "," not in text:
            has_hundreds |= len(digits := text.lstrip("-−")) == 3 and digits.isdecimal()
        elif grouped := _GROUPED.fullmatch(text):
            marks.add(grouped[1])
            has_units |= text.lstrip("-−")[1] == grouped[1]
        elif is_value(text):
            return ""
    return marks.pop() if len(marks) == 1 and has_hundreds and has_units else ""


def clock_s(cell: str) -> float | None:
    """Seconds since midnight, or with a year-first date since EPOCH. Other dates could mean two days."""
    text = trimmed(cell)
    match = _CLOCK.fullmatch(text) if ":" in text and len(text) <= _LONGEST_CELL else None
    if match is None:
        return None
    hours = int(match["h"] or 0)
    if match["half"]:
        hours = hours % 12 + (12 if match["half"].upper() == "PM" else 0)
    try:
        days = (date.fromisoformat(match["iso"].replace("/", "-")) - EPOCH.date()).days if match["iso"] else 0
    except ValueError:
        return None
    return days * DAY_S + hours * 3600 + int(match["m"]) * 60 + float(re.sub("[,:]", ".", match["s"]))


def seconds_since_epoch(moments: np.ndarray) -> Samples:
    return (moments - np.datetime64(EPOCH, "s")) / np.timedelta64(1, "s")


def rate_of_interval(text: str, seconds_per_unit: float = 1.0) -> float | None:
    """The rate for a printed interval: 0.002778 s is 360 Hz, as far as its digits can tell."""
    interval = number(text)
    if interval is None or not 1e-12 < interval < math.inf:
        return None
    fs = 1 / (interval * seconds_per_unit)
    decimals = len(re.sub(r"^[^.,]*[.,]?", "", text.strip()))
    # An interval of one or two digits, such as 0.003, is exact and not rounded.
    last_digit = 10.0**-decimals
    slack = 0.5 * last_digit / interval if interval > 100 * last_digit else 0.0
    return float(round(fs)) if math.isclose(fs, round(fs), rel_tol=max(slack, 1e-9)) else fs
