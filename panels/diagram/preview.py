"""The live sparkline or value in a block."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from instruments.core import Beats, Block, Findings, Measures, Snapshot, Terminal, Waveform
from instruments.core.streaming import stretches
from instruments.core.wires import LEVELS, Wire
from panels import theme
from panels.controls.painting import round_pen
from panels.decimation import min_max_indices
from panels.diagram.geometry import LABEL_PX, VALUE_PX, font
from panels.diagram.symbols import wire_colour
from panels.formatting import beat_mark, format_number
from panels.front.current_values import FRESH_S
from panels.front.plot.lines import polygon
from panels.qt import Qt, QtCore, QtGui, QtWidgets

SPAN_S = 3.0
BEATS_SPAN_S = 5.0
NO_VALUE = "–"
_THICK_FROM_PX = 1.5


@dataclass(frozen=True)
class PreviewContent:
    """What a preview shows. `labels` are letters at x positions; `level` colours the text."""

    wire_type: type | None = None
    path: QtGui.QPainterPath = field(default_factory=QtGui.QPainterPath)
    labels: tuple[tuple[float, str], ...] = ()
    text: str = ""
    level: str | None = None


def shown_wire(snapshot: Snapshot, block: Block) -> Wire | None:
    """The main output, or for an indicator its first input that carries something."""
    if block.outputs:
        return snapshot.wires.get(Terminal(block.id, next(iter(block.outputs))))
    arriving = (snapshot.input(block.id, port) for port in block.inputs)
    return next((wire for wire in arriving if wire is not None), None)


def preview_content(wire: Wire | None, block: Block, now_s: float, area: QtCore.QRectF) -> PreviewContent:
    if wire is None:
        return PreviewContent(
            text="on panel" if block.vi and not (block.inputs or block.outputs) else NO_VALUE
        )
    until_s = min(now_s, wire.until_s)
    if isinstance(wire, Waveform):
        return _trace(wire.between(until_s - SPAN_S, until_s), area)
    if isinstance(wire, Beats):
        return _ticks(wire.between(until_s - BEATS_SPAN_S, until_s), until_s, area)
    if isinstance(wire, Measures):
        return _value(wire, block, until_s)
    return _verdict(wire)


def _trace(signal: Waveform, area: QtCore.QRectF) -> PreviewContent:
    """The lowest and highest sample of each pixel column, so that no R peak falls between two."""
    per_column = max(1, round(SPAN_S * signal.fs / area.width()))
    # Columns are fixed to the sample index. Otherwise the peaks would flicker as they move.
    samples = signal.samples[0, -signal.start % per_column :]
    columns = np.sort(samples[min_max_indices(samples, per_column)].reshape(-1, 2))
    y = columns.ravel()
    known = np.isfinite(y)
    if not known.any():
        return PreviewContent(text=NO_VALUE)
    low, high = y[known].min(), y[known].max()
    with np.errstate(all="ignore"):
        share = (y - low) / (high - low) if high > low else y * 0 + 0.5
    ago = np.repeat(np.arange(len(columns))[::-1], 2) * per_column / (SPAN_S * signal.fs)
    x, y = area.right() - ago * area.width(), area.bottom() - share * area.height()
    path = QtGui.QPainterPath()
    for first, stop in stretches(np.where(np.isfinite(y), y, np.nan)):
        path.addPolygon(polygon(x[first:stop], y[first:stop]))
    return PreviewContent(Waveform, path)


def _ticks(beats: Beats, until_s: float, area: QtCore.QRectF) -> PreviewContent:
    xs = area.right() - (until_s - beats.time_s) / BEATS_SPAN_S * area.width()
    labelled = "label" in beats.columns
    path = QtGui.QPainterPath(area.bottomLeft())
    path.lineTo(area.bottomRight())
    for x in xs:
        path.moveTo(x, area.bottom())
        path.lineTo(x, area.top() + (LABEL_PX + 2 if labelled else 2))
    labels = tuple(zip(xs.tolist(), map(beat_mark, beats.labels), strict=True)) if labelled else ()
    return PreviewContent(Beats, path, labels)


def _value(measures: Measures, block: Block, until_s: float) -> PreviewContent:
    if block.vi_id == "score" and (se := measures.summary.get("qrs_se_percent")) is not None:
        ppv = format_number(measures.summary.get("qrs_ppv_percent"), 1)
        return PreviewContent(Measures, text=f"Se {se:.1f}\n+P {ppv}")
    name = str(block.values.get("measure") or next(iter({**measures.columns, **measures.summary}), ""))
    value = measures.summary.get(name)
    if name in measures.columns and block.values.get("value") != "overall":
        recent = measures.between(until_s - FRESH_S, until_s).column(name)
        known = recent[np.isfinite(recent)] if recent.dtype.kind in "fiu" else recent[:0]
        value = known[-1] if len(known) else None
    if value is None:
        return PreviewContent(text=NO_VALUE)
    figures = f"{value:.0f}" if abs(value) >= 10 else f"{round(value, 2):.2g}"
    return PreviewContent(Measures, text=f"{figures} {measures.units.get(name, '')}".strip())


def _verdict(findings: Findings) -> PreviewContent:
    if not findings.items:
        return PreviewContent(text=NO_VALUE)
    raised = [item for item in findings.items if item.level != "green"]
    worst = max(findings.items, key=lambda item: LEVELS.index(item.level))
    return PreviewContent(Findings, text=f"{len(raised)} found" if raised else "clear", level=worst.level)


class Preview(QtWidgets.QGraphicsItem):
    """An item of its own, so that a new frame repaints this and not the whole block."""

    def __init__(self, frame: QtCore.QRectF, parent: QtWidgets.QGraphicsItem) -> None:
        super().__init__(parent)
        self.content = PreviewContent()
        self._frame = frame

    def show_wire(self, wire: Wire | None, block: Block, now_s: float) -> None:
        drawn = preview_content(wire, block, now_s, self._frame.adjusted(3, 3, -3, -3))
        if drawn != self.content:
            self.content = drawn
            self.update()

    def boundingRect(self) -> QtCore.QRectF:
        return self._frame

    def paint(self, painter: Any, *_: Any) -> None:
        colours, drawn = theme.current(), self.content
        colour = colours.level(drawn.level) if drawn.level else wire_colour(drawn.wire_type)
        if drawn.text:
            painter.setPen(colour)
            lines, width = drawn.text.splitlines(), int(self._frame.width())
            painter.setFont(font(VALUE_PX if len(lines) == 1 else LABEL_PX, bold=True))
            text = "\n".join(
                painter.fontMetrics().elidedText(it, Qt.TextElideMode.ElideRight, width) for it in lines
            )
            painter.drawText(self._frame, Qt.AlignmentFlag.AlignCenter, text)
            return
        painter.setPen(round_pen(colour, 1.4 if drawn.wire_type is Beats else 0))
        painter.drawPath(drawn.path)
        # Three hairlines side by side are far quicker to draw than one smooth thick line.
        scale = painter.deviceTransform().m11()
        if drawn.wire_type is Waveform and scale * colours.line_px > _THICK_FROM_PX:
            painter.drawPath(drawn.path.translated(0.8 / scale, 0))
            painter.drawPath(drawn.path.translated(0, 0.8 / scale))
        painter.setFont(font(LABEL_PX - 1, bold=True))
        for x, label in drawn.labels:
            room = QtCore.QRectF(x - LABEL_PX / 2, self._frame.top() + 1, LABEL_PX, LABEL_PX + 2)
            if self._frame.contains(room):
                painter.setPen(colours.beat(label))
                painter.drawText(room, Qt.AlignmentFlag.AlignCenter, label)
