"""What the gestures on the canvas do to a bench. Each returns a new bench, or raises with the reason."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from instruments.core import VI, Bench, Block, Terminal, UsageError
from instruments.core.bench import Position, block_count, check_size
from instruments.core.benchfile import MAX_COORDINATE
from instruments.core.rewiring import insert, remove_and_heal
from instruments.core.vi import main_port, passthrough
from panels.diagram.geometry import Pin, block_rect, snap
from panels.diagram.layout import COLUMN_GAP, free_spot, make_room


@dataclass(frozen=True)
class Selection:
    """Blocks by id, notes by index, and wires by the input at which they end."""

    blocks: tuple[str, ...] = ()
    notes: tuple[int, ...] = ()
    wires: tuple[Terminal, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.blocks or self.notes or self.wires)

    def __or__(self, other: Selection) -> Selection:
        return Selection(
            tuple(dict.fromkeys(self.blocks + other.blocks)), tuple(dict.fromkeys(self.notes + other.notes))
        )

    def __sub__(self, other: Selection) -> Selection:
        return Selection(
            tuple(name for name in self.blocks if name not in other.blocks),
            tuple(index for index in self.notes if index not in other.notes),
        )

    @classmethod
    def all_of(cls, bench: Bench) -> Selection:
        return cls(tuple(bench.blocks), tuple(range(len(bench.notes))))


def add_block(bench: Bench, vi: type[VI], position: Position) -> tuple[Bench, str]:
    block_id = bench.free_id(vi.id)
    return bench.add(block_id, vi.id).update(block_id, position=shifted(position, (0, 0))), block_id


def placed(bench: Bench, block_id: str) -> Bench:
    """Put a block that has no place yet beside the last one."""
    last = max(bench.blocks.values(), key=lambda it: (it.id != block_id, it.position[1], it.position[0]))
    wanted = shifted(last.position, (block_rect(bench, last).width() + COLUMN_GAP, 0))
    return bench.update(block_id, position=free_spot(bench, block_id, wanted), frame=last.frame)


def shifted(position: Position, by: Position) -> Position:
    """On the grid, and within what a bench file can hold."""
    x, y = (min(max(snap(a + b), -MAX_COORDINATE), MAX_COORDINATE) for a, b in zip(position, by, strict=True))
    return x, y


def move(bench: Bench, selection: Selection, by: Position) -> Bench:
    for name in selection.blocks:
        bench = bench.update(name, position=shifted(bench.blocks[name].position, by))
    notes = (
        replace(note, position=shifted(note.position, by)) if index in selection.notes else note
        for index, note in enumerate(bench.notes)
    )
    return replace(bench, notes=tuple(notes))


def delete(bench: Bench, selection: Selection) -> Bench:
    for to in selection.wires:
        bench = bench.disconnect(to)
    for name in selection.blocks:
        bench = remove_and_heal(bench, name)
    return replace(
        bench, notes=tuple(n for index, n in enumerate(bench.notes) if index not in selection.notes)
    )


def join_pins(bench: Bench, one: Pin, other: Pin) -> Bench:
    if one.is_output == other.is_output:
        side = "outputs" if one.is_output else "inputs"
        raise UsageError(f"These are both {side}. A wire runs from an output (right) to an input (left).")
    origin, to = (one, other) if one.is_output else (other, one)
    return bench.connect(origin.terminal, to.terminal)


def pin_type(bench: Bench, pin: Pin) -> type | None:
    """None for a port that only a wire names, as on a placeholder."""
    block = bench.blocks[pin.terminal.block]
    port = (block.outputs if pin.is_output else block.inputs).get(pin.terminal.port)
    return port.type if port else None


def partner_port(bench: Bench, pin: Pin, vi: type[VI]) -> str | None:
    """The port of a VI that a wire from `pin` would go to."""
    wire_type = pin_type(bench, pin)
    return main_port(vi.inputs if pin.is_output else vi.outputs, wire_type) if wire_type else None


def fits_wire(bench: Bench, vi: type[VI] | None, to: Terminal) -> bool:
    """Whether a VI gives out what it takes in, and that is what this wire carries."""
    carried = pin_type(bench, Pin(to, is_output=False))
    return vi is not None and any(vi.outputs[name].type is carried for name in passthrough(vi))


def splice(bench: Bench, block_id: str, wires: Iterable[Terminal]) -> Bench:
    """Insert a block into wires that share an output."""
    for to in wires:
        bench = insert(bench, block_id, to)
    return make_room(bench, block_id)


def can_bypass(block: Block) -> bool:
    """Sources and indicators cannot. A bypassed block that cannot pass its input on is switched off."""
    return block.bypassed or bool(block.vi and block.inputs and (block.outputs or block.vi.side_effects))


def toggle_bypass(bench: Bench, block_ids: Iterable[str]) -> Bench:
    blocks = [bench.blocks[name] for name in block_ids if can_bypass(bench.blocks[name])]
    if not blocks:
        raise UsageError("Nothing passes through a source or an indicator. Select another block to bypass.")
    bypassed = not all(block.bypassed for block in blocks)
    for block in blocks:
        bench = bench.update(block.id, bypassed=bypassed)
    return bench


def excerpt(bench: Bench, selection: Selection) -> Bench:
    """The selected blocks and notes, with the wires among them."""
    chosen = set(selection.blocks)
    return Bench(
        blocks={name: bench.blocks[name] for name in selection.blocks},
        wires={to: origin for to, origin in bench.wires.items() if {to.block, origin.block} <= chosen},
        notes=tuple(bench.notes[index] for index in selection.notes),
    )


def leftmost(bench: Bench) -> Position:
    """The position of the leftmost block or note."""
    positions = [block.position for block in bench.blocks.values()] + [note.position for note in bench.notes]
    return min(positions, default=(0.0, 0.0))


def paste(bench: Bench, copied: Bench, at: Position) -> tuple[Bench, Selection]:
    """Add another bench's blocks under free ids, the leftmost of them `at`."""
    check_size(bench, adding=block_count(copied))
    left, top = leftmost(copied)
    copied = move(copied, Selection.all_of(copied), (at[0] - left, at[1] - top))
    ids = {}
    for block in copied.blocks.values():
        ids[block.id] = bench.free_id(block.id)
        bench = bench.with_block(replace(block, id=ids[block.id]))
    wires = {
        to._replace(block=ids[to.block]): origin._replace(block=ids[origin.block])
        for to, origin in copied.wires.items()
    }
    pasted = replace(bench, wires={**bench.wires, **wires}, notes=bench.notes + copied.notes)
    return pasted, Selection(tuple(ids.values()), tuple(range(len(bench.notes), len(pasted.notes))))
