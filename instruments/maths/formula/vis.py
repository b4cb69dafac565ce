"""The formula nodes. A block's knobs, and for waveforms its inputs, are declared by its text."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from instruments.common.conditions import ConditionWatch
from instruments.common.measures import RunningMean, numeric_column
from instruments.core import VI, EcgLabError, Feed, Findings, Measures, Number, Port, Samples, Text, Waveform
from instruments.core.bench import MAX_BLOCKS
from instruments.core.errors import UsageError
from instruments.maths.formula.parser import RATE, TIME, FormulaError, parse
from instruments.maths.formula.program import Program


class FormulaText(Text):
    def __init__(self, default: str, *, may_look_ahead: bool) -> None:
        super().__init__(default, help="One result a line. Enter applies it, and Shift+Enter begins a line.")
        self._may_look_ahead = may_look_ahead

    @property
    def allowed(self) -> str:
        return "a formula"

    def parse(self, text: str) -> Program:
        return parse(text, taken=("formula", "unit"), may_look_ahead=self._may_look_ahead)

    def check(self, value: object) -> str:
        self.parse(text := super().check(value))
        return text


class FormulaNode(VI):
    category = "Maths"
    formula: FormulaText
    program: ClassVar[Program]

    @classmethod
    def _declared_for(cls, controls: Mapping[str, object]) -> type[VI]:
        return _declared(cls.id, str(controls.get("formula", cls.formula.default)))

    def _knobs(self) -> dict[str, Any]:
        return {knob.name: self.values[knob.name] for knob in self.program.knobs}


@lru_cache(maxsize=2 * MAX_BLOCKS)
def _declared(vi_id: str, text: str) -> type[VI]:
    node = WaveformFormula if vi_id == WaveformFormula.id else MeasureFormula
    try:
        program = node.formula.parse(text)
    except UsageError:
        return node  # which refuses the text, with the reason, as soon as its values are checked
    vi: Any = type(
        node.__name__, (node,), {"__doc__": node.__doc__, "__module__": __name__, "program": program}
    )
    if node is WaveformFormula:
        vi.inputs = {name: Port(Waveform) for name in program.inputs}
    # Not as attributes, where a knob called `title` would replace the class's own.
    for name, default, low, high, unit in program.knobs:
        vi.controls[name] = Number(default, low, high, unit=unit, label=name, help="A knob of the formula.")
        vi.controls[name].name = name
    return vi


class WaveformFormula(FormulaNode):
    """Works out a waveform from others, sample by sample, by a formula that you type.

    Every name that it reads becomes an input, and every knob a control. The last line is the output:

        knob gain = 2 from 0 to 10
        y = gain * (x[n] - x[n-2])

    It has + - * / % ^, comparisons (1 if true, else 0), and, or, not, where(test, a, b), abs, sqrt, exp, log,
    log10, sin, cos, tan, tanh, atan, atan2, hypot, sign, floor, ceil, round, min, max, clip and pi. `t` is
    the time in seconds and `fs` the sample rate. What is undefined, or lacks a sample, is a gap.
    """

    id = "formula"
    title = "Formula"
    inputs = {"x": Port(Waveform, "One input for each name in the formula.")}
    outputs = {"y": Port(Waveform, "The result of the last line.")}
    formula = FormulaText("y = x[n] - x[n-1]", may_look_ahead=True)
    unit = Text("", help="The unit of the result, such as mV. Empty is unknown.")

    def setup(self, /, **inputs: Any) -> None:
        self._kept: dict[str, Waveform] = {}
        self._next = 0
        waves = [] if not self.inputs else list(inputs.values())
        if len({wave.fs for wave in waves}) > 1:
            raise EcgLabError("The inputs have different sample rates. Wire signals of one rate.")
        if len({len(wave.channels) for wave in waves} - {1}) > 1:
            raise EcgLabError("The inputs have different channels. Put a Channel select before one of them.")

    def process(self, /, **inputs: Any) -> Waveform:
        if not self.inputs:
            feed: Feed = inputs["feed"]
            inputs = {"": replace(feed.signal.channel(0), channels=(self.program.results[-1].name,))}
        known = {name: Waveform.join([self._kept.get(name, it.cut(0, 0)), it]) for name, it in inputs.items()}
        widest = max(known.values(), key=lambda wave: len(wave.channels))
        ready = widest.cut(self._next, widest.end - (0 if widest.final else self.program.after))
        self._next = ready.end
        self._kept = {
            name: wave.cut(ready.end - self.program.before, wave.end) for name, wave in known.items()
        }
        values = {name: wave.samples for name, wave in known.items()} | self._knobs()
        results = self.program.run(values | {TIME: widest.time_s, RATE: widest.fs}, widest.samples.shape)
        result = widest.with_samples(results[self.program.results[-1].name])
        return replace(result.cut(ready.start, ready.end), unit=self.unit.strip() or None)


class MeasureFormula(FormulaNode):
    """Works out measures from measures, or raises an alarm, by a formula that you type.

    The names are those on the wire, which a probe lists. Each line gives a measure. A line that is a
    comparison also gives a finding of its name, for a lamp or the alarm line:

        knob limit = 120 from 40 to 200 bpm
        fast = heart_rate_bpm > limit

    The language is that of the Formula block, and `rr_ms[n-1]` is the row before. A name that only the second
    wire has takes its latest value. The summary of each result is its mean.
    """

    id = "measure-formula"
    title = "Formula on measures"
    inputs = {
        "measures": Port(Measures, "It gives a result for each of these rows."),
        "more": Port(Measures, "Further names.", optional=True),
    }
    outputs = {
        "measures": Port(Measures, "A column for each line."),
        "findings": Port(Findings, "One for each line that is a comparison."),
    }
    formula = FormulaText(
        "knob limit = 120 from 40 to 200 bpm\nfast = heart_rate_bpm > limit", may_look_ahead=False
    )
    unit = Text("", help="The unit of the last line's result, such as ms.")

    def setup(self, measures: Measures, more: Measures | None = None) -> None:
        results = self.program.results
        self._units = {it.name: "" for it in results} | {results[-1].name: self.unit.strip()}
        self._watches = {
            it.name: ConditionWatch(it.name.lower(), it.text) for it in results if it.is_condition
        }
        self._means = {it.name: RunningMean() for it in results}
        self._earlier = {name: np.empty(0) for name in (TIME, *self.program.inputs)}
        # Of the names that come on the second wire.
        self._latest: dict[str, float] = {}

    def process(self, measures: Measures, more: Measures | None = None) -> tuple[Measures, Findings]:
        rows = {TIME: measures.time_s} | {
            name: self._read(name, measures, more) for name in self.program.inputs
        }
        known = {name: np.concatenate([self._earlier[name], values]) for name, values in rows.items()}
        count = len(known[TIME])
        self._earlier = {
            name: values[max(count - self.program.before, 0) :] for name, values in known.items()
        }
        results = self.program.run(known | self._knobs() | {RATE: np.nan}, (count,))
        columns = {name: values[count - len(measures) :] for name, values in results.items()}
        means = {name: self._means[name].push(values) for name, values in columns.items()}
        for name, watch in self._watches.items():
            watch.push(measures.time_s, columns[name])
        found = tuple(filter(None, (watch.finding() for watch in self._watches.values())))
        summary = {name: mean for name, mean in means.items() if np.isfinite(mean)}
        return (
            Measures(measures.time_s, columns, measures.until_s, units=self._units, summary=summary),
            Findings(found, measures.until_s),
        )

    def warnings(self) -> list[str]:
        return [line for watch in self._watches.values() for line in watch.warnings()]

    def _read(self, name: str, measures: Measures, more: Measures | None) -> Samples:
        if more is not None and name in {*more.units, *more.columns} - {*measures.units, *measures.columns}:
            self._latest.setdefault(name, np.nan)
        try:
            if more is None or name not in self._latest:
                return numeric_column(measures, name)
            values = np.concatenate([[self._latest[name]], numeric_column(more, name)])
        except EcgLabError as error:
            raise FormulaError(self.formula, self.program.inputs[name], str(error)) from None
        self._latest[name] = values[-1]
        return values[more.time_s.searchsorted(measures.time_s, "right")]
