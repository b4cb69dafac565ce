"""What a device warned of during a run, to be kept with its recording."""

from collections.abc import Iterable
from typing import NamedTuple

from daq.devices.base import by_kind


class _Entry(NamedTuple):
    first_s: float
    last_s: float
    text: str


class WarningLog:
    """Each kind of warning once, in its latest words."""

    def __init__(self) -> None:
        self._entries: dict[str, _Entry] = {}
        self._current: dict[str, str] = {}

    def note(self, warnings: Iterable[str], now_s: float) -> bool:
        """Whether there is something new to write."""
        before, self._current = self._current, by_kind(warnings)
        for kind, text in self._current.items():
            first_s = self._entries[kind].first_s if kind in self._entries else now_s
            self._entries[kind] = _Entry(first_s, now_s, text)
        return not self._current.items() <= before.items()

    def text(self, from_s: float) -> str:
        """One line each, for a file that begins at this time of the run."""
        entries = (entry for entry in list(self._entries.values()) if entry.last_s >= from_s)
        return "\n".join(f"from {max(entry.first_s - from_s, 0):.0f} s: {entry.text}" for entry in entries)
