"""The Help menu's two boxes."""

from __future__ import annotations

from html import escape

from panels.qt import Qt, QtGui, QtWidgets

NOTICE = "For teaching, not for diagnosis"
ABOUT = f"""<h3>ecglab</h3>
<p>An open ECG lab bench that is rewired while the heart keeps beating.</p>
<p><b>{NOTICE}.</b> It is not a medical device. Connect a person only through an isolated amplifier.</p>
<p>Free software under the GNU General Public License, version 3.</p>"""
GESTURES = {
    "Add a VI": "Drag it from the palette, or type its name on the canvas",
    "Wire": "Drag from a port to a lit port, or to empty space",
    "Insert a filter": "Drop it on a wire",
    "Move or remove a wire": "Drag its end off the input",
    "Probe": "Click a wire or an output",
    "A block's own panel": "Double-click the block",
    "Measure a trace": "Shift+drag across it; Enter keeps the reading",
    "Go to a wire's origin": "Double-click its tag",
    "Select several": "Drag a box, or Shift+click",
    "Pan": "Scroll, or drag with the middle button",
    "Zoom": "Ctrl+scroll",
}


def show_about(window: QtWidgets.QWidget) -> None:
    _show(window, "About ecglab", [ABOUT])


def show_shortcuts(window: QtWidgets.QWidget) -> None:
    """The keys are read from the menus, so the list has those that other parts added."""
    keys = {
        entry.iconText(): entry.shortcut().toString(QtGui.QKeySequence.SequenceFormat.NativeText)
        for menu in window.findChildren(QtWidgets.QMenu)
        for entry in menu.actions()
        if not entry.shortcut().isEmpty()
    }
    rows = list(keys.items())
    half = (len(rows) + 1) // 2
    _show(
        window,
        "Mouse and keys",
        [_table(part) for part in (list(GESTURES.items()), rows[:half], rows[half:])],
    )


def _table(rows: list[tuple[str, str]]) -> str:
    cells = (f"<tr><td><b>{escape(what)}</b></td><td>{escape(how)}</td></tr>" for what, how in rows)
    return f"<table cellspacing=6>{''.join(cells)}</table>"


def _show(window: QtWidgets.QWidget, title: str, columns: list[str]) -> None:
    dialog = QtWidgets.QDialog(window)
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    grid = QtWidgets.QGridLayout(dialog)
    for column, html in enumerate(columns):
        label = QtWidgets.QLabel(html)
        label.setWordWrap(column == 0)
        grid.addWidget(label, 0, column, Qt.AlignmentFlag.AlignTop)
    close = QtWidgets.QDialogButtonBox(QtWidgets.QDialogButtonBox.StandardButton.Close)
    close.rejected.connect(dialog.reject)
    grid.addWidget(close, 1, 0, 1, len(columns))
    dialog.show()
