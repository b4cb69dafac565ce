"""What a formula's operators and functions do. True is 1, false is 0, and NaN stays NaN throughout."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Operation(NamedTuple):
    function: Callable[..., Any]
    arguments: int
    # Whether it answers yes or no.
    is_condition: bool = False


def _condition(test: Callable[..., Any], arguments: int = 2) -> Operation:
    return Operation(test, arguments, True)


FUNCTIONS = {
    **{name: Operation(getattr(np, name), 1) for name in ("abs", "sqrt", "exp", "log", "log10", "sign")},
    **{name: Operation(getattr(np, name), 1) for name in ("sin", "cos", "tan", "tanh", "floor", "ceil")},
    "round": Operation(np.rint, 1),
    "atan": Operation(np.arctan, 1),
    "atan2": Operation(np.arctan2, 2),
    "hypot": Operation(np.hypot, 2),
    "min": Operation(np.minimum, 2),
    "max": Operation(np.maximum, 2),
    "clip": Operation(np.clip, 3),
    "where": Operation(np.where, 3),
}
NEGATE, NOT = "negate", "not"
OPERATIONS = FUNCTIONS | {
    "+": Operation(np.add, 2),
    "-": Operation(np.subtract, 2),
    "*": Operation(np.multiply, 2),
    "/": Operation(np.divide, 2),
    "%": Operation(np.mod, 2),
    "^": Operation(np.power, 2),
    NEGATE: Operation(np.negative, 1),
    "<": _condition(np.less),
    "<=": _condition(np.less_equal),
    ">": _condition(np.greater),
    ">=": _condition(np.greater_equal),
    "==": _condition(np.equal),
    "!=": _condition(np.not_equal),
    "and": _condition(np.logical_and),
    "or": _condition(np.logical_or),
    NOT: _condition(np.logical_not, 1),
}


def applied(name: str, arguments: list[Any]) -> Any:
    """What has no finite value, such as 1 / 0, is NaN too."""
    with np.errstate(all="ignore"):
        result = np.asarray(OPERATIONS[name].function(*arguments), dtype=np.float64)
    unknown = np.isinf(result)
    # The branch that `where` does not take may well be undefined.
    for argument in arguments[:1] if name == "where" else arguments:
        unknown = unknown | np.isnan(argument)
    return np.where(unknown, np.nan, result)
