"""The Block Diagram widget: it shows the workbench's bench, and turns mouse and keys into gestures."""

from __future__ import annotations

from typing import Any

from instruments.core import VI, Terminal
from panels import theme
from panels.controls.text import tooltip
from panels.diagram import gestures
from panels.diagram.block_item import SWAP
from panels.diagram.commands import Commands
from panels.diagram.edits import Selection
from panels.diagram.geometry import GRID
from panels.diagram.menus import Menus
from panels.diagram.tooltips import describe
from panels.diagram.view import DiagramView
from panels.front.remarks import Remarks
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.workbench import Chore, Workbench

# The previews in the blocks are small, so a third of the scopes' frame rate is enough.
READINGS_MS = 100
WIRE_REACH_PX = 6
EMPTY_TEXT = "Drag a VI here from the palette, or type its name. Begin with Source."
_NUDGES = {
    Qt.Key.Key_Left: (-GRID, 0),
    Qt.Key.Key_Right: (GRID, 0),
    Qt.Key.Key_Up: (0, -GRID),
    Qt.Key.Key_Down: (0, GRID),
}


class Canvas(DiagramView):
    def __init__(self, workbench: Workbench, parent: QtWidgets.QWidget | None = None) -> None:
        super().__init__(workbench, parent)
        self.commands = Commands(self)
        self._gesture: gestures.Gesture | None = None
        self._dragged = False
        self.menus = Menus(self, self.commands)
        self.setMouseTracking(True)
        self.setAccessibleName("Block Diagram")
        workbench.bench_changed.connect(self._follow_bench)
        workbench.selection_changed.connect(self._show_selection)
        theme.changed.connect(self._restyle)
        Chore(self, workbench, READINGS_MS, self._show_readings)
        self._follow_bench()

    def drag_from_palette(self, vi: type[VI], on_screen: QtCore.QPoint) -> None:
        if self.isVisible():
            self._gesture, self._dragged = self._gesture or gestures.Place(self, self.commands, vi), True
            self._gesture.drag(self.mapToScene(self.mapFromGlobal(on_screen)))

    def drop_from_palette(self, on_screen: QtCore.QPoint) -> None:
        self._finish(self.mapToScene(self.mapFromGlobal(on_screen)))

    def mousePressEvent(self, event: Any) -> None:
        self._cancel()
        self._dragged, point = False, self.mapToScene(event.pos())
        self._hover(event.pos())
        adding = event.modifiers() & (Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier)
        if event.button() == Qt.MouseButton.MiddleButton:
            self._gesture = gestures.Pan(self, point)
        elif event.button() == Qt.MouseButton.LeftButton:
            self.hint.hide()
            self._gesture = self._press(point, bool(adding))

    def mouseMoveEvent(self, event: Any) -> None:
        if self._gesture is None:
            self._hover(event.pos())
            return
        self._pointer = event.pos()
        moved = (event.pos() - self.mapFromScene(self._gesture.start)).manhattanLength()
        self._dragged |= moved >= QtWidgets.QApplication.startDragDistance() / 2
        if self._dragged:
            self._gesture.drag(self.mapToScene(event.pos()))

    def mouseReleaseEvent(self, event: Any) -> None:
        self._finish(self.mapToScene(event.pos()))

    def mouseDoubleClickEvent(self, event: Any) -> None:
        point = self.mapToScene(event.pos())
        if event.button() != Qt.MouseButton.LeftButton or self.diagram.tab_at(point):
            self.mousePressEvent(event)
        elif item := self.diagram.block_at(point):
            self.workbench.panel_requested.emit(item.block.id)
        elif (note := self.diagram.note_at(point)) is not None:
            self.commands.write_note(note)
        elif not (wires := self._wires_at(point)):
            self.commands.ask_for_block(point)
        elif self.diagram.wires[wires[0]].tag:
            self.reveal(self.workbench.bench.wires[wires[0]].block)

    def contextMenuEvent(self, event: Any) -> None:
        point = self.mapToScene(event.pos())
        under = self._under(point) or Selection(wires=self._wires_at(point))
        if event.reason() == QtGui.QContextMenuEvent.Reason.Mouse and (
            under - self.selection or not under.blocks
        ):
            self.select(under)
        self.menus.pop_up(event.globalPos(), point)

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape and self._gesture:
            self._cancel()
        elif event.key() == Qt.Key.Key_Escape:
            self.select(Selection())
        elif event.key() in _NUDGES:
            self.commands.nudge(_NUDGES[event.key()])
        elif _is_letter(event) and self._gesture is None:
            self.commands.ask_for_block(self.pointer, text=event.text())
        else:
            event.ignore()

    def event(self, event: Any) -> bool:
        # While the pointer is on the canvas, a letter starts a search for a VI, even if it is a shortcut.
        if event.type() == QtCore.QEvent.Type.ShortcutOverride and self._pointer is not None:
            bypassing = event.key() == Qt.Key.Key_B and self.menus.bypass.isEnabled()
            event.setAccepted(_is_letter(event) and not bypassing)
            return True
        return super().event(event)

    def viewportEvent(self, event: Any) -> bool:
        if event.type() == QtCore.QEvent.Type.ToolTip:
            text = describe(self.workbench, self.diagram, self.mapToScene(event.pos()), self._wire_reach)
            QtWidgets.QToolTip.showText(event.globalPos(), tooltip(text) if text else "", self)
            return True
        if event.type() == QtCore.QEvent.Type.Leave and self._gesture is None:
            self._hover(None)
        return super().viewportEvent(event)

    def drawForeground(self, painter: Any, rect: QtCore.QRectF) -> None:
        if not self.diagram.bench.blocks:
            painter.resetTransform()
            painter.setPen(theme.current().muted)
            painter.setFont(theme.current().font(1.2))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, EMPTY_TEXT)

    @property
    def _wire_reach(self) -> float:
        return WIRE_REACH_PX / self.zoom

    def _wires_at(self, point: QtCore.QPointF) -> tuple[Terminal, ...]:
        return self.diagram.wires_at(point, self._wire_reach)

    def _under(self, point: QtCore.QPointF) -> Selection:
        if item := self.diagram.block_at(point):
            return Selection((item.block.id,))
        note = self.diagram.note_at(point)
        return Selection(notes=() if note is None else (note,))

    def _press(self, point: QtCore.QPointF, adding: bool) -> gestures.Gesture | None:
        if tab := self.diagram.tab_at(point):
            self.select(Selection((tab[0].block.id,)))
            self.menus.offer_swap() if tab[1] == SWAP else self.commands.bypass()
        elif pin := self.diagram.pin_at(point):
            return gestures.Wiring(self, self.commands, point, pin)
        elif (under := self._under(point)) and adding:
            self.select(self.selection | under if under - self.selection else self.selection - under)
        elif under:
            self.select(under if under - self.selection else self.selection)
            return gestures.Move(self, self.commands, point, under)
        elif wires := self._wires_at(point):
            self.select(Selection(wires=wires))
            self.probe_requested.emit(self.workbench.bench.wires[wires[0]])
        else:
            self.select(self.selection if adding else Selection())
            return gestures.RubberBand(self, point)
        return None

    def _finish(self, point: QtCore.QPointF) -> None:
        gesture, self._gesture = self._gesture, None
        if gesture is not None:
            gesture.clear()
            with self.reporting_errors():
                gesture.finish(point) if self._dragged else gesture.click()
            self._redraw()

    def _cancel(self) -> None:
        gesture, self._gesture = self._gesture, None
        if gesture is not None:
            gesture.clear()
            self._redraw()

    def _hover(self, pointer: QtCore.QPoint | None) -> None:
        self._pointer = pointer
        item = pin = None
        wires: tuple[Terminal, ...] = ()
        if pointer is not None:
            point = self.mapToScene(pointer)
            tab, pin = self.diagram.tab_at(point), self.diagram.pin_at(point)
            item = tab[0] if tab else self.diagram.block_at(point)
            wires = () if item or pin else self._wires_at(point)
        for other in self.diagram.blocks.values():
            other.change(hovered=other is item)
        self.diagram.show_selection(self.selection, wires)
        shape = Qt.CursorShape.PointingHandCursor if wires else Qt.CursorShape.ArrowCursor
        self.setCursor(Qt.CursorShape.CrossCursor if pin else shape)

    def _follow_bench(self) -> None:
        self._cancel()
        bench, shown = self.workbench.bench, self.diagram.bench
        notes = self._notes_and_wires.notes if len(bench.notes) == len(shown.notes) else ()
        self._notes_and_wires = Selection(
            (), notes, tuple(to for to in self._notes_and_wires.wires if to in bench.wires)
        )
        if self.workbench.just_tuned:
            self.diagram.show_tuned(bench, self.workbench.just_tuned)
        else:
            self._redraw()
        if bool(bench.blocks) != bool(shown.blocks):
            self.diagram.update()

    def _redraw(self) -> None:
        self.diagram.show_bench(self.workbench.bench)
        self._show_selection()
        self._show_readings()

    def _show_selection(self) -> None:
        super()._show_selection()
        self.menus.refresh()

    def _show_readings(self) -> None:
        Remarks.of(self.workbench).measure_delays()
        if self.isVisible():
            self.diagram.show_readings(self.workbench)

    def _restyle(self) -> None:
        self.resetCachedContent()
        for item in self.diagram.items():
            item.update()
        self._redraw()
        if self.fitted:
            self.fit()


def _is_letter(event: QtGui.QKeyEvent) -> bool:
    chord = event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier)
    return event.text().isalnum() and not chord
