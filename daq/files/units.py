"""The many spellings of a unit."""

import re

_SPELLINGS = {
    "V": ("v", "volt", "volts"),
    "mV": ("mv", "mvolt", "mvolts", "millivolt", "millivolts"),
    # The micro sign and the Greek mu look alike but are two characters.
    "µV": ("uv", "\u00b5v", "\u03bcv", "uvolt", "uvolts", "microv", "microvolt", "microvolts"),
}
_VOLTAGES = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}
_SECOND = r"(s|secs?|se[ck][ou]nde?[sn]?|segundos)"
_TIMES = {
    60.0: r"min|minutes?",
    1.0: _SECOND,
    1e-3: rf"(m|milli){_SECOND}|millis",
    1e-6: rf"(u|micro){_SECOND}|micros",
    1e-9: rf"(n|nano){_SECOND}",
}


def voltage_unit(text: str) -> str | None:
    """V, mV or µV if the text names one of them."""
    return _VOLTAGES.get(text.strip(" \t'\"()[]").lower())


def standard_unit(text: str | None) -> str | None:
    """A voltage as Waveform spells it, any other unit as it is written, and None for none."""
    return voltage_unit(text or "") or (text or "").strip() or None


def ascii_unit(unit: str | None) -> str:
    """For formats whose headers are ASCII."""
    return (unit or "").replace("µ", "u")


def seconds_per(text: str) -> float | None:
    """The length of a unit of time, or None if the text names none."""
    word = text.strip(" \t'\"()[].").lower().replace("\u03bc", "u").replace("\u00b5", "u")
    return next((seconds for seconds, pattern in _TIMES.items() if re.fullmatch(pattern, word)), None)
