"""Placing blocks: the tidy layout, and room for a block that is dropped on a wire."""

from collections import defaultdict
from dataclasses import replace

from instruments.core import Bench, Terminal
from instruments.core.bench import Position
from panels.diagram.frames import GAP, TITLE_HEIGHT, crosses_frames, frame_rects, is_tagged_if_long, tag_width
from panels.diagram.geometry import GRID, block_rect, note_rect, shape_of, snap
from panels.diagram.routing import STUB, TRACK
from panels.qt import QtCore

COLUMN_GAP = 48
ROW_GAP = 24
# The diagram's share of a laptop screen when the front panel is above it.
WIDE = 4.2
# Ever lower limits on the height of a column are tried, and the layout that fits best is kept.
_ATTEMPTS, _SHRINK = 30, 0.88

_Columns = dict[int, list[str]]


def tidy(bench: Bench, aspect: float = WIDE) -> Bench:
    """Signals flow from left to right, the longest chain on top, in about `aspect` width to height."""
    titles = list(frame_rects(bench)) or [""]
    taggable = (to for to in bench.wires if crosses_frames(bench, to) or is_tagged_if_long(bench, to))
    tags, y = {to: tag_width(bench, to) for to in taggable}, 0.0
    for title in titles if bench.blocks else ():
        part = replace(
            bench,
            blocks={name: block for name, block in bench.blocks.items() if block.frame == title},
            wires={
                to: it
                for to, it in bench.wires.items()
                if bench.blocks[to.block].frame == title and not crosses_frames(bench, to)
            },
        )
        for name, (left, top) in _best_positions(part, tags, aspect).items():
            bench = bench.update(name, position=(left, top + y))
        y = snap(
            max(block_rect(bench, bench.blocks[name]).bottom() for name in part.blocks) + GAP + TITLE_HEIGHT
        )
    return _place_notes(bench)


def _best_positions(bench: Bench, tags: dict[Terminal, float], aspect: float) -> dict[str, Position]:
    sizes = {name: shape_of(bench, block).body.size() for name, block in bench.blocks.items()}
    chain_length, feeders = _chain_lengths(bench), defaultdict(list)
    for to, origin in bench.wires.items():
        feeders[to.block].append(origin.block)
    # A block's chain is longer than that of any block it feeds, so this order is topological.
    queue = {name: feeders[name] for name in sorted(bench.blocks, key=lambda name: -chain_length[name])}
    tallest = sum(size.height() + ROW_GAP for size in sizes.values())
    limits = (tallest * _SHRINK**attempt for attempt in range(_ATTEMPTS))
    layouts = [_positions(bench, _columns(queue, sizes, limit), sizes, tags) for limit in limits]

    def room_needed(positions: dict[str, Position]) -> float:
        width = max(x + sizes[name].width() for name, (x, _) in positions.items())
        height = max(y + sizes[name].height() for name, (_, y) in positions.items())
        return max(width / aspect, height)

    return min(layouts, key=room_needed)


def make_room(bench: Bench, block_id: str) -> Bench:
    """Put a block just after the one that feeds it, and push what follows to the right as far as need be."""
    block = bench.blocks[block_id]
    own = block_rect(bench, block)
    others = {name: block_rect(bench, other) for name, other in bench.blocks.items() if name != block_id}
    if not any(own.adjusted(-ROW_GAP, 0, ROW_GAP, 0).intersects(rect) for rect in others.values()):
        return bench
    feeder = others[next(iter(bench.feeding(block_id).values())).block]
    left = snap(feeder.right() + COLUMN_GAP)
    frame = bench.blocks[next(iter(bench.feeding(block_id).values())).block].frame
    following = {
        name: it
        for name, it in others.items()
        if it.left() >= feeder.right() and bench.blocks[name].frame == frame
    }
    nearest = min((rect.left() for rect in following.values()), default=left)
    shift = snap(max(0.0, left + own.width() + COLUMN_GAP - nearest))
    for name, rect in following.items():
        bench = bench.update(name, position=(rect.left() + shift, rect.top()))
    return bench.update(block_id, position=free_spot(bench, block_id, (left, feeder.top())))


def free_spot(bench: Bench, block_id: str, wanted: Position) -> Position:
    """The nearest place at or below `wanted` where a block covers nothing."""
    rect = shape_of(bench, bench.blocks[block_id]).body.translated(*wanted)
    return _below_all(rect, _occupied(bench.remove(block_id)))


def _occupied(bench: Bench) -> list[QtCore.QRectF]:
    notes = [note_rect(note).translated(*note.position) for note in bench.notes]
    return [*(block_rect(bench, block) for block in bench.blocks.values()), *notes]


def _below_all(rect: QtCore.QRectF, occupied: list[QtCore.QRectF], gap: float = ROW_GAP) -> Position:
    for other in sorted(occupied, key=lambda other: other.top()):
        if rect.intersects(other.adjusted(-GRID, -GRID, GRID, gap - GRID)):
            rect.moveTop(snap(other.bottom() + gap))
    return rect.left(), rect.top()


def _chain_lengths(bench: Bench) -> dict[str, int]:
    """The length of the longest chain from each block. A last block with outputs adds a little to it."""
    chain_length = {name: int(bool(block.outputs)) for name, block in bench.blocks.items()}
    for name in reversed(bench.order()):
        for origin in bench.feeding(name).values():
            chain_length[origin.block] = max(chain_length[origin.block], chain_length[name] + 2)
    return chain_length


def _columns(queue: dict[str, list[str]], sizes: dict[str, QtCore.QSizeF], limit: float) -> _Columns:
    """Put each block in the first column after its feeders that stays under `limit` in height."""
    columns: _Columns = defaultdict(list)
    heights: dict[int, float] = defaultdict(float)
    placed: dict[str, int] = {}
    for name, feeders in queue.items():
        column = max((placed[feeder] + 1 for feeder in feeders), default=0)
        while heights[column] and heights[column] + sizes[name].height() > limit:
            column += 1
        columns[column].append(name)
        heights[column] += sizes[name].height() + ROW_GAP
        placed[name] = column
    return columns


def _positions(
    bench: Bench, columns: _Columns, sizes: dict[str, QtCore.QSizeF], tags: dict[Terminal, float]
) -> dict[str, Position]:
    positions, x = {}, 0.0
    for column, names in sorted(columns.items()):
        before = columns.get(column - 1, [])
        tagged = (
            to
            for to in tags
            if to.block in names and not (to in bench.wires and bench.wires[to].block in before)
        )
        widest_tag = max((tags[to] for to in tagged), default=0.0)
        x, y = snap(x + max(widest_tag - 2 * STUB * (column > 0), 0.0)), 0.0
        for name in names:
            positions[name] = (x, y)
            y = snap(y + sizes[name].height() + ROW_GAP)
        # Each output whose wires turn in this gap needs a track of its own.
        following = columns.get(column + 1, [])
        nets = {
            origin for to, origin in bench.wires.items() if origin.block in names or to.block in following
        }
        gap = max(COLUMN_GAP, 2 * STUB + TRACK * len(nets))
        x = snap(x + max(sizes[name].width() for name in names) + gap)
    return positions


def _place_notes(bench: Bench) -> Bench:
    placed = replace(bench, notes=())
    for note in bench.notes:
        # The wide gap leaves the lanes under a block to its wires.
        position = _below_all(note_rect(note), _occupied(placed), 2.5 * ROW_GAP if not placed.notes else 16)
        placed = replace(placed, notes=(*placed.notes, replace(note, position=position)))
    return placed
