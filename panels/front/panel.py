"""The front panel: a grid of tiles that follows the bench."""

from __future__ import annotations

from typing import Any

from panels import theme
from panels.controls import smooth_painter
from panels.front import arrangement
from panels.front.arrangement import COLUMNS, ROWS, Cell
from panels.front.tile import Tile, recipe_of
from panels.front.view import paint_message
from panels.qt import Qt, QtCore, QtGui, QtWidgets, Signal
from panels.workbench import Workbench

GAP_PX = 4
# The least size of a grid cell, in lines of text.
MIN_ROW_LINES = 1.6
MIN_COLUMN_LINES = 1.4
EMPTY = "Wire an indicator, such as a scope or a number, in the block diagram and it appears here."


class Board(QtWidgets.QWidget):
    """What the tiles lie on."""

    resized = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.rows = ROWS
        self.empty = True

    def pitch(self) -> tuple[float, float]:
        return (self.width() - GAP_PX) / COLUMNS, (self.height() - GAP_PX) / self.rows

    def area_of(self, cell: Cell) -> QtCore.QRect:
        (across, down), (column, row, width, height) = self.pitch(), cell
        left, top = round(column * across) + GAP_PX, round(row * down) + GAP_PX
        return QtCore.QRect(
            left, top, round((column + width) * across) - left, round((row + height) * down) - top
        )

    def cell_at(self, area: QtCore.QRect) -> Cell:
        across, down = self.pitch()
        column, row = round((area.left() - GAP_PX) / across), round((area.top() - GAP_PX) / down)
        width, height = round((area.width() + GAP_PX) / across), round((area.height() + GAP_PX) / down)
        return arrangement.within_grid((column, min(row, self.rows), width, height))

    def resizeEvent(self, event: Any) -> None:
        self.resized.emit()

    def paintEvent(self, event: Any) -> None:
        if self.empty:
            with smooth_painter(self) as painter:
                paint_message(painter, QtCore.QRectF(self.rect()), EMPTY)


class Outline(QtWidgets.QWidget):
    """Where a dragged tile would land."""

    def paintEvent(self, event: Any) -> None:
        tint = QtGui.QColor(theme.current().accent)
        with smooth_painter(self) as painter:
            painter.setPen(QtGui.QPen(tint, 2, Qt.PenStyle.DashLine))
            tint.setAlpha(50)
            painter.setBrush(tint)
            painter.drawRoundedRect(self.rect().adjusted(1, 1, -1, -1), 5, 5)


class FrontPanel(QtWidgets.QScrollArea):
    def __init__(self, workbench: Workbench, parent: QtWidgets.QWidget | None = None) -> None:
        super().__init__(parent)
        self.workbench = workbench
        self._tiles: dict[tuple[object, ...], Tile] = {}
        self._board = Board()
        self._outline = Outline(self._board)
        self._outline.hide()
        self._landing: tuple[Tile, Cell] | None = None
        self.setWidget(self._board)
        self.setWidgetResizable(True)
        self.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
        self._board.resized.connect(self._place)
        for signal in (workbench.bench_changed, workbench.source_changed, theme.changed):
            signal.connect(self._follow_bench)
        self._follow_bench()

    @property
    def tiles(self) -> list[Tile]:
        return list(self._tiles.values())

    def tile(self, block_id: str, control: str = "") -> Tile | None:
        wanted = (block_id, control)
        return next((tile for tile in self.tiles if arrangement.key_of(tile.item) == wanted), None)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(1000, 400)

    def _follow_bench(self) -> None:
        items = {recipe_of(self.workbench, item): item for item in arrangement.tiles_of(self.workbench.bench)}
        known = {arrangement.key_of(tile.item) for tile in self.tiles}
        for recipe in self._tiles.keys() - items.keys():
            self._discard(self._tiles.pop(recipe))
        for recipe, item in items.items():
            if recipe not in self._tiles:
                self._tiles[recipe] = self._adopt(Tile(self.workbench, item))
            self._tiles[recipe].item = item
        self._size_board()
        self._place()
        new = [tile for tile in self.tiles if arrangement.key_of(tile.item) not in known]
        if len(new) == 1:
            centre = new[0].geometry().center()
            self.ensureVisible(centre.x(), centre.y(), new[0].width() // 2, new[0].height() // 2 + GAP_PX)

    def _adopt(self, tile: Tile) -> Tile:
        tile.setParent(self._board)
        tile.setGeometry(self._board.area_of(tile.item.cell))
        tile.dragged.connect(self._drag)
        tile.dropped.connect(self._drop)
        tile.show()
        return tile

    def _discard(self, tile: Tile) -> None:
        if self._landing is not None and self._landing[0] is tile:
            self._landing = None
            self._outline.hide()
        tile.hide()
        tile.deleteLater()

    def _size_board(self) -> None:
        board, line = self._board, QtGui.QFontMetrics(theme.current().font()).height()
        board.rows = max(ROWS, arrangement.rows_of(tile.item for tile in self.tiles))
        board.empty = not self._tiles
        least = (round(COLUMNS * MIN_COLUMN_LINES * line), round(board.rows * MIN_ROW_LINES * line))
        board.setMinimumSize(*((0, 0) if board.empty else least))
        board.update()

    def _place(self) -> None:
        for tile in self.tiles:
            tile.setGeometry(self._board.area_of(tile.item.cell))

    def _drag(self, area: QtCore.QRect) -> None:
        tile = self.sender()
        if isinstance(tile, Tile):
            if area.topLeft() == tile.pos():
                area.setRight(min(area.right(), self._board.width() - GAP_PX))
            self._landing = (tile, self._board.cell_at(area))
            self._outline.setGeometry(self._board.area_of(self._landing[1]))
            self._outline.raise_()
            self._outline.show()

    def _drop(self) -> None:
        landing, self._landing = self._landing, None
        self._outline.hide()
        if landing is not None:
            landing[0].put(landing[1])
