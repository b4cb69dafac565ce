"""A parsed formula, and working it out over arrays."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from instruments.core import Samples
from instruments.maths.formula.operations import OPERATIONS, applied


class Step(NamedTuple):
    """Put a number or a name's values on the stack, or apply an operation to the top of it."""

    kind: Literal["number", "name", "operation"]
    value: Any
    # For a name: -2 in x[n-2].
    shift: int = 0


class Result(NamedTuple):
    name: str
    steps: tuple[Step, ...]
    is_condition: bool
    text: str


class Knob(NamedTuple):
    name: str
    default: float
    low: float
    high: float
    unit: str


class Program(NamedTuple):
    # The names that it reads but does not define, each with the place of its first use in the text.
    inputs: Mapping[str, int]
    knobs: tuple[Knob, ...]
    results: tuple[Result, ...]
    # How many samples it looks back, and ahead.
    before: int
    after: int

    def run(self, known: Mapping[str, Any], shape: tuple[int, ...]) -> dict[str, Samples]:
        """Each result. Time is the last axis, and what lies beyond its ends is NaN."""
        values = dict(known)
        for result in self.results:
            stack: list[Any] = []
            for step in result.steps:
                if step.kind == "operation":
                    count = OPERATIONS[step.value].arguments
                    stack[-count:] = [applied(step.value, stack[-count:])]
                else:
                    stack.append(
                        step.value if step.kind == "number" else _shifted(values[step.value], step.shift)
                    )
            values[result.name] = np.broadcast_to(np.asarray(stack[0], np.float64), shape)
        return {result.name: values[result.name] for result in self.results}


def _shifted(values: Any, shift: int) -> Any:
    if not shift or not np.ndim(values):
        return values
    moved, kept = np.full(values.shape, np.nan), max(values.shape[-1] - abs(shift), 0)
    if shift > 0:
        moved[..., :kept] = values[..., shift:]
    else:
        moved[..., -shift:] = values[..., :kept]
    return moved
