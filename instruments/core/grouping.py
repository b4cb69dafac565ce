"""Folding blocks into a SubVI, and unfolding one. Neither changes what the bench computes."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace

from instruments.core.bench import (
    MAX_NESTING,
    SUBVI_ID,
    Bench,
    Block,
    PanelItem,
    SubVI,
    Terminal,
    can_be_inside,
    check_size,
    control_name,
)
from instruments.core.errors import UsageError
from instruments.core.wires import Beats, Waveform

# A later block's trace or beats replace an earlier one's. Findings and measures add up, so all come out.
_SUPERSEDED = (Waveform, Beats)


def group(bench: Bench, block_ids: Iterable[str], block_id: str, title: str = "SubVI") -> Bench:
    """Replace some blocks by one SubVI. Sources, indicators and outputs stay outside.

    Args:
        bench: It is not changed; a new one is returned.
        block_ids: The blocks to put inside.
        block_id: The id of the new block.
        title: Its caption.

    Examples:
        >>> bench = ecglab.group(ecglab.load_bench("platform"), ["baseline", "denoise"], "clean", "Clean-up")
        >>> "clean" in bench.blocks, "denoise" in bench.blocks
        (True, False)
    """
    chosen = {name for name in block_ids if can_be_inside(bench.block(name))}
    inside = [name for name in bench.order() if name in chosen]
    if not inside:
        raise UsageError(
            "Select the processing blocks to group. Sources, indicators and outputs stay outside."
        )
    rest = replace(bench, blocks={name: block for name, block in bench.blocks.items() if name not in chosen})
    if block_id != rest.free_id(block_id):
        raise UsageError(f"A new block cannot be called '{block_id}'. Try '{rest.free_id(block_id)}'.")
    wires = {to: origin for to, origin in bench.wires.items() if to.block not in chosen}
    inputs: dict[str, tuple[Terminal, ...]] = {}
    outputs = _outputs(bench, inside)
    for origin, ends in _inputs(bench, inside).items():
        inputs[name := _port_name(ends[0], inputs)] = tuple(ends)
        if origin != ends[0]:
            wires[Terminal(block_id, name)] = origin
    renamed = {end: Terminal(block_id, name) for name, end in outputs.items()}
    inner = Bench(
        name=title,
        blocks={name: bench.blocks[name] for name in inside},
        wires={to: origin for to, origin in bench.wires.items() if {to.block, origin.block} <= chosen},
        panel=tuple(item for item in bench.panel if item.block in chosen and not item.control),
    )
    subvi = SubVI(inner, inputs, outputs)
    if subvi.nesting > MAX_NESTING:
        raise UsageError(f"SubVIs nest at most {MAX_NESTING} deep. Open one of these first.")
    position, frame = min((block.position, block.frame) for block in inner.blocks.values())
    grouped = replace(
        rest.with_block(Block(block_id, SUBVI_ID, position=position, subvi=subvi, frame=frame)),
        wires={to: renamed.get(origin, origin) for to, origin in wires.items()},
        panel=tuple(
            _tile_outside(item, block_id) if item.block in chosen else item
            for item in bench.panel
            if item.control or item.block not in chosen
        ),
    )
    check_size(grouped)
    try:
        grouped.order()
    except UsageError:
        raise UsageError(
            "A signal leaves these blocks and comes back. Select the blocks between too."
        ) from None
    return grouped


def ungroup(bench: Bench, block_id: str) -> tuple[Bench, list[str]]:
    """Put a SubVI's blocks on the diagram in its place, and return their ids too."""
    block = bench.block(block_id)
    if block.subvi is None:
        raise UsageError(f"{block.caption} is not a SubVI. Select one that was made by grouping.")
    inner, opened, ids = block.subvi.tuned(block.controls), bench.remove(block_id), {}
    left, top = min(part.position for part in inner.blocks.values())
    for part in inner.blocks.values():
        ids[part.id] = opened.free_id(part.id)
        position = (part.position[0] - left + block.position[0], part.position[1] - top + block.position[1])
        opened = opened.with_block(
            replace(
                part,
                id=ids[part.id],
                position=position,
                bypassed=part.bypassed or block.bypassed,
                frame=block.frame,
            )
        )

    def moved(end: Terminal) -> Terminal:
        return Terminal(ids[end.block], end.port)

    wires = {**opened.wires, **{moved(to): moved(origin) for to, origin in inner.wires.items()}}
    for to, origin in bench.wires.items():
        if to.block == block_id:
            wires |= {moved(end): origin for end in block.subvi.inputs.get(to.port, ())}
        elif origin.block == block_id and origin.port in block.subvi.outputs:
            wires[to] = moved(block.subvi.outputs[origin.port])
    pinned = [(item, item.control.partition("/")) for item in bench.panel if item.block == block_id]
    tiles = [
        replace(item, block=ids[name], control=control) for item, (name, _, control) in pinned if name in ids
    ]
    tiles += [replace(item, block=ids[item.block]) for item in inner.panel if item.block in ids]
    return replace(opened, wires=wires, panel=(*opened.panel, *tiles)), list(ids.values())


def _tile_outside(item: PanelItem, block_id: str) -> PanelItem:
    return replace(item, block=block_id, control=control_name(item.block, item.control))


def _inputs(bench: Bench, inside: list[str]) -> dict[Terminal, list[Terminal]]:
    """The inner inputs that need a wire from outside, by the output that feeds them or else by themselves."""
    fed: dict[Terminal, list[Terminal]] = {}
    for name in inside:
        for port, declared in bench.blocks[name].inputs.items():
            origin = bench.wires.get(to := Terminal(name, port))
            if (origin is None and not declared.optional) or (origin and origin.block not in inside):
                fed.setdefault(origin or to, []).append(to)
    return fed


def _outputs(bench: Bench, inside: list[str]) -> dict[str, Terminal]:
    """What is used outside, and results that no inner block takes further; the last block's first."""
    outside = {origin for to, origin in bench.wires.items() if to.block not in inside}
    refined = {
        origin
        for to, origin in bench.wires.items()
        if to.block in inside
        and _type_at(bench, origin) in _SUPERSEDED
        and _type_at(bench, origin) in {port.type for port in bench.blocks[to.block].outputs.values()}
    }
    outputs: dict[str, Terminal] = {}
    for name in reversed(inside):
        for place, (port, declared) in enumerate(bench.blocks[name].outputs.items()):
            end = Terminal(name, port)
            is_result = (place == 0 or declared.type is not Waveform) and not bench.blocks[name].bypassed
            if end in outside or (is_result and end not in refined):
                outputs[_port_name(end, outputs)] = end
    return outputs


def _type_at(bench: Bench, origin: Terminal) -> type | None:
    port = bench.blocks[origin.block].outputs.get(origin.port)
    return port.type if port else None


def _port_name(end: Terminal, taken: Collection[str]) -> str:
    return end.port if end.port not in taken else f"{end.block}_{end.port}"
