"""What the rows above a table say: names, units and the sample rate."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from daq.files import limits
from daq.files.cells import plain_text
from daq.files.messages import one_line
from daq.files.tables.numbers import is_missing, is_value, narrowed, number, rate_of_interval, trimmed
from daq.files.units import seconds_per, standard_unit, voltage_unit
from instruments.leads import looks_like_ecg

_KEY = r"(?:^|[#%,;:\t(]|\s\s)[\s\"']*"
_BETWEEN = r"[\s\"':=,;|]*"
_NUMBER = r"(?P<number>\d+(?:[ \u00a0']\d{3}\b)?(?:[.,]\d+)?(?:e[+-]?\d+)?)"
_RATE = re.compile(
    r"(?:\bsampl(?:e|ing)[ _-]?(?:rate|freq\w*)|\bfs|(?:abtast|mess)(?:rate|frequenz)|"
    rf"[ée]chantillonnage|muestreo|campionamento|{_KEY}(?:rate|frequency)|sampled at)"
    rf"[ _]?(?:[(\[]?(?P<before>k?hz|k?s/s|sps)[)\]]?)?{_BETWEEN}{_NUMBER}{_BETWEEN}(?P<after>khz|ks/s|bpm)?",
    re.IGNORECASE,
)
_INTERVAL = re.compile(
    rf"(?:\bsampl(?:e|ing)[ _-]?(?:interval|period)|"
    rf"{_KEY}(?:(?:time )?interval|dt|delta[ _]?t|tinc|x?[ _]?increment))"
    rf"[ _]?(?:[(\[](?P<before>\w+)[)\]])?{_BETWEEN}(?:CH\d:)?\+?{_NUMBER}{_BETWEEN}(?P<after>\w*)",
    re.IGNORECASE,
)
_PER_SAMPLE = re.compile(rf"^{_NUMBER} ?(?P<after>\w+)/sample(?P<before>)", re.IGNORECASE)
_UNIT = re.compile(
    r"^[#%\s\"']*(?:(?:vertical )?units?|einheit|unité|unidad)[\s\"':=,;|]+([^\s\"',;|]+)[\s\"',;|]*$", re.I
)
_LEAD = re.compile(
    r"^[#%\s\"']*(?:lead|ableitung|dérivation)[\"']?[:=,;\t]+[\s\"']*([^\"',;\t]+)[\s\"',;]*$", re.I
)
_BRACKETED_UNIT = re.compile(r"(.*?)\s*[(\[]\s*([^()\[\]\s]{1,16})\s*[)\]]")
_TRAILING_UNIT = re.compile(r"(.+?)(?:\s*/\s*|_|,? in |,? |-|\.)(\w+)")
_OTHER_UNITS = re.compile(r"[(\[].*[)\]]|adu|adc|counts?|a\.?u\.?|bpm|mmhg|%|-|(hh:)?mm:ss\S*", re.IGNORECASE)
_JUNK = re.compile(
    r"[\ufffd⸮ÿþ]|\b0x[0-9a-f]+|=~=|(\.\.\.|…|!)$|^(mode|load|rst|configsip):|\d:\d\d:\d\d", re.I
)
_GREETING = re.compile(
    r"\b(start(ed|ing)?|ready|init\w*|connect\w*|set ?up|begin\w*|done|ok|found|boot\w*|calibrating|waiting|"
    r"opened|welcome|hello|leads?[ -]off|inici\w+|listo|bereit)\b|^\W*[-=*]{3}|[:=] *-?\d+$",
    re.IGNORECASE,
)
_LONGEST_LINE = 500


@dataclass(frozen=True)
class Headings:
    """A name and a unit for each column, empty where the table gives none."""

    names: list[str]
    units: list[str | None]
    fs: float | None = None
    # For the channels that have none of their own.
    unit: str | None = None


def labelled_lines(lines: Sequence[str]) -> list[str]:
    """The lines that may label columns: all but those that state a setting."""
    return [line for line in lines if not _is_setting(line[:_LONGEST_LINE])]


def read_headings(rows: Sequence[list[str]], separator: str, width: int) -> Headings:
    """Interpret the rows above a table whose values reach to column `width`."""
    lines = [separator.join(row)[:_LONGEST_LINE] for row in rows]
    labels = [_labels(row) for row, line in zip(rows, lines, strict=True) if not _is_setting(line)]
    labels = [row for row in labels if any(re.search(r"\w", cell) and not is_missing(cell) for cell in row)]
    labels = [row for row in labels if not _is_junk(row)]
    unit_row = labels.pop() if labels and _is_unit_row(labels[-1], labels[-2:-1]) else []
    name_row = _name_row(labels, width, separator)
    # Above one column, a row of two cells is more likely a key and its value.
    if width == 1 and sum(map(bool, name_row)) != 1 and (lead := _stated(_LEAD, lines)):
        name_row = [lead]
    if len(name_row) == 1 == width and not unit_row and re.search(r'[,;].*"|".*[,;]', name_row[0]):
        name_row = []
    names, units = [], []
    for column in range(max(width, len(name_row))):
        name, unit = split_unit(name_row[column] if column < len(name_row) else "")
        below = unit_row[column].strip("()[]-") if column < len(unit_row) else ""
        names.append(name)
        units.append(unit or standard_unit(below))
    fs = next(filter(None, map(_rate_in, lines)), None)
    return Headings(names, units, fs, standard_unit(_stated(_UNIT, lines)))


def split_unit(heading: str) -> tuple[str, str | None]:
    """The name and unit in `Potential (mV)`, `t/ms` or `ecg_uV`."""
    bracketed = _BRACKETED_UNIT.fullmatch(heading)
    if bracketed and not looks_like_ecg(bracketed[2]) and not bracketed[2].isdecimal():
        return bracketed[1], standard_unit(bracketed[2])
    trailing = _TRAILING_UNIT.fullmatch(heading)
    # "Lead V" is a chest lead, and a V after a space is too little to go by.
    is_lead = re.fullmatch(r"(?!.* in v$).* v|lead.v", heading, re.IGNORECASE)
    if trailing and not is_lead and (voltage_unit(trailing[2]) or seconds_per(trailing[2])):
        return trailing[1], standard_unit(trailing[2])
    if heading.upper() != "V" and (voltage_unit(heading) or seconds_per(heading)):
        return heading, standard_unit(heading)
    return heading, None


def _labels(row: list[str]) -> list[str]:
    cells = [narrowed(one_line(plain_text(cell.strip()))).strip("\"' ") for cell in row]
    if cells and cells[0] in ("#", "%") and len(cells) > 1:
        return cells[1:]
    return [re.sub(r"^[#%]+\s*(?=\w)", "", cell) for cell in cells[:1]] + cells[1:]


def _is_junk(row: list[str]) -> bool:
    """What a board prints as it starts, or noise on its line."""
    filled = [cell for cell in row if cell]
    # `Start time` and `Lead off` head columns too.
    may_greet = len(filled) == 1 or not re.search("time|off", filled[0], re.IGNORECASE)
    return any(map(_JUNK.search, filled)) or (may_greet and bool(_GREETING.search(filled[0])))


def _is_unit_row(row: list[str], above: list[list[str]]) -> bool:
    filled = [cell for cell in row if cell]
    is_under_names = bool(above) and sum(map(bool, above[0])) == len(filled)
    if is_under_names and seconds_per(filled[0]) and any(map(voltage_unit, filled)):
        return True
    known = [
        cell for cell in filled if voltage_unit(cell) or seconds_per(cell) or _OTHER_UNITS.fullmatch(cell)
    ]
    has_name = any(
        looks_like_ecg(cell) or _BRACKETED_UNIT.fullmatch(cell) for cell in filled if cell not in known
    )
    return len(known) > len(filled) / 2 and not has_name and "time" not in map(str.lower, filled)


def _name_row(rows: list[list[str]], width: int, separator: str) -> list[str]:
    """The last row, if it has a cell for each column. Anything narrower is a title."""
    if not rows:
        return []
    row = rows[-1]
    filled = [cell for cell in row if cell]
    if separator == " " and len(row) > width:
        row = re.findall(r"(?i)(?:(?:lead|channel|ch|elapsed) )?\S+(?: [(\[]\S+)?", " ".join(row))
        return row if len(row) == width else [" ".join(row)] if width == 1 else []
    is_key_and_value = len(filled) == 2 and (filled[0].endswith((":", "=")) or is_value(trimmed(filled[1])))
    if (is_key_and_value and (width == 1 or filled[0].endswith((":", "=")))) or (
        len(filled) == 1 and width > 2
    ):
        return []
    if len(row) == width - 1 and width > 2:
        return ["", *row]  # R leaves out the heading of its row numbers
    return row if len(row) >= width else []


def _is_setting(line: str) -> bool:
    is_hint = line.strip('"').lower().startswith("sep=")
    return is_hint or bool(_rate_in(line) or _UNIT.match(line) or _LEAD.match(line))


def _stated(pattern: re.Pattern[str], lines: Sequence[str]) -> str | None:
    return next((one_line(match[1]) for line in lines if (match := pattern.match(line))), None)


def _rate_in(line: str) -> float | None:
    if (match := _RATE.search(line)) and (fs := number(match["number"])):
        unit = (match["after"] or match["before"] or "").lower()
        if unit.startswith("k"):
            return fs * 1000
        if fs < limits.MIN_FS_HZ and re.fullmatch(r"\d[.,]\d{3}", match["number"]):
            return float(round(fs * 1000))
        return None if unit == "bpm" else fs
    match = _INTERVAL.search(line) or _PER_SAMPLE.match(line)
    if match is None:
        return None
    # An oscilloscope gives seconds, and does not say so. No sample interval of over 0.1 is in seconds.
    unit = match["before"] or match["after"]
    is_bare = not unit[:1].isalpha() or unit.startswith("CH")
    seconds = 1.0 if is_bare and (number(match["number"]) or 1) < 0.1 else seconds_per(unit)
    return rate_of_interval(match["number"], seconds) if seconds else None
