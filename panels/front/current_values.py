"""The value of a measure or a finding at one moment. A stale value is never shown as current."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from instruments.common.medians import median
from instruments.core import Beats, Finding, Findings, Measures, Snapshot, Terminal

# Longer than the gap between two beats at any rate that a heart sustains.
FRESH_S = 5.0
FRESH_ROWS = 2.5

State = Literal["now", "earlier", "later", "clear", "unchecked"]


def measure_names(measures: Measures) -> list[str]:
    numeric = [name for name, values in measures.columns.items() if values.dtype.kind in "fiub"]
    return list(dict.fromkeys([*measures.units, *numeric, *measures.summary]))


def latest(measures: Measures, name: str, now_s: float) -> float | None:
    """The newest value up to a time, or None if it is stale."""
    values, past = measures.column(name), measures.before(now_s)
    if values.dtype.kind not in "fiub":
        return None
    # A measure that comes only twice a minute stays fresh for longer.
    spacing_s = median(np.diff(past.time_s[-10:]).tolist()) if len(past) > 2 else 0.0
    recent = past.since(past.until_s - max(FRESH_S, FRESH_ROWS * spacing_s)).column(name)
    known = recent[np.isfinite(recent)]
    return float(known[-1]) if len(known) else None


def has_readable_beat(beats: Beats, now_s: float) -> bool:
    past = beats.before(now_s)
    recent = past.since(past.until_s - FRESH_S)
    return bool((recent.labels != "Q").any()) if "label" in recent.columns else len(recent) > 0


@dataclass(frozen=True)
class Check:
    """A finding at one moment. `finding` is None if the check has never been made."""

    code: str
    state: State
    reason: str
    finding: Finding | None = None
    # The episode that holds now, or else the last before now.
    episode: tuple[float, float] | None = None
    set_aside: bool = False


def checks_at(snapshot: Snapshot, origin: Terminal, codes: str, now_s: float, hold_s: float) -> list[Check]:
    """The state of the wanted checks on a wire of findings; of all, if `codes` is empty."""
    findings, status = snapshot.output(origin), snapshot.statuses.get(origin.block)
    if not isinstance(findings, Findings):
        findings = Findings((), now_s)
    aside = {item.code: item.reason for item in findings.set_aside}
    why_not = " ".join(line for line in (status.warnings if status else ()) if line not in aside.values())
    wanted = codes.lower().replace(",", " ").split() or [item.code for item in findings.items]
    at_s, no_beats = min(now_s, findings.until_s), _has_no_readable_beats(snapshot, origin.block, now_s)
    checks = []
    for code in dict.fromkeys(wanted):
        if (finding := findings.get(code)) is None:
            reason = aside.get(code) or why_not or "No such check has been made."
            checks.append(Check(code, "unchecked", reason, set_aside=code in aside))
        else:
            checks.append(_check(finding, at_s, hold_s, no_beats))
    if not codes.strip() and (why_not or not checks):
        checks.append(Check("other_checks" if checks else "checks", "unchecked", why_not or "None yet."))
    return checks


def _check(finding: Finding, at_s: float, hold_s: float, no_beats: bool) -> Check:
    episode = next((episode for episode in reversed(finding.episodes) if episode[0] <= at_s), None)
    state: State
    if finding.level == "green":
        if no_beats:
            return Check(finding.code, "unchecked", "There are no readable beats now.", finding)
        state = "clear"
    elif episode is None:
        # Without episodes it is a verdict on the whole run.
        state = "later" if finding.episodes else "now"
    else:
        state = "now" if episode[1] >= at_s - hold_s else "earlier"
    return Check(finding.code, state, finding.reason, finding, episode)


def _has_no_readable_beats(snapshot: Snapshot, block_id: str, now_s: float) -> bool:
    """Whether a block that judges beats has none to judge, so that its "clear" is out of date."""
    if (block := snapshot.bench.blocks.get(block_id)) is None:
        return False
    wires = [snapshot.output(Terminal(block_id, port)) for port in block.outputs]
    wires += [snapshot.input(block_id, port) for port in block.inputs]
    beats = next((wire for wire in wires if isinstance(wire, Beats)), None)
    return beats is not None and not has_readable_beat(beats, now_s)
