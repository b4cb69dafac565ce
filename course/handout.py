"""A handout's Markdown as a row of passages, pictures and questions.

A paragraph that begins with a field is a question, and the rest of it is what is asked:

    [[number alias: Hz]] Where is the spike now?
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from html import escape
from typing import Any

from instruments.core import EcgLabError

TEXT, NUMBER, CHOICE, TABLE, FIGURE = KINDS = ("text", "number", "choice", "table", "figure")
# The section under this heading stays shut until every question has an answer.
EXPECT, EXPECT_ID = "What to expect", "what-to-expect"
MAX_BYTES = 100_000
MAX_QUESTIONS, MAX_GAPS = 100, 100

_FIELD_START = re.compile(rf"\[\[ *(?:{'|'.join(KINDS)})\b", re.IGNORECASE)
_FIELD = re.compile(r"\[\[ *(\w+) +([\w-]+) *(?::([^\]]*))?\]\]\s*")
_EXAMPLE = "Write it as [[number my-name: ms]], at the start of a paragraph."


@dataclass(frozen=True)
class Passage:
    """A heading, a paragraph, a list or a table. `html` has no tag that its author wrote.

    A step of a numbered list has its number in `marker`, and all that belongs to it is `indented`.
    """

    html: str
    text: str
    level: int = 0
    marker: str = ""
    indented: bool = False


@dataclass(frozen=True)
class Picture:
    address: str
    caption: str


@dataclass(frozen=True)
class Question:
    """`detail` is a number's unit, or the block whose tile a figure is. `rows` has "" for a table's gaps."""

    id: str
    kind: str
    number: int
    prompt: Passage
    detail: str = ""
    choices: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()

    @property
    def name(self) -> str:
        return f"Q{self.number}"

    @property
    def gaps(self) -> list[tuple[int, int]]:
        """The row and column of each cell to fill, in reading order."""
        cells = ((row, column) for row in range(1, len(self.rows)) for column in range(len(self.rows[0])))
        return [(row, column) for row, column in cells if not self.rows[row][column]]

    def gap_name(self, row: int, column: int) -> str:
        return ", ".join(filter(None, [self.rows[row][0] or f"row {row}", self.rows[0][column]]))

    def filled(self, values: Sequence[str]) -> list[list[str]]:
        typed = dict(zip(self.gaps, values, strict=False))
        return [
            [typed.get((row, column), cell) for column, cell in enumerate(cells)]
            for row, cells in enumerate(self.rows)
        ]


Part = Passage | Picture | Question


@dataclass(frozen=True)
class Handout:
    """Answers and keys know their lesson by its `title`."""

    title: str
    markdown: str
    parts: tuple[Part, ...]

    @property
    def questions(self) -> list[Question]:
        return [part for part in self.parts if isinstance(part, Question)]

    def section(self, heading: str) -> range:
        """The indices of the parts under a heading, up to the next that is as high."""
        levels = [part.level if isinstance(part, Passage) else 0 for part in self.parts]
        for at, part in enumerate(self.parts):
            if isinstance(part, Passage) and part.level and part.text.casefold() == heading.casefold():
                later = (index for index in range(at + 1, len(levels)) if 0 < levels[index] <= part.level)
                return range(at + 1, next(later, len(levels)))
        return range(0)


@lru_cache(maxsize=32)
def parse_handout(markdown: str, title: str, name: str = "The handout") -> Handout:
    """Raises EcgLabError with the line of a faulty field."""
    from markdown_it.tree import SyntaxTreeNode

    reader = _Reader(name)
    handout = Handout(
        title, markdown, tuple(reader.parts(SyntaxTreeNode(_parser().parse(markdown)).children))
    )
    if any(isinstance(handout.parts[at], Question) for at in handout.section(EXPECT)):
        raise EcgLabError(f"{name} has a question under '{EXPECT}', which opens only after all. Move it up.")
    return handout


@cache
def _parser() -> Any:
    from markdown_it import MarkdownIt

    parser = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])
    parser.add_render_rule("image", lambda _, tokens, at, *__: f"[{escape(tokens[at].content or 'picture')}]")
    for name, tag in (("link_open", "<u>"), ("link_close", "</u>")):
        parser.add_render_rule(name, lambda *_, tag=tag: tag)
    return parser


class _Reader:
    def __init__(self, name: str) -> None:
        self._name = name
        self._ids = [EXPECT_ID]

    def parts(self, nodes: Sequence[Any]) -> Iterator[Part]:
        waiting = list(reversed(nodes))
        while waiting:
            node = waiting.pop()
            if node.type == "ordered_list" or (node.type == "bullet_list" and _has_field_or_picture(node)):
                yield from self._steps(node)
            elif node.type == "paragraph" and _FIELD_START.match(node.children[0].content):
                yield self._question(node, waiting)
            elif node.type == "paragraph" and (pictures := _only_pictures(node)):
                yield from pictures
            else:
                yield self._passage(node)

    def _steps(self, listing: Any) -> Iterator[Part]:
        for number, item in enumerate(listing.children, int(listing.attrs.get("start", 1))):
            marker = f"{number}." if listing.type == "ordered_list" else "•"
            for part in self.parts(item.children):
                if isinstance(part, Passage) and not part.indented:
                    part, marker = replace(part, marker=marker, indented=True), ""
                yield part

    def _passage(self, node: Any) -> Passage:
        tokens = node.to_tokens()
        for token in tokens:
            if any(it.type == "text" and _FIELD_START.search(it.content) for it in token.children or ()):
                raise self._error(node, "a field must begin a paragraph. Put an empty line before it.")
        level = int(node.tag[1]) if node.type == "heading" else 0
        return _rendered(tokens[1:-1] if level else tokens, level)

    def _question(self, node: Any, waiting: list[Any]) -> Question:
        source = node.children[0].content
        if (field := _FIELD.match(source)) is None:
            raise self._error(node, f"this field cannot be read. {_EXAMPLE}")
        kind, question_id, detail = field[1].lower(), field[2], " ".join((field[3] or "").split())
        if question_id in self._ids:
            raise self._error(node, f"the name '{question_id}' is taken. Give each question its own.")
        if len(self._ids) > MAX_QUESTIONS:
            raise self._error(node, f"there are over {MAX_QUESTIONS} questions. Split the lesson.")
        if _FIELD_START.search(asked := source[field.end() :]):
            raise self._error(node, "two fields share a paragraph. Put an empty line between them.")
        question = Question(
            question_id, kind, len(self._ids), _rendered(_parser().parseInline(asked)), detail
        )
        self._ids.append(question_id)
        if kind == CHOICE:
            choices = tuple(dict.fromkeys(filter(None, map(str.strip, detail.split("|")))))
            if not 2 <= len(choices) <= MAX_GAPS:
                raise self._error(node, "a choice needs its options, as in [[choice my-name: yes | no]].")
            return replace(question, detail="", choices=choices)
        if kind == TABLE:
            table = waiting.pop() if waiting and waiting[-1].type == "table" else None
            rows = [row for part in (table.children if table else ()) for row in part.children]
            cells = tuple(tuple(_rendered(cell.to_tokens()).text for cell in row.children) for row in rows)
            question = replace(question, rows=cells)
            if not 0 < len(question.gaps) <= MAX_GAPS:
                raise self._error(node, f"a table must follow, with 1 to {MAX_GAPS} empty cells to fill.")
        return question

    def _error(self, node: Any, cause: str) -> EcgLabError:
        return EcgLabError(f"{self._name}, line {node.map[0] + 1}: {cause}")


def _rendered(tokens: Sequence[Any], level: int = 0) -> Passage:
    words = "".join(
        " " if child.type.endswith("break") else child.content
        for token in tokens
        for child in (token.children or [token])
    )
    return Passage(_parser().renderer.render(tokens, _parser().options, {}), " ".join(words.split()), level)


def _only_pictures(paragraph: Any) -> list[Picture]:
    shown = [node for node in paragraph.children[0].children if node.type != "softbreak"]
    if all(node.type == "image" for node in shown):
        return [Picture(str(node.attrs["src"]), node.content) for node in shown]
    return []


def _has_field_or_picture(listing: Any) -> bool:
    paragraphs = (node for node in listing.walk() if node.type == "paragraph")
    return any(_FIELD_START.match(node.children[0].content) or _only_pictures(node) for node in paragraphs)
