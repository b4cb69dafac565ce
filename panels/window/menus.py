"""The menu bar."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from panels import files
from panels.acquire import Acquisition
from panels.actions import action
from panels.diagram.export import export_diagram
from panels.diagram.menus import Menus
from panels.qt import Qt, QtWidgets
from panels.shell import Shell
from panels.shell.toolbar import Toolbar
from panels.shell.view_switcher import ViewSwitcher
from panels.window.about import show_about, show_shortcuts

# None stands for a separator.
Entry = QtWidgets.QAction | QtWidgets.QMenu | None


def build_menus(
    window: Shell,
    bar: Toolbar,
    diagram: Menus,
    views: ViewSwitcher,
    acquisition: Acquisition,
    search_palette: Callable[[], None],
) -> dict[str, QtWidgets.QMenu]:
    clipboard = [diagram.cut, diagram.copy, diagram.paste, diagram.duplicate, diagram.delete]
    block = [
        diagram.swap,
        diagram.bypass,
        diagram.rename,
        diagram.frame,
        diagram.open_panel,
        diagram.probe,
        diagram.export,
    ]
    recording = [acquisition.record, acquisition.mark, acquisition.mark_as]
    from_file = _files_action(window, "Open a re&cording…", files.open_file, "Ctrl+Shift+O")
    remote = _files_action(window, "Open from &PhysioNet…", files.open_physionet)
    options = _files_action(window, "Channel, rate and &unit of the file…", files.reopen_with_options)
    bar.source_menu.addActions([from_file, remote, options, acquisition.device])
    zoom = [diagram.tidy, diagram.fit, diagram.zoom_in, diagram.zoom_out]
    search = action(window, "Search the &palette", search_palette, "Ctrl+F")
    full_screen = action(window, "F&ull screen", partial(_toggle_full_screen, window), "F11")
    contents: dict[str, list[Entry]] = {
        "File": _file_entries(window, from_file, acquisition.save_run),
        "Edit": [bar.undo, bar.redo, None, *clipboard, None, diagram.select_all],
        "Diagram": [diagram.add, search, diagram.note, None, *block, None, *zoom],
        "Run": [bar.run, bar.pause, None, bar.source_menu, None, *recording],
        "View": [*views.modes.values(), views.flip, full_screen, None, *views.themes.values(), None],
        "Help": [
            action(window, "&Mouse and keys", partial(show_shortcuts, window), "F1"),
            action(window, "&About ecglab", partial(show_about, window)),
        ],
    }
    for entry in (diagram.add, diagram.note, diagram.rename, diagram.frame, diagram.swap):
        entry.triggered.connect(views.show_diagram)
    return {title: _menu(window, f"&{title}", entries) for title, entries in contents.items()}


def _file_entries(
    window: Shell, open_recording: QtWidgets.QAction, save_run: QtWidgets.QAction
) -> list[Entry]:
    document = window.document
    recent, examples = _menu(window, "Open &recent"), _menu(window, "&Examples")
    document.list_examples(examples)
    recent.aboutToShow.connect(partial(document.list_recent, recent))
    return [
        action(window, "&New bench", document.new, "Ctrl+N"),
        action(window, "&Open a bench…", document.open, "Ctrl+O"),
        recent,
        examples,
        open_recording,
        None,
        action(window, "&Save", document.save, "Ctrl+S"),
        action(window, "Save &as…", document.save_as, "Ctrl+Shift+S"),
        None,
        save_run,
        _files_action(window, "E&xport signal or results…", files.export, "Ctrl+Shift+E"),
        _files_action(window, "Export a re&port…", files.export_report, "Ctrl+P"),
        action(window, "Export the &diagram…", partial(_export_diagram, window)),
        None,
        action(window, "&Quit", window.close, "Ctrl+Q"),
    ]


def _files_action(window: Shell, text: str, run: Callable[..., object], *keys: str) -> QtWidgets.QAction:
    return action(window, text, partial(run, window.workbench, window), *keys)


def _menu(window: QtWidgets.QWidget, title: str, entries: Iterable[Entry] = ()) -> QtWidgets.QMenu:
    menu = QtWidgets.QMenu(title, window)
    for entry in entries:
        if entry is None:
            menu.addSeparator()
        elif isinstance(entry, QtWidgets.QMenu):
            menu.addMenu(entry)
        else:
            menu.addAction(entry)
    return menu


def _export_diagram(window: Shell) -> None:
    kinds = {"PNG image (*.png)": ".png", "PDF drawing (*.pdf)": ".pdf"}
    if path := window.document.ask_for_path("Export the diagram", kinds):
        with window.banners.reporting("file"):
            export_diagram(window.workbench, path)
            window.workbench.notice.emit(f"Saved {path}")


def _toggle_full_screen(window: QtWidgets.QWidget) -> None:
    window.setWindowState(window.windowState() ^ Qt.WindowState.WindowFullScreen)
