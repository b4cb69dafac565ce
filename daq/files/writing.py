"""Writing a recording in the format that its file's name asks for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

from daq.files.annotations import DETECTED
from daq.files.arguments import checked_number, checked_path
from daq.files.progress import Progress
from daq.files.writers import aecg, edf, mat, text, wfdb
from daq.files.writers.tdms import write_tdms
from daq.recording import GAP_LABEL, Marker, Recording, as_recording
from instruments.core import Beats, EcgLabError, Feed, Samples, UsageError, Waveform
from instruments.core.atomic import draft_folder, move, replacing


@dataclass(frozen=True)
class Format:
    title: str
    # Gives warnings. None for WFDB, which is several files.
    write: Callable[[Recording, Path], list[str]] | None
    holds_beats: bool = False
    # A format of integers reads the samples once more, to find their range.
    passes: int = 1


def _write_tdms(recording: Recording, path: Path) -> list[str]:
    write_tdms(recording, path)
    return []


WRITABLE = {
    ".csv": Format("CSV", text.write),
    ".tdms": Format("TDMS", _write_tdms, holds_beats=True),
    ".hea": Format("WFDB", None, holds_beats=True, passes=2),
    ".edf": Format("EDF+", edf.write, holds_beats=True, passes=2),
    ".mat": Format("MATLAB", mat.write, holds_beats=True),
    ".xml": Format("HL7 aECG", aecg.write, passes=2),
}


def format_of(path: str | Path) -> Format:
    suffix = Path(path).suffix.lower()
    found = WRITABLE.get(".hea" if suffix == ".dat" else suffix)
    if found is None:
        raise UsageError(
            f"The name {Path(path).name} asks for no format. End it in one of: {', '.join(WRITABLE)}."
        )
    if found.write is None:
        wfdb.check_name(Path(path).stem)
    return found


def files_written(path: str | Path) -> list[Path]:
    """Every file that writing to `path` may replace."""
    target = Path(path)
    is_wfdb = target.suffix.lower() in (".hea", ".dat")
    return [target.with_suffix(suffix) for suffix in wfdb.SUFFIXES] if is_wfdb else [target]


def check_not_source(recording: Recording, path: str | Path) -> None:
    for target in files_written(path):
        if target.exists() and any(own.exists() and own.samefile(target) for own in recording.files):
            raise EcgLabError(f"{target.name} is the recording that is being read. Choose another name.")


def write_recording(
    recording: Recording | Waveform | Feed,
    path: str | Path,
    *,
    start_s: float | None = None,
    end_s: float | None = None,
    beats: Beats | None = None,
    progress: Progress | None = None,
) -> list[str]:
    """Write all or a selection, over any old file. A failure changes nothing on disk.

    Args:
        recording: What to write: a Recording, a Waveform, or what `simulate` returns.
        path: Its ending chooses the format: .csv, .tdms, .hea, .edf, .mat or .xml.
        start_s: The start of the selection, in seconds.
        end_s: Its end, in seconds.
        beats: Beats from a bench, in place of the recording's own annotated beats.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A warning for each thing that the format could not hold.

    Examples:
        >>> recording = ecglab.Recording.of(ecglab.simulate(4).signal, "demo")
        >>> warnings = ecglab.write_recording(recording, "part.csv", start_s=1, end_s=3)
        >>> ecglab.open_recording("part.csv").length
        1000
    """
    recording, chosen = as_recording(recording), format_of(checked_path(path))
    start_s, end_s = checked_number("start_s", start_s), checked_number("end_s", end_s)
    if not isinstance(beats, Beats | None):
        raise UsageError(f"beats is of type {type(beats).__name__}. Give the `beats` of an analysis.")
    if recording.is_rr_list:
        raise EcgLabError(
            f"{recording.name} lists RR intervals, and has no signal. Export its beats or measures."
        )
    check_not_source(recording, path)
    if beats is not None:
        recording = replace(recording, reference=beats, properties={**recording.properties, **DETECTED})
    part = _reporting(excerpt(recording, start_s, end_s), chosen.passes, progress)
    if chosen.write is None:
        return _write_wfdb(part, files_written(path))
    with replacing(path) as draft:
        return chosen.write(part, draft)


def excerpt(recording: Recording, start_s: float | None, end_s: float | None) -> Recording:
    """A selection as a recording of its own, whose time starts at 0."""
    first, stop = recording.span(start_s, end_s)
    from_s, to_s = first / recording.fs, stop / recording.fs
    markers = tuple(
        Marker(max(one.time_s - from_s, 0.0), one.label, one.end_s and min(one.end_s, to_s) - from_s)
        for one in recording.markers
        # Every writer marks gaps in its own way, from the samples.
        if one.time_s <= to_s
        and (one.end_s or one.time_s) >= from_s
        and (one.label != GAP_LABEL or not one.end_s)
    )
    beats = None if recording.reference is None else recording.reference.between(from_s, to_s)
    return replace(
        recording,
        length=stop - first,
        read=lambda at, until: recording.read(first + at, first + until),
        reference=None
        if beats is None
        else replace(beats, time_s=beats.time_s - from_s, until_s=to_s - from_s),
        markers=markers,
        started=recording.started and recording.started + timedelta(seconds=from_s),
    )


def _reporting(recording: Recording, passes: int, progress: Progress | None) -> Recording:
    done = 0

    def read(first: int, stop: int) -> Samples:
        nonlocal done
        if progress:
            progress(done / (passes * recording.length))
        done += stop - first
        return recording.read(first, stop)

    return replace(recording, read=read)


def _write_wfdb(recording: Recording, targets: Sequence[Path]) -> list[str]:
    with draft_folder(targets[0]) as folder:
        drafts = [folder / target.name for target in targets]
        warnings = wfdb.write(recording, targets[0].stem, drafts)
        _swap_in(drafts, targets)
    return warnings


def _swap_in(drafts: Sequence[Path], targets: Sequence[Path]) -> None:
    """Replace all of the files or none. An old file without a draft goes: it would not fit the new record."""
    moves = [
        (old, draft.with_name(f"{draft.name}.old"))
        for draft, old in zip(drafts, targets, strict=True)
        if old.is_file()
    ]
    moves += [(draft, target) for draft, target in zip(drafts, targets, strict=True) if draft.exists()]
    done: list[tuple[Path, Path]] = []
    try:
        for origin, destination in moves:
            move(origin, destination)
            done.append((origin, destination))
    except BaseException:
        for origin, destination in reversed(done):
            move(destination, origin)
        raise
