"""The status lamp of each block, and the list of problems that keep blocks from running."""

from __future__ import annotations

from typing import Literal, NamedTuple

from instruments.core.node import Status
from panels.front.remarks import Remarks
from panels.workbench import Workbench

Lamp = Literal["running", "stopped", "bypassed", "warning", "waiting", "failed"]

# Warn when the displays are this far behind the source. A filter's look-ahead does not count.
LATE_S = 2.0
_ORDER: tuple[Lamp, ...] = ("failed", "waiting", "bypassed", "warning")


class Problem(NamedTuple):
    lamp: Lamp
    text: str
    block_id: str | None = None


def block_status(workbench: Workbench, block_id: str) -> tuple[Lamp, str]:
    """A block's lamp, and the text that explains it."""
    if workbench.bench.blocks[block_id].bypassed:
        return "bypassed", "Bypassed."
    if block_id in workbench.held:
        return "waiting", "Held back until you choose Enable outputs."
    status = workbench.snapshot.statuses.get(block_id, Status("running"))
    remarks = Remarks.of(workbench).warnings(block_id)
    if status.state in ("failed", "waiting"):
        return status.state, " ".join([status.message, *remarks])
    if status.warnings or remarks:
        return "warning", " ".join([*remarks, *status.warnings])
    return ("running", "Running.") if workbench.runner.acquiring else ("stopped", "The source is stopped.")


def problems(workbench: Workbench) -> list[Problem]:
    """Causes only, the worst first. A block that merely waits for another is counted with that one."""
    bench = workbench.bench
    statuses = {name: block_status(workbench, name) for name in bench.blocks}
    causes = _causes(workbench, statuses)
    found = []
    for name, (lamp, text) in statuses.items():
        dependants = sum(cause == name for cause in causes.values())
        if lamp == "bypassed" and dependants:
            text = "Bypassed, so one of its outputs gives nothing."
        elif name in causes or lamp in ("running", "stopped", "bypassed"):
            continue
        if dependants:
            text += "" if text.endswith((".", "?", "!")) else "."
            text += " 1 block waits for it." if dependants == 1 else f" {dependants} blocks wait for it."
        caption = bench.blocks[name].caption
        found.append(Problem(lamp, text if text.startswith(f"{caption} ") else f"{caption}: {text}", name))
    return _run_problems(workbench) + sorted(found, key=lambda problem: _ORDER.index(problem.lamp))


def _causes(workbench: Workbench, statuses: dict[str, tuple[Lamp, str]]) -> dict[str, str]:
    """For each block that waits on another, the first block up the chain that is at fault."""
    causes: dict[str, str] = {}
    if not any(lamp == "waiting" for lamp, _ in statuses.values()):
        return causes
    for name in workbench.bench.order():
        for origin in workbench.bench.feeding(name).values():
            silent = workbench.snapshot.output(origin) is None
            at_fault = statuses[origin.block][0] in ("failed", "waiting", "bypassed")
            if statuses[name][0] == "waiting" and silent and at_fault:
                causes.setdefault(name, causes.get(origin.block, origin.block))
    return causes


def _run_problems(workbench: Workbench) -> list[Problem]:
    runner, found = workbench.runner, []
    if runner.error:
        found.append(Problem("failed", f"The source stopped: {runner.error}"))
    shown = workbench.snapshot
    if shown.error:
        found.append(Problem("failed", f"The run cannot be analysed: {shown.error}"))
    elif runner.acquiring and shown.run is runner.run:
        # A file that is played fast covers more of its own time between two frames.
        speed = float(runner.source.values.get("speed", 1.0)) if runner.source else 1.0
        if runner.now_s - shown.now_s > LATE_S * max(speed, 1.0):
            found.append(Problem("warning", "A slow block keeps the displays behind. No sample is lost."))
    return found
