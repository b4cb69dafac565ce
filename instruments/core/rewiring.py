"""Edits that move several wires at once: swap, insert on a wire, delete and heal."""

from collections.abc import Mapping
from dataclasses import replace

from instruments.core.bench import Bench, Terminal
from instruments.core.errors import UsageError
from instruments.core.registry import catalog, find_vi
from instruments.core.vi import VI, Port, main_port, passthrough


def swap_candidates(bench: Bench, block_id: str) -> list[type[VI]]:
    block = bench.block(block_id)
    return [vi for vi in catalog().values() if vi.id != block.vi_id and _fits(block.vi, vi)]


def swap(bench: Bench, block_id: str, vi_id: str) -> Bench:
    """Put another VI in a block's place. A wire stays wherever the new VI has a port for it.

    Args:
        bench: It is not changed; a new one is returned.
        block_id: The block to change.
        vi_id: The id of the new VI. Its controls start at their defaults.

    Examples:
        >>> ecglab.swap(ecglab.load_bench("platform"), "qrs", "pan-tompkins").blocks["qrs"].caption
        'Pan-Tompkins'
    """
    block, vi = bench.block(block_id), find_vi(vi_id)
    if not _fits(block.vi, vi):
        fitting = ", ".join(sorted(other.id for other in swap_candidates(bench, block_id))) or "none"
        raise UsageError(f"{vi_id} does not have the ports of block '{block_id}'. VIs that fit: {fitting}.")
    if vi.id == block.vi_id:
        return bench
    wired = {origin.port for origin in bench.wires.values() if origin.block == block_id}
    # An inner signal that nobody uses must not take the place of one that is on a scope.
    used = {
        name: port
        for name, port in block.outputs.items()
        if name in wired or name == next(iter(block.outputs))
    }
    inputs, outputs = _match(block.inputs, vi.inputs), _match(used, vi.outputs)
    if block.vi is None:
        inputs, outputs = {name: name for name in vi.inputs}, {name: name for name in vi.outputs}
    wires = {}
    for to, origin in bench.wires.items():
        to_port = inputs.get(to.port) if to.block == block_id else to.port
        origin_port = outputs.get(origin.port) if origin.block == block_id else origin.port
        if to_port and origin_port:
            wires[Terminal(to.block, to_port)] = Terminal(origin.block, origin_port)
    panel = tuple(item for item in bench.panel if item.block != block_id or not item.control)
    return replace(bench.with_block(block.of_vi(vi)), wires=wires, panel=panel)


def insert(bench: Bench, block_id: str, to: Terminal) -> Bench:
    """Splice a block into the wire that ends at `to`."""
    block = bench.block(block_id)
    for output, stand_in in (passthrough(block.vi) if block.vi else {}).items():
        fed = bench.connect(bench.wires[to], Terminal(block_id, stand_in))
        return fed.connect(Terminal(block_id, output), to)
    raise UsageError(f"{block.caption} does not give out what it takes in. Wire it by its ports instead.")


def remove_and_heal(bench: Bench, block_id: str) -> Bench:
    """Delete a block, and join the wire that ran through it."""
    vi, feeding = bench.block(block_id).vi, bench.feeding(block_id)
    through = passthrough(vi) if vi else {}
    healed = {
        to: feeding[through[origin.port]]
        for to, origin in bench.wires.items()
        if origin.block == block_id and through.get(origin.port) in feeding
    }
    removed = bench.remove(block_id)
    return replace(removed, wires={**removed.wires, **healed})


def _fits(old: type[VI] | None, new: type[VI]) -> bool:
    def first_types(vi: type[VI]) -> list[type | None]:
        return [next((port.type for port in ports.values()), None) for ports in (vi.inputs, vi.outputs)]

    return old is None or first_types(old) == first_types(new)


def _match(old: Mapping[str, Port], new: Mapping[str, Port]) -> dict[str, str]:
    """Pair ports of one type: those of the same name, then the rest in their order."""
    pairs = {name: name for name, port in old.items() if name in new and new[name].type is port.type}
    for name, port in old.items():
        free = {other: spare for other, spare in new.items() if other not in pairs.values()}
        if name not in pairs and (partner := main_port(free, port.type)):
            pairs[name] = partner
    return pairs
