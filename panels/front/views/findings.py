"""Findings as lamps and as percent bars."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from daq.devices.base import DeviceSource
from instruments.core import Finding
from panels import theme
from panels.controls import round_pen
from panels.formatting import (
    CLASSROOM_NOTE,
    finding_title,
    format_number,
    format_time,
    has_diagnosis,
    title_of,
)
from panels.front.current_values import Check, checks_at
from panels.front.view import PaintedView
from panels.qt import Qt, QtCore, QtGui
from panels.workbench import Workbench

GAP_PX = 4
LAMP_LINES = (8.0, 2.2)
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
WRAPPED, NOTE_SCALE = int(Qt.AlignmentFlag.AlignLeft) | Qt.TextFlag.TextWordWrap, 0.85
Point = QtCore.QPointF
# For narrow boxes. Elided to "Ventricular…", three of these names would look the same.
_ABBREVIATIONS = {
    "Ventricular fibrillation": "VF",
    "Ventricular tachycardia": "VT",
    "Ventricular run": "V run",
    "Atrial fibrillation": "AF",
    "Atrial flutter": "Flutter",
    "Complete AV block": "3° AV block",
    "Left bundle branch block": "LBBB",
    "Right bundle branch block": "RBBB",
    "Ventricular pacing": "Pacing",
    "Signal quality": "Signal",
    "Bradycardia": "Brady",
    "Tachycardia": "Tachy",
}
_ABBREVIATIONS |= {
    f"No {name[0].lower()}{name[1:]}": f"No {short.lower() if short.isalpha() and short.istitle() else short}"
    for name, short in _ABBREVIATIONS.items()
}
_ABBREVIATIONS |= {
    f"{name} block": name for name in ("Wenckebach", "No Wenckebach", "Mobitz II", "No Mobitz II")
}


def check_title(check: Check) -> str:
    return finding_title(check.finding) if check.finding and check.state == "clear" else title_of(check.code)


def needs_classroom_note(workbench: Workbench, findings: Iterable[Finding]) -> bool:
    """A device may have a person on its leads."""
    return isinstance(workbench.runner.source, DeviceSource) and has_diagnosis(findings)


def state_text(check: Check) -> str:
    if check.set_aside:
        return "set aside"
    if check.state == "earlier" and check.episode:
        return f"earlier, {format_time(check.episode[1])}"
    return {"now": "NOW", "unchecked": "not checked"}.get(check.state, check.state)


def colour_of(check: Check) -> QtGui.QColor:
    return theme.current().level(
        check.finding.level if check.finding and check.state != "unchecked" else None
    )


def draw_sign(
    painter: QtGui.QPainter, box: QtCore.QRectF, check: Check, ink: QtGui.QColor, ground: QtGui.QColor
) -> None:
    """A tick, a question mark, or a triangle that is filled while the finding holds."""
    painter.save()
    painter.translate(box.center())
    painter.scale(box.height() / 20, box.height() / 20)
    painter.setPen(round_pen(ink, 1.8))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    if check.state == "clear":
        painter.drawEllipse(Point(), 8.5, 8.5)
        painter.drawPolyline(Point(-4, 0.5), Point(-1, 3.5), Point(4, -3))
    elif check.state == "unchecked":
        painter.drawArc(QtCore.QRectF(-3.5, -7, 7, 7), -90 * 16, 260 * 16)
        painter.drawLine(Point(0, 0), Point(0, 2.5))
        painter.drawPoint(Point(0, 6.5))
    else:
        filled = check.state == "now"
        painter.setBrush(QtGui.QBrush(ink) if filled else QtGui.QBrush())
        painter.drawPolygon(Point(0, -8), Point(9, 7.5), Point(-9, 7.5))
        painter.setPen(round_pen(ground if filled else ink, 1.8))
        painter.drawLine(Point(0, -2.5), Point(0, 1.5))
        painter.drawPoint(Point(0, 4.7))
    painter.restore()


def _elided(painter: QtGui.QPainter, box: QtCore.QRectF, text: str, align: Any = LEFT) -> None:
    if painter.fontMetrics().horizontalAdvance(text) > box.width():
        text = _ABBREVIATIONS.get(text, text)
    painter.drawText(
        box, align, painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
    )


class ChecksView(PaintedView):
    """One box for each check. Pointing at it gives the reason, and a click goes to its last episode."""

    refresh_ms = 200

    @property
    def checks(self) -> list[Check]:
        workbench, values = self.workbench, self.values
        if (origin := workbench.bench.feeding(self.block_id).get("findings")) is None:
            return []
        return checks_at(
            workbench.snapshot, origin, values["codes"], workbench.now_s, values.get("hold_s", 3.0)
        )

    @property
    def note(self) -> str:
        findings = (check.finding for check in self.checks if check.finding)
        return CLASSROOM_NOTE if needs_classroom_note(self.workbench, findings) else ""

    def _note_box(self) -> QtCore.QRectF:
        """Below the boxes, as tall as the note needs."""
        area = QtCore.QRectF(self.rect()).adjusted(3, 0, -3, 0)
        metrics = QtGui.QFontMetricsF(theme.current().font(NOTE_SCALE))
        height = metrics.boundingRect(area, WRAPPED, note).height() if (note := self.note) else 0
        return area.adjusted(0, area.height() - height, 0, 0)

    def columns_for(self, count: int) -> int:
        return 1

    def boxes(self) -> list[tuple[Check, QtCore.QRectF]]:
        checks = self.checks
        columns = self.columns_for(len(checks) or 1)
        width = (self.width() - 2) / columns
        height = min(
            self._note_box().top() / math.ceil((len(checks) or 1) / columns),
            6.5 * self.fontMetrics().height(),
        )
        gap = min(GAP_PX, height / 8)
        return [
            (
                check,
                QtCore.QRectF(
                    3 + at % columns * width, 1 + at // columns * height, width - GAP_PX, height - gap
                ),
            )
            for at, check in enumerate(checks)
        ]

    def paint_check(self, painter: QtGui.QPainter, box: QtCore.QRectF, check: Check) -> None:
        raise NotImplementedError

    def paint(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        for check, box in self.boxes():
            self.paint_check(painter, box, check)
        painter.setFont(theme.current().font(NOTE_SCALE))
        painter.setPen(theme.current().text)
        painter.drawText(self._note_box(), WRAPPED, self.note)

    def tip_at(self, point: QtCore.QPointF) -> str:
        check = self._check_at(point)
        return "" if check is None else f"{check_title(check)}: {state_text(check)}.\n{check.reason}"

    def mousePressEvent(self, event: Any) -> None:
        check = self._check_at(QtCore.QPointF(event.pos()))
        if event.button() != Qt.MouseButton.LeftButton or check is None or not check.episode:
            event.ignore()
        else:
            self.beat_selection.go_to(check.episode[1])

    def _check_at(self, point: QtCore.QPointF) -> Check | None:
        return next((check for check, box in self.boxes() if box.contains(point)), None)


class LampView(ChecksView):
    vi_ids = ("lamp",)
    tile_size = (12, 2)

    def columns_for(self, count: int) -> int:
        """As many as leave each lamp nearest to the room that it needs."""
        line, (wide, high) = self.fontMetrics().height(), LAMP_LINES

        def room(columns: int) -> float:
            width, height = self.width() / columns / line, self.height() / math.ceil(count / columns) / line
            # Too low for two lines of text, a lamp puts them side by side.
            return (
                min(width / wide, height / high)
                if height >= 2
                else min(width / wide / 1.7, height / 1.3, 0.95)
            )

        return max(range(1, count + 1), key=room)

    def paint_check(self, painter: QtGui.QPainter, box: QtCore.QRectF, check: Check) -> None:
        # A large lamp is the same lamp magnified, to be read from the back of a room.
        line, (wide, high) = self.fontMetrics().height(), LAMP_LINES
        zoom = max(1.0, min(box.width() / line / (wide + 1), box.height() / line / (high + 0.3)))
        painter.save()
        painter.scale(zoom, zoom)
        self._paint_lamp(painter, QtCore.QRectF(box.topLeft() / zoom, box.size() / zoom), check)
        painter.restore()

    def _paint_lamp(self, painter: QtGui.QPainter, box: QtCore.QRectF, check: Check) -> None:
        colours, colour, lit = theme.current(), colour_of(check), check.state == "now"
        unchecked, line = check.state == "unchecked", self.fontMetrics().height()
        outline = Qt.PenStyle.DashLine if unchecked else Qt.PenStyle.SolidLine
        painter.setPen(QtGui.QPen(theme.mix(colours.surface, colour, 0.55), 1, outline))
        painter.setBrush(colour if lit else theme.mix(colours.surface, colour, 0 if unchecked else 0.08))
        painter.drawRoundedRect(box, 4, 4)
        side = min(box.height() - 4, 1.45 * line, box.width() / 6)
        sign = QtCore.QRectF(box.left() + 5, box.center().y() - side / 2, side, side)
        draw_sign(painter, sign, check, colours.plot if lit else colour, colour)
        name = QtCore.QRectF(sign.right() + 5, box.top(), box.right() - sign.right() - 7, box.height())
        state, words = QtCore.QRectF(name), state_text(check)
        painter.setFont(colours.font(0.85, bold=lit))
        if box.height() >= 1.7 * line:
            name.setBottom(box.center().y() + 1)
            name.setTop(name.bottom() - line)
            state.setTop(box.center().y() - 1)
            state.setHeight(line)
        else:
            if box.width() < 14 * line and not check.set_aside:
                words = {"unchecked": "unchecked"}.get(check.state, words.partition(",")[0])
            state.setLeft(state.right() - painter.fontMetrics().horizontalAdvance(words) - 3)
            name.setRight(state.left() - 2)
        painter.setPen(colours.plot if lit else colour)
        _elided(painter, state, words)
        painter.setFont(colours.font(0.92, bold=True))
        painter.setPen(colours.plot if lit else colours.muted if unchecked else colours.text)
        _elided(painter, name, check_title(check))


class PercentBarView(ChecksView):
    vi_ids = ("percent-bar",)
    tile_size = (8, 4)

    def paint(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        widths = [painter.fontMetrics().horizontalAdvance(check_title(check)) for check in self.checks]
        self._name_px = min(max(widths, default=0) + 8, area.width() * 0.45)
        super().paint(painter, area)

    def paint_check(self, painter: QtGui.QPainter, box: QtCore.QRectF, check: Check) -> None:
        colours, finding, line = theme.current(), check.finding, self.fontMetrics().height()
        colour, side = colours.level(finding.level if finding else None), min(box.height(), 1.1 * line)
        sign = QtCore.QRectF(box.left(), box.center().y() - side / 2, side, side)
        draw_sign(painter, sign, check, colour_of(check), colours.surface)
        name = QtCore.QRectF(sign.right() + 5, box.center().y() - line / 2, self._name_px, line)
        rest = QtCore.QRectF(name.right(), name.top(), box.right() - name.right(), line)
        painter.setPen(colours.text if finding else colours.muted)
        _elided(painter, name, check_title(check))
        if finding is None or finding.percent is None:
            _elided(painter, rest, state_text(check))
            return
        _elided(painter, rest, f"{format_number(finding.percent, 1)}%", Qt.AlignmentFlag.AlignRight)
        length = max(rest.width() - painter.fontMetrics().horizontalAdvance(" 100.0%"), 0)
        bar = QtCore.QRectF(rest.left(), box.center().y() - side * 0.35, length, side * 0.7)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.mix(colours.surface, colours.border, 0.5))
        painter.drawRoundedRect(bar, 2, 2)
        if finding.percent > 0:
            bar.setWidth(max(length * min(finding.percent, 100) / 100, 2))
            painter.setBrush(colour)
            painter.drawRoundedRect(bar, 2, 2)
