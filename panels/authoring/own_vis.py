"""New VI, and reloading the user's VI folder while the bench runs."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from course.settings import all_blocks
from instruments.core import Bench, EcgLabError, UsageError
from instruments.plugins.templates import TEMPLATES
from instruments.plugins.user_vis import load_plugins, new_vi, user_vi_folder
from panels.actions import action
from panels.authoring.chunk_check import ChunkCheck
from panels.authoring.editor import Editor
from panels.diagram.palette import Palette
from panels.front.remarks import Remarks
from panels.qt import QtCore, QtGui, QtWidgets
from panels.shell import Shell
from panels.workbench import Chore

# Polled, because editors that save by renaming, and network drives, defeat a file watcher.
SCAN_MS = 500
TITLE_BAR_PX = 32


class NewVIDialog(QtWidgets.QDialog):
    def __init__(self, parent: QtWidgets.QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("New VI")
        self.name, self.template = QtWidgets.QLineEdit("My filter"), QtWidgets.QComboBox()
        self.name.selectAll()
        self.template.addItems(TEMPLATES)
        standard = QtWidgets.QDialogButtonBox.StandardButton
        buttons = QtWidgets.QDialogButtonBox(standard.Ok)
        buttons.addButton(standard.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form = QtWidgets.QFormLayout(self)
        form.addRow("Its &name", self.name)
        form.addRow("&Start from", self.template)
        form.addRow(buttons)


class OwnVIs(QtCore.QObject):
    def __init__(
        self, window: Shell, palette: Palette, show_palette: Callable[[], None], canvas: QtWidgets.QWidget
    ) -> None:
        super().__init__(window)
        self._window, self._workbench = window, window.workbench
        self._palette, self._show_palette = palette, show_palette
        self._canvas, self.check = canvas, ChunkCheck(window.workbench)
        self.editors: dict[Path, Editor] = {}
        self.actions = [
            action(self, "New &VI…", self.ask_for_new),
            action(self, "&Edit my VI", self.edit_selected),
            action(self, "Show my VI fo&lder", self._show_folder),
        ]
        self._timer = Chore(self, window.workbench, SCAN_MS, self.scan)
        window.closed.connect(self._timer.stop)
        window.close_guards.append(lambda: all(editor.may_close() for editor in self.editors.values()))
        self._show_problems()

    def ask_for_new(self) -> None:
        dialog = NewVIDialog(self._window)
        agreed, title, template = dialog.exec(), dialog.name.text(), dialog.template.currentText()
        dialog.deleteLater()
        if agreed and title.strip():
            with self._window.banners.reporting("own-vi"):
                path = new_vi(title.strip(), template)
                self.scan()
                self._show_palette()
                self._palette.field.setText(user_vi_folder().ids_from(path)[0])
                self._edit(path)

    def edit_selected(self) -> None:
        with self._window.banners.reporting("own-vi"):
            folder = user_vi_folder()
            chosen = {self._workbench.bench.blocks[name].vi_id for name in self._workbench.selection}
            paths = [path for path in folder.path.glob("*.py") if chosen & set(folder.ids_from(path))]
            if not paths:
                raise UsageError("Select a block of one of your own VIs first, or make one with New VI.")
            self._edit(paths[0])

    def scan(self) -> None:
        with suppress(EcgLabError):
            if user_vi_folder().scan():
                self._show_catalog()
                self._workbench.edit("Follow the changed VI", _without_lost_controls(self._workbench.bench))
                self._workbench.reload()
            folder = user_vi_folder()
            in_use = {block.vi_id for _, block in all_blocks(self._workbench.bench)}
            edited = {vi_id for path in self.editors for vi_id in folder.ids_from(path)}
            self.check.follow(sorted(edited | (in_use & folder.code_ids)))
            for editor in self.editors.values():
                self._show_status(editor)

    def _show_status(self, editor: Editor) -> None:
        """Show an error from loading the file, or else one that its code raised while running."""
        folder, snapshot = user_vi_folder(), self._workbench.snapshot
        ids = folder.ids_from(editor.path)
        failures = [
            status.message
            for name, status in snapshot.statuses.items()
            if status.state == "failed"
            and (snapshot.bench.blocks[name].vi_id in ids or f"({editor.path.name}, " in status.message)
        ]
        advice = map(Remarks.of(self._workbench).advice.get, ids)
        if mistake := folder.problems.get(editor.path) or next(filter(None, [*advice, *failures]), None):
            editor.show_status(mistake, mistake=True)
        elif any(block.vi_id in ids for block in snapshot.bench.blocks.values()):
            editor.show_status("Loaded. Its blocks now run this code.", mistake=False)
        else:
            editor.show_status("Loaded. Drag it from the palette onto a wire.", mistake=False)

    def _show_problems(self) -> None:
        problems = " ".join(load_plugins())
        self._window.banners.show_state("own-vis", problems and f"A VI could not be loaded: {problems}")

    def _show_catalog(self) -> None:
        self._show_problems()
        self._palette.refresh()
        for editor in self.editors.values():
            editor.follow_disk()

    def _edit(self, path: Path) -> None:
        if path not in self.editors:
            self.editors[path] = Editor(path, self._window)
            self.editors[path].setGeometry(self._clear_of_the_diagram(self.editors[path].size()))
            self.editors[path].saved.connect(self.scan)
            self._show_status(self.editors[path])
        self.editors[path].show()
        self.editors[path].activateWindow()

    def _clear_of_the_diagram(self, size: QtCore.QSize) -> QtCore.QRect:
        """At the top right, where it leaves the wires and the scopes on the left in view."""
        window = self._window.geometry()
        area = QtCore.QRect(
            QtCore.QPoint(), size.boundedTo(QtCore.QSize(window.width() // 2, window.height()))
        )
        area.moveTopRight(window.topRight() + QtCore.QPoint(0, TITLE_BAR_PX))
        diagram_top = self._canvas.mapToGlobal(QtCore.QPoint()).y()
        if diagram_top > window.center().y():
            area.setBottom(min(area.bottom(), diagram_top - 2))
        return area

    def _show_folder(self) -> None:
        with self._window.banners.reporting("own-vi"):
            self._workbench.notice.emit(f"Your VIs are in {user_vi_folder().path}")
            QtGui.QDesktopServices.openUrl(QtCore.QUrl.fromLocalFile(str(user_vi_folder().path)))


def _without_lost_controls(bench: Bench) -> Bench:
    """Drop the values of controls that the new code lacks. They would fail the block, and have no widget."""
    for block in bench.blocks.values():
        if block.vi is not None:
            kept = {name: value for name, value in block.controls.items() if name in block.vi.controls}
            bench = bench.update(block.id, controls=kept)
    return bench
