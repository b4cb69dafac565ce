"""Asking for an entry's label."""

from __future__ import annotations

from collections.abc import Sequence

from panels.qt import QtWidgets

READING_LABELS = ("RR", "PR", "QRS", "QT", "R height", "ST level")
SEGMENT_LABELS = ("Rest", "Deep breathing", "After exercise")
LONGEST_LABEL = 80


def tidy_label(text: str, otherwise: str) -> str:
    return " ".join(text.split())[:LONGEST_LABEL] or otherwise


def ask_for_label(parent: QtWidgets.QWidget, question: str, offered: Sequence[str]) -> str | None:
    label, accepted = QtWidgets.QInputDialog.getItem(parent, "Journal", question, offered, 0, True)
    return tidy_label(label, offered[0]) if accepted else None
