"""A lesson is a folder with a bench and a handout."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from course.handout import MAX_BYTES, Handout, parse_handout
from course.records import read_document
from instruments.core import EcgLabError

BENCH_FILE, HANDOUT_FILE = "bench.json", "handout.md"


@dataclass(frozen=True)
class Lesson:
    folder: Path

    @property
    def bench_path(self) -> Path:
        return self.folder / BENCH_FILE

    @property
    def title(self) -> str:
        """The handout's first heading, or else the folder's name."""
        with suppress(EcgLabError):
            if heading := re.search(r"^# +(\S.*)", self.markdown(), re.MULTILINE):
                return heading[1].strip()
        return self.folder.resolve().name

    def check(self) -> Lesson:
        for name in (BENCH_FILE, HANDOUT_FILE):
            if not (self.folder / name).is_file():
                raise EcgLabError(
                    f"{self.folder} has no {name}. A lesson is a folder with {BENCH_FILE} and {HANDOUT_FILE}."
                )
        return self

    def handout(self) -> Handout:
        return parse_handout(self.markdown(), self.title, str(self.folder / HANDOUT_FILE))

    def markdown(self) -> str:
        return read_document(self.check().folder / HANDOUT_FILE, MAX_BYTES)


def lessons_in(folder: Path) -> list[Lesson]:
    """By name, with 10 after 9."""

    def order(path: Path) -> list[str]:
        return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", path.name.lower())]

    folders = [handout.parent for handout in folder.glob(f"*/{HANDOUT_FILE}")]
    return [Lesson(path) for path in sorted(folders, key=order)]
