"""The bench on paper: its blocks from top to bottom, and a table of every setting."""

from __future__ import annotations

import textwrap
from collections import defaultdict

import numpy as np

from course.settings import all_blocks, block_settings
from instruments.core import Beats, Bench, Block, Findings, Measures, Terminal, Waveform
from panels.report.drawing import Drawing
from panels.report.parts import INK, MUTED, PAGE_WIDTH_MM, Part, Table

BLOCK_WIDTH_MM, BLOCK_HEIGHT_MM = 34.0, 9.0
COLUMN_MM, ROW_MM = 37.0, 16.0
BLOCKS_PER_ROW = 4
LANE_MM = 1.6
LANES = 16
WIRE_COLOURS = {Waveform: "#1f5fa8", Beats: "#b0306a", Measures: "#1d7a3a", Findings: "#b85c00"}

_Place = tuple[float, int]  # left edge, row


def block_diagram(bench: Bench) -> list[Part]:
    places = _places(bench)
    if not places:
        return []
    drawing = Drawing(ROW_MM * (1 + max(row for _, row in places.values())) + 1)
    lanes: dict[Terminal, int] = {}
    for to, origin in bench.wires.items():
        if to.block in places and origin.port in bench.blocks[origin.block].outputs:
            _wire(drawing, bench, places, origin, to, lanes.setdefault(origin, len(lanes) % LANES))
    for block_id, (left, row) in places.items():
        block, middle, top = bench.blocks[block_id], left + BLOCK_WIDTH_MM / 2, row * ROW_MM + 0.5
        drawing.box(left, top, BLOCK_WIDTH_MM, BLOCK_HEIGHT_MM, "#f3f6fa", MUTED)
        drawing.text(middle, top + 4, _shortened(block.caption), INK, 2.6)
        drawing.text(middle, top + 7.4, "bypassed" if block.bypassed else _shortened(block_id), MUTED, 2.2)
    for place, (kind, colour) in enumerate(WIRE_COLOURS.items()):
        drawing.text(PAGE_WIDTH_MM, 3 + 3.4 * place, f"— {kind.__name__}", colour, 2.5, "end")
    rows = [_settings(*entry) for entry in all_blocks(bench)]
    return [
        drawing.figure("Signals flow downwards. Indicators are only in the table."),
        Table(rows, (3, 3, 6), ("Block", "Inputs", "Settings")),
    ]


def _shortened(text: str) -> str:
    return textwrap.wrap(text or " ", 24, max_lines=1, placeholder="…", drop_whitespace=False)[0]


def _places(bench: Bench) -> dict[str, _Place]:
    depths: dict[str, int] = {}
    levels: dict[int, list[str]] = defaultdict(list)
    for block_id in bench.order():
        depths[block_id] = max((depths[end.block] + 1 for end in bench.feeding(block_id).values()), default=0)
        if bench.blocks[block_id].outputs:
            levels[depths[block_id]].append(block_id)
    rows = [
        level[at : at + BLOCKS_PER_ROW]
        for level in levels.values()
        for at in range(0, len(level), BLOCKS_PER_ROW)
    ]
    left = LANES * LANE_MM + 3
    return {
        name: (left + at * COLUMN_MM, row) for row, names in enumerate(rows) for at, name in enumerate(names)
    }


def _wire(
    drawing: Drawing, bench: Bench, places: dict[str, _Place], origin: Terminal, to: Terminal, lane: int
) -> None:
    """Straight to the next row, or round the blocks in between by a lane on the left."""
    outputs, inputs = bench.blocks[origin.block].outputs, bench.blocks[to.block].inputs
    (from_left, from_row), (to_left, to_row) = places[origin.block], places[to.block]
    from_x = from_left + BLOCK_WIDTH_MM * (list(outputs).index(origin.port) + 1) / (len(outputs) + 1)
    to_x = to_left + BLOCK_WIDTH_MM * (list(inputs).index(to.port) + 1) / (len(inputs) + 1)
    from_y, to_y = from_row * ROW_MM + BLOCK_HEIGHT_MM + 0.5, to_row * ROW_MM + 0.5
    turn = 1.2 + lane % 5 * 1.1
    below, above = from_y + turn, to_y - (ROW_MM - BLOCK_HEIGHT_MM) + turn
    lane_x = (LANES - lane) * LANE_MM if to_row > from_row + 1 else from_x
    x, y = [from_x, from_x, lane_x, lane_x, to_x, to_x], [from_y, below, below, above, above, to_y]
    colour = WIRE_COLOURS[outputs[origin.port].type]
    drawing.curve(np.array(x), np.array(y), colour, 0.35)
    drawing.curve(
        np.array([to_x - 0.7, to_x, to_x + 0.7]), np.array([to_y - 1, to_y, to_y - 1]), colour, 0.35
    )


def _settings(bench: Bench, block: Block) -> list[str]:
    settings = block_settings(block) or ("A SubVI of the blocks below" if block.subvi else "")
    inputs = [f"{port} ← {origin}" for port, origin in bench.feeding(block.id).items()]
    return [f"{block.caption} ({block.id})", "\n".join(inputs), settings]
