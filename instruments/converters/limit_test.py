"""From a measure to a finding."""

import re

import numpy as np

from instruments.common.conditions import ConditionWatch
from instruments.common.measures import numeric_column
from instruments.core import VI, Choice, Findings, Measures, Number, Port, Text


class LimitTest(VI):
    """Raises an alarm when a measure passes a limit, for a lamp or the alarm line.

    It is your own rule: it knows nothing of noise, and trusts every value that it is given.
    """

    id = "limit-test"
    title = "Limit test"
    category = "Converters"
    inputs = {"measures": Port(Measures)}
    outputs = {"findings": Port(Findings, "One finding.")}
    measure = Text("heart_rate_bpm", help="Its name on the wire.")
    when = Choice("above", ("above", "below"), help="On which side of the limit the alarm is.")
    limit = Number(120, -1e4, 1e4, help="In the measure's unit.")
    for_s = Number(0, 0, 60, unit="s", label="For at least", help="How long it must stay there.")
    level = Choice("orange", ("orange", "red"), help="The colour of the lamp.")
    name = Text("alarm", help="What the lamp says, and the code of the finding.")

    def setup(self, measures: Measures) -> None:
        code = "_".join(re.findall(r"\w+", self.name.lower())) or "alarm"
        condition = f"{self.measure.strip()} {self.when} {self.limit:g}"
        self._watch = ConditionWatch(code, condition, "red" if self.level == "red" else "orange", self.for_s)

    def process(self, measures: Measures) -> Findings:
        values = numeric_column(measures, self.measure.strip())
        holds = values > self.limit if self.when == "above" else values < self.limit
        self._watch.push(measures.time_s, np.where(np.isnan(values), np.nan, holds))
        return Findings(tuple(filter(None, [self._watch.finding()])), measures.until_s)

    def warnings(self) -> list[str]:
        return self._watch.warnings()
