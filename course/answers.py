"""A handout's questions, with the journal's answers to them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from course.handout import EXPECT_ID, FIGURE, TABLE, Handout, Question
from course.journal import Answer, Entry, KeptTile
from course.origin import Origin
from course.records import LARGEST_NUMBER

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?")
# 1,200 is twelve hundred in some countries, and one and a fifth in others.
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def folded(text: str) -> str:
    """Without what does not tell two answers apart: case, spaces, and the kind of dash."""
    return "".join(re.sub("[−–]", "-", text).casefold().split())


def same_words(one: str, other: str) -> bool:
    return folded(one) == folded(other)


def number_in(text: str, unit: str = "") -> float | None:
    """A number as people type it: with a decimal comma, a true minus sign, or the unit after it."""
    bare = folded(text).removesuffix(folded(unit))
    if not _NUMBER.fullmatch(bare) or _AMBIGUOUS.fullmatch(bare) or re.search(r"\d\s+\d", text):
        return None
    value = float(bare.replace(",", "."))
    return value if abs(value) < LARGEST_NUMBER else None


@dataclass(frozen=True)
class Worksheet:
    handout: Handout
    entries: Sequence[Entry]

    def answer(self, question_id: str) -> Answer | None:
        answers = (it for it in reversed(self.entries) if isinstance(it, Answer))
        return next(
            (it for it in answers if (it.lesson, it.label) == (self.handout.title, question_id)), None
        )

    def figure(self, question_id: str) -> KeptTile | None:
        tiles = (it for it in reversed(self.entries) if isinstance(it, KeptTile))
        return next(
            (it for it in tiles if (it.lesson, it.question) == (self.handout.title, question_id)), None
        )

    def values(self, question: Question) -> tuple[str, ...]:
        """One for each gap, whatever the journal holds."""
        count, answer = len(question.gaps) if question.kind == TABLE else 1, self.answer(question.id)
        return (*(answer.values if answer else ()), *[""] * count)[:count]

    @property
    def unanswered(self) -> list[Question]:
        return [
            question
            for question in self.handout.questions
            if not (
                self.figure(question.id)
                if question.kind == FIGURE
                else all(value.strip() for value in self.values(question))
            )
        ]

    @property
    def has_seen_expected(self) -> bool:
        return self.answer(EXPECT_ID) is not None

    def answering(self, question_id: str, values: Sequence[str], origin: Origin) -> Answer:
        """The entry that takes the place of the answer so far."""
        old, earlier = self.answer(question_id), None
        if old is not None and self.has_seen_expected:
            earlier = old.values if old.earlier is None else old.earlier
        values = tuple(values)
        return Answer(question_id, origin, self.handout.title, values, None if earlier == values else earlier)
