"""A block as it is drawn. It only paints; the canvas handles the mouse."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from instruments.core import Block, Terminal
from instruments.core.vi import passthrough
from panels import theme
from panels.controls.painting import round_pen
from panels.diagram.edits import can_bypass
from panels.diagram.geometry import (
    HEADER,
    LABEL_PX,
    LAMP_ROOM,
    PADDING,
    ROW,
    TITLE_PX,
    Pin,
    Shape,
    font,
    text_width,
)
from panels.diagram.preview import Preview
from panels.diagram.routing import Box
from panels.diagram.status import Lamp
from panels.diagram.symbols import PORT_RADIUS, draw_lamp, draw_port, wire_colour
from panels.qt import Qt, QtCore, QtGui, QtWidgets

CORNER = 6.0
TAB_HEIGHT = 19.0
SWAP, BYPASS = "Swap…", "Bypass"
_HALO = 11.0


@dataclass(frozen=True)
class Appearance:
    """All that changes a block's picture without changing its shape."""

    lamp: Lamp = "stopped"
    selected: bool = False
    hovered: bool = False
    wired: frozenset[Pin] = frozenset()
    # The outputs whose wires go on in another frame.
    leaving: frozenset[str] = frozenset()
    delay: str = ""
    # While a wire is dragged, the pins that would take it. The others are then dimmed.
    highlighted: frozenset[Pin] | None = None


