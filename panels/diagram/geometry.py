"""Where the parts of a block lie, in diagram units from its top left corner."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from instruments.core import Bench, Block, Terminal
from instruments.core.bench import Note
from panels.qt import Qt, QtCore, QtGui

GRID = 8
HEADER = 24
ROW = 16
PADDING = 10
LAMP_ROOM = 24
PREVIEW_HEIGHT = 26
MIN_WIDTH, MAX_WIDTH = 112, 176
NOTE_WIDTH = 320

# In pixels, not points: saved positions must suit every screen. Zooming does the enlarging.
TITLE_PX, LABEL_PX, VALUE_PX, NOTE_PX = 12, 11, 14, 13
_MIN_PREVIEW_WIDTH = 64
_EMS_PER_LETTER = 0.62


class Pin(NamedTuple):
    """A terminal and its side: an input and an output may share a name."""

    terminal: Terminal
    is_output: bool


@dataclass(frozen=True)
class Shape:
    body: QtCore.QRectF
    preview: QtCore.QRectF
    inputs: dict[str, QtCore.QPointF]
    outputs: dict[str, QtCore.QPointF]


def font(pixels: int, *, bold: bool = False) -> QtGui.QFont:
    chosen = QtGui.QFont()
    chosen.setPixelSize(pixels)
    chosen.setBold(bold)
    # Unhinted text keeps its width at every zoom.
    chosen.setHintingPreference(QtGui.QFont.HintingPreference.PreferNoHinting)
    return chosen


def text_width(text: str, pixels: int, *, bold: bool = False) -> float:
    if QtGui.QGuiApplication.instance() is None:
        return len(text) * pixels * _EMS_PER_LETTER  # a script has no fonts, but may still tidy a bench
    return QtGui.QFontMetricsF(font(pixels, bold=bold)).horizontalAdvance(text)


def snap(value: float) -> float:
    return float(round(value / GRID) * GRID)


def shape_of(bench: Bench, block: Block) -> Shape:
    inputs, outputs = _port_names(bench, block)
    rows = [
        text_width(left, LABEL_PX) + text_width(right, LABEL_PX)
        for left, right in zip_longest(inputs, outputs, fillvalue="")
    ]
    labels = max(rows, default=0.0)
    # With ports on one side only, the preview fits beside their names.
    beside = not (inputs and outputs)
    wanted = max(
        text_width(block.caption, TITLE_PX, bold=True) + LAMP_ROOM + PADDING / 2,
        labels + 2.5 * PADDING + (_MIN_PREVIEW_WIDTH if beside else 0),
    )
    width = min(max(snap(wanted + GRID / 2), MIN_WIDTH), MAX_WIDTH)
    if beside:
        height = HEADER + max(len(rows), 2) * ROW + GRID / 2
        taken = min(labels + 1.5 * PADDING, width - _MIN_PREVIEW_WIDTH)
        left = taken if inputs else PADDING / 2
        preview = QtCore.QRectF(left, HEADER + 5, width - taken - PADDING / 2, height - HEADER - 10)
    else:
        top = HEADER + len(rows) * ROW + GRID / 2
        height = top + PREVIEW_HEIGHT + PADDING / 2
        preview = QtCore.QRectF(PADDING / 2, top, width - PADDING, PREVIEW_HEIGHT)
    return Shape(QtCore.QRectF(0, 0, width, height), preview, _stack(inputs, 0), _stack(outputs, width))


def note_rect(note: Note) -> QtCore.QRectF:
    room = QtCore.QRectF(0, 0, NOTE_WIDTH - 2 * PADDING, 0)
    if QtGui.QGuiApplication.instance() is None:
        lines = sum(1 + text_width(line, NOTE_PX) // room.width() for line in note.text.splitlines())
        text = QtCore.QRectF(0, 0, room.width(), lines * ROW)
    else:
        text = QtGui.QFontMetricsF(font(NOTE_PX)).boundingRect(room, Qt.TextFlag.TextWordWrap, note.text)
    return QtCore.QRectF(0, 0, min(text.width() + 2 * PADDING + 1, NOTE_WIDTH), text.height() + 2 * PADDING)


def block_rect(bench: Bench, block: Block) -> QtCore.QRectF:
    return shape_of(bench, block).body.translated(*block.position)


def _port_names(bench: Bench, block: Block) -> tuple[list[str], list[str]]:
    """The declared ports, and any others that wires name: a placeholder declares none."""
    inputs = [*block.inputs, *bench.feeding(block.id)]
    outputs = [*block.outputs, *(end.port for end in bench.wires.values() if end.block == block.id)]
    return list(dict.fromkeys(inputs)), list(dict.fromkeys(outputs))


def _stack(names: list[str], x: float) -> dict[str, QtCore.QPointF]:
    return {name: QtCore.QPointF(x, HEADER + 2 + (row + 0.5) * ROW) for row, name in enumerate(names)}
