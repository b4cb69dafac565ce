"""A SubVI: some wired blocks that act as one VI. It is stored inside every bench that uses it."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from instruments.core.bench import SUBVI_ID, Bench, Block, Terminal
from instruments.core.controls import ControlValue
from instruments.core.engine import Engine
from instruments.core.errors import EcgLabError
from instruments.core.source import Feed
from instruments.core.vi import VI, Port
from instruments.core.wires import Waveform, Wire

MAX_NESTING = 6
# No block of a bench can have this id.
_INLETS = "(inputs)"


def control_name(block_id: str, control: str) -> str:
    return f"{block_id}/{control}"


@dataclass(frozen=True)
class SubVI:
    """Each of its `inputs` feeds some inner inputs, and each of its `outputs` is an inner output."""

    bench: Bench
    inputs: Mapping[str, tuple[Terminal, ...]]
    outputs: Mapping[str, Terminal]

    @property
    def vi(self) -> type[VI] | None:
        """None while a VI inside is not installed. Made anew when one of them is reloaded."""
        parts = tuple(block.vi for block in self.bench.blocks.values())
        if parts not in self._built:
            self._built.clear()
            self._built[parts] = None if self.problem() else self._declare()
        return self._built[parts]

    @property
    def nesting(self) -> int:
        return 1 + max(
            (block.subvi.nesting for block in self.bench.blocks.values() if block.subvi), default=0
        )

    def problem(self) -> str | None:
        """Why it cannot run here."""
        try:
            for block in self.bench.blocks.values():
                vi = block.required_vi()
                vi.check_values(block.controls)
                if not can_be_inside(block):
                    return f"{block.caption} cannot be inside a SubVI. Open the SubVI to take it out."
        except EcgLabError as error:
            return f"Inside: {error}"
        ends = [(end, self.bench.blocks[end.block].inputs) for ends in self.inputs.values() for end in ends]
        ends += [(end, self.bench.blocks[end.block].outputs) for end in self.outputs.values()]
        lost = next((end for end, ports in ends if end.port not in ports), None)
        return None if lost is None else f"Inside, there is no port {lost}. Open the SubVI and rewire it."

    def tuned(self, values: Mapping[str, ControlValue]) -> Bench:
        """The inner bench under the SubVI's control values."""
        bench = self.bench
        for name, value in values.items():
            block_id, _, control = name.partition("/")
            if block_id in bench.blocks:
                bench = bench.update(block_id, controls={**bench.blocks[block_id].controls, control: value})
        return bench

    @cached_property
    def _built(self) -> dict[object, type[VI] | None]:
        return {}

    def _declare(self) -> type[VI]:
        blocks = self.bench.blocks
        members: dict[str, Any] = {
            "__doc__": f"A SubVI of {', '.join(blocks[name].caption for name in self.bench.order())}.",
            "id": SUBVI_ID,
            "title": self.bench.name,
            "definition": self,
            "inputs": {
                name: Port(blocks[to.block].inputs[to.port].type) for name, (to, *_) in self.inputs.items()
            },
            "outputs": {name: blocks[end.block].outputs[end.port] for name, end in self.outputs.items()},
        }
        for block in blocks.values():
            for name, declared in block.required_vi().controls.items():
                control = members[control_name(block.id, name)] = copy.copy(declared)
                control.default, control.label = (
                    declared.check(block.values[name]),
                    f"{block.caption}: {declared.label}",
                )
        return type("SubVI", (_Composite,), members)


def can_be_inside(block: Block) -> bool:
    """Sources, indicators and outputs to hardware stay on the top diagram."""
    return block.vi is not None and bool(block.inputs and block.outputs) and not block.vi.side_effects


@dataclass(frozen=True)
class _Inlets:
    """Stands for the SubVI's own inputs on its inner bench."""

    vi: type[VI]


class _Composite(VI):
    category = "SubVIs"
    definition: ClassVar[SubVI]

    def setup(self, **inputs: Wire) -> None:
        inner = self.definition.tuned(self.values)
        self._inside = list(inner.blocks)
        inlets = _Inlets(type("Inlets", (VI,), {"title": self.title, "outputs": self.inputs}))
        wires = {to: Terminal(_INLETS, name) for name, ends in self.definition.inputs.items() for to in ends}
        inner = inner.with_block(Block(_INLETS, SUBVI_ID, subvi=inlets))  # type: ignore[arg-type]
        self._engine = Engine(replace(inner, wires={**inner.wires, **wires}))

    def process(self, **inputs: Wire) -> tuple[Wire, ...]:
        clock = Feed(Waveform(np.empty(0), 1.0, final=all(chunk.final for chunk in inputs.values())))
        given = {Terminal(_INLETS, name): chunk for name, chunk in inputs.items()}
        wires = self._engine.replay(clock, self._inside, given)
        for block_id, status in self._engine.statuses.items():
            if status.state in ("failed", "waiting"):
                raise EcgLabError(f"Inside, {self._engine.bench.blocks[block_id].caption}: {status.message}")
        for end in self.definition.outputs.values():
            if end not in wires:
                raise EcgLabError(f"Inside, {end} gives nothing while it is bypassed. Open the SubVI.")
        return tuple(wires[end] for end in self.definition.outputs.values())

    def warnings(self) -> list[str]:
        return [warning for status in self._engine.statuses.values() for warning in status.warnings]

    def close(self) -> None:
        self._engine.close()
