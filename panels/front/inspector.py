"""The side pane: the selected block's state, controls and help."""

from __future__ import annotations

import textwrap
from html import escape
from itertools import groupby

from instruments.core.bench import DEVICE
from panels import theme
from panels.controls import plain_label
from panels.front import tile_layout
from panels.front.remarks import Remarks
from panels.front.tuning import LiveForm, Tunable
from panels.front.view import LiveWidget
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.workbench import Workbench

NOTHING_SELECTED = "Select a block or a tile to tune it while the bench runs."
FORMULA_INDENT = "    "


def help_parts(text: str) -> list[tuple[str, bool]]:
    """The paragraphs of a VI's help, and for each whether it is a formula."""
    parts = []
    for paragraph in text.replace("`", "").split("\n\n"):
        for formula, lines in groupby(paragraph.splitlines(), lambda line: line.startswith(FORMULA_INDENT)):
            parts.append((textwrap.dedent(("\n" if formula else " ").join(lines)), formula))
    return parts


def _wrapped_label(text: str, *, muted: bool = False) -> QtWidgets.QLabel:
    label = plain_label(text, muted=muted, wrap=True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    # One long word must not widen the pane.
    label.setMinimumWidth(1)
    return label


def _heading(text: str, scale: float) -> QtWidgets.QLabel:
    label = _wrapped_label(text)
    label.setFont(theme.current().font(scale, bold=True))
    return label


def _formula(text: str) -> QtWidgets.QLabel:
    label, font = _wrapped_label(""), theme.current().font(0.92)
    # A hanging indent, so that the rest of a wrapped line is not mistaken for the next equation.
    style = "margin: 1px 0 1px 14px; text-indent: -14px; white-space: pre-wrap"
    label.setTextFormat(Qt.TextFormat.RichText)
    label.setText("".join(f'<p style="{style}">{escape(line)}</p>' for line in text.splitlines()))
    font.setFamily(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.SystemFont.FixedFont).family())
    font.setStyleHint(QtGui.QFont.StyleHint.Monospace)
    label.setFont(font)
    label.setMargin(6)
    label.setAutoFillBackground(True)
    label.setBackgroundRole(QtGui.QPalette.ColorRole.Base)
    return label


class BlockDetails(LiveWidget):
    refresh_ms = 500

    def __init__(self, workbench: Workbench, block_id: str, *, in_own_panel: bool) -> None:
        super().__init__(workbench)
        self.block_id = block_id
        block = workbench.bench.blocks[block_id]
        summary, *rest = help_parts(block.vi.help() if block.vi else "") or [("", False)]
        self.title, self.status, self.source_title = _heading("", 1.2), _wrapped_label(""), _heading("", 1.0)
        self.delay = _wrapped_label("", muted=True)
        self.form = LiveForm(Tunable(workbench, block_id))
        self.device_form = LiveForm(Tunable(workbench, DEVICE)) if block.is_source else None
        self.open_button = QtWidgets.QPushButton("Open its panel")
        self.open_button.clicked.connect(self._open)
        self.tile_button = QtWidgets.QCheckBox("On the front panel")
        self.tile_button.clicked.connect(self._show_on_panel)
        parts = [self.title, _wrapped_label(summary[0], muted=True), self.status, self.form, self.delay]
        parts += [self.source_title, self.device_form] if self.device_form else []
        parts += [] if in_own_panel else [self.open_button]
        parts += (
            [self.tile_button]
            if in_own_panel and not tile_layout.is_indicator(workbench.bench, block_id)
            else []
        )
        parts += [_formula(text) if formula else _wrapped_label(text) for text, formula in rest]
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(8, 6, 8, 8)
        column.setSpacing(7)
        for part in parts:
            column.addWidget(part)
        column.addStretch()

    def refresh(self) -> None:
        workbench, source = self.workbench, self.workbench.runner.source
        self.title.setText(Tunable(workbench, self.block_id).caption)
        self.source_title.setText("" if source is None else source.describe())
        self.tile_button.setChecked((self.block_id, "") in map(tile_layout.key_of, workbench.bench.panel))
        remarks = Remarks.of(workbench)
        self.delay.setText((delay := remarks.delay(self.block_id)) and f"It answers {delay} after its input.")
        self.delay.setVisible(bool(delay))
        status = workbench.snapshot.statuses.get(self.block_id)
        lines = [] if status is None else [status.message, *remarks.warnings(self.block_id), *status.warnings]
        if status is not None and status.state == "bypassed":
            lines = ["Bypassed: its input goes straight on."]
        if self.device_form is not None and source is not None:
            lines += [workbench.runner.error or "", *source.warnings()]
        self.status.setText("\n".join(f"⚠ {line}" for line in lines if line))
        self.status.setVisible(any(lines))
        palette, failed = self.status.palette(), status is not None and status.state == "failed"
        palette.setColor(self.status.foregroundRole(), theme.current().level("red" if failed else "orange"))
        self.status.setPalette(palette)

    def _open(self) -> None:
        self.workbench.panel_requested.emit(self.block_id)

    def _show_on_panel(self, shown: bool) -> None:
        change, verb = (tile_layout.pin, "Show") if shown else (tile_layout.unpin, "Hide")
        self.workbench.edit(f"{verb} {self.title.text()}", change(self.workbench.bench, self.block_id))


class Inspector(QtWidgets.QScrollArea):
    """Follows the selection, or stays with one block if it is given an id."""

    def __init__(
        self, workbench: Workbench, parent: QtWidgets.QWidget | None = None, *, block_id: str | None = None
    ) -> None:
        super().__init__(parent)
        self.workbench = workbench
        self.details: BlockDetails | None = None
        self._block_id = block_id
        self._rebuild_key: object = None
        self.setWidgetResizable(True)
        self.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        changes = (workbench.selection_changed, workbench.bench_changed, workbench.source_changed)
        for signal in (*changes, theme.changed):
            signal.connect(self._follow)
        self._follow()

    def minimumSizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(16 * self.fontMetrics().height(), 60)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(19 * self.fontMetrics().height(), 400)

    def _follow(self) -> None:
        bench = self.workbench.bench
        wanted = self.workbench.selection if self._block_id is None else [self._block_id]
        block = next((bench.blocks[name] for name in wanted if name in bench.blocks), None)
        rebuild_key: tuple[object, ...] = (theme.current().name, bench.name, bench.description)
        if block is not None:
            device = Tunable(self.workbench, DEVICE).kind if block.is_source else None
            rebuild_key = (theme.current().name, block.id, block.vi, device)
        if rebuild_key == self._rebuild_key:
            return
        self._rebuild_key = rebuild_key
        # The old widget may be the one whose signal brought us here, so it must outlive this call.
        if (old := self.takeWidget()) is not None:
            old.hide()
            old.setParent(self)
            old.deleteLater()
        own = self._block_id is not None
        self.details = None if block is None else BlockDetails(self.workbench, block.id, in_own_panel=own)
        self.setWidget(self.details or self._about_bench())

    def _about_bench(self) -> QtWidgets.QWidget:
        page, bench = QtWidgets.QWidget(), self.workbench.bench
        column = QtWidgets.QVBoxLayout(page)
        for part in (
            _heading(bench.name, 1.2),
            _wrapped_label(bench.description),
            _wrapped_label(NOTHING_SELECTED, muted=True),
        ):
            column.addWidget(part)
        column.addStretch()
        return page
