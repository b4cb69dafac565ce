"""The diagram's actions with their shortcuts, and the menus that offer them on the canvas."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from instruments.core.rewiring import swap_candidates
from panels.actions import action, label, menu_text
from panels.controls.text import tooltip
from panels.diagram.commands import Commands
from panels.diagram.palette import in_order, summary
from panels.diagram.view import DiagramView
from panels.diagram.viewport import ZOOM_STEP
from panels.qt import Qt, QtCore, QtWidgets


class Menus:
    def __init__(self, canvas: DiagramView, commands: Commands) -> None:
        self._canvas, self._commands = canvas, commands
        do, local = commands, self._local
        self.cut = local("Cu&t", do.cut, "Ctrl+X")
        self.copy = local("&Copy", do.copy, "Ctrl+C")
        self.paste = local("&Paste", do.paste, "Ctrl+V")
        self.duplicate = local("D&uplicate", do.duplicate, "Ctrl+D")
        self.delete = local("&Delete", do.delete, "Del", "Backspace")
        self.select_all = local("Select &all", do.select_all, "Ctrl+A")
        self.add = local("&Add a VI…", lambda: do.ask_for_block(canvas.pointer), "Ctrl+Space")
        self.note = local("Add a &note", do.write_note, "Ctrl+Shift+N")
        self.swap = local("&Swap…", self.offer_swap, "Ctrl+K")
        self.bypass = local("&Bypass", do.bypass, "B")
        self.rename = local("&Rename", do.rename, "F2")
        self.open_panel = local("&Open its panel", do.open_panel, "Return", "Enter")
        self.probe = local("&Probe", do.probe)
        self.export = local("E&xport this wire…", do.export_wire)
        self.frame = local("Put in a fra&me…", do.ask_for_frame)
        self.tidy = action(canvas, "&Tidy", do.tidy, "Ctrl+U")
        self.fit = action(canvas, "&Fit", canvas.fit, "Ctrl+0")
        self.zoom_in = action(canvas, "Zoom &in", partial(canvas.zoom_by, ZOOM_STEP), "Ctrl++", "Ctrl+=")
        self.zoom_out = action(canvas, "&Zoom out", partial(canvas.zoom_by, 1 / ZOOM_STEP), "Ctrl+-")
        canvas.addActions([self.tidy, self.fit, self.zoom_in, self.zoom_out])
        self.bypass.setAutoRepeat(False)
        # Further actions on the selected blocks, for the context menu.
        self.for_blocks: list[QtWidgets.QAction] = []

    def refresh(self) -> None:
        """Enable the actions that suit the selection. A disabled one frees its key, such as B, for typing."""
        selection = self._canvas.selection
        movable = len(selection.blocks) + len(selection.notes)
        for actions, possible in (
            ((self.cut, self.copy, self.duplicate), movable > 0),
            ((self.delete,), bool(selection)),
            ((self.bypass, self.frame), bool(selection.blocks)),
            ((self.swap, self.open_panel), len(selection.blocks) == 1),
            ((self.rename,), movable == 1),
            ((self.probe, self.export), bool(selection.wires)),
        ):
            for entry in actions:
                entry.setEnabled(possible)

    def offer_swap(self) -> None:
        canvas = self._canvas
        item = canvas.diagram.blocks[canvas.selection.blocks[0]]
        menu = self._new_menu()
        self._list_swaps(menu, item.block.id)
        menu.popup(canvas.mapToGlobal(canvas.mapFromScene(item.pos()) + QtCore.QPoint(0, 4)))

    def pop_up(self, on_screen: QtCore.QPoint, point: QtCore.QPointF) -> None:
        menu, selection, do = self._new_menu(), self._canvas.selection, self._commands
        if selection.wires:
            menu.addActions([self.probe, self.export])
            menu.addAction(action(menu, "&Insert a VI…", partial(do.ask_for_block, point)))
            menu.addAction(self.delete)
        elif selection:
            if len(selection.blocks) == 1:
                swaps = QtWidgets.QMenu("&Swap for", menu)
                self._list_swaps(swaps, selection.blocks[0])
                menu.addMenu(swaps)
            menu.addActions(
                [
                    entry
                    for entry in (self.bypass, self.rename, self.frame, self.open_panel)
                    if entry.isEnabled()
                ]
            )
            menu.addActions([entry for entry in self.for_blocks if entry.isEnabled()])
            menu.addSeparator()
            menu.addActions([self.cut, self.copy, self.duplicate, self.delete])
        else:
            menu.addAction(action(menu, self.add.text(), partial(do.ask_for_block, point)))
            menu.addAction(action(menu, self.note.text(), partial(do.write_note, at=point)))
            menu.addAction(action(menu, self.paste.text(), partial(do.paste, point)))
            menu.addSeparator()
            menu.addActions([self.tidy, self.fit])
        menu.popup(on_screen)

    def _list_swaps(self, menu: QtWidgets.QMenu, block_id: str) -> None:
        bench = self._canvas.workbench.bench
        current = bench.blocks[block_id].vi
        candidates = in_order(swap_candidates(bench, block_id))
        candidates.sort(key=lambda vi: current is None or vi.category != current.category)
        menu.setToolTipsVisible(True)
        for index, vi in enumerate(candidates):
            if index and vi.category != candidates[index - 1].category:
                menu.addSeparator()
            entry = action(menu, menu_text(vi.title), partial(self._commands.swap, block_id, vi))
            entry.setToolTip(tooltip(summary(vi)))
            menu.addAction(entry)
        if not candidates:
            menu.addAction(label(menu, "No other VI has these ports"))

    def _new_menu(self) -> QtWidgets.QMenu:
        menu = QtWidgets.QMenu(self._canvas)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        return menu

    def _local(self, text: str, run: Callable[[], object], *keys: str) -> QtWidgets.QAction:
        """An action whose keys work only while the canvas has the focus."""
        entry = action(self._canvas, text, run, *keys)
        entry.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self._canvas.addAction(entry)
        return entry