class BlockItem(QtWidgets.QGraphicsItem):
    def __init__(self, block: Block, geometry: Shape) -> None:
        super().__init__()
        self.block, self.geometry, self.appearance = block, geometry, Appearance()
        self.preview = Preview(geometry.preview, self)
        self.setCacheMode(QtWidgets.QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.show_block(block)

    @property
    def rect(self) -> QtCore.QRectF:
        return self.geometry.body.translated(self.pos())

    @property
    def box(self) -> Box:
        """What wires keep clear of: with the delay that may stand above it."""
        rect, above = self.rect, ROW / 2 if self.block.inputs and self.block.outputs else 0
        return Box(rect.left(), rect.top() - above, rect.right(), rect.bottom())

    def show_block(self, block: Block) -> None:
        self.block = block
        self.setPos(*block.position)
        self.preview.setVisible(not block.bypassed)
        self.update()

    def change(self, **fields: Any) -> None:
        appearance = replace(self.appearance, **fields)
        if appearance != self.appearance:
            self.appearance = appearance
            self.setZValue(2 if appearance.hovered else 1 if appearance.selected else 0)
            self.update()

    def pins(self) -> Iterator[tuple[Pin, QtCore.QPointF]]:
        """Every port, with its place in the block."""
        for is_output, ports in ((False, self.geometry.inputs), (True, self.geometry.outputs)):
            for name, point in ports.items():
                yield Pin(Terminal(self.block.id, name), is_output), point

    def tabs(self) -> dict[str, QtCore.QRectF]:
        """The buttons that stand on the block while the pointer is over it."""
        if not self.appearance.hovered or self.appearance.highlighted is not None:
            return {}
        tabs, left = {}, CORNER
        for name in [SWAP, BYPASS] if can_bypass(self.block) else [SWAP]:
            tabs[name] = QtCore.QRectF(left, -TAB_HEIGHT, text_width(name, LABEL_PX) + PADDING, TAB_HEIGHT)
            left = tabs[name].right() + 2
        return tabs

    def boundingRect(self) -> QtCore.QRectF:
        return self.geometry.body.adjusted(-_HALO, -TAB_HEIGHT - 1, _HALO, _HALO)

    def paint(self, painter: Any, *_: Any) -> None:
        self._paint_delay(painter)
        self._paint_tabs(painter)
        self._paint_body(painter)
        self._paint_header(painter)
        bridged = self._paint_bypass(painter) if self.block.bypassed else []
        for pin, point in self.pins():
            self._paint_pin(painter, pin, point, named=point not in bridged)

    def _paint_delay(self, painter: QtGui.QPainter) -> None:
        if self.appearance.delay and not self.appearance.hovered:
            painter.setPen(theme.current().muted)
            painter.setFont(font(LABEL_PX))
            room = QtCore.QRectF(0, -ROW + 1, self.geometry.body.width() - 3, ROW)
            _draw_text(painter, room, Qt.AlignmentFlag.AlignRight, f"delay {self.appearance.delay}")

    def _paint_tabs(self, painter: QtGui.QPainter) -> None:
        colours = theme.current()
        painter.setFont(font(LABEL_PX))
        for name, rect in self.tabs().items():
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colours.muted if name == BYPASS and not self.block.bypassed else colours.accent)
            painter.drawRoundedRect(rect.adjusted(0, 0, 0, CORNER), 4, 4)
            painter.setPen(colours.surface)
            painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, name)

    def _paint_body(self, painter: QtGui.QPainter) -> None:
        colours, body = theme.current(), self.geometry.body
        ports = [*self.block.outputs.values(), *self.block.inputs.values()]
        tint = wire_colour(ports[0].type if ports and not self.block.bypassed else None)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.mix(colours.surface, tint, 0.2 if self.block.outputs else 0.08))
        painter.drawRoundedRect(body, CORNER, CORNER)
        painter.setBrush(colours.surface)
        painter.drawRoundedRect(body.adjusted(0, HEADER, 0, 0), CORNER, CORNER)
        painter.drawRect(QtCore.QRectF(0, HEADER, body.width(), CORNER))
        painter.setBrush(theme.mix(colours.surface, colours.window, 0.55))
        painter.drawRoundedRect(self.geometry.preview, 3, 3)
        outline = round_pen(theme.mix(colours.border, colours.muted, 0.35), 1)
        if self.appearance.lamp == "failed":
            outline = round_pen(colours.red, 3 if self.appearance.selected else 1.6)
        elif self.appearance.selected:
            outline = round_pen(colours.accent, 2.2)
        if self.block.bypassed or self.block.vi is None:
            outline.setStyle(Qt.PenStyle.DashLine)
        painter.setPen(outline)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRoundedRect(body, CORNER, CORNER)

    def _paint_header(self, painter: QtGui.QPainter) -> None:
        colours = theme.current()
        draw_lamp(painter, self.appearance.lamp, QtCore.QPointF(LAMP_ROOM / 2 + 1, HEADER / 2 + 0.5), 6.5)
        painter.setFont(font(TITLE_PX, bold=True))
        painter.setPen(colours.muted if self.block.bypassed else colours.text)
        room = QtCore.QRectF(LAMP_ROOM, 1, self.geometry.body.width() - LAMP_ROOM - 3, HEADER - 1)
        _draw_text(painter, room, Qt.AlignmentFlag.AlignLeft, self.block.caption)

    def _paint_bypass(self, painter: QtGui.QPainter) -> list[QtCore.QPointF]:
        """Draw the wire straight through the block, and return the ports that it joins."""
        bridged = []
        for output, stand_in in (passthrough(self.block.vi) if self.block.vi else {}).items():
            bridged = [self.geometry.inputs[stand_in], self.geometry.outputs[output]]
            painter.setPen(round_pen(wire_colour(self.block.outputs[output].type), 1.8))
            painter.drawLine(bridged[0], bridged[1])
        painter.setPen(theme.current().muted)
        painter.setFont(font(LABEL_PX, bold=True))
        painter.drawText(
            self.geometry.preview, Qt.AlignmentFlag.AlignCenter, "bypassed" if bridged else "off"
        )
        return bridged

    def _paint_pin(self, painter: QtGui.QPainter, pin: Pin, point: QtCore.QPointF, named: bool) -> None:
        colours, appearance, name = theme.current(), self.appearance, pin.terminal.port
        port = (self.block.outputs if pin.is_output else self.block.inputs).get(name)
        wire_type = port.type if port else None
        highlighted = appearance.highlighted is not None and pin in appearance.highlighted
        painter.setOpacity(1.0 if highlighted or appearance.highlighted is None else 0.3)
        if highlighted:
            painter.setPen(round_pen(wire_colour(wire_type), 1))
            painter.setBrush(theme.mix(colours.surface, wire_colour(wire_type), 0.3))
            painter.drawEllipse(point, ROW / 2 + 0.5, ROW / 2 + 0.5)
        if pin.is_output and name in appearance.leaving:
            painter.setPen(round_pen(wire_colour(wire_type), 1.6))
            painter.drawPolyline(
                *(point + QtCore.QPointF(x, y) for x, y in ((6.5, -3.5), (10, 0), (6.5, 3.5)))
            )
        draw_port(
            painter, wire_type, point, filled=highlighted or pin in appearance.wired, radius=PORT_RADIUS
        )
        painter.setFont(font(LABEL_PX))
        painter.setPen(colours.text if highlighted or pin in appearance.wired else colours.muted)
        room = QtCore.QRectF(PADDING, point.y() - ROW / 2, self.geometry.body.width() - 2 * PADDING, ROW)
        side = Qt.AlignmentFlag.AlignRight if pin.is_output else Qt.AlignmentFlag.AlignLeft
        _draw_text(painter, room, side, name if named else "")
        painter.setOpacity(1.0)


def _draw_text(painter: QtGui.QPainter, room: QtCore.QRectF, side: Qt.AlignmentFlag, text: str) -> None:
    fitting = QtGui.QFontMetricsF(painter.font()).elidedText(text, Qt.TextElideMode.ElideRight, room.width())
    painter.drawText(room, side | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine, fitting)
