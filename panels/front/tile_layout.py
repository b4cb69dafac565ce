"""Where the tiles of the front panel lie. These are functions of the bench alone, with no widgets."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count

from instruments.core import Bench, Indicator
from instruments.core.bench import DEVICE, PanelItem
from panels.front.view import View, view_class

COLUMNS = 24
# This many rows fill the panel; with more they get lower, and then the panel scrolls.
ROWS = 12
MIN_SIZE = 2
MAX_HEIGHT = 48
MAX_ROW = 500
# A tile is trimmed to make room for a growing neighbour, but not to less than this.
MIN_TRIMMED = 3
# The same, of the width of a tile that makes room for a pinned control.
MIN_CARVED = 5
CONTROL_SIZES = {"knob": (4, 3), "slider": (6, 2), "switch": (4, 2), "field": (5, 2)}

Cell = tuple[int, int, int, int]
Key = tuple[str, str]


def key_of(item: PanelItem) -> Key:
    return item.block, item.control


def is_indicator(bench: Bench, block_id: str) -> bool:
    vi = bench.blocks[block_id].vi if block_id in bench.blocks else None
    return vi is not None and issubclass(vi, Indicator)


def tiles_of(bench: Bench) -> list[PanelItem]:
    """The saved tiles, made to fit, and a new one for each wired indicator that has none."""
    saved = {key_of(item): item for item in bench.panel if _has_owner(bench, item)}
    items = _resolve_overlaps([replace(item, cell=within_grid(item.cell)) for item in saved.values()])
    for block_id in bench.blocks:
        if (block_id, "") not in saved and is_indicator(bench, block_id) and _has_content(bench, block_id):
            items.append(PanelItem(block_id, free_cell(items, _view_size(bench, block_id))))
    return items


def move_tile(bench: Bench, key: Key, cell: Cell) -> Bench:
    """Put a tile on a cell. A resize trims the tiles in its way; any that still overlap are moved."""
    items, cell = tiles_of(bench), within_grid(cell)
    moved = next(item for item in items if key_of(item) == key)
    if cell == moved.cell:
        return bench
    others = [item for item in items if item is not moved]
    if cell[:2] == moved.cell[:2]:
        others = [replace(item, cell=_trimmed(item.cell, cell)) for item in others]
    placed = {key_of(item): item for item in _resolve_overlaps([replace(moved, cell=cell), *others])}
    return replace(bench, panel=tuple(placed[key_of(item)] for item in items))


def pin(bench: Bench, block_id: str, control: str = "", style: str = "") -> Bench:
    """Put a control, or without one the block's own view, on the panel; or change a control's style."""
    items = tiles_of(bench)
    old = next((item for item in items if key_of(item) == (block_id, control)), None)
    size = CONTROL_SIZES[style] if control else _view_size(bench, block_id)
    kept = [item for item in items if item is not old]
    cell = old.cell if old else free_cell(items, size)
    if control and not old and cell[1] + cell[3] > ROWS:
        kept, cell = _carved(kept, size) or (kept, cell)
    return replace(bench, panel=(*kept, PanelItem(block_id, cell, control, style)))


def unpin(bench: Bench, block_id: str, control: str = "") -> Bench:
    """Take a tile away. An indicator goes with its tile, or it would get a new one at once."""
    items = [item for item in tiles_of(bench) if key_of(item) != (block_id, control)]
    for gone in (item for item in tiles_of(bench) if control and key_of(item) == (block_id, control)):
        items = [_grown_back(item, gone.cell, items) for item in items]
    bench = replace(bench, panel=tuple(items))
    return bench.remove(block_id) if not control and is_indicator(bench, block_id) else bench


def within_grid(cell: Cell) -> Cell:
    column, row, width, height = cell
    width, height = min(max(width, MIN_SIZE), COLUMNS), min(max(height, MIN_SIZE), MAX_HEIGHT)
    return min(max(column, 0), COLUMNS - width), min(max(row, 0), MAX_ROW), width, height


def rows_of(items: Iterable[PanelItem]) -> int:
    return max((item.cell[1] + item.cell[3] for item in items), default=0)


def free_cell(items: Sequence[PanelItem], size: tuple[int, int]) -> Cell:
    """The first place in reading order where a tile of this size fits."""
    for row in count():
        near = [item.cell for item in items if overlap(item.cell, (0, row, COLUMNS, size[1]))]
        for column in range(COLUMNS - size[0] + 1):
            if not any(overlap((column, row, *size), other) for other in near):
                return (column, row, *size)
    raise AssertionError("there is always room below the last tile")


def overlap(one: Cell, other: Cell) -> bool:
    return all(one[i] < other[i] + other[i + 2] and other[i] < one[i] + one[i + 2] for i in (0, 1))


def _has_owner(bench: Bench, item: PanelItem) -> bool:
    return item.block in bench.blocks or (item.block == DEVICE and item.control != "")


def _has_content(bench: Bench, block_id: str) -> bool:
    return bool(bench.feeding(block_id)) or not bench.blocks[block_id].inputs


def _carved(items: list[PanelItem], size: tuple[int, int]) -> tuple[list[PanelItem], Cell] | None:
    """Room in view, from the right of the largest tile there. A new row would push tiles out of view."""
    wide = [it for it in items if it.cell[2] >= size[0] + MIN_CARVED and it.cell[1] + size[1] <= ROWS]
    roomy = [item for item in wide if item.cell[3] >= size[1]]
    if not roomy:
        return None
    largest = max(roomy, key=lambda item: item.cell[2] * min(item.cell[3], ROWS - item.cell[1]))
    column, row, width, height = largest.cell
    narrowed = replace(largest, cell=(column, row, width - size[0], height))
    return [narrowed if it is largest else it for it in items], (column + width - size[0], row, *size)


def _grown_back(item: PanelItem, freed: Cell, items: Sequence[PanelItem]) -> PanelItem:
    column, row, width, height = item.cell
    strip = (column + width, row, freed[2], height)
    if (
        item.control
        or freed[0] != strip[0]
        or not overlap(strip, freed)
        or any(overlap(strip, it.cell) for it in items)
    ):
        return item
    return replace(item, cell=(column, row, width + freed[2], height))


def _view_size(bench: Bench, block_id: str) -> tuple[int, int]:
    return within_grid((0, 0, *(view_class(bench.blocks[block_id].vi_id) or View).tile_size))[2:]


def _resolve_overlaps(items: Sequence[PanelItem]) -> list[PanelItem]:
    """Of two tiles that overlap, the first stays."""
    placed: list[PanelItem] = []
    displaced: list[PanelItem] = []
    for item in items:
        (displaced if any(overlap(item.cell, other.cell) for other in placed) else placed).append(item)
    for item in displaced:
        placed.append(replace(item, cell=free_cell(placed, item.cell[2:])))
    return placed


def _trimmed(cell: Cell, intruder: Cell) -> Cell:
    if not overlap(cell, intruder):
        return cell
    column, row, width, height = cell
    right, bottom = intruder[0] + intruder[2], intruder[1] + intruder[3]
    options = [(right, row, column + width - right, height), (column, bottom, width, row + height - bottom)]
    roomy = [option for option in options if all(option[i] >= min(cell[i], MIN_TRIMMED) for i in (2, 3))]
    return max(roomy, key=lambda option: option[2] * option[3], default=cell)
