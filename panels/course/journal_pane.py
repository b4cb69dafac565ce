"""The journal's pane: a table for each kind of entry, and the button that times a segment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from course.journal import Answer, Entry, KeptTile, Reading, Remark, Segment
from panels import journal_text, theme
from panels.controls import plain_label
from panels.course.journal_model import JournalModel
from panels.course.picture_view import show_tile
from panels.course.prompts import SEGMENT_LABELS, ask_for_label, tidy_label
from panels.course.segments import SegmentRecorder
from panels.dialogs import confirm
from panels.formatting import format_time
from panels.front.table_model import TableData, WireTable
from panels.qt import Qt, QtCore, QtWidgets
from panels.workbench import Workbench

TITLES: dict[type, str] = {Reading: "Readings", Segment: "Segments", KeptTile: "Figures", Remark: "Remarks"}
HINTS = {
    Reading: "Hold Shift and drag across a trace, press Enter, and give the reading a label.",
    Segment: "Type a label and press Start segment. When you end it, its figures come here.",
    KeptTile: "Click the camera on any tile to keep it, with the settings as they are then.",
    Remark: "Type a remark and press Enter. It goes into the report and the hand-in.",
}
HEIGHT_LINES = 9
_CONTROL = Qt.KeyboardModifier.ControlModifier


def entries_table(kind: type, entries: Sequence[Any]) -> TableData:
    """One row an entry."""
    if kind is Reading:
        headers, rows = (
            list(journal_text.READING_HEADERS),
            [journal_text.reading_cells(entry) for entry in entries],
        )
    elif kind is Segment:
        measures = journal_text.comparison(entries)
        headers = ["Label", "Length", *(title for title, _ in measures), "Warnings"]
        rows = [
            [
                it.label,
                format_time(it.to_s - it.from_s),
                *(values[at] for _, values in measures),
                " ".join(it.warnings),
            ]
            for at, it in enumerate(entries)
        ]
    elif kind is KeptTile:
        headers = ["Label", "At", "Shows", "Answers"]
        rows = [[it.label, format_time(it.at_s), it.text, it.question] for it in entries]
    else:
        remarks = [[journal_text.remark_text(entry), entry.origin.name] for entry in entries]
        return TableData.of(["Text", "Recording"], remarks)
    rows = [[*row, entry.origin.name, str(entry.settings)] for row, entry in zip(rows, entries, strict=True)]
    return TableData.of([*headers, "Recording", "Settings"], rows)


class EntryTable(WireTable):
    def __init__(self, workbench: Workbench, kind: type) -> None:
        super().__init__(workbench)
        self.kind = kind
        self.entries: list[Entry] = []
        self.hint = plain_label(HINTS[kind], muted=True, wrap=True)
        QtWidgets.QVBoxLayout(self.viewport()).addWidget(self.hint, 0, Qt.AlignmentFlag.AlignTop)
        self.setHorizontalScrollMode(QtWidgets.QAbstractItemView.ScrollMode.ScrollPerPixel)

    @property
    def chosen(self) -> list[Entry]:
        return [self.entries[row] for row in sorted({index.row() for index in self.selectedIndexes()})]

    def show_entries(self, entries: Sequence[Entry]) -> None:
        self.entries = [entry for entry in entries if isinstance(entry, self.kind)]
        self.hint.setVisible(not self.entries)
        self._sized_for = None
        self.show_wire(entries_table(self.kind, self.entries) if self.entries else TableData())

    def _table_data(self, wire: object) -> TableData:
        return wire if isinstance(wire, TableData) else TableData()


class JournalPane(QtWidgets.QWidget):
    """`actions` get a button each."""

    def __init__(
        self, workbench: Workbench, segments: SegmentRecorder, actions: Sequence[QtWidgets.QAction]
    ) -> None:
        super().__init__()
        self._journal, self._segments = JournalModel.of(workbench), segments
        self.tables = {kind: EntryTable(workbench, kind) for kind in TITLES}
        self.tabs, self._pages = QtWidgets.QTabBar(), QtWidgets.QStackedWidget()
        self.tabs.setDrawBase(False)
        for table in self.tables.values():
            self.tabs.addTab("")
            self._pages.addWidget(table)
            table.doubleClicked.connect(self._edit)
            table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            table.customContextMenuRequested.connect(self._offer_menu)
        self.tabs.currentChanged.connect(self._pages.setCurrentIndex)
        self.label = QtWidgets.QComboBox()
        self.label.setEditable(True)
        self.label.setCompleter(None)
        self.label.addItems(SEGMENT_LABELS)
        self.label.setAccessibleName("Label of the segment")
        self.segment_button = QtWidgets.QPushButton()
        # Space must go on pausing the displays, not end the segment.
        self.segment_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.segment_button.clicked.connect(self.toggle_segment)
        self.remark = QtWidgets.QLineEdit()
        self.remark.setPlaceholderText("Type a remark, and press Enter")
        self.remark.setAccessibleName("New remark")
        self.remark.returnPressed.connect(self.keep_remark)
        self.remark.hide()
        self.tabs.currentChanged.connect(lambda: self.remark.setVisible(self.table.kind is Remark))
        for widget in (self.tabs, self.tables[Remark]):
            widget.installEventFilter(self)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._journal.flush_requested.connect(self.keep_remark)
        self._arrange(actions)
        for signal in (self._journal.changed, theme.changed):
            signal.connect(self._show_entries)
        self._journal.added.connect(self._show_tab_of)
        self._journal.segment_requested.connect(self._keep_stretch)
        segments.changed.connect(self._show_running)
        self._show_entries()
        self._show_running()

    @property
    def table(self) -> EntryTable:
        return list(self.tables.values())[self.tabs.currentIndex()]

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(600, round(HEIGHT_LINES * self.fontMetrics().height()))

    def eventFilter(self, watched: Any, event: Any) -> bool:
        """Whatever is typed on the Remarks tab is a remark. Space and M would otherwise pause and mark."""
        kinds = (QtCore.QEvent.Type.ShortcutOverride, QtCore.QEvent.Type.KeyPress)
        if event.type() not in kinds or self.table.kind is not Remark:
            return False
        if not (event.text() and event.text().isprintable()) or event.modifiers() == _CONTROL:
            return False
        event.accept()
        if event.type() == QtCore.QEvent.Type.KeyPress:
            self.remark.setFocus()
            self.remark.end(False)
            self.remark.insert(event.text())
        return True

    def toggle_segment(self) -> None:
        label = tidy_label(self.label.currentText(), "Segment")
        if focused := QtWidgets.QApplication.focusWidget():
            focused.clearFocus()  # or Space and M would type into the label or an answer
        if self._segments.running is None:
            self._segments.begin(label)
        else:
            self._segments.running.label = label
            self._segments.end()

    def keep_remark(self) -> None:
        if text := self.remark.text().strip():
            self.remark.clear()
            self._journal.add(Remark("", self._journal.origin, text))

    def _arrange(self, actions: Sequence[QtWidgets.QAction]) -> None:
        top = QtWidgets.QHBoxLayout()
        top.addWidget(self.tabs, 0, Qt.AlignmentFlag.AlignBottom)
        top.addStretch()
        top.addWidget(self.label)
        top.addWidget(self.segment_button)
        for entry in actions:
            button = QtWidgets.QToolButton()
            button.setDefaultAction(entry)
            top.addWidget(button)
        top.setSpacing(6)
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(4, 0, 4, 0)
        column.setSpacing(1)
        column.addLayout(top)
        column.addWidget(self._pages)
        column.addWidget(self.remark)

    def _show_entries(self) -> None:
        for index, (kind, table) in enumerate(self.tables.items()):
            table.show_entries(self._journal.entries)
            self.tabs.setTabText(index, TITLES[kind] + (f" ({len(table.entries)})" if table.entries else ""))

    def _show_running(self) -> None:
        running = self._segments.running
        elapsed = "" if running is None else format_time(abs(running.to_s - running.from_s))
        self.segment_button.setText(f"■ End segment  {elapsed}" if running else "Start segment")

    def _show_tab_of(self, entry: Entry) -> None:
        if type(entry) in self.tables:
            self.tabs.setCurrentIndex(list(self.tables).index(type(entry)))
            self.table.scrollToBottom()

    def _keep_stretch(self, from_s: float, to_s: float) -> None:
        if label := ask_for_label(self, "What happened in this stretch?", SEGMENT_LABELS):
            self._segments.keep(label, from_s, to_s)

    def _offer_menu(self, point: QtCore.QPoint) -> None:
        if self.table.chosen:
            menu = QtWidgets.QMenu(self)
            menu.aboutToHide.connect(menu.deleteLater)
            menu.addAction("Edit…", self._edit)
            if self.table.kind is Segment:
                again: Any = menu.addAction("Recompute with this bench", self._recompute)
                again.setEnabled(bool(self._recomputable()))
            if not isinstance(entry := self.table.chosen[0], Remark | Answer) and entry.settings.bench:
                menu.addAction("Open its bench as it was", lambda: self._journal.bench_requested.emit(entry))
            if isinstance(entry, KeptTile) and entry.picture:
                menu.addAction("Show the picture", lambda: show_tile(self, entry))
            menu.addAction("Delete…", self._delete)
            menu.popup(self.table.mapToGlobal(point))

    def _recomputable(self) -> list[Segment]:
        return [
            it for it in self.table.chosen if isinstance(it, Segment) and self._segments.can_recompute(it)
        ]

    def _recompute(self) -> None:
        self._journal.flush()
        for segment in self._recomputable():
            self._segments.recompute(segment)

    def _edit(self) -> None:
        # Flush first. Otherwise a segment that is still being measured could be replaced during the dialog.
        self._journal.flush()
        for entry in self.table.chosen[:1]:
            if isinstance(entry, Remark):
                text, accepted = QtWidgets.QInputDialog.getMultiLineText(self, "Journal", "Text:", entry.text)
                self._journal.replace_entry(entry, replace(entry, text=text) if accepted else entry)
            elif label := ask_for_label(self, "New label:", [entry.label]):
                self._journal.replace_entry(entry, replace(entry, label=label))

    def _delete(self) -> None:
        self._journal.flush()
        chosen = self.table.chosen
        if chosen and confirm(self, f"Delete {journal_text.entry_count(len(chosen))} from the journal?"):
            for entry in chosen:
                self._journal.replace_entry(entry, None)
