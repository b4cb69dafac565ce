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
from panels.front.focus import Focus, nearest_beat
from panels.front.readings import latest, measure_names
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.words import DASH, clock, figure, title_of
from panels.workbench import Workbench

Role = Qt.ItemDataRole
ROOT = QtCore.QModelIndex()
LEVEL_WORDS = {"green": "clear", "orange": "noted", "red": "alarm"}


@dataclass(frozen=True)
class Sheet:
    """`cell(row, column)` is asked only for what is on the screen."""

    headers: Sequence[str] = ()
    rows: int = 0
    cell: Callable[[int, int], str] = lambda row, column: ""
    colour: Callable[[int], QtGui.QColor | None] = lambda row: None

    @classmethod
    def of(cls, headers: Sequence[str], lines: Sequence[Sequence[str]], **more: Any) -> Sheet:
        return cls(headers, len(lines), lambda row, column: lines[row][column], **more)


def measures_sheet(measures: Measures, now_s: float) -> Sheet:
    lines = [
        (
            title_of(name),
            figure(latest(measures, name, now_s)),
            figure(measures.summary.get(name)),
            measures.units.get(name, ""),
        )
        for name in measure_names(measures)
    ]
    return Sheet.of(("Measure", "Latest", "Overall", "Unit"), lines)


def findings_sheet(findings: Findings) -> Sheet:
    items = findings.items
    lines = [(title_of(it.code), LEVEL_WORDS[it.level], figure(it.percent, 1), it.reason) for it in items]
    headers = ("Finding", "State", "% of beats", "Reason")
    return Sheet.of(headers, lines, colour=lambda row: _alert(items[row].level))


def beats_sheet(beats: Beats) -> Sheet:
    names = sorted(beats.columns, key=lambda name: (name != "label", beats.columns[name].dtype.kind == "U"))

    def cell(row: int, column: int) -> str:
        if column == 0:
            return clock(beats.time_s[row], 3)
        name = names[column - 1]
        value = beats.columns[name][row]
        if not isinstance(value, np.floating):
            return str(value)
        return figure(float(value), 3 if name.endswith("_s") else None)

    labels = beats.labels
    levels = {"S": "orange", "V": "red"}
    return Sheet(("time", *names), len(beats), cell, lambda row: _alert(levels.get(labels[row], "green")))


def _alert(level: str) -> QtGui.QColor | None:
    return None if level == "green" else theme.current().level(level)


class SheetModel(QtCore.QAbstractTableModel):
    sheet = Sheet()

    def show(self, sheet: Sheet) -> None:
        """Take new contents, keeping the selection and the scroll position where it can."""
        old = self.sheet
        if sheet.headers != old.headers or sheet.rows < old.rows:
            self.beginResetModel()
            self.sheet = sheet
            self.endResetModel()
        elif sheet.rows > old.rows:
            self.beginInsertRows(ROOT, old.rows, sheet.rows - 1)
            self.sheet = sheet
            self.endInsertRows()
        self.sheet = sheet
        if sheet.rows:
            self.dataChanged.emit(self.index(0, 0), self.index(sheet.rows - 1, len(sheet.headers) - 1))

    def rowCount(self, parent: QtCore.QModelIndex = ROOT) -> int:
        return 0 if parent.isValid() else self.sheet.rows

    def columnCount(self, parent: QtCore.QModelIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(self.sheet.headers)

    def data(self, index: QtCore.QModelIndex, role: int = Role.DisplayRole) -> Any:
        if role == Role.DisplayRole:
            return self.sheet.cell(index.row(), index.column())
        if role == Role.ToolTipRole:
            return tooltip(self.sheet.cell(index.row(), index.column()))
        return self.sheet.colour(index.row()) if role == Role.ForegroundRole else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        across = orientation == Qt.Orientation.Horizontal and section < len(self.sheet.headers)
        return self.sheet.headers[section] if across and role == Role.DisplayRole else None


class WireTable(QtWidgets.QTableView):
    """One wire as a table. A click on a beat brings it onto the scopes."""

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self.workbench = workbench
        self.contents = SheetModel(self)
        self._beats: Beats | None = None
        self._sized_for: object = None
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
        at_end = bar.value() == bar.maximum()
        self.contents.show(sheet := self._sheet_of(wire))
        if (shape := (sheet.headers, min(sheet.rows, 20), theme.current().name)) != self._sized_for:
            self._sized_for = shape
            self._rows.setDefaultSectionSize(self.fontMetrics().height() + 4)
            for column in range(len(sheet.headers) - 1):
                least = self._columns.sectionSizeHint(column)
                self.setColumnWidth(column, max(least, self.sizeHintForColumn(column) + 10))
        picked = nearest_beat(self._beats, Focus.of(self.workbench).beat_s)
        if picked is not None and picked != self.currentIndex().row() and not self.hasFocus():
            self.selectRow(picked)
        elif self._beats is not None and at_end and self.workbench.view_s is None:
            self.scrollToBottom()

    def as_text(self) -> str:
        """The selected rows, or all of them, with tabs between the cells."""
        sheet = self.contents.sheet
        rows = sorted({index.row() for index in self.selectedIndexes()}) or range(sheet.rows)
        lines = [sheet.headers, *([sheet.cell(row, at) for at in range(len(sheet.headers))] for row in rows)]
        return "".join("\t".join(map(_for_spreadsheet, line)) + "\n" for line in lines)

    def event(self, event: Any) -> bool:
        # Or the window's own Copy would take the key.
        if event.type() == QtCore.QEvent.Type.ShortcutOverride and _is_copy(event):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: Any) -> None:
        if _is_copy(event):
            QtWidgets.QApplication.clipboard().setText(self.as_text())  # type: ignore[union-attr]
        else:
            super().keyPressEvent(event)

    def _sheet_of(self, wire: object) -> Sheet:
        if isinstance(wire, Measures):
            return measures_sheet(wire, self.workbench.now_s)
        if isinstance(wire, Findings):
            return findings_sheet(wire)
        return beats_sheet(wire) if isinstance(wire, Beats) else Sheet()

    def _go_to(self, index: QtCore.QModelIndex) -> None:
        if self._beats is not None:
            Focus.of(self.workbench).go_to(float(self._beats.time_s[index.row()]))


def _is_copy(event: QtGui.QKeyEvent) -> bool:
    return event.matches(QtGui.QKeySequence.StandardKey.Copy)


def _for_spreadsheet(text: str) -> str:
    return (
        "" if text == DASH else text_cell(" ".join(text.split())).replace("−", "-", int(text[1:2].isdigit()))
    )
