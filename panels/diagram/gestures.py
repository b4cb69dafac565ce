"""What happens between pressing a mouse button on the canvas and letting go."""

from __future__ import annotations

from instruments.core import VI, Bench, Block, Terminal, UsageError
from panels import theme
from panels.controls.painting import round_pen
from panels.diagram import edits
from panels.diagram.block_item import BlockItem
from panels.diagram.commands import Commands
from panels.diagram.edits import Selection
from panels.diagram.frames import reframed
from panels.diagram.geometry import HEADER, ROW, Pin, shape_of, snap
from panels.diagram.items import WireItem
from panels.diagram.routing import Router
from panels.diagram.view import DiagramView
from panels.qt import QtCore, QtWidgets

# How near a wire or a port must be let go, in diagram units.
DROP_REACH = 1.2 * ROW


class Gesture:
    """A gesture only previews. The bench changes once, in `finish`, so that it is one undo step."""

    def __init__(self, canvas: DiagramView, start: QtCore.QPointF) -> None:
        self.canvas, self.diagram, self.start = canvas, canvas.diagram, start
        self.bench = canvas.workbench.bench

    def drag(self, point: QtCore.QPointF) -> None:
        """The pointer has moved."""

    def clear(self) -> None:
        """Take the preview away. Called before `finish` or `click`, and alone when cancelled."""

    def finish(self, point: QtCore.QPointF) -> None:
        """The button was let go after a drag."""

    def click(self) -> None:
        """The button was let go where it was pressed."""


class Pan(Gesture):
    def drag(self, point: QtCore.QPointF) -> None:
        self.canvas.pan_by(((point - self.start) * self.canvas.zoom).toPoint())


class RubberBand(Gesture):
    """Selects all that a rectangle touches."""

    def __init__(self, canvas: DiagramView, start: QtCore.QPointF) -> None:
        super().__init__(canvas, start)
        self._before = canvas.selection
        self._band = QtWidgets.QGraphicsRectItem()
        tint = theme.current().accent.toRgb()
        self._band.setPen(round_pen(tint, 0))
        tint.setAlpha(30)
        self._band.setBrush(tint)
        self._band.setZValue(3)
        self.diagram.addItem(self._band)

    def drag(self, point: QtCore.QPointF) -> None:
        self._band.setRect(QtCore.QRectF(self.start, point).normalized())
        self.diagram.show_selection(self._before | self.diagram.within(self._band.rect()))

    def clear(self) -> None:
        self.diagram.removeItem(self._band)

    def finish(self, point: QtCore.QPointF) -> None:
        self.canvas.select(self._before | self.diagram.within(self._band.rect()))


class Move(Gesture):
    """Moves the selection. A lone filter without wires that is let go on a wire goes into it."""

    def __init__(
        self, canvas: DiagramView, commands: Commands, start: QtCore.QPointF, pressed: Selection
    ) -> None:
        super().__init__(canvas, start)
        self._commands = commands
        self._pressed, self._moving = pressed, canvas.selection

    def drag(self, point: QtCore.QPointF) -> None:
        self.diagram.show_bench(self._moved(point), dragging=True)
        self.diagram.show_selection(self._moving, self._wires_under(point))

    def finish(self, point: QtCore.QPointF) -> None:
        moved, wires = self._moved(point), self._wires_under(point)
        if wires:
            self._commands.insert(moved, self._moving.blocks[0], wires)
        else:
            self.canvas.workbench.edit("Move", reframed(moved, self._moving.blocks))
            self.canvas.keep_in_view()

    def click(self) -> None:
        self.canvas.select(self._pressed)

    def _moved(self, point: QtCore.QPointF) -> Bench:
        by = point - self.start
        return edits.move(self.bench, self._moving, (snap(by.x()), snap(by.y())))

    def _wires_under(self, point: QtCore.QPointF) -> tuple[Terminal, ...]:
        joined = {end.block for end in (*self.bench.wires, *self.bench.wires.values())}
        if len(self._moving.blocks) != 1 or self._moving.blocks[0] in joined:
            return ()
        vi = self.bench.blocks[self._moving.blocks[0]].vi
        wires = self.diagram.wires_at(point, DROP_REACH)
        return wires if wires and edits.fits_wire(self.bench, vi, wires[0]) else ()


