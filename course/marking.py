"""Checking a class's hand-ins against a key."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from course.answers import Worksheet, folded, number_in, same_words
from course.handin import HandIn
from course.handout import FIGURE, NUMBER, TABLE, Handout, Question
from course.journal import KeptTile, Reading, Result, Segment
from course.key import Expected, Key, OwnData, Rule

RIGHT, WRONG, BLANK, TO_MARK = "right", "wrong", "blank", "to mark"


@dataclass(frozen=True)
class Check:
    """One gap of one answer. `expected` is the right value in words, or why it could not be checked."""

    given: str
    verdict: str
    expected: str = ""


@dataclass(frozen=True)
class Marked:
    """`marks` is None where a person has to decide."""

    checks: tuple[Check, ...]
    marks: float | None


@dataclass(frozen=True)
class Script:
    """One student's hand-in: its file's name, and each question's marks by its id."""

    name: str
    handin: HandIn
    marked: Mapping[str, Marked]
    remarks: tuple[str, ...]

    @property
    def checked_marks(self) -> float:
        return round(sum(marked.marks or 0 for marked in self.marked.values()), 2)


@dataclass(frozen=True)
class MarkedLesson:
    handout: Handout
    key: Key | None
    scripts: Sequence[Script]

    def rule(self, question: Question) -> Rule:
        return _rule_of(self.key, question)


def mark_class(handins: Mapping[str, HandIn], keys: Sequence[Key]) -> list[MarkedLesson]:
    """`handins` are by their files' names. The lesson that has most of them comes first."""
    lessons: dict[str, dict[str, HandIn]] = defaultdict(dict)
    for name, handin in handins.items():
        lessons[handin.cover.lesson][name] = handin
    return [
        _mark_lesson(own, next((key for key in keys if same_words(key.lesson, title)), None))
        for title, own in sorted(lessons.items(), key=lambda pair: -len(pair[1]))
    ]


def _mark_lesson(handins: Mapping[str, HandIn], key: Key | None) -> MarkedLesson:
    # The questions are those that most of the class had, so that one edited handout changes nothing.
    usual = Counter(tuple(it.handout.questions) for it in handins.values()).most_common(1)[0][0]
    handout = next(it.handout for it in handins.values() if tuple(it.handout.questions) == usual)
    if key is not None:
        key.check_fits(handout)
    numbers = Counter(it.cover.student_number for it in handins.values())
    scripts = []
    for name, handin in sorted(handins.items(), key=lambda pair: (pair[1].cover.student_number, pair[0])):
        sheet, count = Worksheet(handout, handin.entries), numbers[handin.cover.student_number]
        remarks = (
            f"{count} hand-ins have this student number." * (count > 1),
            "Its handout has other questions than most." * (tuple(handin.handout.questions) != usual),
        )
        marked = {question.id: mark_answer(sheet, question, _rule_of(key, question)) for question in usual}
        scripts.append(Script(name, handin, marked, tuple(filter(None, remarks))))
    return MarkedLesson(handout, key, scripts)


def _rule_of(key: Key | None, question: Question) -> Rule:
    return key.rules.get(question.id, Rule()) if key else Rule()


def mark_answer(sheet: Worksheet, question: Question, rule: Rule) -> Marked:
    """A table gets its marks by the share of its gaps that are right."""
    if question.kind == FIGURE:
        tile = sheet.figure(question.id)
        values: Sequence[str] = [
            ": ".join(filter(None, [tile.label, tile.text])) or "A figure" if tile else ""
        ]
    else:
        values = sheet.values(question)
    expected: Sequence[Expected | None] = rule.values or [None] * len(values)
    checks = tuple(
        _check(sheet, question, given.strip(), wanted, rule, unit)
        for given, wanted, unit in zip(values, expected, units_of(question), strict=True)
    )
    verdicts = [check.verdict for check in checks]
    marks = None if TO_MARK in verdicts else round(rule.marks * verdicts.count(RIGHT) / len(checks), 2)
    return Marked(checks, marks)


