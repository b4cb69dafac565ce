"""Frames: titled rows of a large diagram. A wire between two is drawn as a tag that names its origin."""

from __future__ import annotations

from collections.abc import Collection

from instruments.core import Bench, Terminal, Waveform
from instruments.core.vi import main_port
from panels.diagram.geometry import GRID, LABEL_PX, MIN_WIDTH, block_rect, snap, text_width
from panels.qt import QtCore

UNTITLED = "Other"
MARGIN, TITLE_HEIGHT, GAP = 16.0, 32.0, 40.0
TAG_LETTERS, TAG_ROOM = 18, 20.0


def crosses_frames(bench: Bench, to: Terminal) -> bool:
    return bench.blocks[to.block].frame != bench.blocks[bench.wires[to].block].frame


def is_tagged_if_long(bench: Bench, to: Terminal) -> bool:
    """Within a frame only a waveform's wire goes round other blocks: results would be too many."""
    block = bench.blocks[to.block]
    return bool(block.frame) and to.port in block.inputs and block.inputs[to.port].type is not Waveform


def is_tagged(bench: Bench, to: Terminal) -> bool:
    if crosses_frames(bench, to) or not is_tagged_if_long(bench, to):
        return crosses_frames(bench, to)
    origin, block = bench.blocks[bench.wires[to].block], bench.blocks[to.block]
    left, right = origin.position[0] + MIN_WIDTH, block.position[0] - MIN_WIDTH
    return any(it.frame == block.frame and left < it.position[0] < right for it in bench.blocks.values())


def tag_text(bench: Bench, to: Terminal) -> str:
    """The block's name is enough where the wire's colour tells which of its outputs is meant."""
    block_id, port = bench.wires[to]
    block = bench.blocks[block_id]
    is_main = port in block.outputs and port == main_port(block.outputs, block.outputs[port].type)
    ending = "" if is_main else f" {port[: TAG_LETTERS // 2]}"
    room = TAG_LETTERS - len(ending)
    return (block.caption if len(block.caption) <= room else f"{block.caption[: room - 1]}…") + ending


def tag_width(bench: Bench, to: Terminal) -> float:
    """From the input to the far end of its tag."""
    return text_width(tag_text(bench, to), LABEL_PX) + TAG_ROOM


def frame_rects(bench: Bench, leaving_out: Collection[str] = ()) -> dict[str, QtCore.QRectF]:
    """Around each frame's blocks and tags, from the top. Empty if the bench has no frames."""
    rects: dict[str, QtCore.QRectF] = {}
    if any(block.frame for block in bench.blocks.values()):
        for block in (block for block in bench.blocks.values() if block.id not in leaving_out):
            inputs = (Terminal(block.id, port) for port in bench.feeding(block.id))
            tags = [tag_width(bench, to) for to in inputs if is_tagged(bench, to)]
            rect = block_rect(bench, block).adjusted(-max(tags, default=0), 0, 0, 0)
            rects[block.frame] = rects.get(block.frame, rect) | rect
    return dict(sorted(rects.items(), key=lambda entry: entry[1].top()))


def reframed(bench: Bench, moved: Collection[str]) -> Bench:
    """Blocks that were just placed join the frame at their height, and frames that now overlap move apart."""
    rects = frame_rects(bench, leaving_out=moved)
    for name in moved if rects else ():
        block = bench.blocks[name]
        # A frame that moves as a whole stays itself.
        if block.frame in rects or not block.frame:
            y = block_rect(bench, block).center().y()
            bench = bench.update(
                name, frame=min(rects, key=lambda it: max(rects[it].top() - y, y - rects[it].bottom()))
            )
    bottom = None
    for title, rect in frame_rects(bench).items():
        shift = 0.0 if bottom is None else snap(max(bottom + GAP + TITLE_HEIGHT - rect.top() - GRID, 0.0))
        for block in [block for block in bench.blocks.values() if block.frame == title]:
            bench = bench.update(block.id, position=(block.position[0], block.position[1] + shift))
        bottom = rect.bottom() + shift
    return bench
