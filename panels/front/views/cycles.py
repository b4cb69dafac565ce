"""The table of cycles."""

from __future__ import annotations

from instruments.core import Beats, Measures
from instruments.core.wires import MILLIVOLTS_PER_UNIT
from panels import theme
from panels.formatting import format_number, title_of
from panels.front.table_model import TableData, WireTable
from panels.front.view import View, fill
from panels.workbench import Workbench

DECIMALS = {"mV": 2, "s": 2, "ms": 0}


def cycles_table(cycles: Measures) -> TableData:
    names, headers, formats = list(cycles.units), [], []
    for name in names:
        unit = cycles.units[name]
        factor = MILLIVOLTS_PER_UNIT.get(unit, 1.0)
        unit = "mV" if unit in MILLIVOLTS_PER_UNIT else unit
        headers.append(f"{title_of(name.removesuffix('_height'))}\n{unit or 'height'}")
        formats.append((factor, DECIMALS.get(unit)))

    def cell(row: int, column: int) -> str:
        factor, decimals = formats[column]
        return format_number(factor * cycles.column(names[column])[row], decimals)

    return TableData(headers, len(cycles), cell)


class _CycleRows(WireTable):
    """Its rows are beats, so it follows the newest and a click goes to one."""

    cycles: Measures | None = None

    def show_cycles(self, cycles: Measures | None) -> None:
        self.cycles = cycles
        self.show_wire(None if cycles is None else Beats.at(cycles.time_s, cycles.until_s))

    def _table_data(self, wire: object) -> TableData:
        return TableData() if self.cycles is None else cycles_table(self.cycles)


class CycleTableView(View):
    vi_ids = ("cycle-table",)
    tile_size = (16, 6)
    refresh_ms = 400

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.table = _CycleRows(workbench)
        fill(self, self.table)

    def refresh(self) -> None:
        self.table.setFont(theme.current().font(0.85))  # sixteen columns
        self.table.show_cycles(self.input("measures"))
