"""The frame around one display or control: drag its title to move it, and its corner to resize it."""

from __future__ import annotations

from functools import partial
from typing import Any

from instruments.core.bench import DEVICE, PanelItem
from panels import theme
from panels.controls import round_pen, smooth_painter, tooltip
from panels.controls.editors import styles_of
from panels.front import tile_layout
from panels.front.hold_button import HoldButton
from panels.front.keep_button import KeepButton
from panels.front.remarks import Remarks
from panels.front.tuning import PinnedControl, Tunable
from panels.front.view import LiveWidget, View, paint_message, view_class
from panels.front.views.signals import SignalsView
from panels.qt import Qt, QtCore, QtGui, QtWidgets, Signal
from panels.workbench import Workbench

GRIP_PX = 12
EDGE_PX = 3
PROVISIONAL = "provisional"
_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


def rebuild_key_of(workbench: Workbench, item: PanelItem) -> tuple[object, ...]:
    """A tile is made anew when any of this changes."""
    return (*tile_layout.key_of(item), item.style, Tunable(workbench, item.block).kind)


class Grip(QtWidgets.QWidget):
    """The corner. Its mouse events go on to the tile."""

    def paintEvent(self, event: Any) -> None:
        tile = self.parentWidget()
        if tile is not None and (tile.underMouse() or tile.hasFocus()):
            with smooth_painter(self) as painter:
                painter.setPen(round_pen(theme.current().muted, 1.2))
                for start in (2, 6):
                    painter.drawLine(start, GRIP_PX - 3, GRIP_PX - 3, start)


