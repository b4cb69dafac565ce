"""The journal: caliper readings, labelled segments and notes, and the file that holds them.

An entry is complete in itself and names the recording that it was taken from, so it outlasts the samples.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, is_dataclass, replace
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from daq.recording import Recording, run_key
from instruments.core import EcgLabError
from instruments.core.atomic import replacing
from instruments.core.run import Run

FORMAT = 1
SUFFIX = ".journal"
MAX_BYTES = 20_000_000
LARGEST_NUMBER = 1e100
FINGERPRINT_SAMPLES = 2048

# Time and value. None is a gap.
Curve = tuple[tuple[float, float | None], ...]


@dataclass(frozen=True)
class Origin:
    """A recording, or one run of a live source. Only the `key` tells whether two are the same."""

    key: str
    name: str

    @classmethod
    def of_recording(cls, recording: Recording) -> Origin:
        """A saved run has its key. Any other's follows from the samples, so that it survives renaming."""
        if key := run_key(recording):
            return cls(key, recording.name)
        digest = hashlib.sha256(f"{recording.fs:g} {recording.length}".encode())
        for first in (0, recording.length // 2):
            samples = recording.read(first, min(first + FINGERPRINT_SAMPLES, recording.length))
            digest.update(np.nan_to_num(samples).astype("<f8").tobytes())
        return cls(digest.hexdigest()[:16], recording.name)

    @classmethod
    def of_run(cls, run: Run, name: str) -> Origin:
        return cls(run.key(), f"{name}, run of {run.started.astimezone():%Y-%m-%d %H:%M:%S}")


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


@dataclass(frozen=True)
class Remark:
    label: str
    origin: Origin
    text: str


Entry = Reading | Segment | Remark
_KINDS: dict[str, type[Entry]] = {"reading": Reading, "segment": Segment, "remark": Remark}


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
        if not isinstance(entry, Remark) and from_s:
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
    entries = _from_json(recording.properties["journal"][:MAX_BYTES], f"The journal in {recording.name}")
    key = Origin.of_recording(recording).key
    return tuple(entry for entry in entries if entry.origin.key == key)


def save_journal(entries: Sequence[Entry], path: str | Path) -> None:
    text = journal_to_json(entries)
    if len(text) > MAX_BYTES:
        raise EcgLabError(f"The journal is over {MAX_BYTES // 1_000_000} MB. Delete some entries.")
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def load_journal(path: str | Path) -> tuple[Entry, ...]:
    try:
        with Path(path).open("rb") as file:
            return _from_json(file.read(MAX_BYTES), str(path))
    except OSError as error:
        raise EcgLabError(f"Cannot open the journal {path}: {error.strerror}. Check the path.") from None


def _from_json(content: str | bytes, name: str) -> tuple[Entry, ...]:
    try:
        document = json.loads(content)
        version = _checked(document["ecglab_journal"], float)
        if version <= FORMAT:
            return tuple(_checked(entry, _KINDS[entry["kind"]]) for entry in document["entries"])
    except (ValueError, TypeError, KeyError, RecursionError):
        raise EcgLabError(f"{name} is damaged or no journal. Open one that ecglab saved.") from None
    raise EcgLabError(
        f"{name} has journal format {version:g}, newer than {FORMAT}. Upgrade ecglab to open it."
    )


@cache
def _field_types(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {field.name: hints[field.name] for field in fields(kind)}


def _checked(value: Any, kind: Any) -> Any:
    """A value from JSON as the type that the classes above declare. Raises ValueError if it is none."""
    if kind is float and type(value) in (int, float) and abs(value) < LARGEST_NUMBER:
        return value
    if kind is str and isinstance(value, str):
        return value
    if isinstance(kind, UnionType):
        return None if value is None else _checked(value, get_args(kind)[0])
    if get_origin(kind) is tuple and isinstance(value, list):
        parts = get_args(kind)
        kinds = parts[:1] * len(value) if parts[-1] is ... else parts
        return tuple(_checked(*pair) for pair in zip(value, kinds, strict=True))
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        types = _field_types(kind)
        return kind(**{name: _checked(value[name], types[name]) for name in types if name in value})
    raise ValueError(f"{value!r} is no {kind}")