class Place(Gesture):
    """Brings a VI from the palette."""

    def __init__(self, canvas: DiagramView, commands: Commands, vi: type[VI]) -> None:
        super().__init__(canvas, QtCore.QPointF())
        self._commands, self._vi = commands, vi
        block = Block("", vi.id)
        self._ghost = BlockItem(block, shape_of(Bench(), block))
        self._ghost.setOpacity(0.7)
        self._ghost.setZValue(3)
        self._grip = QtCore.QPointF(self._ghost.geometry.body.width() / 2, HEADER + 2 + ROW / 2)
        self.diagram.addItem(self._ghost)

    def drag(self, point: QtCore.QPointF) -> None:
        self._ghost.setPos(point - self._grip)
        self._ghost.setVisible(self.canvas.visible_area.contains(point))
        self.diagram.show_selection(self.canvas.selection, self._wires_under(point))

    def clear(self) -> None:
        self.diagram.removeItem(self._ghost)

    def finish(self, point: QtCore.QPointF) -> None:
        if self.canvas.visible_area.contains(point):
            self._commands.add(self._vi, point - self._grip, into=self._wires_under(point))

    def _wires_under(self, point: QtCore.QPointF) -> tuple[Terminal, ...]:
        wires = self.diagram.wires_at(point, DROP_REACH)
        return wires if wires and edits.fits_wire(self.bench, self._vi, wires[0]) else ()


class Wiring(Gesture):
    """Draws a wire from a port. From an input that has one, it picks that wire's end up."""

    def __init__(self, canvas: DiagramView, commands: Commands, start: QtCore.QPointF, pin: Pin) -> None:
        super().__init__(canvas, start)
        self._commands = commands
        self._pressed = self._anchor = pin
        self._lifted = not pin.is_output and pin.terminal in self.bench.wires
        if self._lifted:
            self._anchor = Pin(self.bench.wires[pin.terminal], is_output=True)
            self.bench = self.bench.disconnect(pin.terminal)
        self._from = self.diagram.pin_position(self._anchor)
        self._fitting = frozenset(other for other in self.diagram.pins() if not self._why_refused(other))
        self._wire = WireItem()
        self._wire.wire_type = edits.pin_type(self.bench, self._anchor)
        self.diagram.addItem(self._wire)

    def drag(self, point: QtCore.QPointF) -> None:
        if self._lifted:
            self.diagram.wires[self._pressed.terminal].hide()
        self.diagram.highlight_pins(self._fitting | {self._anchor})
        target = self._target(point)
        tip = self.diagram.pin_position(target) if target and target in self._fitting else point
        start, end = (self._from, tip) if self._anchor.is_output else (tip, self._from)
        self._wire.set_points(Router([]).route((start.x(), start.y()), (end.x(), end.y()), None))
        self._wire.flowing = target in self._fitting
        self._wire.restyle()
        self._wire.setZValue(3)
        self.canvas.hint.show_text(self._why_refused(target) if target else "")

    def clear(self) -> None:
        self.diagram.removeItem(self._wire)
        self.diagram.highlight_pins(None)
        self.canvas.hint.show_text("")
        for wire in self.diagram.wires.values():
            wire.show()

    def finish(self, point: QtCore.QPointF) -> None:
        target, workbench = self._target(point), self.canvas.workbench
        if target:
            workbench.edit("Wire", edits.join_pins(self.bench, self._anchor, target))
        elif self._lifted:
            workbench.edit("Delete wire", self.bench)
        elif self.canvas.visible_area.contains(point) and not self.diagram.block_at(point):
            self._commands.ask_for_block(point, pin=self._anchor)

    def click(self) -> None:
        if self._anchor.is_output:
            self.canvas.probe_requested.emit(self._anchor.terminal)

    def _target(self, point: QtCore.QPointF) -> Pin | None:
        """The port under the pointer or, anywhere else on a block, that block's best port."""
        pin, item = self.diagram.pin_at(point, DROP_REACH), self.diagram.block_at(point)
        if pin is None and item is not None and item.block.id != self._anchor.terminal.block:
            facing = [other for other, _ in item.pins() if other.is_output != self._anchor.is_output]
            taken = {Pin(to, is_output=False) for to in self.bench.wires}
            return min(facing, key=lambda other: (other not in self._fitting, other in taken), default=None)
        return None if pin == self._anchor else pin

    def _why_refused(self, pin: Pin) -> str:
        try:
            edits.join_pins(self.bench, self._anchor, pin)
        except UsageError as error:
            return str(error)
        return ""
