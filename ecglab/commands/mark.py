"""`ecglab mark`: a folder of hand-ins into a spreadsheet, a page for the class, and a report for each."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from course.answers import same_words
from course.handin import SUFFIX, HandIn, is_handin, load_handin
from course.key import Key, load_key
from course.marking import MarkedLesson, mark_class
from course.marksheet import write_marksheet
from instruments.core import EcgLabError, UsageError
from instruments.core.atomic import replacing
from instruments.core.errors import cause_of, suggest
from panels.report.class_page import class_page
from panels.report.html_page import to_html
from panels.report.lab_report import lab_report, lab_report_title

SHEET, PAGE, REPORTS = "marks.xlsx", "class.html", "reports"


def run(args: Namespace) -> int:
    folder, keys = Path(args.folder), [load_key(Path(name)) for name in args.key]
    out = Path(args.out) if args.out else folder / "marked"
    paths = _handins_in(folder)
    for path in (out / SHEET, out / PAGE):
        if path.exists() and not args.force:
            raise EcgLabError(f"{path} exists, perhaps with your marks. Give another --out, or --force.")
    handins, reports, unread = _read_all(folder, paths)
    lessons = mark_class(handins, keys)
    _check_used(keys, lessons)
    try:
        (out / REPORTS).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise EcgLabError(
            f"Cannot write to {out}: {error.strerror}. Choose another place with --out."
        ) from None
    write_marksheet(lessons, unread, out / SHEET)
    # Numbered, because no student's text may become part of a path.
    addresses = {name: f"{REPORTS}/{number:03}.html" for number, name in enumerate(reports, 1)}
    pages = {
        PAGE: class_page(lessons, unread, addresses),
        **{addresses[name]: reports[name] for name in reports},
    }
    for address, html in pages.items():
        with replacing(out / address) as draft:
            draft.write_text(html, encoding="utf-8")
    for lesson in lessons:
        how = (
            f"checked against {lesson.key.name}" if lesson.key else "not checked, as there is no --key for it"
        )
        print(f"{lesson.handout.title}: {len(lesson.scripts)} of {len(paths)} hand-ins, {how}.")
    print(f"Wrote {out / SHEET} and {out / PAGE}." + f" {len(unread)} could not be read." * bool(unread))
    return int(bool(unread))


def _handins_in(folder: Path) -> list[Path]:
    """In subfolders too: a course's web site gives each student one. macOS adds files named ._*."""
    try:
        if not folder.is_dir():
            raise EcgLabError(f"{folder} is no folder. Give the one that holds the {SUFFIX} files.")
        found = (path for path in folder.rglob("*") if is_handin(path) and path.is_file())
        paths = sorted(path for path in found if not path.name.startswith(("._", ".draft-")))
    except OSError as error:
        raise EcgLabError(f"Cannot read {folder}: {error.strerror}. Check the path.") from None
    if not paths:
        raise EcgLabError(f"{folder} has no {SUFFIX} file. If they came in a ZIP archive, unpack it first.")
    return paths


def _read_all(
    folder: Path, paths: Sequence[Path]
) -> tuple[dict[str, HandIn], dict[str, str], dict[str, str]]:
    """The hand-ins, their reports, and the errors of the others; all by the file's name."""
    handins, reports, unread = {}, {}, {}
    for path in paths:
        name = path.relative_to(folder).as_posix()
        try:
            handin = load_handin(path)
            reports[name] = to_html(lab_report_title(handin), lab_report(handin))
            handins[name] = handin
        except Exception as error:  # whatever one file holds, the others get their marks
            unread[name] = cause_of(error)
            print(f"ecglab: {name} is left out. {unread[name]}", file=sys.stderr)
    return handins, reports, unread


def _check_used(keys: Sequence[Key], lessons: Sequence[MarkedLesson]) -> None:
    titles = [lesson.handout.title for lesson in lessons]
    for key in keys:
        if lessons and not any(same_words(key.lesson, title) for title in titles):
            raise UsageError(
                f"{key.name} is for '{key.lesson}', which nobody handed in. {suggest(key.lesson, titles)}"
            )
