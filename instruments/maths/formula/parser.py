"""Reads a formula by precedence climbing. No part of it ever reaches Python's own evaluation."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from typing import NamedTuple

from instruments.core import UsageError
from instruments.core.errors import suggest
from instruments.maths.formula.operations import FUNCTIONS, NEGATE, NOT, OPERATIONS
from instruments.maths.formula.program import Knob, Program, Result, Step

MAX_CHARACTERS, MAX_DEPTH, MAX_LINES, MAX_INPUTS, MAX_REACH = 2000, 40, 40, 8, 5000
LARGEST_KNOB = 1e12
FIRST_RESULT = "y"
# What every formula is given, beside its inputs.
TIME, RATE = "t", "fs"

_TOKEN = re.compile(
    r"(?P<space>[ \t\r\u00a0]+|#.*)|(?P<end>[\n;]|\Z)|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
    r"|(?P<name>[A-Za-z][A-Za-z0-9_]*)|(?P<sign>\*\*|[<>=!]=|[-+*/%^<>=()\[\],−×·])|(?P<other>.)",
    re.ASCII,
)
_SPELLINGS = {"**": "^", "−": "-", "×": "*", "·": "*"}
_COMPARISON, _NOT, _NEGATE = 4, 3, 7
_BINDING = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6, "%": 6, "^": 8}
_BINDING |= dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), _COMPARISON)
_WORDS = frozenset({*FUNCTIONS, "and", "or", NOT, "knob", "n", "pi", "self"})


class FormulaError(UsageError):
    """`at` is the index of the character where the mistake begins."""

    def __init__(self, text: str, at: int, problem: str) -> None:
        line, column = text.count("\n", 0, at) + 1, at - text.rfind("\n", 0, at)
        super().__init__(f"Line {line}, column {column}: {problem}")
        self.text, self.at, self.problem = text, at, problem

    def __reduce__(self) -> tuple[type, tuple[str, int, str]]:
        return type(self), (self.text, self.at, self.problem)


class _Token(NamedTuple):
    kind: str
    text: str
    at: int

    @property
    def shown(self) -> str:
        return "the end of the line" if self.kind == "end" else ascii(self.text)


def parse(text: str, *, taken: Collection[str] = (), may_look_ahead: bool = True) -> Program:
    """`taken` are names that a knob may not have. Raises FormulaError."""
    if len(text) > MAX_CHARACTERS:
        raise FormulaError(
            text, MAX_CHARACTERS, f"a formula has at most {MAX_CHARACTERS} characters. Split it."
        )
    return _Parser(text, taken, may_look_ahead).program()


class _Parser:
    def __init__(self, text: str, taken: Collection[str], may_look_ahead: bool) -> None:
        self._text, self._taken, self._may_look_ahead = text, taken, may_look_ahead
        found = (
            (str(it.lastgroup), _SPELLINGS.get(it[0], it[0]), it.start()) for it in _TOKEN.finditer(text)
        )
        self._tokens = [_Token(*token) for token in found if token[0] != "space"][::-1]
        self._inputs: dict[str, int] = {}
        self._knobs: dict[str, Knob] = {}
        self._results: dict[str, Result] = {}
        # For each result, how far back and ahead it reads the inputs.
        self._reaches: dict[str, tuple[int, int]] = {}
        self._steps: list[Step] = []
        self._reach = (0, 0)

    def program(self) -> Program:
        while self._tokens:
            if self._next.kind != "end":
                if len(self._knobs) + len(self._results) == MAX_LINES:
                    raise self._error(self._next, f"a formula has at most {MAX_LINES} lines. Split it.")
                self._knob() if self._takes("knob") else self._result()
            if (token := self._tokens.pop()).kind != "end":
                raise self._error(
                    token, f"{token.shown} is not expected here. Is an operator such as * missing?"
                )
        if not self._results:
            raise FormulaError(self._text, len(self._text), "there is nothing to work out. Write y = 2 * x.")
        before, after = map(max, zip(*self._reaches.values(), strict=True))
        return Program(
            self._inputs, tuple(self._knobs.values()), tuple(self._results.values()), before, after
        )

    @property
    def _next(self) -> _Token:
        return self._tokens[-1]

    def _takes(self, text: str) -> bool:
        if found := self._next.text == text:
            self._tokens.pop()
        return found

    def _expect(self, text: str, example: str = "") -> None:
        if not self._takes(text):
            remedy = f" Write it as in {example}." if example else ""
            raise self._error(self._next, f"'{text}' is missing before {self._next.shown}.{remedy}")

    def _error(self, token: _Token, problem: str) -> FormulaError:
        return FormulaError(self._text, token.at, problem)

    def _new_name(self, token: _Token, taken: Collection[str] = ()) -> str:
        name = token.text
        if token.kind != "name":
            raise self._error(token, f"a name is missing before {token.shown}.")
        if name in self._inputs:
            raise self._error(
                token, f"'{name}' was read before it is set here. Move this line up, or rename it."
            )
        if name in {*_WORDS, TIME, RATE, *self._knobs, *self._results, *taken}:
            raise self._error(token, f"the name '{name}' is taken. Choose another.")
        return name

    def _knob(self) -> None:
        example, token = "knob gain = 2 from 0 to 10", self._next
        name = self._new_name(token, self._taken)
        self._tokens.pop()
        self._expect("=", example)
        default = self._signed_number(example)
        low, high = sorted((0.0, 4 * default)) if default else (-1.0, 1.0)
        if self._takes("from"):
            low = self._signed_number(example)
            self._expect("to", example)
            high = self._signed_number(example)
        if not (-LARGEST_KNOB <= low <= default <= high <= LARGEST_KNOB and high - low > 1 / LARGEST_KNOB):
            raise self._error(
                token, f"{name} must lie in its range, from a low end to a higher one within 1e12."
            )
        unit = self._tokens.pop().text if self._next.kind == "name" or self._next.text == "%" else ""
        self._knobs[name] = Knob(name, default, low, high, unit)

    def _signed_number(self, example: str) -> float:
        sign = -1 if self._takes("-") else 1
        if self._next.kind != "number":
            raise self._error(self._next, f"a number is missing before {self._next.shown}, as in {example}.")
        return sign * self._number()

    def _number(self) -> float:
        token = self._tokens.pop()
        if not math.isfinite(value := float(token.text)):
            raise self._error(token, "this number is too large.")
        return value

    def _result(self) -> None:
        named = _Token("name", FIRST_RESULT, self._next.at)
        if len(self._tokens) > 1 and self._tokens[-2].text == "=":
            named, _ = self._tokens.pop(), self._tokens.pop()
        elif [token.text for token in self._tokens[-2:-6:-1]] == ["[", "n", "]", "="]:
            named = self._tokens.pop()
            del self._tokens[-4:]
        name, first = self._new_name(named), self._next.at
        self._steps, self._reach = [], (0, 0)
        self._expression(0, 0)
        if name in self._inputs:
            problem = f"'{name}' cannot use its own values. For feedback, use the Filter from coefficients."
            raise FormulaError(self._text, self._inputs[name], problem)
        last = self._steps[-1]
        is_condition = last.kind == "operation" and OPERATIONS[last.value].is_condition
        text = self._text[first : self._next.at].partition("#")[0].strip()
        self._results[name], self._reaches[name] = (
            Result(name, tuple(self._steps), is_condition, text),
            self._reach,
        )

    def _expression(self, binding: int, depth: int) -> None:
        """Everything that binds more tightly than `binding`."""
        if depth > MAX_DEPTH:
            raise self._error(
                self._next, f"this is nested over {MAX_DEPTH} deep. Put a part on its own line."
            )
        self._operand(depth + 1)
        compared = False
        while (own := _BINDING.get(self._next.text, 0)) > binding:
            token = self._tokens.pop()
            if compared and own == _COMPARISON:
                raise self._error(token, "comparisons cannot be chained. Write a < x and x < b.")
            compared = own == _COMPARISON
            # 2^3^2 is 2^(3^2), and 2^-1 is allowed.
            self._expression(_NEGATE if token.text == "^" else own, depth + 1)
            self._steps.append(Step("operation", token.text))

    def _operand(self, depth: int) -> None:
        token = self._next
        if token.kind == "number":
            self._steps.append(Step("number", self._number()))
        elif self._takes("("):
            self._expression(0, depth)
            self._expect(")")
        elif self._takes("+"):
            self._expression(_NEGATE, depth)
        elif self._takes("-") or self._takes(NOT):
            self._expression(_NOT if token.text == NOT else _NEGATE, depth)
            self._steps.append(Step("operation", NOT if token.text == NOT else NEGATE))
        elif self._takes("pi"):
            self._steps.append(Step("number", math.pi))
        elif token.kind == "name" and (token.text in FUNCTIONS or self._tokens[-2].text == "("):
            self._call(self._tokens.pop(), depth)
        elif token.kind == "name" and token.text not in _WORDS:
            self._name(self._tokens.pop())
        else:
            raise self._error(token, f"a number, a name or a bracket is missing before {token.shown}.")

    def _call(self, token: _Token, depth: int) -> None:
        if token.text not in FUNCTIONS:
            raise self._error(token, f"there is no function '{token.text}'. {suggest(token.text, FUNCTIONS)}")
        self._expect("(", f"{token.text}(x)")
        given, wanted = 0, FUNCTIONS[token.text].arguments
        while not given or self._takes(","):
            self._expression(0, depth)
            given += 1
        self._expect(")")
        if given != wanted:
            raise self._error(token, f"{token.text} takes {wanted} in its brackets, and has {given}.")
        self._steps.append(Step("operation", token.text))

    def _name(self, token: _Token) -> None:
        name, shift = token.text, self._shift() if self._takes("[") else 0
        if name not in {TIME, RATE, *self._knobs, *self._results}:
            self._inputs.setdefault(name, token.at)
        before, after = self._reaches.get(name, (0, 0))
        self._reach = max(self._reach[0], before + max(-shift, 0)), max(self._reach[1], after + max(shift, 0))
        if len(self._inputs) > MAX_INPUTS:
            raise self._error(token, f"a formula has at most {MAX_INPUTS} inputs. Is '{name}' misspelt?")
        if max(self._reach) > MAX_REACH:
            raise self._error(token, f"this looks over {MAX_REACH} samples away. Use a Delay block.")
        if shift > 0 and not self._may_look_ahead:
            raise self._error(token, "later rows are not known yet. Write x[n-1] for the row before.")
        self._steps.append(Step("name", name, shift))

    def _shift(self) -> int:
        self._expect("n", "x[n-2]")
        sign, count = -1 if self._takes("-") else int(self._takes("+")), 0
        if sign:
            if not (self._next.kind == "number" and self._next.text.isdigit()):
                raise self._error(self._next, "a whole number of samples is missing, as in x[n-2].")
            count = int(self._tokens.pop().text)
        self._expect("]", "x[n-2]")
        return sign * count