class Tile(LiveWidget):
    refresh_ms = 300
    # The geometry that a drag has reached; then the end of the drag.
    dragged = Signal(QtCore.QRect)
    dropped = Signal()

    def __init__(self, workbench: Workbench, item: PanelItem) -> None:
        super().__init__(workbench)
        self.item = item
        self.content: View | PinnedControl
        if item.control:
            self.content = PinnedControl(workbench, item)
        else:
            kind = view_class(workbench.bench.blocks[item.block].vi_id) or SignalsView
            self.content = kind(workbench, item.block)
        self.content.setParent(self)
        self.keep = None if item.control else KeepButton(workbench, self.content, item.block)
        if self.keep is not None:
            self.keep.setParent(self)
        self.hold = (
            HoldButton(self.content, self)
            if isinstance(self.content, View) and self.content.can_hold
            else None
        )
        self._buttons = [button for button in (self.keep, self.hold) if button is not None]
        self.grip = Grip(self)
        self.grip.setCursor(Qt.CursorShape.SizeFDiagCursor)
        self.content.setCursor(Qt.CursorShape.ArrowCursor)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.title = self.problem = ""
        self.provisional = False
        self._grabbed: tuple[QtCore.QPoint, QtCore.QRect, bool] | None = None
        workbench.selection_changed.connect(self.update)

    def _on_edit(self) -> None:
        if self.workbench.just_tuned in (None, self.item.block):
            self.refresh_if_shown()

    def refresh(self) -> None:
        problem, blank = self._problem()
        self.content.setVisible(not blank)
        self._place_content()
        shown = self.content.caption, problem, isinstance(self.content, View) and self.content.provisional
        if shown != (self.title, self.problem, self.provisional):
            self.title, self.problem, self.provisional = shown
            self.setAccessibleName(self.title)
            self.update()

    def event(self, event: Any) -> bool:
        if event.type() == QtCore.QEvent.Type.ToolTip and event.pos().y() < self._header_px():
            owner = Tunable(self.workbench, self.item.block).caption
            lines = [f"{owner}: {self.title}" if self.item.control else self.title, self.problem]
            if self.provisional:
                lines.append("Provisional: worked out from the visible part only. The whole run follows.")
            lines.append("Drag to move. Drag the lower right corner to resize. Right-click for more.")
            QtWidgets.QToolTip.showText(event.globalPos(), tooltip("\n".join(filter(None, lines))), self)
            return True
        return super().event(event)

    def resizeEvent(self, event: Any) -> None:
        self._place_content()

    def paintEvent(self, event: Any) -> None:
        colours, header = theme.current(), self._header_px()
        selected = not self.item.control and self.item.block in self.workbench.selection
        frame = QtCore.QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5)
        with smooth_painter(self) as painter:
            painter.setPen(round_pen(colours.accent if selected or self.hasFocus() else colours.border, 1))
            if self.provisional:
                painter.setPen(QtGui.QPen(colours.orange, 1, Qt.PenStyle.DashLine))
            painter.setBrush(colours.surface)
            painter.drawRoundedRect(frame, 5, 5)
            right = min([self.width() - 6, *(it.x() for it in self._buttons if not it.isHidden())])
            words = QtCore.QRectF(8, 1, right - 8, header)
            notes = [(self.title, colours.text, True)]
            if self.content.isHidden():
                paint_message(painter, frame.adjusted(0, header, 0, 0), self.problem)
            elif self.problem:
                notes.append((f"⚠ {self.problem}", colours.orange, False))
            if self.provisional:
                self._paint_provisional(painter, words)
            for text, colour, bold in notes:
                painter.setFont(colours.font(0.92, bold=bold))
                painter.setPen(colour)
                text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(words.width()))
                painter.drawText(words, Qt.AlignmentFlag.AlignVCenter, text)
                words.setLeft(words.left() + painter.fontMetrics().horizontalAdvance(text) + 12)

    def _paint_provisional(self, painter: QtGui.QPainter, words: QtCore.QRectF) -> None:
        """Takes its room from `words`. Where it would cut the title short, the frame alone must say it."""
        colours = theme.current()
        title_px = QtGui.QFontMetrics(colours.font(0.92, bold=True)).horizontalAdvance(self.title)
        painter.setFont(colours.font(0.85))
        left_px = words.width() - painter.fontMetrics().horizontalAdvance(f" {PROVISIONAL}")
        if left_px > title_px:
            painter.setPen(colours.orange)
            painter.drawText(words, Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, PROVISIONAL)
            words.setWidth(left_px)

    def mousePressEvent(self, event: Any) -> None:
        resizing = self.grip.geometry().contains(event.pos())
        if event.button() == Qt.MouseButton.LeftButton:
            self._select()
            if resizing or event.pos().y() < self._header_px():
                self._grabbed = (event.globalPos(), self.geometry(), resizing)

    def mouseMoveEvent(self, event: Any) -> None:
        if self._grabbed is not None:
            origin, geometry, resizing = self._grabbed
            way = event.globalPos() - origin
            self.dragged.emit(
                geometry.adjusted(0, 0, way.x(), way.y()) if resizing else geometry.translated(way)
            )

    def mouseReleaseEvent(self, event: Any) -> None:
        if self._grabbed is not None:
            self._grabbed = None
            self.dropped.emit()

    def mouseDoubleClickEvent(self, event: Any) -> None:
        if event.pos().y() < self._header_px():
            self._open_panel()

    def keyPressEvent(self, event: Any) -> None:
        if not self.hasFocus() or event.key() not in _ARROWS:
            event.ignore()
            return
        (right, down), (column, row, width, height) = _ARROWS[event.key()], self.item.cell
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.put((column, row, min(width + right, tile_layout.COLUMNS - column), height + down))
        else:
            self.put((column + right, row + down, width, height))

    def contextMenuEvent(self, event: Any) -> None:
        menu = QtWidgets.QMenu(self.window())
        menu.aboutToHide.connect(menu.deleteLater)
        self.extend_menu(menu)
        menu.popup(event.globalPos())

    def extend_menu(self, menu: QtWidgets.QMenu) -> None:
        item, tunable = self.item, Tunable(self.workbench, self.item.block)
        menu.addAction("Show its block's controls", self._select)
        menu.addAction("Open its block's panel", self._open_panel)
        styles = styles_of(tunable.controls[item.control]) if item.control in tunable.controls else ()
        for style in styles if len(styles) > 1 else ():
            if style != item.style:
                menu.addAction(f"Show as a {style}", partial(tunable.pin, item.control, style))
        deletes = not item.control and tile_layout.is_indicator(self.workbench.bench, item.block)
        menu.addAction("Delete this indicator" if deletes else "Take off the panel", self._remove)

    def put(self, cell: tile_layout.Cell) -> None:
        bench = tile_layout.move_tile(self.workbench.bench, tile_layout.key_of(self.item), cell)
        self.workbench.edit(f"Arrange {self.title}", bench)

    def _problem(self) -> tuple[str, bool]:
        """Why the block is not running, and whether that leaves nothing to show."""
        snapshot, block_id = self.workbench.snapshot, self.item.block
        status = snapshot.statuses.get(block_id)
        if self.item.control or status is None:
            return "", False
        if status.state == "running":
            return " ".join(Remarks.of(self.workbench).warnings(block_id)), False
        if status.state == "bypassed":
            return "Bypassed.", True
        fed = any(snapshot.input(block_id, port) is not None for port in snapshot.bench.feeding(block_id))
        return status.message, not fed

    def _header_px(self) -> int:
        return self.fontMetrics().height() + 4

    def _place_content(self) -> None:
        self.content.setGeometry(self.rect().adjusted(EDGE_PX, self._header_px(), -EDGE_PX, -EDGE_PX))
        right = self.width() - EDGE_PX
        for button in self._buttons:
            button.resize(button.sizeHint())
            button.move(right := right - button.width(), 2)
        if self.hold is not None:
            # In a narrow tile the title comes first, until the tile is pointed at.
            title_px = QtGui.QFontMetrics(theme.current().font(0.92, bold=True)).horizontalAdvance(self.title)
            wanted = self.underMouse() or self.hasFocus() or self.hold.hasFocus() or self.hold.isChecked()
            if (shown := wanted or 8 + title_px < right) == self.hold.isHidden():
                self.hold.setVisible(shown)
                self.update()
        self.grip.setGeometry(self.width() - GRIP_PX, self.height() - GRIP_PX, GRIP_PX, GRIP_PX)

    def _owners(self) -> list[str]:
        """The block that this tile belongs to. The device's controls are found on the Source block."""
        if self.item.block != DEVICE:
            return [self.item.block]
        return [block.id] if (block := self.workbench.bench.source_block()) else []

    def _select(self) -> None:
        self.workbench.select(self._owners())

    def _open_panel(self) -> None:
        for block_id in self._owners():
            self.workbench.panel_requested.emit(block_id)

    def _remove(self) -> None:
        bench = tile_layout.unpin(self.workbench.bench, *tile_layout.key_of(self.item))
        self.workbench.edit(f"Remove {self.title}", bench)
