"""What the engine asks of a device, a simulator or a file player."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from instruments.core.controls import Configurable
from instruments.core.wires import Beats, Waveform


@dataclass(frozen=True, eq=False)
class Feed:
    """One chunk from a source.

    Attributes:
        signal: The samples of all channels.
        lead: The index of the channel to analyse, unless the bench says otherwise.
        reference: The annotations, or the simulator's truth. It is drawn and scored against, never analysed.

    Examples:
        >>> feed = ecglab.simulate(10)
        >>> feed.signal.until_s, feed.signal.unit
        (10.0, 'mV')
    """

    signal: Waveform
    lead: int = 0
    reference: Beats | None = None

    def cut(self, first: int, stop: int) -> Feed:
        signal = self.signal.cut(first, stop)
        if self.reference is None:
            return Feed(signal, self.lead)
        return Feed(signal, self.lead, self.reference.between(signal.start_s, signal.until_s))

    def ending(self) -> Feed:
        """The empty last chunk that follows this one and makes every block flush."""
        empty = self.cut(self.signal.end, self.signal.end)
        return replace(empty, signal=replace(empty.signal, final=True))

    @classmethod
    def join(cls, parts: Sequence[Feed]) -> Feed:
        references = [part.reference for part in parts if part.reference is not None]
        signal = Waveform.join([part.signal for part in parts])
        return Feed(signal, parts[-1].lead, Beats.join(references) if references else None)


def shifted_feed(feed: Feed, by: int) -> Feed:
    """The same chunk, `by` samples later."""
    if not by:
        return feed
    beats, by_s = feed.reference, by / feed.signal.fs
    if beats is not None:
        instants = {name: beats.columns[name] + by_s for name in beats.columns if _is_instant(name)}
        beats = replace(beats, time_s=beats.time_s + by_s, until_s=beats.until_s + by_s).with_columns(
            **instants
        )
    return Feed(replace(feed.signal, start=feed.signal.start + by), feed.lead, beats)


def _is_instant(column: str) -> bool:
    return column.endswith("_s") and column != "rr_s"


def same_run(earlier: Feed, later: Feed) -> bool:
    """Whether one chunk continues another. A seek does not, nor another rate, unit or lead."""
    old, new = earlier.signal, later.signal
    same_kind = (old.fs, old.channels, old.unit, earlier.lead) == (new.fs, new.channels, new.unit, later.lead)
    return same_kind and new.start == old.end and not old.final


class OpeningAbandoned(Exception):
    """The run was stopped before its source was open. Nothing went wrong."""


class Source(Configurable):
    """A paced stream of samples. One thread calls `open`, `read` and `close`.

    Each chunk starts where the last ended, and lost samples are sent as NaN. A chunk that starts elsewhere,
    or has another rate, unit or channels, begins a new run. In a stored run it is only a jump.
    """

    # The runner's own for each run. An `open` that waits for seconds watches it, to raise OpeningAbandoned.
    stop_requested = threading.Event()

    def describe(self) -> str:
        """A short label, such as the file's or the channel's name."""
        return self.title

    def stored_run(self) -> Any:
        """The Run that it plays, if all its samples exist already."""
        return None

    def open(self) -> None:
        """Take the device. Raises EcgLabError with the remedy."""

    def read(self) -> Feed | None:
        """Wait for the next chunk; None at the end. Returns within a second or so, if need be empty."""
        raise NotImplementedError

    def close(self) -> None:
        """Release the device. Also called when `open` or `read` raised."""

    def tune(self, **values: object) -> bool:
        """Change controls from another thread. False, and no change, if that takes a new source."""
        return False

    def warnings(self) -> list[str]:
        """What the person should know now, such as "unplugged, retrying". Called from any thread."""
        return []
