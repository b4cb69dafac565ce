"""Errors meant for people. Each message is one line: the cause, then the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class EcgLabError(Exception):
    """An input, a file or a device failed.

    Args:
        *args (str): The message: one line with the cause, and then the remedy.

    Examples:
        >>> try:
        ...     ecglab.open_recording("missing.edf")
        ... except ecglab.EcgLabError as error:
        ...     print("missing.edf" in str(error))
        True
    """


class UsageError(EcgLabError):
    """The request itself is wrong: an unknown name, a value out of range, a wire that does not fit.

    Args:
        *args (str): The message: one line with the cause, and then the remedy.

    Examples:
        >>> try:
        ...     ecglab.load_bench("platform").set("qrs", threshold_param=99)
        ... except ecglab.UsageError as error:
        ...     print(error)
        threshold_param cannot be 99. Give a number from 1 to 16.
    """


def cause_of(error: BaseException) -> str:
    """Our own errors speak for themselves. Any other needs its type: a KeyError's text is only the key."""
    return str(error) if isinstance(error, EcgLabError) else f"{type(error).__name__}: {error}"


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name."""
    names = list(known)
    if not names:
        return "There are none."
    close = get_close_matches(name, names, n=1)
    guess = f"Did you mean '{close[0]}'? " if close else ""
    return f"{guess}Choose from: {', '.join(names)}."
