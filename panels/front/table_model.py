"""Measures, findings and beats as rows and columns of text."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from daq.files.cells import text_cell
from instruments.core import Beats, Findings, Measures
from panels import theme
from panels.controls import tooltip
from panels.formatting import DASH, finding_title, format_number, format_time, title_of
from panels.front.beat_selection import BeatSelection, nearest_beat
from panels.front.current_values import latest, measure_names
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.workbench import Workbench

Role = Qt.ItemDataRole
ROOT = QtCore.QModelIndex()
LEVEL_NAMES = {"green": "clear", "orange": "noted", "red": "alarm"}


@dataclass(frozen=True)
class TableData:
    """`cell(row, column)` is asked only for what is on the screen."""

    headers: Sequence[str] = ()
    rows: int = 0
    cell: Callable[[int, int], str] = lambda row, column: ""
    colour: Callable[[int], QtGui.QColor | None] = lambda row: None

    @classmethod
    def of(cls, headers: Sequence[str], lines: Sequence[Sequence[str]], **more: Any) -> TableData:
        return cls(headers, len(lines), lambda row, column: lines[row][column], **more)


def measures_table(measures: Measures, now_s: float, provisional: bool = False) -> TableData:
    lines = [
        (
            title_of(name),
            format_number(latest(measures, name, now_s)),
            format_number(measures.summary.get(name)),
            measures.units.get(name, ""),
        )
        for name in measure_names(measures)
    ]
    return TableData.of(("Measure", "Latest", "Provisional" if provisional else "Overall", "Unit"), lines)


def findings_table(findings: Findings) -> TableData:
    items = findings.items
    lines = [
        (finding_title(it), LEVEL_NAMES[it.level], format_number(it.percent, 1), it.reason) for it in items
    ]
    headers = ("Finding", "State", "% of beats", "Reason")
    return TableData.of(headers, lines, colour=lambda row: _alert(items[row].level))


def beats_table(beats: Beats) -> TableData:
    names = sorted(beats.columns, key=lambda name: (name != "label", beats.columns[name].dtype.kind == "U"))

    def cell(row: int, column: int) -> str:
        if column == 0:
            return format_time(beats.time_s[row], 3)
        name = names[column - 1]
        value = beats.columns[name][row]
        if not isinstance(value, np.floating):
            return str(value)
        return format_number(float(value), 3 if name.endswith("_s") else None)

    labels = beats.labels
    levels = {"S": "orange", "V": "red"}
    return TableData(("time", *names), len(beats), cell, lambda row: _alert(levels.get(labels[row], "green")))


def _alert(level: str) -> QtGui.QColor | None:
    return None if level == "green" else theme.current().level(level)


class TableModel(QtCore.QAbstractTableModel):
    table = TableData()

    def show(self, table: TableData) -> None:
        """Take new contents, keeping the selection and the scroll position where it can."""
        old = self.table
        if table.headers != old.headers or table.rows < old.rows:
            self.beginResetModel()
            self.table = table
            self.endResetModel()
        elif table.rows > old.rows:
            self.beginInsertRows(ROOT, old.rows, table.rows - 1)
            self.table = table
            self.endInsertRows()
        self.table = table
        if table.rows:
            self.dataChanged.emit(self.index(0, 0), self.index(table.rows - 1, len(table.headers) - 1))

    def rowCount(self, parent: QtCore.QModelIndex = ROOT) -> int:
        return 0 if parent.isValid() else self.table.rows

    def columnCount(self, parent: QtCore.QModelIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.headers)

    def data(self, index: QtCore.QModelIndex, role: int = Role.DisplayRole) -> Any:
        if role == Role.DisplayRole:
            return self.table.cell(index.row(), index.column())
        if role == Role.ToolTipRole:
            return tooltip(self.table.cell(index.row(), index.column()))
        return self.table.colour(index.row()) if role == Role.ForegroundRole else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        across = orientation == Qt.Orientation.Horizontal and section < len(self.table.headers)
        return self.table.headers[section] if across and role == Role.DisplayRole else None


class WireTable(QtWidgets.QTableView):
    """One wire as a table. A click on a beat brings it onto the scopes."""

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self.workbench = workbench
        self.contents = TableModel(self)
        self._beats: Beats | None = None
        self._sized_for: object = None
        self._followed_to = 0
        self.setModel(self.contents)
        self.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.setSelectionBehavior(QtWidgets.QAbstractItemView.SelectionBehavior.SelectRows)
        self.setTabKeyNavigation(False)
        self._columns = cast(QtWidgets.QHeaderView, self.horizontalHeader())
        self._rows = cast(QtWidgets.QHeaderView, self.verticalHeader())
        self._rows.hide()
        self._rows.setMinimumSectionSize(1)
        self._columns.setStretchLastSection(True)
        self._columns.setHighlightSections(False)
        self._columns.setResizeContentsPrecision(20)
        self._columns.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.clicked.connect(self._go_to)

    def show_wire(self, wire: object) -> None:
        self._beats = wire if isinstance(wire, Beats) else None
        bar: Any = self.verticalScrollBar()
        following = bar.value() in (self._followed_to, bar.maximum())
        self.contents.show(table := self._table_data(wire))
        if (shape := (table.headers, min(table.rows, 20), theme.current().name)) != self._sized_for:
            self._sized_for = shape
            self._rows.setDefaultSectionSize(self.fontMetrics().height() + 4)
            for column in range(len(table.headers) - 1):
                least = self._columns.sectionSizeHint(column)
                self.setColumnWidth(column, max(least, self.sizeHintForColumn(column) + 10))
        picked = nearest_beat(self._beats, BeatSelection.of(self.workbench).beat_s)
        if picked is not None and picked != self.currentIndex().row() and not self.hasFocus():
            self.selectRow(picked)
        elif self._beats is not None and following and self.workbench.view_s is None:
            # A file's beats are all there, so the newest is the last that has been played.
            newest = self.contents.index(len(self._beats.before(self.workbench.now_s)) - 1, 0)
            sideways: Any = self.horizontalScrollBar()
            left = sideways.value()
            self.scrollTo(newest, QtWidgets.QAbstractItemView.ScrollHint.PositionAtBottom)
            sideways.setValue(left)
            self._followed_to = bar.value()

    def as_text(self) -> str:
        """The selected rows, or all of them, with tabs between the cells."""
        table = self.contents.table
        rows = sorted({index.row() for index in self.selectedIndexes()}) or range(table.rows)
        lines = [table.headers, *([table.cell(row, at) for at in range(len(table.headers))] for row in rows)]
        return "".join("\t".join(map(_for_spreadsheet, line)) + "\n" for line in lines)

    def event(self, event: Any) -> bool:
        # Claim the key, or the window's Copy shortcut would get it.
        if event.type() == QtCore.QEvent.Type.ShortcutOverride and _is_copy(event):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: Any) -> None:
        if _is_copy(event):
            QtWidgets.QApplication.clipboard().setText(self.as_text())  # type: ignore[union-attr]
        else:
            super().keyPressEvent(event)

    def _table_data(self, wire: object) -> TableData:
        if isinstance(wire, TableData):
            return wire
        if isinstance(wire, Measures):
            return measures_table(wire, self.workbench.now_s, self.workbench.snapshot.provisional)
        if isinstance(wire, Findings):
            return findings_table(wire)
        return beats_table(wire) if isinstance(wire, Beats) else TableData()

    def _go_to(self, index: QtCore.QModelIndex) -> None:
        if self._beats is not None:
            BeatSelection.of(self.workbench).go_to(float(self._beats.time_s[index.row()]))


def _is_copy(event: QtGui.QKeyEvent) -> bool:
    return event.matches(QtGui.QKeySequence.StandardKey.Copy)


def _for_spreadsheet(text: str) -> str:
    return (
        "" if text == DASH else text_cell(" ".join(text.split())).replace("−", "-", int(text[1:2].isdigit()))
    )
