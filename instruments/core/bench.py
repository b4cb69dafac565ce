"""The bench graph. It is immutable: an edit returns a new bench, so undo is keeping the old one."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from instruments.core.controls import ControlValue
from instruments.core.errors import EcgLabError, UsageError, suggest
from instruments.core.registry import find_vi, lookup
from instruments.core.vi import VI, Port

# `--set device.CONTROL=VALUE` addresses the source, so no block may have this id.
DEVICE = "device"
SUBVI_ID = "subvi"
MAX_NESTING = 6
MAX_BLOCKS = 1000
BLOCK_ID = re.compile(r"[\w-]+")

Position = tuple[float, float]


class Terminal(NamedTuple):
    """One port of one block."""

    block: str
    port: str

    @classmethod
    def of(cls, terminal: Terminal | str) -> Terminal:
        if isinstance(terminal, Terminal):
            return terminal
        block, dot, port = terminal.partition(".")
        if not (block and dot and port):
            raise UsageError(f"'{terminal}' names no port. Write BLOCK.PORT, such as source.ecg.")
        return cls(block, port)

    def __str__(self) -> str:
        return f"{self.block}.{self.port}"


@dataclass(frozen=True)
class Block:
    """A VI on the diagram. Wires and `--set` use its `id`; renaming changes only its `title`."""

    id: str
    vi_id: str
    controls: Mapping[str, ControlValue] = field(default_factory=dict)
    title: str = ""
    bypassed: bool = False
    position: Position = (0.0, 0.0)
    subvi: SubVI | None = None
    # The title of the part of the diagram that it lies in.
    frame: str = ""

    @property
    def vi(self) -> type[VI] | None:
        """None for a placeholder: a VI that is not installed here."""
        if self.subvi is not None:
            return self.subvi.vi
        vi = lookup(self.vi_id)
        return vi and vi._declared_for(self.controls)

    def required_vi(self) -> type[VI]:
        if self.subvi is not None and self.vi is None:
            raise UsageError(self.subvi.problem())
        return self.vi or find_vi(self.vi_id)

    def of_vi(self, vi: type[VI]) -> Block:
        """This block with another VI at its defaults. A SubVI from the palette is copied in."""
        subvi = getattr(vi, "definition", None)
        return replace(self, vi_id=vi.id if subvi is None else SUBVI_ID, subvi=subvi, controls={}, title="")

    @property
    def caption(self) -> str:
        return self.title or (self.vi.title if self.vi else self.vi_id)

    @property
    def is_source(self) -> bool:
        return self.vi_id == "source"

    @property
    def inputs(self) -> Mapping[str, Port]:
        return vi.inputs if (vi := self.vi) else {}

    @property
    def outputs(self) -> Mapping[str, Port]:
        return vi.outputs if (vi := self.vi) else {}

    @property
    def values(self) -> dict[str, ControlValue]:
        """Every control's value, defaults included."""
        declared = self.vi.controls if self.vi else {}
        return {name: control.default for name, control in declared.items()} | dict(self.controls)


@dataclass(frozen=True)
class Note:
    text: str
    position: Position = (0.0, 0.0)


@dataclass(frozen=True)
class PanelItem:
    """A tile of the front panel: an indicator or, with `control`, a pinned control drawn in `style`.

    `cell` is (column, row, width, height) on the panel's grid.
    """

    block: str
    cell: tuple[int, int, int, int]
    control: str = ""
    style: str = ""