def units_of(question: Question) -> list[str]:
    """For each gap. A table's column has its unit in brackets, as in "SNR (dB)"."""
    if question.kind != TABLE:
        return [question.detail if question.kind == NUMBER else ""]
    found = (re.search(r"\(([^()]*)\)$", question.rows[0][column]) for _, column in question.gaps)
    return [unit[1] if unit else "" for unit in found]


def _check(
    sheet: Worksheet, question: Question, given: str, expected: Expected | None, rule: Rule, unit: str
) -> Check:
    if not given:
        return Check("", BLANK)
    if expected is None:
        return Check(given, TO_MARK)
    whose = " by their own data" if isinstance(expected, OwnData) else ""
    try:
        wanted = own_value(sheet, expected, question.choices) if isinstance(expected, OwnData) else expected
    except LookupError as missing:
        return Check(given, TO_MARK, str(missing))
    if isinstance(wanted, str):
        return Check(given, RIGHT if same_words(given, wanted) else WRONG, wanted + whose)
    room = f" ± {rule.tolerance:g}{'%' * rule.in_percent}" if rule.tolerance else ""
    words = f"{float(f'{wanted:.4g}'):g}{room}{whose}"
    if (number := number_in(given, unit)) is None:
        return Check(given, TO_MARK, f"{words}; the answer is no plain number")
    return Check(given, RIGHT if rule.allows(number, wanted) else WRONG, words)


def own_value(sheet: Worksheet, own: OwnData, choices: Sequence[str] = ()) -> float | str:
    """Raises LookupError with what the journal lacks. Of entries with one label, the last counts."""
    if measure := own.largest or own.smallest:
        values = {
            it: own_value(sheet, OwnData(segment=it, measure=measure, block=own.block)) for it in choices
        }
        return (max if own.largest else min)(values, key=values.__getitem__)
    if own.figure:
        if (tile := sheet.figure(own.figure)) is None:
            raise LookupError(f"the figure '{own.figure}' is missing")
        return _of_tile(tile, own)
    kind, label = (Segment, own.segment) if own.segment else (Reading, own.reading)
    entry = next(
        (it for it in reversed(sheet.entries) if type(it) is kind and same_words(it.label, label)), None
    )
    if isinstance(entry, Segment):
        return _result(entry.results, own.measure, own.block, label)
    if isinstance(entry, Reading):
        return _of_reading(entry, own.measure)
    raise LookupError(f"there is no {kind.__name__.lower()} '{label}'")


def _result(results: Sequence[Result], measure: str, block: str, label: str) -> float:
    for result in reversed(results):
        if result.name == measure and (not block or same_words(result.block, block)):
            return result.value
    raise LookupError(f"'{label}' has no {measure}{f' of {block}' * bool(block)}")


def _of_reading(reading: Reading, measure: str) -> float:
    seconds = reading.to_s - reading.from_s
    per_s = 1 / seconds if seconds > 0 else None
    values = {"time_ms": 1000 * seconds, "frequency_hz": per_s, "rate_bpm": per_s and 60 * per_s}
    if (value := {**values, "change": reading.change, "peak_to_peak": reading.peak_to_peak}[measure]) is None:
        raise LookupError(f"'{reading.label}' has no {measure}")
    return value


def _of_tile(tile: KeptTile, own: OwnData) -> float:
    if own.measure and not own.row:
        return _result(tile.results, own.measure, own.block, tile.label)
    cells = tile.text.split()[:1] if not own.row else []
    for headings, *rows in tile.tables if own.row else ():
        columns = [at for at, heading in enumerate(headings) if folded(own.measure) in folded(heading)]
        cells += [row[at] for row in rows if _same_cell(row[0], own.row) for at in columns if at]
    if not cells or (number := number_in(cells[0])) is None:
        raise LookupError(f"'{tile.label}' has no number{f' for {own.row}' * bool(own.row)}")
    return number


def _same_cell(cell: str, wanted: str) -> bool:
    number = number_in(cell)
    return same_words(cell, wanted) or (number is not None and number == number_in(wanted))
