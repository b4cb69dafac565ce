"""The many spellings of a unit."""

_SPELLINGS = {
    "V": ("v", "volt", "volts"),
    "mV": ("mv", "mvolt", "mvolts", "millivolt", "millivolts"),
    # The micro sign and the Greek mu look alike but are two characters.
    "µV": ("uv", "\u00b5v", "\u03bcv", "uvolt", "uvolts", "microv", "microvolt", "microvolts"),
}
_VOLTAGES = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}


def voltage_unit(text: str) -> str | None:
    """V, mV or µV if the text names one of them."""
    return _VOLTAGES.get(text.strip(" \t'\"()[]").lower())


def standard_unit(text: str | None) -> str | None:
    """A voltage as Waveform spells it, any other unit as it is written, and None for none."""
    return voltage_unit(text or "") or (text or "").strip() or None


def ascii_unit(unit: str | None) -> str:
    """For formats whose headers are ASCII."""
    return (unit or "").replace("µ", "u")