@dataclass(frozen=True)
class Bench:
    """Blocks and wires, with the layout of diagram and panel. Each edit returns a new bench.

    Attributes:
        name: What the window and reports call it.
        blocks: Each block, by its id.
        wires: For each wired input, the output that feeds it.

    Examples:
        >>> bench = ecglab.Bench().add("source", "source").add("qrs", "so-chan", threshold_param=6)
        >>> bench.connect("source.ecg", "qrs.ecg").order()
        ['source', 'qrs']
    """

    name: str = "untitled"
    description: str = ""
    blocks: Mapping[str, Block] = field(default_factory=dict)
    wires: Mapping[Terminal, Terminal] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    panel: tuple[PanelItem, ...] = ()
    # Where the window takes samples from unless told otherwise, and that source's control values.
    source: str = "sim"
    source_controls: Mapping[str, ControlValue] = field(default_factory=dict)

    def block(self, block_id: str) -> Block:
        if block_id not in self.blocks:
            raise UsageError(f"The bench has no block '{block_id}'. {suggest(block_id, self.blocks)}")
        return self.blocks[block_id]

    def source_block(self) -> Block | None:
        """The first block through which samples enter."""
        return next((block for block in self.blocks.values() if block.is_source), None)

    def with_source(self, spec: str, controls: Mapping[str, ControlValue]) -> Bench:
        return replace(self, source=spec, source_controls=dict(controls))

    def feeding(self, block_id: str) -> dict[str, Terminal]:
        """For each wired input of a block, the output that feeds it."""
        return {to.port: origin for to, origin in self.wires.items() if to.block == block_id}

    def order(self) -> list[str]:
        """Block ids, each after all that feed it."""
        return list(self._order)

    @cached_property
    def _order(self) -> tuple[str, ...]:
        upstream = {
            name: [origin.block for origin in self.feeding(name).values() if origin.block in self.blocks]
            for name in self.blocks
        }
        try:
            return tuple(TopologicalSorter(upstream).static_order())
        except CycleError as error:
            loop = " → ".join(error.args[1])
            raise UsageError(f"The wires would form a loop ({loop}). Signals must flow one way.") from None

    def upstream(self, block_ids: Iterable[str]) -> frozenset[str]:
        """These blocks, and all that feed them."""
        found = {*block_ids}
        for name in reversed(self.order()):
            found |= {origin.block for origin in self.feeding(name).values() if name in found}
        return frozenset(found)

    def only(self, block_ids: Iterable[str]) -> Bench:
        """The part of the bench that these blocks need."""
        return reduce(Bench.remove, self.blocks.keys() - self.upstream(block_ids), self)

    def free_id(self, wanted: str) -> str:
        stem = "-".join(BLOCK_ID.findall(wanted)) or "block"
        candidates = (
            stem if number == 1 else f"{stem}-{number}" for number in range(1, len(self.blocks) + 3)
        )
        return next(name for name in candidates if name not in self.blocks and name != DEVICE)

    def add(self, block_id: str, vi_id: str, /, **controls: object) -> Bench:
        if block_id != self.free_id(block_id):
            raise UsageError(f"A new block cannot be called '{block_id}'. Try '{self.free_id(block_id)}'.")
        return self.with_block(Block(block_id, vi_id).of_vi(find_vi(vi_id))).set(block_id, **controls)

    def with_block(self, block: Block) -> Bench:
        return replace(self, blocks={**self.blocks, block.id: block})

    def update(self, block_id: str, **fields: Any) -> Bench:
        """Change a block's `title`, `position`, `frame` or `bypassed`."""
        return self.with_block(replace(self.block(block_id), **fields))

    def set(self, block_id: str, /, **controls: object) -> Bench:
        block = self.block(block_id)
        before = block.required_vi()
        after = before if block.subvi else find_vi(block.vi_id)._declared_for({**block.controls, **controls})
        # A formula first: while it has a mistake, its knobs are unknown too.
        after.check_values({name: value for name, value in controls.items() if name in after.controls})
        checked = after.check_values(controls)
        bench = self if after is before else self._redeclared(block, before, after)
        return bench.update(block_id, controls={**bench.blocks[block_id].controls, **checked})

    def _redeclared(self, block: Block, before: type[VI], after: type[VI]) -> Bench:
        """Drop the values, tiles and wires that a block no longer has. A renamed input keeps its wire."""
        same = {
            name
            for name, control in after.controls.items()
            if name in before.controls and vars(before.controls[name]) == vars(control)
        }
        feeding = self.feeding(block.id)
        lost = [port for port in feeding if port not in after.inputs]
        renamed = zip(lost, (port for port in after.inputs if port not in before.inputs), strict=False)
        wires = {
            to: origin for to, origin in self.wires.items() if to.block != block.id or to.port not in lost
        }
        wires |= {Terminal(block.id, new): feeding[old] for old, new in renamed}
        panel = [it for it in self.panel if it.block != block.id or it.control in ("", *after.controls)]
        kept = {name: value for name, value in block.controls.items() if name in same}
        return replace(self.update(block.id, controls=kept), wires=wires, panel=tuple(panel))

    def remove(self, block_id: str) -> Bench:
        """Take a block away, with its wires and its tiles."""
        self.block(block_id)
        return replace(
            self,
            blocks={name: block for name, block in self.blocks.items() if name != block_id},
            wires={
                to: origin for to, origin in self.wires.items() if block_id not in (to.block, origin.block)
            },
            panel=tuple(item for item in self.panel if item.block != block_id),
        )

    def connect(self, origin: Terminal | str, to: Terminal | str) -> Bench:
        """Wire an output to an input, in place of any wire that the input had."""
        origin, to = Terminal.of(origin), Terminal.of(to)
        self.check_wire(origin, to)
        wired = replace(self, wires={**self.wires, to: origin})
        wired.order()
        return wired

    def disconnect(self, to: Terminal | str) -> Bench:
        return replace(
            self, wires={end: origin for end, origin in self.wires.items() if end != Terminal.of(to)}
        )

    def check_wire(self, origin: Terminal, to: Terminal) -> None:
        given = _port(self.block(origin.block).outputs, origin, "output").type
        needed = _port(self.block(to.block).inputs, to, "input").type
        if given is not needed:
            raise UsageError(
                f"{origin} carries {given.__name__}, but {to} takes {needed.__name__}. "
                "Wire ports of the same type."
            )


@dataclass(frozen=True)
class SubVI:
    """Some wired blocks that act as one VI. It is stored inside every bench that uses it.

    Each of its `inputs` feeds some inner inputs, and each of its `outputs` is an inner output.
    """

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
        """A class with the ports and controls only. The engine runs the inner bench in its place."""
        blocks = self.bench.blocks
        members: dict[str, Any] = {
            "__doc__": f"A SubVI of {', '.join(blocks[name].caption for name in self.bench.order())}.",
            "id": SUBVI_ID,
            "title": self.bench.name,
            "category": "SubVIs",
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
        return type("SubVI", (VI,), members)


def block_count(bench: Bench) -> int:
    """With all that are inside SubVIs, which run like any other."""
    return sum(1 + (block_count(block.subvi.bench) if block.subvi else 0) for block in bench.blocks.values())


def check_size(bench: Bench, adding: int = 0) -> None:
    if block_count(bench) + adding > MAX_BLOCKS:
        raise UsageError(f"A bench holds at most {MAX_BLOCKS} blocks, with those inside SubVIs. Delete some.")


def can_be_inside(block: Block) -> bool:
    """Sources, indicators and outputs to hardware stay on the top diagram."""
    return block.vi is not None and bool(block.inputs and block.outputs) and not block.vi.side_effects


def control_name(block_id: str, control: str) -> str:
    """What a SubVI calls a control of one of its blocks."""
    return f"{block_id}/{control}"


def _port(ports: Mapping[str, Port], terminal: Terminal, kind: str) -> Port:
    if terminal.port not in ports:
        raise UsageError(f"{terminal.block} has no {kind} '{terminal.port}'. {suggest(terminal.port, ports)}")
    return ports[terminal.port]
