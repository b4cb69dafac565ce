"""The arrhythmia flowchart, with the path of the newest or the picked beat lit and explained."""

from __future__ import annotations

from itertools import pairwise

from instruments.rhythm.flowchart.steps import STEPS, explain
from panels import theme
from panels.controls import round_pen
from panels.formatting import format_time
from panels.front.beat_selection import nearest_beat
from panels.front.current_values import FRESH_S
from panels.front.view import PaintedView
from panels.qt import Qt, QtCore, QtGui

Point = QtCore.QPointF
CHART = (
    ("readable", "early", "unlike", "regular"),
    ("noise", "inverted", "pvc", "apc"),
    ("", "slow", "fast", "normal"),
    ("", "bradycardia", "tachycardia", ""),
)
PLACES = {step: (column, row) for row, line in enumerate(CHART) for column, step in enumerate(line) if step}
OUTCOME_LEVELS = {
    "normal": "green",
    "pvc": "red",
    "apc": "orange",
    "bradycardia": "orange",
    "tachycardia": "orange",
}
CENTRED = int(Qt.AlignmentFlag.AlignCenter) | Qt.TextFlag.TextWordWrap
FONT_SCALES = (1.3, 1.15, 1.0, 0.92, 0.85, 0.78, 0.72, 0.66)
SMALLEST_WORDY_SCALE = 0.84
SHORT_TEXTS = {"unlike": "Odd shape?", "inverted": "Very odd?", "regular": "Steady before?"}
DETOUR_PX = 8
# The least room in which the chart reads well, in lines of text.
CHART_LINES = (27, 11)


class Chart:
    """The geometry of the boxes and arrows within an area."""

    def __init__(self, area: QtCore.QRectF, line: int) -> None:
        self.gap_x = min(max(area.width() * 0.05, 1.5 * line), 4 * line)
        self.gap_y = min(max(area.height() * 0.08, 0.9 * line), 3 * line)
        self.width = (area.width() - DETOUR_PX - 3 * self.gap_x) / 4
        self.height = min((area.height() - 3 * self.gap_y) / 4, 4 * line)
        self._origin = Point(area.left(), area.center().y() - 2 * self.height - 1.5 * self.gap_y)

    def at(self, column: int, row: int) -> QtCore.QRectF:
        corner = self._origin + Point(column * (self.width + self.gap_x), row * (self.height + self.gap_y))
        return QtCore.QRectF(corner, QtCore.QSizeF(self.width, self.height))

    def box(self, step: str) -> QtCore.QRectF:
        return self.at(*PLACES[step])

    def route(self, origin: str, target: str) -> list[Point]:
        start, end = self.box(origin), self.box(target)
        side, top = Point(start.right(), start.center().y()), Point(end.center().x(), end.top())
        if PLACES[origin][1] == PLACES[target][1]:
            return [side, Point(end.left(), side.y())]
        if PLACES[origin][0] == PLACES[target][0]:
            return [Point(top.x(), start.bottom()), top]
        # Round the outside and back between two rows, so that no line crosses another.
        x, y, entry = side.x() + DETOUR_PX, top.y() - self.gap_y * 0.55, top.x() + self.width * 0.3
        return [side, Point(x, side.y()), Point(x, y), Point(entry, y), Point(entry, top.y())]


