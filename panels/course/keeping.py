"""Keeping any display in the journal: its picture, what it says as text, and the settings in force."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from course.journal import KeptTile
from course.pictures import MAX_SIDE_PX
from course.results import results_of
from course.settings import blocks_behind
from instruments.core import Findings
from panels import theme
from panels.course.journal_model import JournalModel
from panels.front.keep_button import KeepButton
from panels.front.table_model import findings_table
from panels.front.view import LiveWidget, View
from panels.qt import QtCore, QtGui, QtWidgets
from panels.workbench import Workbench

# Pictures have this many times the screen's pixels, to be sharp on paper.
SHARPNESS = 2
MOST_ROWS = 60
# How long the results of an edit that was just made are waited for.
PATIENCE_S = 2.0
PROVISIONAL = "provisional: not yet of the whole run"

Rows = tuple[tuple[str, ...], ...]


class Keeper(QtCore.QObject):
    def __init__(self, workbench: Workbench, window: QtWidgets.QWidget) -> None:
        super().__init__(window)
        self._workbench, self._window, self._journal = workbench, window, JournalModel.of(workbench)
        workbench.keep_requested.connect(self.keep)

    def buttons(self) -> list[KeepButton]:
        """Those of the displays that are on view, in any of the windows."""
        return [button for button in self._window.findChildren(KeepButton) if button.display.isVisible()]

    def button_named(self, name: str) -> KeepButton | None:
        """By its block's id, or by how its title begins."""
        buttons = self.buttons()
        by_title = (it for it in buttons if it.title.casefold().startswith(name.casefold()))
        return next((it for it in buttons if it.block_id == name), None) or next(by_title, None)

    def unplaced(self) -> list[KeptTile]:
        return [it for it in self._journal.entries if isinstance(it, KeptTile) and not it.question]

    def keep(self, button: KeepButton, lesson: str = "", question: str = "") -> None:
        """With a question, as the answer to it, in place of the tile that was."""
        if not button.display.isVisible():
            self._workbench.notice.emit(f"{button.title} shows nothing to keep.")
            return
        tile = replace(self._taken(button), lesson=lesson, question=question)
        self._journal.add(tile, replacing=self._placed(lesson, question))

    def place(self, tile: KeptTile, lesson: str, question: str) -> None:
        """Make a tile of the journal an answer. The one that was stays in the journal."""
        if old := self._placed(lesson, question):
            self._journal.replace_entry(old, replace(old, lesson="", question=""))
        self._journal.replace_entry(tile, replace(tile, lesson=lesson, question=question))

    def _placed(self, lesson: str, question: str) -> KeptTile | None:
        tiles = (it for it in self._journal.entries if isinstance(it, KeptTile) and question)
        return next((it for it in tiles if (it.lesson, it.question) == (lesson, question)), None)

    def _taken(self, button: KeepButton) -> KeptTile:
        workbench, display = self._workbench, button.display
        # Or the picture could be from before the last edit, beside the settings from after it.
        settled = workbench.runner.wait_idle(PATIENCE_S)
        workbench.poll()
        for part in (display, *display.findChildren(LiveWidget)):
            if isinstance(part, LiveWidget):
                part.refresh_if_shown()
        snapshot = workbench.snapshot
        behind = not settled and (snapshot.provisional or snapshot.bench is not workbench.bench)
        return KeptTile(
            button.title,
            self._journal.origin,
            workbench.now_s,
            _picture(display),
            "; ".join(filter(None, [*_texts(display), PROVISIONAL * behind])),
            tuple(_tables(display)),
            results_of(snapshot, blocks_behind(workbench.bench, button.block_id)),
            self._journal.settings(button.block_id),
        )


def _picture(display: QtWidgets.QWidget) -> str:
    ratio = min(SHARPNESS, (MAX_SIDE_PX - 1) / max(display.width(), display.height(), 1))
    image = QtGui.QImage(display.size() * ratio, QtGui.QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    image.fill(theme.current().surface)
    with _thicker_curves(display, ratio):
        display.render(image, flags=QtWidgets.QWidget.RenderFlags(QtWidgets.QWidget.RenderFlag.DrawChildren))
    buffer = QtCore.QBuffer()
    image.save(buffer, "PNG")
    return base64.b64encode(buffer.data().data()).decode()


@contextmanager
def _thicker_curves(display: QtWidgets.QWidget, ratio: float) -> Iterator[None]:
    """pyqtgraph's pens are as wide as they are in pixels, and would be hairlines in the finer picture."""
    import pyqtgraph as pg

    items = (item for plot in display.findChildren(pg.PlotWidget) for item in plot.scene().items())
    pens = {it: it.opts["pen"] for it in items if isinstance(it, pg.PlotCurveItem) and it.opts["pen"]}
    for curve, pen in pens.items():
        (thicker := QtGui.QPen(pen)).setWidthF(ratio / display.devicePixelRatioF() * max(pen.widthF(), 1))
        curve.setPen(thicker)
    try:
        yield
    finally:
        for curve, pen in pens.items():
            curve.setPen(pen)


def _texts(display: QtWidgets.QWidget) -> Iterator[str]:
    """A display that paints a number itself has it in `reading`, with its unit."""
    yield " ".join(getattr(display, "reading", ())).strip()
    for label in display.findChildren(QtWidgets.QLabel):
        # A single word is a field's caption, and on paper there is nothing to click.
        if label.isVisible() and len(words := re.sub(r"\bClick [^.]*\.", "", label.text()).split()) > 1:
            yield " ".join(words)


def _tables(display: QtWidgets.QWidget) -> Iterator[Rows]:
    """Of a long table, the rows from the first on view. The findings that lamps paint are a table too."""
    views = [view for view in display.findChildren(QtWidgets.QTableView) if view.isVisible()]
    for view in views:
        if (model := view.model()) is not None and model.rowCount():
            columns, count = range(model.columnCount()), model.rowCount()
            first = max(min(view.rowAt(0), count - MOST_ROWS), 0)
            cells = [[model.headerData(column, QtCore.Qt.Orientation.Horizontal) for column in columns]]
            cells += [
                [model.index(row, column).data() for column in columns]
                for row in range(count)[first:][:MOST_ROWS]
            ]
            yield tuple(tuple("" if cell is None else str(cell) for cell in row) for row in cells)
    if isinstance(display, View) and not views:
        for wire in map(display.input, display.block.inputs):
            if isinstance(wire, Findings) and (table := findings_table(wire)).rows:
                columns = range(len(table.headers))
                yield (
                    tuple(table.headers),
                    *(tuple(table.cell(row, at) for at in columns) for row in range(table.rows)),
                )
