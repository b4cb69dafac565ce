"""A hand-in: one ZIP archive with a student's work on a lesson.

It may come from anyone. Reading takes members by their known names, each up to a size, unpacks none under
a name of the archive's choosing, and runs nothing.
"""

from __future__ import annotations

import io
import json
import re
import secrets
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from course import handout, journal
from course.answers import Worksheet
from course.handout import Handout, parse_handout
from course.journal import Answer, Entry, KeptTile, Reading, Segment, journal_from_json, storable_json
from course.origin import Origin
from course.records import MALFORMED, checked
from daq.files.decoding import read_text
from daq.recording import Recording
from instruments.core import Bench, EcgLabError, benchfile
from instruments.core.atomic import delete, replacing
from instruments.core.benchfile import bench_from_json, bench_to_json
from instruments.core.folders import user_folder
from instruments.plugins.user_vis import user_vi_folder

FORMAT = 1
SUFFIX = ".handin"
COVER, HANDOUT, JOURNAL, BENCH = "handin.json", "handout.md", "journal.json", "bench.json"
MAX_COVER_BYTES = 2_000_000
MAX_RECORDING_BYTES = 200_000_000
# The list of an archive's members is read at once, so this limits their number too.
MAX_READ_BYTES = 1_000_000
_SAMPLE_BYTES = 8
# What a recording tells of its device. Its own copies of the bench and the journal stay out.
_KEPT_PROPERTIES = ("run", "description", "warnings")
_DAMAGED = (*MALFORMED, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OverflowError)


@dataclass(frozen=True)
class OwnVI:
    """The text of a student's VI. It is only ever shown."""

    name: str
    code: str


@dataclass(frozen=True)
class Cover:
    """`date` is in ISO 8601. `recorded` has the keys of the `sources` whose samples are in the archive."""

    name: str
    student_number: str
    lesson: str
    date: str
    sources: tuple[Origin, ...] = ()
    recorded: tuple[str, ...] = ()
    vis: tuple[OwnVI, ...] = ()

    @property
    def student(self) -> str:
        return f"{self.name} ({self.student_number})"

    @property
    def when(self) -> str:
        return self.date[:16].replace("T", " ")

    @property
    def kind_of_sources(self) -> str:
        kinds = {source.simulated for source in self.sources}
        return "partly simulated" if len(kinds) == 2 else "simulated" if True in kinds else "device or file"

    @property
    def file_stem(self) -> str:
        parts = (self.student_number, self.name, self.lesson)
        return "_".join("-".join(re.findall(r'[^\s<>:"/\\|?*.,\x00-\x1f]+', part))[:24] for part in parts)


@dataclass(frozen=True)
class HandIn:
    cover: Cover
    handout: Handout
    entries: tuple[Entry, ...]
    bench: Bench

    @property
    def worksheet(self) -> Worksheet:
        return Worksheet(self.handout, self.entries)


def is_handin(path: str | Path) -> bool:
    return Path(path).suffix.lower() == SUFFIX


def entries_for(lesson: str, entries: Sequence[Entry]) -> tuple[Entry, ...]:
    """All but the answers to other lessons."""
    return tuple(it for it in entries if not isinstance(it, Answer | KeptTile) or it.lesson in ("", lesson))


def sources_of(entries: Sequence[Entry], current: Origin) -> tuple[Origin, ...]:
    """The current one comes last."""
    origins = [*(entry.origin for entry in entries if entry.origin.key != current.key), current]
    return tuple({origin.key: origin for origin in origins if origin.key}.values())


def own_vis(bench: Bench, entries: Sequence[Entry]) -> tuple[OwnVI, ...]:
    """The files in the user's VI folder that this bench uses, or the bench of any entry did."""
    texts = {it.settings.bench for it in entries if isinstance(it, Reading | Segment | KeptTile)}
    benches = [bench, *map(bench_from_json, texts - {""})]
    used, folder = {vi_id for it in benches for vi_id in _vi_ids(it)}, user_vi_folder()
    paths = [path for path in sorted(folder.path.glob("*.py")) if used & set(folder.ids_from(path))]
    try:
        return tuple(OwnVI(path.name, read_text(path)) for path in paths)
    except OSError as error:
        raise EcgLabError(
            f"Cannot read your VI {error.filename}: {error.strerror}. Close it elsewhere."
        ) from None


def _vi_ids(bench: Bench) -> Iterator[str]:
    for block in bench.blocks.values():
        yield from _vi_ids(block.subvi.bench) if block.subvi else [block.vi_id]


def numbers_only(entry: Entry) -> Entry:
    """Without any picture or curve of a heart that was not simulated."""
    if entry.origin.simulated:
        return entry
    if isinstance(entry, KeptTile):
        return replace(entry, picture="")
    if isinstance(entry, Reading):
        return replace(entry, curve=())
    return replace(entry, tachogram=()) if isinstance(entry, Segment) else entry


