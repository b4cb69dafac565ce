"""The lecturer's key: a TOML file with what each question of one lesson should be answered with."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeGuard

from course.answers import number_in, same_words
from course.handout import CHOICE, FIGURE, NUMBER, TABLE, TEXT, Handout, Question
from course.records import LARGEST_NUMBER, read_document
from instruments.core import EcgLabError
from instruments.core.errors import suggest

MAX_BYTES = 1_000_000
READING_MEASURES = ("time_ms", "rate_bpm", "frequency_hz", "change", "peak_to_peak")
_SETTINGS = ("value", "tolerance", "marks", "note")


@dataclass(frozen=True)
class OwnData:
    """A value that is looked up in the student's own journal.

    It is a `measure` of the `segment` or the `reading` with that label, or of the tile in the question
    `figure`. In a tile's table, `row` is the first cell of the row, and `measure` the column's heading.
    `largest` or `smallest` is a measure, and stands for the choice whose segment has most or least.
    """

    segment: str = ""
    reading: str = ""
    figure: str = ""
    largest: str = ""
    smallest: str = ""
    measure: str = ""
    block: str = ""
    row: str = ""


Expected = float | str | OwnData


@dataclass(frozen=True)
class Rule:
    """`values` has one for each gap of the question, or none if a person marks it."""

    values: tuple[Expected, ...] = ()
    tolerance: float = 0.0
    in_percent: bool = False
    marks: float = 1.0
    note: str = ""

    def allows(self, given: float, expected: float) -> bool:
        room = self.tolerance * abs(expected) / 100 if self.in_percent else self.tolerance
        # A little more, or 0.3 would not be within 0.1 of 0.2.
        return abs(given - expected) <= room + 1e-9 * max(abs(expected), room)


@dataclass(frozen=True)
class Key:
    name: str
    lesson: str
    rules: Mapping[str, Rule]

    def check_fits(self, handout: Handout) -> None:
        """A slip in the key would otherwise cost the whole class its marks, unseen."""
        questions = {question.id: question for question in handout.questions}
        for name, rule in self.rules.items():
            if name not in questions:
                raise EcgLabError(
                    f"{self.name}: the lesson has no question '{name}'. {suggest(name, questions)}"
                )
            if rule.values and (problem := _misfit(rule, questions[name], questions)):
                raise EcgLabError(f"{self.name}, [{name}]: {problem}")


def load_key(path: Path) -> Key:
    try:
        document = tomllib.loads(read_document(path, MAX_BYTES))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise EcgLabError(
            f'{path} is no key in TOML: {error}. Text goes in "straight quotes", and decimals take a point.'
        ) from None
    if not isinstance(lesson := document.pop("lesson", None), str):
        raise EcgLabError(f'{path} names no lesson. Begin it with lesson = "the title of the handout".')
    rules = {}
    for name, entry in document.items():
        try:
            rules[name] = _rule(entry)
        except ValueError as error:
            raise EcgLabError(f"{path}, [{name}]: {error}") from None
    return Key(str(path), lesson, rules)


def _rule(entry: Any) -> Rule:
    if not isinstance(entry, dict):
        raise ValueError("a question's name goes in square brackets, on a line of its own.")
    for name in entry.keys() - set(_SETTINGS):
        raise ValueError(f"there is no setting '{name}'. {suggest(name, _SETTINGS)}")
    tolerance, marks = entry.get("tolerance", 0), entry.get("marks", 1)
    in_percent = isinstance(tolerance, str) and tolerance.endswith("%")
    tolerance = number_in(tolerance, "%") if in_percent else tolerance
    if not (_is_number(tolerance) and _is_number(marks) and tolerance >= 0 and marks >= 0):
        raise ValueError(
            'marks and tolerance are numbers from 0, and a tolerance may be a share such as "5%".'
        )
    values = tuple(map(_expected, _flat(entry.get("value", []))))
    return Rule(values, tolerance, in_percent, marks, str(entry.get("note", "")))


def _flat(value: Any) -> list[Any]:
    return [cell for part in value for cell in _flat(part)] if isinstance(value, list) else [value]


def _is_number(value: Any) -> TypeGuard[float]:
    return type(value) in (int, float) and abs(value) < LARGEST_NUMBER


def _expected(value: Any) -> Expected:
    if isinstance(value, str) or _is_number(value):
        return value
    if not isinstance(value, dict):
        raise ValueError(f"{value} is no value. Give a number, text in quotes, or a look-up in {{braces}}.")
    known = [field.name for field in fields(OwnData)]
    for name in value.keys() - set(known):
        raise ValueError(f"a look-up has no '{name}'. {suggest(name, known)}")
    own = OwnData(**{name: str(text) for name, text in value.items()})
    if sum(map(bool, (own.segment, own.reading, own.figure, own.largest, own.smallest))) != 1:
        raise ValueError("a look-up takes one of segment, reading, figure, largest and smallest.")
    if own.reading and own.measure not in READING_MEASURES:
        raise ValueError(f"a reading needs its measure. {suggest(own.measure, READING_MEASURES)}")
    if (own.segment or own.row) and not own.measure:
        raise ValueError('this look-up needs its measure, such as measure = "sdnn_ms".')
    return own


def _misfit(rule: Rule, question: Question, questions: Mapping[str, Question]) -> str:
    if question.kind in (TEXT, FIGURE):
        return (
            f"a {question.kind} is marked by a person. Put the model answer into note, and leave value out."
        )
    if len(rule.values) != (gaps := len(question.gaps) if question.kind == TABLE else 1):
        return f"it has {len(rule.values)} values, and the question takes {gaps}."
    figures = [it.id for it in questions.values() if it.kind == FIGURE]
    for value in rule.values:
        own = value if isinstance(value, OwnData) else OwnData()
        if own.figure and own.figure not in figures:
            return f"the lesson has no figure '{own.figure}'. {suggest(own.figure, figures)}"
        if (own.largest or own.smallest) and question.kind != CHOICE:
            return "largest and smallest are for a choice between segments."
        if question.kind == NUMBER and isinstance(value, str):
            return "the question takes a number. Write it without quotes."
        offered = own.largest or own.smallest or any(same_words(str(value), it) for it in question.choices)
        if question.kind == CHOICE and not offered:
            return f"'{value}' is none of its choices. {suggest(str(value), question.choices)}"
    return ""
