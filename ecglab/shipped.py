"""Finding a bench or a lesson by its name or its file."""

from __future__ import annotations

import os
from pathlib import Path

from course.handin import is_handin, load_handin
from course.lessons import Lesson, lessons_in
from instruments.core import Bench, EcgLabError, UsageError
from instruments.core.benchfile import bench_from_json, load_bench_file
from instruments.core.errors import suggest
from instruments.core.registry import discover
from instruments.plugins.user_vis import load_plugins

_FOLDER = Path(__file__).parent / "benches"
_LESSONS = Path(__file__).parent / "lessons"


def load_all_vis() -> list[str]:
    """Register the output VIs and the plug-ins. Returns a line for each plug-in that was left out."""
    discover("daq.outputs")
    return load_plugins()


def shipped_benches() -> dict[str, Path]:
    """The benches that come with ecglab, by name; the default one first."""
    paths = sorted(_FOLDER.glob("*.json"), key=lambda path: (path.stem != "platform", path.stem))
    return {path.stem: path for path in paths}


def shipped_lessons() -> dict[str, Lesson]:
    """In their order, by name: the folder `6-hrv` is `hrv`."""
    return {lesson.folder.name.partition("-")[2]: lesson for lesson in lessons_in(_LESSONS)}


def find_lesson(name: str | Path) -> Lesson | None:
    """A shipped lesson by its name or as `lesson-6`, or any lesson by its folder."""
    named = shipped_lessons()
    named |= {f"lesson-{number}": lesson for number, lesson in enumerate(named.values(), 1)}
    if isinstance(name, str) and name in named:
        return named[name]
    is_folder = name not in shipped_benches() and os.path.isdir(name)  # noqa: PTH112 (Path.is_dir may raise)
    return Lesson(Path(name)).check() if is_folder else None


def load_bench(bench: str | Path | Bench) -> Bench:
    """A shipped bench by its name, a saved one by its path, a lesson's, or that of a recording or hand-in.

    Args:
        bench: A name such as "full" or "lesson-1", or a path. A Bench is returned as it is.

    Examples:
        >>> ecglab.load_bench("platform").blocks["qrs"].vi_id
        'so-chan'
    """
    load_all_vis()
    if isinstance(bench, Bench):
        return bench
    if not isinstance(bench, str | os.PathLike):
        raise UsageError(
            f"A bench is needed, not {type(bench).__name__}. Give its name, its file or a Bench."
        )
    shipped, path = shipped_benches(), Path(bench)
    if isinstance(bench, str) and bench in shipped:
        return load_bench_file(shipped[bench])
    if lesson := find_lesson(bench):
        return load_bench_file(lesson.bench_path)
    if str(bench) == path.stem and not path.is_file():
        names = [*shipped, *shipped_lessons()]
        raise UsageError(f"There is no bench '{bench}'. {suggest(str(bench), names)} Or give a bench file.")
    if is_handin(path):
        return load_handin(path).bench
    return _recorded_bench(path) if path.suffix.lower() == ".tdms" else load_bench_file(path)


def _recorded_bench(path: Path) -> Bench:
    from daq.files import open_recording

    stored = open_recording(path).properties.get("bench")
    if stored is None:
        raise EcgLabError(f"{path} was not recorded with a bench. Give a bench's name or file.")
    return bench_from_json(stored, f"The bench in {path}")
