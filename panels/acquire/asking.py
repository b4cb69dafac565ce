"""The few questions that recording has to ask."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from daq.recorder.recorder import SUFFIX
from panels.qt import Qt, QtWidgets

Parent = QtWidgets.QWidget | None


@contextmanager
def busy() -> Iterator[None]:
    QtWidgets.QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        yield
    finally:
        QtWidgets.QApplication.restoreOverrideCursor()


def ask_for_file(parent: Parent, title: str, suggested: Path) -> tuple[Path, bool] | None:
    """A TDMS path, and whether the person agreed to replace the file that is there."""
    # The dialog's own question would be about the name as typed, before the suffix is added.
    options = QtWidgets.QFileDialog.Option.DontConfirmOverwrite
    kind = f"TDMS recording (*{SUFFIX})"
    while name := QtWidgets.QFileDialog.getSaveFileName(parent, title, str(suggested), kind, options=options)[
        0
    ]:
        suggested = Path(name if name.lower().endswith(SUFFIX) else name + SUFFIX)
        if not os.path.lexists(suggested):
            return suggested, False
        if confirm(parent, f"{suggested.name} exists already. Replace it?"):
            return suggested, True
    return None


def ask_for_folder(parent: Parent, title: str, suggested: Path) -> Path | None:
    name = QtWidgets.QFileDialog.getExistingDirectory(parent, title, str(suggested))
    return Path(name) if name else None


def ask_which(parent: Parent, question: str, options: Sequence[str]) -> int | None:
    if len(options) == 1:
        return 0
    chosen, accepted = QtWidgets.QInputDialog.getItem(parent, "ecglab", question, options, 0, False)
    return options.index(chosen) if accepted else None


def ask_for_label(parent: Parent, suggested: str) -> str | None:
    label, accepted = QtWidgets.QInputDialog.getText(parent, "Marker", "Label:", text=suggested)
    return label.strip() if accepted else None


def confirm(parent: Parent, question: str) -> bool:
    buttons = QtWidgets.QMessageBox.StandardButton
    box = QtWidgets.QMessageBox(parent)
    box.setWindowTitle("ecglab")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(question)
    box.addButton(buttons.Yes)
    box.addButton(buttons.No)
    box.setDefaultButton(buttons.No)
    return box.exec() == buttons.Yes
