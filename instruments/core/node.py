"""One block at work: it aligns its inputs, calls its VI, and turns whatever goes wrong into a status."""

from __future__ import annotations

import math
import threading
import traceback
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from instruments.core.bench import Bench, Block, Terminal
from instruments.core.errors import EcgLabError
from instruments.core.source import Feed
from instruments.core.validation import OutputCheck
from instruments.core.vi import VI, Indicator, passthrough
from instruments.core.watchdog import Abandoned, calling, refuse_if_hung
from instruments.core.wires import Beats, Findings, Measures, Waveform, Wire, join

# An input this far behind another has stalled, and waiting on would take memory without bound.
MAX_LAG_S = 600.0
# A block that gives no waveform is not called for less new time than this, unless a row has come.
IDLE_S = 0.25
_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class Status:
    """`failed` is the block's own fault; `waiting` is a missing wire, or a fault further up."""

    state: Literal["running", "bypassed", "waiting", "failed"]
    message: str = ""
    warnings: tuple[str, ...] = ()
    # It failed through a mistake in its code, rather than by refusing a setting or an input.
    crashed: bool = False


_RUNNING = Status("running")
_TABLES = (Beats, Measures)


class Node:
    """`create` makes the block's VI. In a SubVI, some wires come from outside: from no block of the bench."""

    def __init__(self, bench: Bench, block_id: str, create: Callable[[Block], VI]) -> None:
        self.block = bench.blocks[block_id]
        # Kept, because a plug-in that is reloaded may declare other ports than the running VI has.
        self._inputs, self._outputs = self.block.inputs, self.block.outputs
        self._through = passthrough(self.block.vi) if self.block.vi else {}
        self.terminals = {port: Terminal(block_id, port) for port in self._outputs}
        self.side_effects = self.block.vi is not None and self.block.vi.side_effects
        self.feeding = bench.feeding(block_id)
        self.status = Status("bypassed" if self.block.bypassed else "running")
        self._captions = {
            origin.block: bench.blocks[origin.block].caption if origin.block in bench.blocks else bench.name
            for origin in self.feeding.values()
        }
        self._vi: VI | None = None
        self._started = False
        # The chunks that each input has brought and the VI has not been given.
        self._held: dict[str, list[Wire]] = {}
        self._first_row_s = math.inf
        self._early = self.block.vi._takes_early if self.block.vi else ()
        self._idle_s = _idle_time_s(self.block)
        self._called_s = 0.0
        # What it gives while it is not called: its last outputs, without their rows.
        self.idle: dict[str, Wire] = {}
        self._declared = [port.type for port in self._outputs.values()]
        self._checks = {port: OutputCheck(port) for port in self._outputs}
        try:
            refuse_if_hung(self.block)
            with calling(self.block):
                vi = create(self.block)
            self._check_wire_types(bench)
        except (Exception, SystemExit) as error:
            self._halt(self._failure(error))
        else:
            self._vi = vi
            self._check_wired()

    @property
    def halted(self) -> bool:
        return self._vi is None

    def rests(self, changed: set[str]) -> bool:
        """Whether a step would only give `idle` again, as none of the `changed` blocks feeds it."""
        return bool(self.idle) and changed.isdisjoint(self._captions)

    def step(
        self, wires: Mapping[Terminal, Wire], feed: Feed | None, *, final: bool, traces_only: bool = False
    ) -> dict[str, Wire]:
        """With `traces_only`, a block that may idle holds its inputs back for a later step."""
        vi = self._vi
        if vi is None:
            return {}
        arrived = {port: wires[origin] for port, origin in self.feeding.items() if origin in wires}
        if self.block.bypassed:
            return {out: arrived[port] for out, port in self._through.items() if port in arrived}
        waiting = self._waiting_for(arrived) if len(arrived) < len(self.feeding) else None
        if isinstance(vi, Indicator):
            self.status = waiting or _RUNNING
            return {}
        if waiting:
            self._halt(waiting)
            return {}
        try:
            if self.idle:
                self._hold(arrived)
                if not final and (traces_only or not self._has_news()):
                    return self.idle
                arrived = {port: join(parts) for port, parts in self._held.items()}
            elif self._held:
                arrived |= {port: join([*parts, arrived[port]]) for port, parts in self._held.items()}
            inputs = self._align(arrived, final) if self._inputs else {"feed": feed}
            with calling(self.block):
                outputs = self._call(vi, inputs, final)
        except BaseException as error:
            if isinstance(error, Abandoned) or _is_ctrl_c(error):
                raise
            self._halt(self._failure(error))
            return {}
        if final:
            self.close()
        elif self._idle_s:
            self.idle = {
                port: it if isinstance(it, Findings) else it.since(math.inf) for port, it in outputs.items()
            }
        return outputs

    def close(self) -> None:
        vi, self._vi, self._held, self.idle = self._vi, None, {}, {}
        if vi is not None and self._started:
            # The block is being retired, and the others must still be closed after it.
            with calling(self.block), suppress(Exception, SystemExit):
                vi.close()

    def _check_wire_types(self, bench: Bench) -> None:
        for port, origin in self.feeding.items():
            if origin.block in bench.blocks and bench.blocks[origin.block].vi is not None:
                bench.check_wire(origin, Terminal(self.block.id, port))

    def _check_wired(self) -> None:
        inputs = self._inputs
        loose = [name for name, port in inputs.items() if not port.optional and name not in self.feeding]
        if inputs and not self.feeding:
            loose = loose or list(inputs)
        if loose and not self.block.bypassed:
            kind = inputs[loose[0]].type.__name__
            self._halt(Status("waiting", f"Input '{loose[0]}' has no wire. Connect a {kind} output to it."))

    def _waiting_for(self, arrived: Mapping[str, Wire]) -> Status | None:
        for port, origin in self.feeding.items():
            if port not in arrived:
                caption = self._captions[origin.block]
                return Status("waiting", f"Waiting for '{origin.port}' from {caption}, which gives none now.")
        return None

    def _halt(self, status: Status) -> None:
        self.status = status
        self.close()

    def _hold(self, arrived: Mapping[str, Wire]) -> None:
        for port, chunk in arrived.items():
            parts = self._held.setdefault(port, [])
            if not parts or parts[-1] is not chunk:  # an idle block gives the same empty chunk again
                parts.append(chunk)
                if isinstance(chunk, _TABLES) and len(chunk.time_s):
                    self._first_row_s = min(self._first_row_s, chunk.time_s[0])

    def _has_news(self) -> bool:
        reached = [parts[-1].until_s for parts in self._held.values()]
        common_s = min(reached)
        is_due = common_s >= self._called_s + self._idle_s - _ROUNDING_S
        return is_due or self._first_row_s < common_s or max(reached) - common_s > MAX_LAG_S

    def _align(self, arrived: dict[str, Wire], final: bool) -> dict[str, Any]:
        """Release every input up to the time that all of them have reached, and hold the rest back."""
        self._held, self._first_row_s = {}, math.inf
        reached = [chunk.until_s for chunk in arrived.values()]
        self._called_s = common_s = min(reached)
        if not final and max(reached) > common_s:
            if max(reached) - common_s > MAX_LAG_S:
                slowest = self._captions[self.feeding[list(arrived)[reached.index(common_s)]].block]
                raise EcgLabError(f"{slowest} has stopped advancing. Check the until_s of its outputs.")
            ahead = {
                port: it for port, it in arrived.items() if it.until_s > common_s and port not in self._early
            }
            self._hold({port: chunk.since(common_s) for port, chunk in ahead.items()})
            arrived |= {port: chunk.before(common_s) for port, chunk in ahead.items()}
        return {port: arrived.get(port) for port in self._inputs}

    def _call(self, vi: VI, inputs: Mapping[str, Any], final: bool) -> dict[str, Wire]:
        if not self._started:
            self._started = True
            vi.setup(**inputs)
        returned = vi.process(**inputs)
        chunks = returned if isinstance(returned, tuple) else () if returned is None else (returned,)
        if list(map(type, chunks)) != self._declared:
            wanted = ", ".join(kind.__name__ for kind in self._declared) or "nothing"
            given = ", ".join(type(chunk).__name__ for chunk in chunks) or "nothing"
            raise EcgLabError(f"process() returned {given}. It must return {wanted}, as `outputs` declares.")
        outputs, noticed = {}, []
        for (name, check), chunk in zip(self._checks.items(), chunks, strict=True):
            checked = check.checked(chunk)
            outputs[name] = checked if checked.final == final else replace(checked, final=final)
            if check.warning:
                noticed.append(check.warning)
        lines: Any = vi.warnings()
        if not isinstance(lines, (list, Iterable)):
            raise EcgLabError("warnings() returned no list. Return a list of texts, or an empty one.")
        own = [lines] if isinstance(lines, str) else map(str, lines)
        if (warnings := (*own, *noticed)) != self.status.warnings:
            self.status = Status("running", warnings=warnings)
        return outputs

    def _failure(self, error: BaseException) -> Status:
        if isinstance(error, EcgLabError):
            return Status("failed", str(error))
        module = self.block.vi.__module__ if self.block.vi else None
        own = [
            at for at in traceback.walk_tb(error.__traceback__) if at[0].f_globals.get("__name__") == module
        ]
        where = f" ({Path(own[-1][0].f_code.co_filename).name}, line {own[-1][1]})" if own else ""
        return Status("failed", f"{type(error).__name__}: {error}{where}", crashed=True)


def _idle_time_s(block: Block) -> float:
    if block.vi is None or block.vi.side_effects or not (block.inputs and block.outputs):
        return 0.0
    return block.vi._gathers_s if any(port.type is Waveform for port in block.outputs.values()) else IDLE_S


def _is_ctrl_c(error: BaseException) -> bool:
    return isinstance(error, KeyboardInterrupt) and threading.current_thread() is threading.main_thread()
