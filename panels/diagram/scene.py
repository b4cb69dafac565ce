"""The graphics items of a bench. It keeps no graph of its own: `show_bench` redraws it from the model."""

from __future__ import annotations

from collections.abc import Collection

from instruments.core import Bench, Terminal
from panels.diagram.block_item import BlockItem
from panels.diagram.edits import Selection, pin_type
from panels.diagram.frames import UNTITLED, frame_rects, is_tagged, tag_text, tag_width
from panels.diagram.geometry import ROW, Pin, shape_of
from panels.diagram.items import FrameItem, NoteItem, WireItem
from panels.diagram.preview import shown_wire
from panels.diagram.routing import STUB, TRACK, Box, Point, Router, distance_to
from panels.diagram.status import block_status
from panels.front.remarks import Remarks
from panels.qt import QtCore, QtWidgets, Signal
from panels.workbench import Workbench

# With more wires than this, finding ways round the blocks would make dragging sluggish.
MAX_ROUTED_WIRES = 150


class Scene(QtWidgets.QGraphicsScene):
    frames_changed = Signal()

    def __init__(self, parent: QtCore.QObject | None = None) -> None:
        super().__init__(parent)
        self.bench = Bench()
        self.blocks: dict[str, BlockItem] = {}
        self.wires: dict[Terminal, WireItem] = {}
        self.notes: list[NoteItem] = []
        self.frames: dict[str, QtCore.QRectF] = {}
        self._frame_items: list[FrameItem] = []
        self._routed: object = None
        # Items come and go with every edit, which an index handles badly, and there are few of them.
        self.setItemIndexMethod(QtWidgets.QGraphicsScene.ItemIndexMethod.NoIndex)

    def show_bench(self, bench: Bench, *, dragging: bool = False) -> None:
        """While `dragging`, only the wires whose ends have moved are laid anew."""
        before, self.bench = self.bench, bench
        self._show_blocks()
        self._show_wires(dragging)
        if not dragging:
            self._show_frames()
        if bench.notes != before.notes:
            for item in self.notes:
                self.removeItem(item)
            self.notes = [NoteItem(note) for note in bench.notes]
            for item in self.notes:
                self.addItem(item)

    def show_tuned(self, bench: Bench, block_id: str) -> None:
        """Only this block's controls have changed. Unless they set its ports, nothing else is redrawn."""
        item, block = self.blocks[block_id], bench.blocks[block_id]
        old = item.block
        if (block.caption, block.inputs, block.outputs) == (old.caption, old.inputs, old.outputs):
            self.bench = bench
            item.show_block(block)
        else:
            self.show_bench(bench)

    def show_selection(self, selection: Selection, hovered: Collection[Terminal] = ()) -> None:
        for name, block in self.blocks.items():
            block.change(selected=name in selection.blocks)
        for index, note in enumerate(self.notes):
            if note.chosen != (index in selection.notes):
                note.chosen = not note.chosen
                note.update()
        for to, wire in self.wires.items():
            wire.emphasised = to in selection.wires or to in hovered
            wire.restyle()

    def show_readings(self, workbench: Workbench) -> None:
        snapshot, remarks = workbench.snapshot, Remarks.of(workbench)
        for name, item in self.blocks.items():
            item.change(lamp=block_status(workbench, name)[0], delay=remarks.delay(name))
            item.preview.show_wire(shown_wire(snapshot, item.block), item.block, workbench.now_s)
        for to, wire in self.wires.items():
            flowing = snapshot.feed is None or self.bench.wires[to] in snapshot.wires
            if flowing != wire.flowing:
                wire.flowing = flowing
                wire.restyle()

    def highlight_pins(self, pins: frozenset[Pin] | None) -> None:
        for item in self.blocks.values():
            item.change(highlighted=pins)

    def contents(self) -> QtCore.QRectF:
        bounds = QtCore.QRectF()
        for rect in (
            *(block.rect for block in self.blocks.values()),
            *(frame.boundingRect() for frame in self._frame_items),
            *(note.rect for note in self.notes),
            *(wire.boundingRect() for wire in self.wires.values()),
        ):
            bounds |= rect
        return bounds

    def pin_position(self, pin: Pin) -> QtCore.QPointF:
        item = self.blocks[pin.terminal.block]
        return (
            item.pos() + (item.geometry.outputs if pin.is_output else item.geometry.inputs)[pin.terminal.port]
        )

    def pins(self) -> list[Pin]:
        return [pin for item in self.blocks.values() for pin, _ in item.pins()]

    def pin_at(self, point: QtCore.QPointF, reach: float = ROW * 0.6) -> Pin | None:
        distances = {pin: QtCore.QLineF(point, self.pin_position(pin)).length() for pin in self.pins()}
        return min(
            (pin for pin in distances if distances[pin] <= reach), key=distances.__getitem__, default=None
        )

    def block_at(self, point: QtCore.QPointF) -> BlockItem | None:
        under = [item for item in self.blocks.values() if item.rect.contains(point)]
        return max(reversed(under), key=lambda item: item.zValue(), default=None)

    def tab_at(self, point: QtCore.QPointF) -> tuple[BlockItem, str] | None:
        for item in self.blocks.values():
            for name, rect in item.tabs().items():
                if rect.adjusted(-1, 0, 1, 0).contains(point - item.pos()):
                    return item, name
        return None

    def note_at(self, point: QtCore.QPointF) -> int | None:
        return max(
            (index for index, note in enumerate(self.notes) if note.rect.contains(point)), default=None
        )

    def wires_at(self, point: QtCore.QPointF, reach: float) -> tuple[Terminal, ...]:
        """The nearest wire, and with it the others that run in the same trunk there."""
        distances = {to: distance_to(wire.points, (point.x(), point.y())) for to, wire in self.wires.items()}
        near = sorted((to for to in distances if distances[to] <= reach), key=distances.__getitem__)
        same_output = [to for to in near if self.bench.wires[to] == self.bench.wires[near[0]]]
        return tuple(to for to in same_output if distances[to] - distances[near[0]] < 1)

    def within(self, area: QtCore.QRectF) -> Selection:
        return Selection(
            tuple(name for name, item in self.blocks.items() if area.intersects(item.rect)),
            tuple(index for index, note in enumerate(self.notes) if area.intersects(note.rect)),
        )

    def _show_blocks(self) -> None:
        bench = self.bench
        shapes = {name: shape_of(bench, block) for name, block in bench.blocks.items()}
        for name in [name for name, item in self.blocks.items() if item.geometry != shapes.get(name)]:
            self.removeItem(self.blocks.pop(name))
        wired = frozenset(
            [Pin(to, False) for to in bench.wires] + [Pin(o, True) for o in bench.wires.values()]
        )
        sent = {origin for to, origin in bench.wires.items() if is_tagged(bench, to)}
        for name, block in bench.blocks.items():
            if name not in self.blocks:
                self.blocks[name] = BlockItem(block, shapes[name])
                self.addItem(self.blocks[name])
            item = self.blocks[name]
            if item.block != block:
                item.show_block(block)
            leaving = frozenset(end.port for end in sent if end.block == name)
            item.change(wired=wired.intersection(pin for pin, _ in item.pins()), leaving=leaving)

    def _show_frames(self) -> None:
        if (frames := frame_rects(self.bench)) != self.frames:
            for item in self._frame_items:
                self.removeItem(item)
            self.frames = frames
            self._frame_items = [FrameItem(title or UNTITLED, rect) for title, rect in frames.items()]
            for item in self._frame_items:
                self.addItem(item)
            self.frames_changed.emit()

    def _show_wires(self, dragging: bool) -> None:
        for to in self.wires.keys() - self.bench.wires.keys():
            self.removeItem(self.wires.pop(to))
        ends, tags = {}, []
        for to, origin in self.bench.wires.items():
            if to not in self.wires:
                self.wires[to] = WireItem()
                self.addItem(self.wires[to])
            self.wires[to].wire_type = pin_type(self.bench, Pin(origin, True))
            self.wires[to].restyle()
            start, end = self.pin_position(Pin(origin, True)), self.pin_position(Pin(to, False))
            width = tag_width(self.bench, to) if is_tagged(self.bench, to) else 0
            self.wires[to].set_tag(tag_text(self.bench, to) if width else "")
            if width:
                self.wires[to].set_points([(end.x() - width, end.y()), (end.x(), end.y())])
                tags.append(
                    Box(end.x() - width, end.y() - ROW / 2, end.x() - STUB - TRACK, end.y() + ROW / 2)
                )
            else:
                ends[to] = ((start.x(), start.y()), (end.x(), end.y()), origin)
        # Wires are not routed around an unwired block, or it could never be dropped on one.
        joined = {end.block for end in (*self.bench.wires, *self.bench.wires.values())}
        boxes = [item.box for name, item in self.blocks.items() if name in joined] + tags
        if (ends, boxes) != self._routed:
            self._routed = None if dragging else (ends, boxes)
            self._route(ends, boxes, dragging)

    def _route(
        self, ends: dict[Terminal, tuple[Point, Point, Terminal]], boxes: list[Box], dragging: bool
    ) -> None:
        if len(ends) > MAX_ROUTED_WIRES:
            for to, wire in ends.items():
                self.wires[to].set_points(Router([]).route(*wire))
            return
        router = Router(boxes)
        for wire in ends.values():
            router.reserve_ends(*wire)
        # Short wires first: they have the least choice.
        for to in sorted(ends, key=lambda to: abs(ends[to][1][0] - ends[to][0][0])):
            (start, end, net), points = ends[to], self.wires[to].points
            if dragging and (points[0], points[-1]) == (start, end):
                router.reserve(points, net)
            else:
                self.wires[to].set_points(router.route(start, end, net))
