"""One page with each question of a lesson, and under it the whole class's answers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from urllib.parse import quote

from course.handout import FIGURE, NUMBER, TABLE, Question
from course.marking import BLANK, RIGHT, TO_MARK, WRONG, Check, MarkedLesson, Script
from course.settings import NO_SETTINGS
from panels.report.html_page import page, part_html, text_html
from panels.report.journal import tile_parts
from panels.report.lab_report import NOT_ANSWERED, changed_note
from panels.report.parts import Paragraph, Part, Table

# A sign as well as the colour, since pages get printed in grey.
_SIGNS = {RIGHT: "✓ ", WRONG: "✗ ", BLANK: "—", TO_MARK: ""}


def class_page(lessons: Sequence[MarkedLesson], unread: Mapping[str, str], reports: Mapping[str, str]) -> str:
    """`unread` has each bad file's error, and `reports` the address of each good one's report."""
    body = []
    if unread:
        body += ["<h2>Not read</h2>", part_html(Table(list(unread.items()), (1, 2), ("File", "Why")))]
    for number, lesson in enumerate(lessons, 1):
        body += _Section(lesson, f"lesson-{number}", reports).html()
    return page("The class's answers", "\n".join(body), "class")


class _Section:
    def __init__(self, lesson: MarkedLesson, anchor: str, reports: Mapping[str, str]) -> None:
        self._lesson, self._anchor, self._reports = lesson, anchor, reports

    def html(self) -> Iterator[str]:
        lesson, questions = self._lesson, self._lesson.handout.questions
        key = (
            f"Checked against {lesson.key.name}."
            if lesson.key
            else "No key was given, so nothing is checked."
        )
        yield f"<h2>{text_html(lesson.handout.title)}</h2>"
        yield _small(f"Hand-ins: {len(lesson.scripts)}. {key} A name leads to that student's report.")
        links = [f'<a href="#{self._anchor}-{it.number}">{it.name}</a>' for it in questions]
        yield f'<nav>{" ".join(links)} <a href="#{self._anchor}">Students</a></nav>'
        for question in questions:
            asked = text_html(f"{question.name}. {question.prompt.text}")
            yield f'<h3 id="{self._anchor}-{question.number}">{asked}</h3>'
            yield _small(self._summary(question))
            yield self._gallery(question) if question.kind == FIGURE else self._answers(question)
        yield f'<h3 id="{self._anchor}">Students</h3>'
        yield _small("To see a student's bench as it was, open the file with ecglab.")
        yield _table(("Checked marks", "Sources", "File", "Remarks"), map(self._student_row, lesson.scripts))

    def _summary(self, question: Question) -> str:
        rule = self._lesson.rule(question)
        counts = Counter(
            check.verdict for it in self._lesson.scripts for check in it.marked[question.id].checks
        )
        tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in _SIGNS if counts[verdict])
        return f"Worth {rule.marks:g}. {tally}." + (f"\nKey: {rule.note}" if rule.note else "")

    def _answers(self, question: Question) -> str:
        unit = f" ({question.detail})" if question.kind == NUMBER and question.detail else ""
        headings = [question.gap_name(*gap) for gap in question.gaps] if question.kind == TABLE else []
        rows = []
        for script in self._lesson.scripts:
            marked, note = script.marked[question.id], changed_note(script.handin.worksheet, question)
            marks = "" if marked.marks is None else f"{marked.marks:g}"
            notes = f"<td>{self._name(script)}</td>", *(_cell(check) for check in marked.checks)
            rows.append(f"{''.join(notes)}<td>{marks}{_small(note)}</td>")
        return _table([*(headings or [f"Answer{unit}"]), "Marks"], rows, narrow_last=True)

    def _gallery(self, question: Question) -> str:
        """The settings that most had are given once, so that any others stand out."""
        tiles = [script.handin.worksheet.figure(question.id) for script in self._lesson.scripts]
        settings = Counter(str(tile.settings) for tile in tiles if tile)
        usual, cards = max(settings, key=settings.__getitem__, default=""), []
        for script, tile in zip(self._lesson.scripts, tiles, strict=True):
            parts: list[Part] = [Paragraph(NOT_ANSWERED, "warning")]
            if tile is not None:
                own = NO_SETTINGS if str(tile.settings) == usual else tile.settings
                # A table's picture shows it already. The student's report has it as text.
                parts = tile_parts(
                    replace(tile, settings=own, tables=() if tile.picture else tile.tables), {}
                )
            cards.append(f"<div>{self._name(script)}{''.join(map(part_html, parts))}</div>")
        return (
            _small(usual and f"Settings, unless stated: {usual}")
            + f'<div class="gallery">{"".join(cards)}</div>'
        )

    def _student_row(self, script: Script) -> str:
        cover = script.handin.cover
        vis = f"Own VIs: {', '.join(vi.name for vi in cover.vis)}." if cover.vis else ""
        cells = (
            f"{script.checked_marks:g}",
            cover.kind_of_sources,
            script.name,
            " ".join([*script.remarks, vis]),
        )
        return f"<td>{self._name(script)}</td>" + "".join(f"<td>{text_html(cell)}</td>" for cell in cells)

    def _name(self, script: Script) -> str:
        return f'<a href="{quote(self._reports[script.name])}">{text_html(script.handin.cover.student)}</a>'


def _cell(check: Check) -> str:
    expected = f"Key: {check.expected}" if check.verdict == WRONG else ""
    unchecked = f"Not checked: {check.expected}" if check.verdict == TO_MARK and check.expected else ""
    given = _SIGNS[check.verdict] + text_html(check.given)
    return f'<td class="{check.verdict.replace(" ", "-")}">{given}{_small(expected or unchecked)}</td>'


def _small(text: str) -> str:
    return part_html(Paragraph(text, "small")) if text else ""


def _table(headings: Sequence[str], rows: Iterable[str], narrow_last: bool = False) -> str:
    """The first column is the student's."""
    columns = (
        f'<col style="width:20%"><col span="{len(headings) - 1}">' + '<col style="width:14%">' * narrow_last
    )
    head = "".join(f"<th>{text_html(heading)}</th>" for heading in ("Student", *headings))
    return (
        f"<table>{columns}<thead><tr>{head}</tr></thead>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
    )
