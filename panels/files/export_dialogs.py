"""The dialogs of Export and Export report, which ask for the format, the time span and a note."""

from __future__ import annotations

from collections.abc import Sequence

from course.journal import Entry
from course.origin import Origin
from daq.files.exporting import SIGNAL, beat_choices
from daq.files.wire_export import wires_of
from daq.files.writing import WRITABLE
from instruments.core import Bench, Waveform
from panels.controls import plain_label
from panels.dialogs import Parent
from panels.files.export_source import ExportSource, Span
from panels.formatting import format_time
from panels.journal_text import entry_count
from panels.qt import QtCore, QtWidgets

_RESULTS = {"beats": "Beats, as CSV", "rr": "RR intervals for Kubios", "measures": "Measures, as CSV"}
_BEATS = {"reference": "The source's own annotations", "bench": "Those that the bench finds", "none": "None"}
_REPORTS = {".html": "Web page (HTML)", ".pdf": "PDF"}


class _StretchDialog(QtWidgets.QDialog):
    """A form whose first row chooses the kind of file, and whose next rows choose the stretch."""

    def __init__(self, title: str, export_source: ExportSource, parent: Parent) -> None:
        super().__init__(parent)
        self._export_source = export_source
        self.setWindowTitle(title)
        self.setMinimumWidth(460)
        self.kind = QtWidgets.QComboBox()
        first_s, last_s = export_source.whole_s
        what = "The whole run" if export_source.is_live else "The whole recording"
        self.whole = QtWidgets.QRadioButton(f"{what} ({format_time(first_s)} to {format_time(last_s)})")
        self.part = QtWidgets.QRadioButton("From")
        self.start, self.end = (self._time_box(time_s) for time_s in export_source.chosen_s)
        is_whole = export_source.selection_s is None and export_source.played_s == export_source.whole_s
        (self.whole if is_whole else self.part).setChecked(True)
        part = QtWidgets.QHBoxLayout()
        for widget in (self.part, self.start, QtWidgets.QLabel("to"), self.end):
            part.addWidget(widget)
        part.addStretch()
        self.form = QtWidgets.QFormLayout()
        self.form.addRow("Source", plain_label(export_source.recording.name))
        self.form.addRow("&Write", self.kind)
        self.form.addRow("Stretch", self.whole)
        self.form.addRow("", part)
        buttons = QtWidgets.QDialogButtonBox(QtWidgets.QDialogButtonBox.StandardButton.Cancel)
        self.go = QtWidgets.QPushButton("Export…")
        buttons.addButton(self.go, QtWidgets.QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QtWidgets.QVBoxLayout(self)
        layout.addLayout(self.form)
        layout.addWidget(buttons)
        self.go.setDefault(True)
        self.part.toggled.connect(self._check)

    @property
    def span_s(self) -> Span:
        if self.whole.isChecked():
            return self._export_source.whole_s
        return max(self.start.value(), self._export_source.whole_s[0]), self.end.value()

    def _time_box(self, time_s: float) -> QtWidgets.QDoubleSpinBox:
        box = QtWidgets.QDoubleSpinBox()
        box.setDecimals(3)
        box.setRange(*self._export_source.whole_s)
        box.setSuffix(" s")
        box.setValue(time_s)
        box.valueChanged.connect(self._choose_part)
        return box

    def _choose_part(self) -> None:
        self.part.setChecked(True)
        self._check()

    def _check(self) -> None:
        self.go.setEnabled(self.span_s[0] < self.span_s[1])


class ExportDialog(_StretchDialog):
    def __init__(
        self, export_source: ExportSource, bench: Bench, parent: Parent = None, wire: str = ""
    ) -> None:
        super().__init__("Export", export_source, parent)
        self.wire, self.beats = QtWidgets.QComboBox(), QtWidgets.QComboBox()
        self._types = {str(end): kind for end, kind in wires_of(bench).items()}
        self.wire.addItem("None: the source's samples, or the bench's result", "")
        for end, carried in wires_of(bench).items():
            self.wire.addItem(f"{bench.blocks[end.block].caption}: {end.port} ({carried.__name__})", str(end))
        self.wire.setCurrentIndex(max(self.wire.findData(wire), 0))
        self.form.insertRow(1, "W&ire", self.wire)
        self.form.addRow("&Beats", self.beats)
        self.wire.currentIndexChanged.connect(self._offer_kinds)
        self.kind.currentIndexChanged.connect(self._offer_beats)
        self._offer_kinds()

    def _offer_kinds(self) -> None:
        wire = self.wire.currentData()
        with QtCore.QSignalBlocker(self.kind):
            self.kind.clear()
            if wire and self._types[wire] is not Waveform:
                self.kind.addItem("Table, as CSV", (SIGNAL, ".csv"))
            else:
                for suffix, kind in WRITABLE.items():
                    self.kind.addItem(f"Signal, as {kind.title}", (SIGNAL, suffix))
            for content, title in () if wire else _RESULTS.items():
                self.kind.addItem(title, (content, ".txt" if content == "rr" else ".csv"))
        self._offer_beats()

    def _offer_beats(self) -> None:
        content, suffix = self.kind.currentData()
        self.beats.clear()
        for choice in (
            beat_choices(suffix) if content == SIGNAL and not self.wire.currentData() else ("none",)
        ):
            if choice != "reference" or self._export_source.recording.reference is not None:
                self.beats.addItem(_BEATS[choice] if content == SIGNAL else "", choice)
        self.beats.setEnabled(self.beats.count() > 1)


class ReportDialog(_StretchDialog):
    def __init__(self, export_source: ExportSource, parent: Parent = None, note: str = "") -> None:
        super().__init__("Export report", export_source, parent)
        for suffix, title in _REPORTS.items():
            self.kind.addItem(title, suffix)
        self.note = QtWidgets.QPlainTextEdit(note)
        self.note.setPlaceholderText("Your name, what you did, and what you saw")
        self.note.setTabChangesFocus(True)
        self.form.addRow("&Note", self.note)
        self.note.setFocus()
        self.journal = QtWidgets.QComboBox(self)
        self.journal.hide()
        self._selections: list[Sequence[Entry]] = []

    @property
    def journal_entries(self) -> Sequence[Entry]:
        return self._selections[self.journal.currentIndex()] if self._selections else ()

    def offer_journal(self, entries: Sequence[Entry], origin: Origin) -> None:
        if not entries:
            return
        own = [entry for entry in entries if entry.origin.key == origin.key]
        others = len(entries) - len(own)
        marked = f"; {others} marked as from another recording" if others else ""
        choices = {f"Include {entry_count(len(entries))}{marked}": entries}
        if own and others:
            choices[f"Only the {entry_count(len(own))} from this recording"] = own
        choices["Leave it out"] = ()
        self.journal.addItems(choices)
        self._selections = list(choices.values())
        self.form.insertRow(self.form.rowCount() - 1, "&Journal", self.journal)
        self.journal.show()
