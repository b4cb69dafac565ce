"""Findings as a list of lights with their reasons, and the verdict above such a list."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import Any

from instruments.core import Finding
from instruments.core.wires import LEVELS
from instruments.waves.normal_ranges import VERDICT
from panels import theme
from panels.controls import plain_label
from panels.formatting import CLASSROOM_NOTE, finding_title
from panels.front.view import View, fill
from panels.front.views.findings import needs_classroom_note
from panels.qt import Qt, QtGui, QtWidgets
from panels.workbench import Workbench

# The shape says the same as the colour.
SIGNS = {"green": "✓", "orange": "▲", "red": "■", None: "?"}


class FindingsList(QtWidgets.QTextBrowser):
    """The worst findings first, then the warnings, then what was clear."""

    def __init__(self) -> None:
        super().__init__()
        self.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
        self.setAccessibleName("Findings")
        self.setMinimumSize(40, 20)
        self._page = ""

    def show_findings(self, findings: Iterable[Finding], warnings: Iterable[str] = ()) -> None:
        ranked = sorted(findings, key=lambda finding: -LEVELS.index(finding.level))
        rows = [_row(finding.level, *_titled(finding)) for finding in ranked]
        failed = sum(finding.level != "green" for finding in ranked)
        # A warning that only repeats a finding adds nothing.
        news = [text for text in warnings if not any(finding.reason in text for finding in ranked)]
        rows[failed:failed] = [_row(None, "", text) for text in news]
        page = f"<table cellspacing='0' cellpadding='1'>{''.join(rows)}</table>"
        if page != self._page and not self.textCursor().hasSelection():
            bar: Any = self.verticalScrollBar()
            self._page, position = page, bar.value()
            self.setHtml(page)
            bar.setValue(position)

    def focusOutEvent(self, event: Any) -> None:
        """Text that is selected for copying is not updated, so clear the selection when the focus leaves."""
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            cursor = self.textCursor()
            cursor.clearSelection()
            self.setTextCursor(cursor)
        super().focusOutEvent(event)


def _titled(finding: Finding) -> tuple[str, str]:
    """A range's reason begins with its own title."""
    title, colon, rest = finding.reason.partition(": ")
    if not colon or len(title.split()) > 3:
        return finding_title(finding), finding.reason
    return finding_title(finding) if finding.level == "green" else title, rest


def _row(level: str | None, title: str, text: str) -> str:
    colours = theme.current()
    colour, ink = (
        colours.level(level).name(),
        (colours.text if level in ("orange", "red") else colours.muted).name(),
    )
    return (
        f"<tr><td style='color:{colour}'>{SIGNS[level]}&nbsp;</td>"
        f"<td style='color:{ink}'><b style='color:{colour}'>{escape(title)}</b> {escape(text)}</td></tr>"
    )


class VerdictView(View):
    vi_ids = ("verdict",)
    tile_size = (8, 8)
    refresh_ms = 500

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.banner, self.findings_list = plain_label(), FindingsList()
        self.banner.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.banner.setAutoFillBackground(True)
        self.banner.setMargin(4)
        self.ranges = QtWidgets.QToolButton()
        self.ranges.setText("Ranges…")
        self.ranges.setToolTip("Edit the normal ranges.")
        self.ranges.clicked.connect(self._edit_ranges)
        top = QtWidgets.QHBoxLayout()
        top.setSpacing(4)
        top.addWidget(self.banner, 1)
        top.addWidget(self.ranges)
        fill(self, self.findings_list).insertLayout(0, top)

    def refresh(self) -> None:
        findings, warnings = self._gather()
        verdict = findings.pop(VERDICT, None)
        level = None if verdict is None else verdict.level
        words = "No verdict" if level is None else "Normal" if level == "green" else "Not normal"
        colours, palette = theme.current(), self.banner.palette()
        palette.setColor(QtGui.QPalette.ColorRole.Window, colours.level(level))
        palette.setColor(QtGui.QPalette.ColorRole.WindowText, colours.plot)
        self.banner.setPalette(palette)
        self.banner.setFont(colours.font(1.4, bold=True))
        self.banner.setText(f"{SIGNS[level]}  {words}")
        notes = [CLASSROOM_NOTE] if needs_classroom_note(self.workbench, findings.values()) else []
        self.findings_list.show_findings(findings.values(), [*notes, *warnings])

    def _edit_ranges(self) -> None:
        if (origin := self.workbench.bench.feeding(self.block_id).get("findings")) is not None:
            self.workbench.panel_requested.emit(origin.block)

    def _gather(self) -> tuple[dict[str, Finding], tuple[str, ...]]:
        """The findings on the wire, and those that went into them."""
        snapshot = self.workbench.snapshot
        origin = snapshot.bench.feeding(self.block_id).get("findings")
        if origin is None or (own := self.input("findings")) is None:
            return {}, ()
        given = [snapshot.input(origin.block, port) for port in snapshot.bench.feeding(origin.block)]
        findings = {item.code: item for wire in (*given, own) for item in getattr(wire, "items", ())}
        return findings, snapshot.statuses[origin.block].warnings
