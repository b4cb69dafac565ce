"""The marks as a workbook: a sheet for each lesson, and a row for each student."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from course.answers import number_in
from course.handout import NUMBER, TABLE, Handout, Question
from course.marking import BLANK, RIGHT, TO_MARK, WRONG, MarkedLesson, Script, units_of
from course.records import printable
from instruments.core.atomic import replacing

FILLS = {RIGHT: "DFF2E3", WRONG: "FADCDC", BLANK: "ECEEF1", TO_MARK: "FFF4C2"}
LONGEST_CELL, LONGEST_SHEET_NAME = 32_767, 28
_HEADINGS = {"Student number": 16, "Name": 24, "Total": 8, "Checked marks": 10, "Left to mark": 9}
_LAST_HEADINGS = {"Date": 18, "Sources": 14, "File": 40, "Remarks": 60}


def write_marksheet(lessons: Sequence[MarkedLesson], unread: Mapping[str, str], path: Path) -> None:
    """`unread` has each bad file's error. They get their rows on the first sheet."""
    book = Workbook()
    book.remove(book.active)
    for lesson in lessons or [MarkedLesson(Handout("", "", ()), None, ())]:
        title = re.sub(r"[\W_]+", " ", lesson.handout.title)[:LONGEST_SHEET_NAME].strip()
        _fill(book.create_sheet(title or "Marks"), lesson, unread)
        unread = {}
    with replacing(path) as draft:
        book.save(draft)


def _fill(sheet: Any, lesson: MarkedLesson, unread: Mapping[str, str]) -> None:
    columns = list(_HEADINGS.items())
    for question in lesson.handout.questions:
        columns += [(heading, 14) for heading in _answer_headings(question)]
        columns.append((f"{question.name} marks (of {lesson.rule(question).marks:g})", 9))
    columns += _LAST_HEADINGS.items()
    for column, (heading, width) in enumerate(columns, 1):
        cell = _put(sheet, 1, column, heading)
        cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.freeze_panes = "C2"
    for row, script in enumerate(lesson.scripts, 2):
        _add_student(sheet, row, lesson.handout.questions, script)
    for row, (name, error) in enumerate(unread.items(), sheet.max_row + 1):
        for column, text in ((2, f"Not read: {name}"), (len(columns) - 1, name), (len(columns), error)):
            _put(sheet, row, column, text, WRONG)


def _answer_headings(question: Question) -> list[str]:
    name = f"{question.name} {question.id}"
    if question.kind == TABLE:
        return [f"{name}: {question.gap_name(*gap)}" for gap in question.gaps]
    return [f"{name} ({question.detail})" if question.kind == NUMBER and question.detail else name]


def _add_student(sheet: Any, row: int, questions: Sequence[Question], script: Script) -> None:
    cover, column, mark_cells = script.handin.cover, len(_HEADINGS), []
    for question in questions:
        marked = script.marked[question.id]
        for check, unit in zip(marked.checks, units_of(question), strict=True):
            number = number_in(check.given, unit) if question.kind in (NUMBER, TABLE) else None
            verdict = "" if check.verdict == TO_MARK else check.verdict
            _put(sheet, row, column := column + 1, check.given if number is None else number, verdict)
        cell = _put(sheet, row, column := column + 1, marked.marks, TO_MARK if marked.marks is None else "")
        mark_cells.append(cell.coordinate)
    for at, value in ((1, cover.student_number), (2, cover.name), (4, script.checked_marks)):
        _put(sheet, row, at, value)
    if cells := ",".join(mark_cells):
        # Formulas, so that they follow the marks that the lecturer types in.
        sheet.cell(row, 3, f"=SUM({cells})")
        sheet.cell(row, 5, f"={len(mark_cells)}-COUNT({cells})")
    last = (cover.when, cover.kind_of_sources, script.name, " ".join(script.remarks))
    for at, text in enumerate(last, column + 1):
        _put(sheet, row, at, text)


def _put(sheet: Any, row: int, column: int, value: str | float | None, verdict: str = "") -> Any:
    cell = sheet.cell(row, column, printable(value)[:LONGEST_CELL] if isinstance(value, str) else value)
    if isinstance(value, str):
        # Or "=1+1" would be a formula, at once or after the lecturer has pressed Enter in its cell.
        cell.data_type, cell.quotePrefix = "s", True
    if verdict:
        cell.fill = PatternFill("solid", fgColor=FILLS[verdict])
    return cell
