"""One finding that is read from the wave sizes of certain leads."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from instruments.common.amplitude_columns import amplitude_column
from instruments.common.beat_rule import BeatRule
from instruments.core import VI, Finding, Findings, Measures, Port, Samples
from instruments.core.wires import Level
from instruments.leads import STANDARD_LEADS
from instruments.twelve_lead.scores import fitted_score

# Wave sizes by quantity and lead: arrays over beats for a rule, and their means for its reason.
Sizes = Mapping[tuple[str, str], Any]

BIAS_HELP = "Added to the score. Above 0 it finds more, and raises more false alarms."


class Criterion(NamedTuple):
    terms: Sequence[tuple[str, str]]
    holds: Callable[[Sizes], Any]
    describe: Callable[[Sizes], str]


def scored(code: str, bias: float, shown: Criterion) -> Criterion:
    """The fitted score for a code. Its reason starts with the sizes that `shown` describes."""
    score = fitted_score(code).raised(bias)

    def table(sizes: Sizes) -> Samples:
        return np.stack([sizes[term] for term in score.terms], axis=-1)

    return Criterion(
        tuple(dict.fromkeys([*score.terms, *shown.terms])),
        lambda sizes: score.of(table(sizes)) > 0,
        lambda sizes: f"{shown.describe(sizes)} {score.explain(table(sizes))}",
    )


class LeadCheck:
    """With `never_clear`, which says why, the rule misses too much for its silence to clear anyone."""

    def __init__(
        self,
        code: str,
        name: str,
        level: Level,
        criterion: Criterion,
        amplitudes: Measures,
        never_clear: str = "",
    ) -> None:
        self._never_clear = never_clear
        self._name, self._criterion = name, criterion
        self._columns = [amplitude_column(*term) for term in criterion.terms]
        self._possible = all(name in amplitudes.units for name in self._columns)
        self._leads = ", ".join(
            lead for lead in STANDARD_LEADS if lead in {term[1] for term in criterion.terms}
        )
        self.rule = BeatRule(code, level, lambda means: criterion.describe(self._named(means)))

    @property
    def finding(self) -> Finding | None:
        finding = self.rule.finding
        return None if self._never_clear and finding and finding.level == "green" else finding

    def push(self, amplitudes: Measures) -> None:
        if self._possible and len(amplitudes):
            table = np.column_stack([amplitudes.columns[name] for name in self._columns])
            whole = ~np.isnan(table).any(axis=1)
            holds = self._criterion.holds(self._named(table[whole].T))
            self.rule.count(amplitudes.time_s[whole], holds, table[whole])

    def warnings(self) -> list[str]:
        if self.rule.finding is not None:
            return [] if self.finding else [f"{self._name} is not checked: {self._never_clear}."]
        if self._possible:
            return [
                f"{self._name} could not be checked: too few clear beats of body-level size in {self._leads}."
            ]
        return [f"{self._name} could not be checked: it needs leads {self._leads} in a known unit."]

    def _named(self, rows: Samples) -> Sizes:
        return dict(zip(self._criterion.terms, rows, strict=True))


class LeadRule(VI):
    """A VI that makes one or more such checks."""

    category = "12-lead"
    inputs = {"amplitudes": Port(Measures, "From Lead amplitudes.")}
    outputs = {"findings": Port(Findings)}

    def checks(self, amplitudes: Measures) -> list[LeadCheck]:
        raise NotImplementedError

    def setup(self, amplitudes: Measures) -> None:
        self._checks = self.checks(amplitudes)

    def process(self, amplitudes: Measures) -> Findings:
        for check in self._checks:
            check.push(amplitudes)
        found = (check.finding for check in self._checks)
        return Findings(tuple(filter(None, found)), amplitudes.until_s)

    def warnings(self) -> list[str]:
        return [line for check in self._checks for line in check.warnings()]
