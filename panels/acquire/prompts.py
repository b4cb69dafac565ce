"""The dialogs that ask where to record, which run to save, and for a marker's label."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from daq.recorder.recorder import SUFFIX
from panels.dialogs import Parent, ask_for_new_path, confirm
from panels.qt import Qt, QtWidgets


@contextmanager
def busy() -> Iterator[None]:
    QtWidgets.QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        yield
    finally:
        QtWidgets.QApplication.restoreOverrideCursor()


def ask_for_file(parent: Parent, title: str, suggested: Path) -> tuple[Path, bool] | None:
    """A TDMS path, and whether the person agreed to replace the file that is there."""
    while path := ask_for_new_path(parent, title, suggested, f"TDMS recording (*{SUFFIX})", SUFFIX):
        if not os.path.lexists(path):
            return path, False
        if confirm(parent, f"{path.name} exists already. Replace it?"):
            return path, True
        suggested = path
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
