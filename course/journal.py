"""The journal: caliper readings, segments, kept tiles, remarks and answers, and the file that holds them.

An entry is complete in itself and names the recording that it was taken from, so it outlasts the samples.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from course.origin import Origin
from course.pictures import png_size
from course.records import LARGEST_NUMBER, MALFORMED, checked
from course.settings import NO_SETTINGS, Settings
from daq.recording import Recording
from instruments.core import EcgLabError
from instruments.core.atomic import replacing

FORMAT = 2
SUFFIX = ".journal"
MAX_BYTES = 20_000_000

# Time and value. None is a gap.
Curve = tuple[tuple[float, float | None], ...]


@dataclass(frozen=True)
class Reading:
    """Calipers on a trace. `change` is the height at `to_s` less that at `from_s`; `unit` "" is unknown."""

    label: str
    origin: Origin
    from_s: float
    to_s: float
    trace: str
    change: float | None
    peak_to_peak: float | None
    unit: str
    curve: Curve = ()
    settings: Settings = NO_SETTINGS


@dataclass(frozen=True)
class Result:
    """One summary value of one block."""

    block: str
    name: str
    value: float
    unit: str


@dataclass(frozen=True)
class Segment:
    """What a bench measured in a labelled stretch. `tachogram` has the NN intervals in ms."""

    label: str
    origin: Origin
    from_s: float
    to_s: float
    bench: str
    results: tuple[Result, ...] = ()
    warnings: tuple[str, ...] = ()
    tachogram: Curve = ()
    settings: Settings = NO_SETTINGS


@dataclass(frozen=True)
class Remark:
    label: str
    origin: Origin
    text: str


@dataclass(frozen=True)
class KeptTile:
    """A display as it was at `at_s`: a PNG in base64, its figures as `text`, and its tables.

    A table's first row is its heading. `results` are the summaries of the blocks that led to the display.
    With a `question`, it is the answer to that question of the `lesson`.
    """

    label: str
    origin: Origin
    at_s: float
    picture: str = ""
    text: str = ""
    tables: tuple[tuple[tuple[str, ...], ...], ...] = ()
    results: tuple[Result, ...] = ()
    settings: Settings = NO_SETTINGS
    lesson: str = ""
    question: str = ""

    def __post_init__(self) -> None:
        if self.picture:
            png_size(self.picture)
        if not all(table and table[0] and len(set(map(len, table))) == 1 for table in self.tables):
            raise ValueError("a table is empty or ragged")


@dataclass(frozen=True)
class Answer:
    """What was typed or chosen for the question `label` of a lesson. A table has a value for each gap.

    `earlier` is what it said when "What to expect" was opened, if it has been changed since.
    """

    label: str
    origin: Origin
    lesson: str
    values: tuple[str, ...]
    earlier: tuple[str, ...] | None = None


Entry = Reading | Segment | Remark | KeptTile | Answer
_KINDS: dict[str, type[Entry]] = {
    "reading": Reading,
    "segment": Segment,
    "remark": Remark,
    "tile": KeptTile,
    "answer": Answer,
}


def curve_of(time_s: Any, values: Any) -> Curve:
    pairs = zip(time_s.tolist(), values.tolist(), strict=True)
    return tuple((round(at_s, 5), number_or_none(value)) for at_s, value in pairs)


def number_or_none(value: float) -> float | None:
    return float(f"{value:.7g}") if abs(value) < LARGEST_NUMBER else None


def journal_to_json(entries: Sequence[Entry]) -> str:
    names = {kind: name for name, kind in _KINDS.items()}
    lines = [json.dumps({"kind": names[type(entry)], **asdict(entry)}, allow_nan=False) for entry in entries]
    return f'{{"ecglab_journal": {FORMAT}, "entries": [\n' + ",\n".join(lines) + "\n]}\n"


def journal_for_file(entries: Sequence[Entry], key: str, from_s: float) -> str:
    """A run's entries as they are stored in a file of this key, which holds the run from `from_s` on."""
    kept: list[Entry] = []
    for entry in entries:
        if isinstance(entry, KeptTile):
            if entry.at_s < from_s:
                continue
            # Whoever opens the recording has not answered a question by that.
            entry = replace(entry, at_s=entry.at_s - from_s, lesson="", question="")
        elif isinstance(entry, Reading | Segment) and from_s:
            if entry.from_s < from_s:
                continue
            entry = replace(entry, from_s=entry.from_s - from_s, to_s=entry.to_s - from_s)
            if isinstance(entry, Reading):
                entry = replace(entry, curve=_shifted(entry.curve, -from_s))
            else:
                entry = replace(entry, tachogram=_shifted(entry.tachogram, -from_s))
        kept.append(replace(entry, origin=replace(entry.origin, key=key)))
    return journal_to_json(kept)


def _shifted(curve: Curve, by_s: float) -> Curve:
    return tuple((round(time_s + by_s, 5), value) for time_s, value in curve)


def stored_journal(recording: Recording) -> tuple[Entry, ...]:
    """The entries that were saved with a run. A copy of a part of it has other times, and so has none."""
    if "journal" not in recording.properties:
        return ()
    entries = journal_from_json(
        recording.properties["journal"][:MAX_BYTES], f"The journal in {recording.name}"
    )
    key = Origin.of_recording(recording).key
    return tuple(entry for entry in entries if entry.origin.key == key)


def storable_json(entries: Sequence[Entry]) -> str:
    """Refuses a journal that would be too large to open again."""
    if len(text := journal_to_json(entries)) > MAX_BYTES:
        raise EcgLabError(f"The journal is over {MAX_BYTES // 1_000_000} MB. Delete some entries.")
    return text


def save_journal(entries: Sequence[Entry], path: str | Path) -> None:
    text = storable_json(entries)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def load_journal(path: str | Path) -> tuple[Entry, ...]:
    try:
        with Path(path).open("rb") as file:
            return journal_from_json(file.read(MAX_BYTES), str(path))
    except OSError as error:
        raise EcgLabError(f"Cannot open the journal {path}: {error.strerror}. Check the path.") from None


def journal_from_json(content: str | bytes, name: str) -> tuple[Entry, ...]:
    try:
        document = json.loads(content)
        version = checked(document["ecglab_journal"], float)
        if version <= FORMAT:
            return tuple(checked(entry, _KINDS[entry["kind"]]) for entry in document["entries"])
    except MALFORMED:
        raise EcgLabError(f"{name} is damaged or no journal. Open one that ecglab saved.") from None
    raise EcgLabError(
        f"{name} has journal format {version:g}, newer than {FORMAT}. Upgrade ecglab to open it."
    )
