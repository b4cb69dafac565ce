"""The comparison with normal ranges, and the verdict, of Manai and Bouzid (section III).

The paper's "QRS" widths of 0.24 to 0.44 s are not QRS durations. Here every duration runs from onset to end.
The paper judges five cycles by eye; here a measure is abnormal when it is outside in enough of the cycles.

Departures, all undone by `as_published`:

- The paper's P duration (100 to 120 ms), T height (over 0.2 mV) and QT (300 to 380 ms at any rate) fail most
  healthy hearts. The defaults are wider, and QT is corrected for the rate.
- The PR interval is checked too.
- A measure that only grazes its limit is normal: it must pass it by more than the measuring error.
- The ranges are for an upright lead II at rest. Heights are not checked where R points down, nor P and T in a
  fast cycle. A P wave that cannot be seen is not missing.
- A sinus rhythm is normal when it is slow, fast or varies with breathing.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from instruments.common.medians import Recent
from instruments.core import VI, Finding, Findings, Measures, Number, Port, Samples, Switch
from instruments.core.episodes import EpisodeCounter
from instruments.core.wires import LEVELS, MILLIVOLTS_PER_UNIT
from instruments.leads import BODY_LEVEL_MV

VERDICT = "verdict"
MIN_CYCLES = 3
# One premature beat in a hundred disturbs three intervals.
TOLERATED_IRREGULAR_PERCENT = 2.0
# How far a cycle may pass a limit and only graze it.
GRAZE = {"ms": 20.0, "mV": 0.06}
RESTING_RR_MS = 600.0
INVERTED_P_SHARE = -0.08  # of R
# Breathing changes RR by less than this, and a blocked P wave by more.
BREATHING_PERCENT = 70.0


@dataclass
class Range:
    """One measure's limits, and how the cycles have kept to them. Without a unit it is yes (1) or no (0)."""

    code: str
    title: str
    low: float
    high: float
    unit: str
    tolerated_percent: float
    margin: float
    counter: EpisodeCounter = field(init=False)
    total: float = 0.0

    def __post_init__(self) -> None:
        self.counter = EpisodeCounter(self.code)

    def count(self, values: Samples, time_s: Samples) -> None:
        for value, at_s in zip(values.round(6).tolist(), time_s.tolist(), strict=True):
            if math.isnan(value):
                self.counter.interrupt()
            else:
                self.counter.count(not self.low - self.margin <= value <= self.high + self.margin, at_s, at_s)
                self.total += value

    def finding(self) -> Finding:
        counter = self.counter
        reason = f"{self.title}: {self._in_words()} in {counter.held} of {counter.checked} cycles."
        if counter.held > 1 and 100 * counter.held > self.tolerated_percent * counter.checked:
            return counter.finding("orange", reason)
        return Finding(self.code, "green", counter.percent, (), reason)

    def _in_words(self) -> str:
        if not self.unit:
            return "missing"
        limits = f"{self.low:g} to {self.high:g}"
        if math.isinf(self.low) or math.isinf(self.high):
            limits = f"up to {self.high:g}" if math.isinf(self.low) else f"from {self.low:g}"
        mean = f"{self.total / self.counter.checked:.{2 if self.unit == 'mV' else 0}f}"
        return (
            f"mean {mean} {self.unit}, normal {limits} {self.unit}; {'well ' if self.margin else ''}outside"
        )


