"""The front panel: a grid of tiles that follows the bench."""

from __future__ import annotations

from typing import Any

from panels import theme
from panels.controls import smooth_painter
from panels.front import tile_layout
from panels.front.tile import Tile, rebuild_key_of
from panels.front.tile_layout import COLUMNS, ROWS, Cell
from panels.front.view import paint_message
from panels.qt import Qt, QtCore, QtGui, QtWidgets, Signal
from panels.workbench import Workbench

GAP_PX = 4
# The least size of a grid cell, in lines of text.
MIN_ROW_LINES = 1.6
MIN_COLUMN_LINES = 1.4
EMPTY = "Wire an indicator, such as a scope or a number, in the block diagram and it appears here."


class TileGrid(QtWidgets.QWidget):
    """The parent widget of the tiles. It converts between grid cells and pixels."""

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
        return tile_layout.within_grid((column, min(row, self.rows), width, height))

    def resizeEvent(self, event: Any) -> None:
        self.resized.emit()

    def paintEvent(self, event: Any) -> None:
        if self.empty:
            with smooth_painter(self) as painter:
                paint_message(painter, QtCore.QRectF(self.rect()), EMPTY)


class DropIndicator(QtWidgets.QWidget):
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
        self._grid = TileGrid()
        self._drop_indicator = DropIndicator(self._grid)
        self._drop_indicator.hide()
        self._drop_target: tuple[Tile, Cell] | None = None
        self.setWidget(self._grid)
        self.setWidgetResizable(True)
        self.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
        self._grid.resized.connect(self._place)
        for signal in (workbench.bench_changed, workbench.source_changed, theme.changed):
            signal.connect(self._follow_bench)
        theme.changed.connect(self._grid.update)
        self._follow_bench()

    @property
    def tiles(self) -> list[Tile]:
        return list(self._tiles.values())

    def tile(self, block_id: str, control: str = "") -> Tile | None:
        wanted = (block_id, control)
        return next((tile for tile in self.tiles if tile_layout.key_of(tile.item) == wanted), None)

    def reveal(self, tile: Tile) -> None:
        centre = tile.geometry().center()
        self.ensureVisible(centre.x(), centre.y(), tile.width() // 2, tile.height() // 2 + GAP_PX)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(1000, 400)

    def _follow_bench(self) -> None:
        items = {
            rebuild_key_of(self.workbench, item): item for item in tile_layout.tiles_of(self.workbench.bench)
        }
        known = {tile_layout.key_of(tile.item) for tile in self.tiles}
        for rebuild_key in self._tiles.keys() - items.keys():
            self._discard(self._tiles.pop(rebuild_key))
        for rebuild_key, item in items.items():
            if rebuild_key not in self._tiles:
                self._tiles[rebuild_key] = self._add_tile(Tile(self.workbench, item))
            self._tiles[rebuild_key].item = item
        self._size_grid()
        self._place()
        new = [tile for tile in self.tiles if tile_layout.key_of(tile.item) not in known]
        if len(new) == 1:
            self.reveal(new[0])

    def _add_tile(self, tile: Tile) -> Tile:
        tile.setParent(self._grid)
        tile.setGeometry(self._grid.area_of(tile.item.cell))
        tile.dragged.connect(self._drag)
        tile.dropped.connect(self._drop)
        tile.show()
        return tile

    def _discard(self, tile: Tile) -> None:
        if self._drop_target is not None and self._drop_target[0] is tile:
            self._drop_target = None
            self._drop_indicator.hide()
        tile.hide()
        tile.deleteLater()

    def _size_grid(self) -> None:
        grid, line = self._grid, QtGui.QFontMetrics(theme.current().font()).height()
        wanted = max(ROWS, tile_layout.rows_of(tile.item for tile in self.tiles)), not self._tiles
        if wanted != (grid.rows, grid.empty):
            grid.rows, grid.empty = wanted
            grid.update()  # it repaints every tile
        least = (round(COLUMNS * MIN_COLUMN_LINES * line), round(grid.rows * MIN_ROW_LINES * line))
        grid.setMinimumSize(*((0, 0) if grid.empty else least))

    def _place(self) -> None:
        for tile in self.tiles:
            tile.setGeometry(self._grid.area_of(tile.item.cell))

    def _drag(self, area: QtCore.QRect) -> None:
        tile = self.sender()
        if isinstance(tile, Tile):
            if area.topLeft() == tile.pos():
                area.setRight(min(area.right(), self._grid.width() - GAP_PX))
            self._drop_target = (tile, self._grid.cell_at(area))
            self._drop_indicator.setGeometry(self._grid.area_of(self._drop_target[1]))
            self._drop_indicator.raise_()
            self._drop_indicator.show()

    def _drop(self) -> None:
        target, self._drop_target = self._drop_target, None
        self._drop_indicator.hide()
        if target is not None:
            target[0].put(target[1])
