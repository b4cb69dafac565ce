"""Reading a measure by a name that a person has typed, and its mean over the run."""

import math

import numpy as np

from instruments.core import EcgLabError, Measures, Samples
from instruments.core.errors import suggest


def numeric_names(measures: Measures) -> list[str]:
    return [name for name, it in measures.columns.items() if it.dtype.kind in "fiub" and it.ndim == 1]


def numeric_column(measures: Measures, name: str) -> Samples:
    """A chunk without rows may have no columns, and so cannot show that a name is wrong."""
    if not len(measures):
        return np.empty(0)
    if name not in (names := numeric_names(measures)):
        what = "only one value for the whole run" if name in measures.units else "not on the wire"
        raise EcgLabError(f"'{name}' is {what}. {suggest(name, names)}")
    return measures.columns[name].astype(np.float64)


class RunningMean:
    def __init__(self) -> None:
        self._count, self._total = 0, 0.0

    def push(self, values: Samples) -> float:
        """The mean of all finite values so far; NaN before the first."""
        known = values[np.isfinite(values)]
        with np.errstate(over="ignore"):
            self._count, self._total = self._count + len(known), self._total + float(known.sum())
        return self._total / self._count if self._count else math.nan