class FlowchartView(PaintedView):
    vi_ids = ("flowchart",)
    tile_size = (11, 8)
    refresh_ms = 100
    _shown: object = None

    @property
    def row(self) -> int | None:
        """The picked beat, or else the newest while it is fresh."""
        beats = self.output("beats")
        if beats is None or "path" not in beats.columns:
            return None
        if self.beat_selection.beat_s is not None:
            return nearest_beat(beats, self.beat_selection.beat_s)
        past = beats.before(self.workbench.now_s)
        if not len(past) or past.time_s[-1] <= past.until_s - FRESH_S:
            return None
        # An ectopic beat is labelled together with the next one, and would never be seen as the newest.
        return len(past) - (2 if past.labels[-2:].tolist() in (["V", "N"], ["S", "N"]) else 1)

    @property
    def answers(self) -> dict[str, str]:
        """The steps taken, in order, each with its answer."""
        return {} if self.row is None else dict(explain(self.output("beats"), self.row))

    @property
    def beat_text(self) -> str:
        if self.row is None:
            return "No beat"
        time = format_time(self.output("beats").time_s[self.row], 1)
        return f"Beat at {time}" + (
            "\nClick a beat to see why." if self.beat_selection.beat_s is None else ""
        )

    def refresh(self) -> None:
        state = (self.beat_text, self.answers, self.values)
        if state != self._shown:
            self._shown = state
            self.update()

    def tip_at(self, point: QtCore.QPointF) -> str:
        return "\n".join(f"{STEPS[step].text} {answer}" for step, answer in list(self.answers.items())[:-1])

    def paint(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        answers, line = self.answers, self.fontMetrics().height()
        area = area.adjusted(5, 3, -4, -4)
        if self.beat_selection.beat_s is None or not answers:
            self._paint_chart(painter, area, answers)
            return
        # A picked beat gets its reasons: beside or under the chart if there is room, else in its place.
        chart, reasons = QtCore.QRectF(area), QtCore.QRectF(area)
        (columns, rows), width, height = CHART_LINES, area.width() / line, area.height() / line
        if width >= 1.6 * columns and width > 2 * height:
            chart.setWidth(area.width() * 0.58)
            reasons.setLeft(chart.right() + line)
        elif height >= 1.9 * rows:
            chart.setHeight(area.height() * 0.5)
            reasons.setTop(chart.bottom() + line)
        if chart != area:
            self._paint_chart(painter, chart, answers)
        self._paint_reasons(painter, reasons, answers)

    def _paint_chart(self, painter: QtGui.QPainter, area: QtCore.QRectF, answers: dict[str, str]) -> None:
        line = self.fontMetrics().height()
        chart, taken = Chart(area, line), list(pairwise(answers))
        # Use the short texts if the full ones would need too small a font.
        for shortened in ({}, SHORT_TEXTS):
            texts = {step: shortened.get(step) or self._text(step) for step in PLACES}
            painter.setFont(
                _largest_font([(texts[step], chart.box(step).adjusted(2, 0, -2, 0)) for step in PLACES])
            )
            if painter.font().pointSizeF() >= theme.current().font(SMALLEST_WORDY_SCALE).pointSizeF():
                break
        for step in PLACES:
            _paint_box(painter, chart.box(step), step, texts[step], step in answers)
        font = painter.font()
        font.setPointSizeF(min(font.pointSizeF() * 0.9, theme.current().font().pointSizeF()))
        painter.setFont(font)
        painter.setPen(theme.current().muted)
        corner = chart.at(0, 2).united(chart.at(0, 3)).adjusted(-3, 0, chart.gap_x / 2, 0)
        painter.drawText(corner, CENTRED, self.beat_text)
        for step in PLACES:
            for word, target in (("yes", STEPS[step].yes), ("no", STEPS[step].no)):
                if target:
                    _paint_arrow(painter, chart.route(step, target), word, (step, target) in taken)

    def _text(self, step: str) -> str:
        values = self.values
        limits = {"slow": f"Under {values['slow_bpm']:g} bpm?", "fast": f"Over {values['fast_bpm']:g} bpm?"}
        return limits.get(step, STEPS[step].text)

    def _paint_reasons(self, painter: QtGui.QPainter, area: QtCore.QRectF, answers: dict[str, str]) -> None:
        """The path from top to bottom, with each answer beside its question."""
        colours, line = theme.current(), self.fontMetrics().height()
        pitch, width = min(area.height() / len(answers), 3.2 * line), min(area.width() * 0.38, 12 * line)
        gap, top = pitch * 0.16, area.center().y() - pitch * len(answers) / 2
        boxes = [
            QtCore.QRectF(area.left(), top + row * pitch, width, pitch - gap) for row in range(len(answers))
        ]
        beside = [box.adjusted(width + 8, -gap / 2, area.width() - width, gap / 2) for box in boxes]
        texts = list(answers.values())
        texts[-1] = f"{self.beat_text}. {texts[-1]}"
        questions = zip(map(self._text, answers), boxes, strict=True)
        painter.setFont(_largest_font([*questions, *zip(texts, beside, strict=True)], FONT_SCALES[2:]))
        painter.setPen(round_pen(colours.accent, 2.4))
        painter.drawLine(boxes[0].center(), boxes[-1].center())
        for step, box, text, room in zip(answers, boxes, texts, beside, strict=True):
            _paint_box(painter, box, step, self._text(step), True)
            painter.setPen(colours.text)
            painter.drawText(room, int(Qt.AlignmentFlag.AlignVCenter) | Qt.TextFlag.TextWordWrap, text)


def _largest_font(
    texts: list[tuple[str, QtCore.QRectF]], scales: tuple[float, ...] = FONT_SCALES
) -> QtGui.QFont:
    for scale in scales:
        metrics = QtGui.QFontMetricsF(font := theme.current().font(scale))
        if all(box.contains(metrics.boundingRect(box, CENTRED, text)) for text, box in texts):
            break
    return font


def _paint_box(painter: QtGui.QPainter, box: QtCore.QRectF, step: str, text: str, lit: bool) -> None:
    colours, outcome = theme.current(), bool(STEPS[step].label)
    colour = colours.level(OUTCOME_LEVELS.get(step)) if outcome else colours.accent
    painter.setPen(round_pen(colour if lit else colours.border, 2 if lit else 1))
    painter.setBrush(theme.mix(colours.surface, colour, (1 if outcome else 0.14) if lit else 0))
    radius = box.height() / 2 if outcome else 3
    painter.drawRoundedRect(box, radius, radius)
    painter.setPen((colours.plot if outcome else colours.text) if lit else colours.muted)
    painter.drawText(box.adjusted(2, -4, -2, 4), CENTRED, text)


def _paint_arrow(painter: QtGui.QPainter, points: list[Point], word: str, lit: bool) -> None:
    colours, line = theme.current(), painter.fontMetrics().height()
    colour = colours.accent if lit else theme.mix(colours.border, colours.muted, 0.3)
    (start, second), (before, tip) = points[:2], points[-2:]
    along = Point(1, 0) if tip.y() == before.y() else Point(0, 1)
    across, size = Point(along.y(), along.x()), 6 if lit else 4.5
    painter.setPen(round_pen(colour, 2.4 if lit else 1))
    painter.drawPolyline(*points[:-1], tip - along * size)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawPolygon(tip, tip - (along + across * 0.7) * size, tip - (along - across * 0.7) * size)
    painter.setPen(colours.accent if lit else colours.muted)
    if len(points) > 2:
        centre = points[2] + Point(-1.2 * line, -0.1 * line)
        painter.fillRect(
            QtCore.QRectF(centre.x() - 0.8 * line, centre.y() - 2, 1.6 * line, 6), colours.surface
        )
    else:
        centre = (start + second) / 2 + (Point(0, -0.7 * line) if along.x() else Point(-1.2 * line, -1))
    painter.drawText(
        QtCore.QRectF(centre.x() - 2 * line, centre.y() - line, 4 * line, 2 * line), CENTRED, word
    )
