"""The arrhythmia flowchart, with the path of the newest or the picked beat lit and explained."""

from __future__ import annotations

from itertools import pairwise

from instruments.rhythm.flowchart import STEPS, explain
from panels import theme
from panels.controls import round_pen
from panels.front.focus import nearest_beat
from panels.front.readings import FRESH_S
from panels.front.view import PaintedView
from panels.qt import Qt, QtCore, QtGui
from panels.words import clock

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
DETOUR_PX = 8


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
        if self.focus.beat_s is not None:
            return nearest_beat(beats, self.focus.beat_s)
        past = beats.before(self.workbench.now_s)
        return len(past) - 1 if len(past) and past.time_s[-1] > past.until_s - FRESH_S else None

    @property
    def answers(self) -> dict[str, str]:
        """The steps taken, in order, each with its answer."""
        return {} if self.row is None else dict(explain(self.output("beats"), self.row))

    @property
    def beat_words(self) -> str:
        if self.row is None:
            return "No beat"
        time = clock(self.output("beats").time_s[self.row], 1)
        return f"Beat at {time}" + ("\nClick any beat to see why." if self.focus.beat_s is None else "")

    def refresh(self) -> None:
        state = (self.beat_words, self.answers, self.values)
        if state != self._shown:
            self._shown = state
            self.update()

    def tip_at(self, point: QtCore.QPointF) -> str:
        return "\n".join(f"{STEPS[step].text} {answer}" for step, answer in list(self.answers.items())[:-1])

    def paint(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        answers, line = self.answers, self.fontMetrics().height()
        area = area.adjusted(5, 3, -4, -4)
        if self.focus.beat_s is not None and answers:
            area = self._paint_reasons(painter, area, answers)
        chart, taken = Chart(area, line), list(pairwise(answers))
        painter.setFont(
            _largest_font([(self._text(step), chart.box(step).adjusted(2, 0, -2, 0)) for step in PLACES])
        )
        for step in PLACES:
            self._paint_box(painter, chart.box(step), step, step in answers)
        font = painter.font()
        painter.setPen(theme.current().muted)
        painter.drawText(chart.at(0, 2).united(chart.at(0, 3)), CENTRED, self.beat_words)
        font.setPointSizeF(font.pointSizeF() * 0.9)
        painter.setFont(font)
        for step in PLACES:
            for word, target in (("yes", STEPS[step].yes), ("no", STEPS[step].no)):
                if target:
                    _paint_arrow(painter, chart.route(step, target), word, (step, target) in taken)

    def _text(self, step: str) -> str:
        values = self.values
        limits = {"slow": f"Under {values['slow_bpm']:g} bpm?", "fast": f"Over {values['fast_bpm']:g} bpm?"}
        return limits.get(step, STEPS[step].text)

    def _paint_box(self, painter: QtGui.QPainter, box: QtCore.QRectF, step: str, lit: bool) -> None:
        colours, outcome = theme.current(), bool(STEPS[step].label)
        colour = colours.level(OUTCOME_LEVELS.get(step)) if outcome else colours.accent
        painter.setPen(round_pen(colour if lit else colours.border, 2 if lit else 1))
        painter.setBrush(theme.mix(colours.surface, colour, (1 if outcome else 0.14) if lit else 0))
        radius = box.height() / 2 if outcome else 3
        painter.drawRoundedRect(box, radius, radius)
        painter.setPen((colours.plot if outcome else colours.text) if lit else colours.muted)
        painter.drawText(box.adjusted(2, -4, -2, 4), CENTRED, self._text(step))

    def _paint_reasons(
        self, painter: QtGui.QPainter, area: QtCore.QRectF, answers: dict[str, str]
    ) -> QtCore.QRectF:
        """Write the answers under the chart, and return the room that is left for it."""
        text = "\n".join(f"{self._text(step)}  {answer}" for step, answer in list(answers.items())[:-1])
        room = area.adjusted(0, area.height() * 0.62, 0, 0)
        flags = int(Qt.AlignmentFlag.AlignBottom) | Qt.TextFlag.TextWordWrap
        painter.setFont(_largest_font([(text, room)], FONT_SCALES[2:]))
        painter.setPen(theme.current().text)
        used = painter.drawText(area, flags, text)
        return area.adjusted(0, 0, 0, -used.height() - 6)


def _largest_font(
    texts: list[tuple[str, QtCore.QRectF]], scales: tuple[float, ...] = FONT_SCALES
) -> QtGui.QFont:
    for scale in scales:
        metrics = QtGui.QFontMetricsF(font := theme.current().font(scale))
        if all(box.contains(metrics.boundingRect(box, CENTRED, text)) for text, box in texts):
            break
    return font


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
