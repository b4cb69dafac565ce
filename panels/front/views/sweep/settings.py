"""The row in which a sweep's control, range and measures are chosen."""

from __future__ import annotations

from functools import partial
from typing import Any

from instruments.analysis import computed
from instruments.core import Bench, Integer, Measures, Number, Text, UsageError
from instruments.core.controls import Control
from instruments.core.signature import result_signature
from instruments.sweep import SHORT_NAMES
from panels.controls import plain_label
from panels.controls.editors import EntryField, Menu, caption_of
from panels.formatting import title_of
from panels.front.view import View
from panels.qt import QtWidgets

SCORES = ("qrs_se_percent", "qrs_ppv_percent", "qrs_errors_percent")


def sweepable(bench: Bench) -> dict[str, Control[Any]]:
    """By BLOCK.CONTROL."""
    return {
        f"{block_id}.{name}": control
        for block_id, signature in result_signature(bench).items()
        for name, control in (signature.vi.controls if signature.vi else {}).items()
        if not isinstance(control, Text)
    }


def settings_for(bench: Bench, name: str) -> dict[str, object]:
    """A first guess at a sweep of this control: its whole range."""
    control = sweepable(bench)[name]
    ends = {"first": control.low, "last": control.high} if isinstance(control, Number | Integer) else {}
    return {"control": name, "logarithmic": bool(ends) and 0 < 50 * ends["first"] <= ends["last"], **ends}


class SweepSettings(QtWidgets.QWidget):
    def __init__(self, view: View) -> None:
        super().__init__()
        self._view = view
        self.control, self.measures, self.menu = (
            Menu("Control"),
            QtWidgets.QPushButton(),
            QtWidgets.QMenu(self),
        )
        self.control.activated.connect(self._choose_control)
        self.control.setMinimumContentsLength(10)
        self.measures.setMenu(self.menu)
        self.measures.setAccessibleName("Measures")
        self.menu.aboutToShow.connect(self._list_measures)
        self.fields = {name: EntryField() for name in ("first", "last", "steps")}
        self.logarithmic = QtWidgets.QCheckBox("log")
        self.logarithmic.clicked.connect(partial(self._set, "logarithmic"))
        self.row = QtWidgets.QHBoxLayout(self)
        self.row.setContentsMargins(2, 0, 2, 2)
        self.row.setSpacing(4)
        self.row.addWidget(self.control, 1)
        for (name, field), caption in zip(self.fields.items(), ("from", "to", "steps"), strict=True):
            field.setAccessibleName(caption)
            field.setFixedWidth(
                self.fontMetrics().horizontalAdvance("00" if name == "steps" else "0000") + 14
            )
            field.editingFinished.connect(partial(self._typed, name))
            self.row.addWidget(plain_label(caption))
            self.row.addWidget(field)
        self.row.addWidget(self.logarithmic)
        self.row.addWidget(self.measures)

    def refresh(self) -> None:
        bench, values = self._view.workbench.bench, self._view.values
        controls = sweepable(bench)
        titles = [
            f"{bench.blocks[name.partition('.')[0]].caption}: {caption_of(it)}"
            for name, it in controls.items()
        ]
        listed = [
            (self.control.itemText(row), self.control.itemData(row)) for row in range(self.control.count())
        ]
        if listed != (entries := list(zip(titles, controls, strict=True))):
            self.control.clear()
            for title, name in entries:
                self.control.addItem(title, name)
        self.control.setCurrentIndex(self.control.findData(values["control"]))
        has_range = isinstance(controls.get(values["control"]), Number | Integer)
        for name, field in self.fields.items():
            field.setEnabled(has_range)
            if not field.isModified() and field.text() != f"{values[name]:g}":
                field.setText(f"{values[name]:g}")
        self.logarithmic.setEnabled(has_range)
        self.logarithmic.setChecked(values["logarithmic"])
        chosen = [title_of(name).removeprefix("QRS ") for name in self._chosen()]
        self.measures.setText(
            ", ".join(chosen[:3]).replace("&", "&&") + "…" * (len(chosen) > 3) or "Measures"
        )

    def commit(self) -> None:
        """Take what has been typed and not entered."""
        for name in self.fields:
            self._typed(name)

    def _chosen(self) -> list[str]:
        return [
            SHORT_NAMES.get(name.lower(), name)
            for name in self._view.values["measures"].replace(",", " ").split()
        ]

    def _list_measures(self) -> None:
        snapshot, chosen = self._view.workbench.snapshot, self._chosen()
        scored = SCORES if snapshot.feed and snapshot.feed.reference is not None else ()
        measured = [name for wire in computed(snapshot, Measures).values() for name in wire.summary]
        self.menu.clear()
        for name in dict.fromkeys([*chosen, *scored, *measured]):
            entry = QtWidgets.QAction(title_of(name).replace("&", "&&"), self.menu)
            entry.setCheckable(True)
            entry.setChecked(name in chosen)
            others = [other for other in chosen if other != name]
            entry.triggered.connect(
                partial(self._set, "measures", ", ".join(others if name in chosen else [*others, name]))
            )
            self.menu.addAction(entry)

    def _choose_control(self) -> None:
        self._view.set_controls(**settings_for(self._view.workbench.bench, self.control.currentData()))

    def _typed(self, name: str) -> None:
        if (field := self.fields[name]).isModified():
            field.setModified(False)
            self._set(name, field.text().replace(",", ".").replace("−", "-"))

    def _set(self, name: str, value: object, *_: object) -> None:
        try:
            self._view.set_controls(**{name: value})
        except UsageError as error:
            self._view.workbench.notice.emit(str(error))
        self.refresh()
