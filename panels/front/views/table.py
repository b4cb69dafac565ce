"""The table's tile."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from panels.front.table_model import WireTable
from panels.front.view import LiveWidget, View, fill
from panels.workbench import Workbench


class Tables(LiveWidget):
    """A table for each of some wires, one above the other."""

    refresh_ms = 400

    def __init__(self, workbench: Workbench, wires: Callable[[], Sequence[object]]) -> None:
        super().__init__(workbench)
        self.tables: list[WireTable] = []
        self._wires = wires
        self._column = fill(self)

    def _on_edit(self) -> None:
        if self.workbench.just_tuned is None:
            self.refresh_if_shown()

    def refresh(self) -> None:
        wires = self._wires()
        while len(self.tables) < len(wires):
            self.tables.append(WireTable(self.workbench))
            self._column.addWidget(self.tables[-1])
        for table, wire in zip(self.tables, wires, strict=False):
            table.setVisible(wire is not None)
            table.show_wire(wire)


class TableView(View):
    vi_ids = ("table",)
    tile_size = (8, 6)

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.tables = Tables(workbench, lambda: [self.input(port) for port in self.block.inputs])
        fill(self, self.tables)

    def refresh(self) -> None:
        """The tables refresh themselves."""