def save_handin(handin: HandIn, path: Path, recordings: Mapping[str, Recording]) -> None:
    """`recordings` has one for each key in the cover's `recorded`."""
    from daq.files.writers.tdms import write_tdms

    cover = json.dumps({"ecglab_handin": FORMAT, **asdict(handin.cover)}, indent=1)
    if len(cover) > MAX_COVER_BYTES:
        raise EcgLabError(f"Your own VIs take over {MAX_COVER_BYTES // 1_000_000} MB. Shorten them.")
    with replacing(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(COVER, cover)
        archive.writestr(HANDOUT, handin.handout.markdown)
        archive.writestr(JOURNAL, storable_json(handin.entries))
        archive.writestr(BENCH, bench_to_json(handin.bench))
        for key in handin.cover.recorded:
            recording = _of_bearable_size(recordings[key])
            properties = {
                name: text for name, text in recording.properties.items() if name in _KEPT_PROPERTIES
            }
            with _scratch_file() as scratch:
                write_tdms(replace(recording, properties=properties), scratch)
                archive.write(scratch, _member_of(handin.cover, key))


def load_handin(path: Path) -> HandIn:
    with _opened(path) as archive:
        document = json.loads(b"".join(_pieces(archive, COVER, MAX_COVER_BYTES)))
        if (version := checked(document["ecglab_handin"], float)) > FORMAT:
            raise EcgLabError(
                f"{path.name} has hand-in format {version:g}, newer than {FORMAT}. Upgrade ecglab to open it."
            )
        cover = checked(document, Cover)
        limits = ((HANDOUT, handout.MAX_BYTES), (JOURNAL, journal.MAX_BYTES), (BENCH, benchfile.MAX_BYTES))
        markdown, entries, bench = (b"".join(_pieces(archive, *limit)) for limit in limits)
        return HandIn(
            cover,
            parse_handout(markdown.decode(), cover.lesson, f"The handout in {path.name}"),
            journal_from_json(entries, f"The journal in {path.name}"),
            bench_from_json(bench, f"The bench in {path.name}"),
        )


def load_recording(path: Path, cover: Cover, origin: Origin) -> Recording:
    """The samples of a source that is in the cover's `recorded`. They are held in memory."""
    from daq.files import open_recording

    with _opened(path) as archive, _scratch_file() as scratch:
        with scratch.open("wb") as file:
            file.writelines(_pieces(archive, _member_of(cover, origin.key), 2 * MAX_RECORDING_BYTES))
        try:
            recording = _of_bearable_size(replace(open_recording(scratch), name=origin.name))
            samples = recording.read(0, recording.length)
        except EcgLabError as error:
            raise ValueError from error
    return replace(recording, read=lambda first, stop: samples[:, first:stop].copy(), files=())


def _member_of(cover: Cover, key: str) -> str:
    return f"ecg-{cover.recorded.index(key) + 1}.tdms"


def _of_bearable_size(recording: Recording) -> Recording:
    if recording.length * len(recording.channels) * _SAMPLE_BYTES > MAX_RECORDING_BYTES:
        raise EcgLabError(
            f"{recording.name} takes over {MAX_RECORDING_BYTES // 1_000_000} MB. Hand in without it."
        )
    return recording


@contextmanager
def _scratch_file() -> Iterator[Path]:
    path = user_folder("scratch") / f"{secrets.token_hex(6)}.tdms"
    try:
        yield path
    finally:
        delete(path)


class _ShortReads(io.FileIO):
    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > MAX_READ_BYTES:
            raise ValueError("it has too many members")
        return super().read(MAX_READ_BYTES if size is None or size < 0 else size)


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        file = _ShortReads(path)
    except OSError as error:
        raise EcgLabError(f"Cannot open the hand-in {path}: {error.strerror}. Check the path.") from None
    try:
        with file, zipfile.ZipFile(file) as archive:
            yield archive
    except (*_DAMAGED, OSError):
        raise EcgLabError(
            f"{path.name} is damaged or no hand-in. Ask for it to be handed in again."
        ) from None


def _pieces(archive: zipfile.ZipFile, name: str, most_bytes: int) -> Iterator[bytes]:
    member = archive.getinfo(name)
    # zipfile stops at the size that a member declares, but only these two methods unpack a piece at a time.
    if member.file_size > most_bytes or member.compress_type not in (
        zipfile.ZIP_STORED,
        zipfile.ZIP_DEFLATED,
    ):
        raise ValueError(f"{name} is too large, or packed in another way")
    with archive.open(member) as file:
        while piece := file.read(MAX_READ_BYTES):
            yield piece