class NormalRanges(VI):
    """Compares each cycle's waves with normal ranges, and gives a verdict with its reasons.

        abnormal: outside its range in more than 30% of the cycles (2% for the RR change), and more than one
        RR change = |RR - the RR before| / the RR before

    A cycle within 20 ms or 0.06 mV of a limit only grazes it, and a sinus rhythm may be slow, fast or vary
    with breathing. Otherwise the verdict is normal only if every check, and every finding wired in, is green.
    The ranges are for an adult's lead II at rest. Heights in mV need a known unit and body-level size.
    """

    id = "normal-ranges"
    title = "Normal ranges"
    category = "Waves"
    inputs = {
        "measures": Port(Measures, "The table of cycles, from a wave finder."),
        "rate": Port(Findings, "Bradycardia and tachycardia, to go into the verdict.", optional=True),
        "other": Port(Findings, "More findings to go into the verdict.", optional=True),
    }
    outputs = {"findings": Port(Findings, "The verdict, and then each check.")}
    p_max_mv = Number(0.25, 0.05, 1, unit="mV", label="P height up to", help="P must also point up.")
    p_min_ms = Number(60, 20, 200, unit="ms", label="P duration from", help="The paper has 100 ms.")
    p_max_ms = Number(130, 60, 250, unit="ms", label="P duration up to", help="The paper has 120 ms.")
    pr_min_ms = Number(120, 40, 250, unit="ms", label="PR from", help="From the onset of P to that of QRS.")
    pr_max_ms = Number(200, 100, 400, unit="ms", label="PR up to", help="From the onset of P to that of QRS.")
    qrs_min_ms = Number(60, 20, 120, unit="ms", label="QRS from", help="From its onset to its end.")
    qrs_max_ms = Number(120, 60, 250, unit="ms", label="QRS up to", help="From its onset to its end.")
    t_min_mv = Number(0.1, 0, 1, unit="mV", label="T height from", help="The paper has 0.2 mV.")
    qtc_min_ms = Number(340, 200, 450, unit="ms", label="QTc from", help="QT / sqrt(RR in s).")
    qtc_max_ms = Number(460, 350, 700, unit="ms", label="QTc up to", help="QT / sqrt(RR in s).")
    rr_change_percent = Number(20, 2, 100, unit="%", label="RR change up to", help="From cycle to cycle.")
    tolerated_percent = Number(30, 0, 99, unit="%", label="Tolerated", help="Of cycles outside a range.")
    as_published = Switch(False, help="The paper's limits, strictly; no PR check.")

    def setup(self, measures: Measures, rate: Findings | None, other: Findings | None) -> None:
        inf = math.inf
        limits = {
            "p_wave": ("Upright P wave", 1, 1, ""),
            "p_height": ("P height", 0, self.p_max_mv, "mV"),
            "p_duration": ("P duration", self.p_min_ms, self.p_max_ms, "ms"),
            "pr_interval": ("PR interval", self.pr_min_ms, self.pr_max_ms, "ms"),
            "r_wave": ("Upright R wave", 1, 1, ""),
            "qrs_duration": ("QRS duration", self.qrs_min_ms, self.qrs_max_ms, "ms"),
            "t_height": ("T height", self.t_min_mv, inf, "mV"),
            "qt_interval": ("QTc", self.qtc_min_ms, self.qtc_max_ms, "ms"),
            "rr_change": ("RR change", -inf, self.rr_change_percent, "%"),
        }
        if self.as_published:
            del limits["pr_interval"]
            limits["p_duration"] = ("P duration", 100, 120, "ms")
            limits["t_height"] = ("T height", 0.2, inf, "mV")
            limits["qt_interval"] = ("QT", 300, 380, "ms")
        margins = {} if self.as_published else GRAZE
        self._ranges = {
            code: Range(code, *row, self.tolerated_percent, margins.get(row[-1], 0.0))
            for code, row in limits.items()
        }
        self._ranges["rr_change"].tolerated_percent = TOLERATED_IRREGULAR_PERCENT
        self._previous_rr_ms, self._was_sinus = math.nan, False
        self._absent = Recent(MIN_CYCLES + 1)
        self._cycles, self._too_fast = 0, False
        self._checks: list[Finding] = []

    def process(self, measures: Measures, rate: Findings | None, other: Findings | None) -> Findings:
        if len(measures):
            values = self._values(measures)
            self._cycles += int(np.isfinite(measures.column("r_height")).sum())
            for code, limits in self._ranges.items():
                limits.count(values[code], measures.time_s)
            self._checks = [row.finding() for row in self._ranges.values() if self._is_checked(row)]
        wired = [*(other.items if other else ()), *(rate.items if rate else ())]
        return Findings((*self._verdict([*wired, *self._checks]), *self._checks), measures.until_s)

    def warnings(self) -> list[str]:
        if not self._checks:
            return [f"No verdict: it needs {MIN_CYCLES} cycles. Check the signal quality."]
        found = (
            ["No verdict: the rate is far too high for ranges that are meant for rest."]
            if self._too_fast
            else []
        )
        for in_mv, cause in (
            (True, "a known unit and an upright signal of body-level size"),
            (False, "more such waves, upright and at a resting rate"),
        ):
            if names := [row.title for row in self._unchecked() if (row.unit == "mV") == in_mv]:
                found.append(f"{', '.join(names)} could not be checked: that needs {cause}.")
        return found

    def _is_checked(self, row: Range) -> bool:
        """A wave that shows in only a few of the cycles may be noise."""
        return row.counter.checked >= max(MIN_CYCLES, 0 if self.as_published else self._cycles / 2)

    def _unchecked(self) -> list[Range]:
        return [row for row in self._ranges.values() if not self._is_checked(row)]

    def _values(self, cycles: Measures) -> dict[str, Samples]:
        p, r, t, rr_ms = (cycles.column(name) for name in ("p_height", "r_height", "t_height", "rr_ms"))
        millivolts = MILLIVOLTS_PER_UNIT.get(cycles.units.get("r_height", ""), math.nan)
        body_level = (np.abs(r) * millivolts > BODY_LEVEL_MV[0]) & (np.abs(r) * millivolts < BODY_LEVEL_MV[1])
        scale = np.where(body_level, millivolts, np.nan)
        earlier_ms, self._previous_rr_ms = np.append(self._previous_rr_ms, rr_ms[:-1]), rr_ms[-1]
        values = {
            # The first cycle's P wave may lie before the recording.
            "p_wave": np.where(np.isnan(r + rr_ms), np.nan, p > 0),
            "p_height": p * scale,
            "p_duration": cycles.column("p_ms"),
            "pr_interval": cycles.column("pr_ms"),
            "r_wave": np.where(np.isnan(r), np.nan, r > 0),
            "qrs_duration": cycles.column("qrs_ms"),
            # A T wave too small to be found is flat.
            "t_height": np.nan_to_num(t) * scale,
            "qt_interval": cycles.column("qt_ms" if self.as_published else "qtc_ms"),
            "rr_change": 100 * np.abs(rr_ms / earlier_ms - 1),
        }
        return values if self.as_published else self._only_sure(values, cycles)

    def _only_sure(self, values: dict[str, Samples], cycles: Measures) -> dict[str, Samples]:
        """The values, less those that the lead, the rate or breathing may explain."""
        p, r, absent = (cycles.column(name) for name in ("p_height", "r_height", "p_absent"))
        missing = (absent == 1) | (p < INVERTED_P_SHARE * np.abs(r))
        values["p_wave"] = np.where(missing, 0 * values["p_wave"], np.where(p > 0, values["p_wave"], np.nan))
        for name in ("r_wave", "p_wave", "p_height", "t_height"):
            values[name] = np.where(r > 0, values[name], np.nan)
        for name in ("p_height", "p_duration", "pr_interval", "t_height", "qt_interval"):
            values[name] = np.where(cycles.column("rr_ms") < RESTING_RR_MS, np.nan, values[name])
        sinus = (cycles.column("ectopic") == 0) & ~(self._absent.push(absent == 1) == 1).all(axis=1)
        both, self._was_sinus = sinus & np.append(self._was_sinus, sinus[:-1]), sinus[-1]
        breathing = both & (values["rr_change"] < BREATHING_PERCENT)
        values["rr_change"] = np.where(
            breathing, np.minimum(values["rr_change"], self.rr_change_percent), values["rr_change"]
        )
        return values

    def _verdict(self, findings: list[Finding]) -> list[Finding]:
        raised = [finding for finding in findings if finding.level != "green"]
        # A fit student's heart is slow, and anyone's is fast after exercise.
        excused = (
            []
            if self.as_published
            else [
                item
                for item in raised
                if item.code == "tachycardia" or (item.code, item.level) == ("bradycardia", "orange")
            ]
        )
        if abnormal := [finding for finding in raised if finding not in excused]:
            level = max((finding.level for finding in abnormal), key=LEVELS.index)
            return [
                Finding(VERDICT, level, None, (), " ".join(["Not normal.", *(f.reason for f in abnormal)]))
            ]
        self._too_fast = any(finding.level == "red" for finding in excused)
        if not self._checks or self._too_fast:
            return []
        reason = f"Normal in all {len(findings) - len(excused)} checks that could be made."
        if excused:
            reason += " A slow or fast sinus rate is no verdict."
        if unchecked := self._unchecked():
            reason += f" Not checked: {', '.join(row.title for row in unchecked)}."
        return [Finding(VERDICT, "green", None, (), reason)]
