"""Grouping blocks into a SubVI, opening it on the diagram, and keeping it in the palette."""

from __future__ import annotations

from functools import partial

from instruments.core import Bench, Block
from instruments.core.bench import can_be_inside
from instruments.core.grouping import group, ungroup
from instruments.plugins.user_vis import save_subvi, subvi_path
from panels.actions import action
from panels.diagram.canvas import Canvas
from panels.diagram.edits import Selection
from panels.diagram.geometry import block_rect
from panels.diagram.layout import tidy
from panels.qt import QtCore, QtWidgets
from panels.shell import Shell


class SubVIs(QtCore.QObject):
    def __init__(self, window: Shell, canvas: Canvas) -> None:
        super().__init__(window)
        self._window, self._workbench, self._canvas = window, window.workbench, canvas
        self.actions = [
            action(self, "&Group into a SubVI", self.group, "Ctrl+G"),
            action(self, "Open the S&ubVI", self.open, "Ctrl+Shift+G"),
            action(self, "&Keep the SubVI in the palette", self.keep),
        ]
        self._canvas.menus.for_blocks += self.actions
        self._workbench.selection_changed.connect(self._enable)
        self._workbench.bench_changed.connect(self._enable)
        window.document.opened.connect(partial(window.banners.withdraw, "subvi"))
        self._enable()

    def group(self) -> None:
        self._group(list(self._workbench.selection), self._workbench.bench.free_id("subvi"), "SubVI")
        self._window.banners.withdraw("subvi")

    def open(self) -> None:
        """Replace the SubVI with its blocks, so that they can be probed, tuned and rewired."""
        block, before = self._selected()[0], self._workbench.bench
        with self._canvas.reporting_errors():
            bench, inside = ungroup(before, block.id)
            self._show("Open the SubVI", self._without_overlaps(bench), inside)
            outside = set(bench.blocks) - set(inside)
            close = {"Close the SubVI": partial(self._close, block, outside)}
            text = f"{block.caption} is open. Closing it takes in any blocks that you add meanwhile."
            self._window.banners.post("subvi", text, "green", close)

    def keep(self) -> None:
        block = self._selected()[0]
        with self._window.banners.reporting("own-vi"):
            question = "The palette has a SubVI of this name. Replace it? To keep both, rename this block."
            yes = QtWidgets.QMessageBox.StandardButton.Yes
            if (
                not subvi_path(block).exists()
                or QtWidgets.QMessageBox.question(self._window, "SubVI", question) == yes
            ):
                save_subvi(block)
                self._workbench.notice.emit(f"{block.caption} is now in the palette, under SubVIs.")

    def _close(self, block: Block, outside: set[str]) -> None:
        bench = self._workbench.bench
        if block.id not in bench.blocks or bench.blocks[block.id].subvi is None:
            self._group(
                [name for name in bench.blocks if name not in outside], bench.free_id(block.id), block.caption
            )

    def _group(self, names: list[str], block_id: str, title: str) -> None:
        with self._canvas.reporting_errors():
            bench = group(self._workbench.bench, names, block_id, title)
            self._show("Group", self._without_overlaps(bench), [block_id])

    def _show(self, label: str, bench: Bench, selected: list[str]) -> None:
        self._workbench.edit(label, bench)
        self._canvas.select(Selection(tuple(selected)))
        self._canvas.fit()

    def _without_overlaps(self, bench: Bench) -> Bench:
        rects = [block_rect(bench, block) for block in bench.blocks.values()]
        overlap = any(one.intersects(other) for at, one in enumerate(rects) for other in rects[:at])
        return tidy(bench, self._canvas.aspect) if overlap else bench

    def _selected(self) -> list[Block]:
        blocks = self._workbench.bench.blocks
        return [blocks[name] for name in self._workbench.selection if name in blocks]

    def _enable(self) -> None:
        blocks = self._selected()
        one_subvi = len(blocks) == 1 and blocks[0].subvi is not None
        for entry, possible in zip(
            self.actions, (any(map(can_be_inside, blocks)), one_subvi, one_subvi), strict=True
        ):
            entry.setEnabled(possible)
