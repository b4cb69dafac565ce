"""The ladder diagram of `av-block`, and its blocked P waves on every trace."""

from __future__ import annotations

import numpy as np

from instruments.common.medians import median
from instruments.core import Beats, Finding, Findings, Samples, Terminal
from instruments.rhythm.av_block.patterns import COMPLETE
from instruments.rhythm.av_block.vi import BLOCKED_P, AvBlock
from panels import theme
from panels.controls import plain_label, round_pen, smooth_painter
from panels.formatting import title_of
from panels.front.plot import PlotTool, TracePlot, lanes_of
from panels.front.view import View, fill
from panels.front.views.explanations import EXPLANATIONS
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.workbench import Workbench

TIERS = ("A", "AV", "V")
TIER_SHARES = (0.0, 0.27, 0.73, 1.0)
SPAN_S = 8.0
BLOCKED_AFTER_S = 0.08  # how far a blocked impulse is drawn into the AV node
HOW_TO_READ = (
    "Each impulse runs down from the atria (A) through the AV node to the ventricles (V). PR is in ms."
)
CENTRED = Qt.AlignmentFlag.AlignCenter


def blocked_between(findings: object, from_s: float, to_s: float) -> Samples:
    finding = findings.get(BLOCKED_P) if isinstance(findings, Findings) else None
    times_s = []
    for onset_s, end_s in reversed(finding.episodes if finding else ()):
        if end_s < from_s:
            break
        if end_s <= to_s:
            times_s.append((onset_s + end_s) / 2)
    return np.array(times_s[::-1])


def unseen_p_waves(seen_s: Samples) -> list[float]:
    """Where the sinus node must have fired between the P waves that show, during a QRS complex or T wave."""
    gaps_s = np.diff(seen_s)
    if len(gaps_s) < 2:
        return []
    counts = np.rint(gaps_s / median(gaps_s[gaps_s < 1.3 * gaps_s.min()])).astype(int)
    return [
        from_s + gap_s * step / count
        for from_s, gap_s, count in zip(seen_s, gaps_s, counts, strict=False)
        for step in range(1, count if count <= 3 else 0)
    ]


class BlockedPMarks(PlotTool):
    everywhere = True

    def times_s(self) -> list[float]:
        snapshot, time = self.workbench.snapshot, self.plot.time
        blocks = [block.id for block in snapshot.bench.blocks.values() if block.vi_id == AvBlock.id]
        wires = [snapshot.output(Terminal(block_id, "findings")) for block_id in blocks]
        return [at_s for wire in wires for at_s in blocked_between(wire, time.start_s, time.end_s)]

    def paint(self, painter: QtGui.QPainter) -> None:
        plot, colours = self.plot, theme.current()
        if plot.beats is None or plot.beat_lane >= len(plot.lanes) or not (times_s := self.times_s()):
            return
        painter.setFont(colours.font(0.8, bold=True))
        painter.setPen(round_pen(colours.orange, colours.line_px))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        line, heights = painter.fontMetrics().height(), plot.lanes[plot.beat_lane].traces[0].values_at
        for x, y in zip(
            plot.x_of(np.array(times_s)), plot.y_of(heights(np.array(times_s)), plot.beat_lane), strict=True
        ):
            if not np.isnan(y):
                painter.drawEllipse(QtCore.QPointF(x, y), 5, 5)
                painter.drawText(QtCore.QRectF(x - 2 * line, y - line - 7, 4 * line, line), CENTRED, "P ×")


class Ladder(QtWidgets.QWidget):
    """Drawn under a plot, on that plot's time axis."""

    def __init__(self, plot: TracePlot) -> None:
        super().__init__()
        self.plot, self.findings = plot, Findings((), 0.0)
        self.setAccessibleName("Ladder diagram")
        self.setMinimumHeight(3 * self.fontMetrics().height())

    def dissociated(self, time_s: float) -> bool:
        finding = self.findings.get(COMPLETE)
        return finding is not None and finding.holds_between(time_s, time_s)

    def paintEvent(self, event: object) -> None:
        colours, time = theme.current(), self.plot.time
        edges = [2 + share * (self.height() - 5) for share in TIER_SHARES]
        with smooth_painter(self) as painter:
            painter.setFont(colours.font(0.8))
            painter.setPen(colours.muted)
            for name, top, bottom in zip(TIERS, edges, edges[1:], strict=False):
                painter.drawText(QtCore.QRectF(0, top, time.left, bottom - top), CENTRED, name)
            painter.setPen(colours.border)
            painter.drawLines([QtCore.QLineF(time.left, y, time.left + time.width, y) for y in edges])
            painter.setClipRect(QtCore.QRectF(time.left, 0, time.width, self.height()))
            if self.plot.beats is not None:
                self._draw_beats(painter, self.plot.beats.between(time.start_s, time.end_s), edges)
            self._draw_blocked(painter, edges)

    def _draw_beats(self, painter: QtGui.QPainter, beats: Beats, edges: list[float]) -> None:
        colours, x_of = theme.current(), self.plot.x_of
        beats = beats.select(beats.labels != "Q") if "label" in beats.columns else beats
        pr_ms = 1000 * (beats.column("qrs_on_s") - beats.column("p_on_s"))
        for r_s, p_s, each_ms in zip(beats.time_s, beats.column("p_s"), pr_ms, strict=True):
            x = x_of(r_s)
            painter.setPen(round_pen(colours.text, colours.line_px))
            painter.drawLine(QtCore.QLineF(x, edges[2], x, edges[3]))
            if self.dissociated(r_s):
                painter.setBrush(colours.text)
                painter.drawEllipse(QtCore.QPointF(x, edges[2]), 2.5, 2.5)
            elif not np.isnan(p_s + each_ms):
                corners = (x_of(p_s), edges[0]), (x_of(p_s), edges[1]), (x, edges[2])
                painter.drawPolyline(*(QtCore.QPointF(*corner) for corner in corners))
                painter.setPen(colours.muted)
                box = QtCore.QRectF(x + 2, edges[1], 40, edges[2] - edges[1])
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, f"{each_ms:.0f}")

    def _draw_blocked(self, painter: QtGui.QPainter, edges: list[float]) -> None:
        colours, time, middle = theme.current(), self.plot.time, (edges[1] + edges[2]) / 2
        seen_s = blocked_between(self.findings, time.start_s, time.end_s)
        unseen_s = [at_s for at_s in unseen_p_waves(seen_s) if self.dissociated(at_s)]
        for times_s, style in ((seen_s, Qt.PenStyle.SolidLine), (unseen_s, Qt.PenStyle.DotLine)):
            painter.setPen(QtGui.QPen(colours.orange, colours.line_px, style))
            for at_s in times_s:
                x, end = time.x_of(at_s), time.x_of(at_s + BLOCKED_AFTER_S)
                painter.drawPolyline(*map(QtCore.QPointF, (x, x, end), (edges[0], edges[1], middle)))
                painter.drawLine(QtCore.QLineF(end - 5, middle + 2, end + 5, middle - 2))


class LadderView(View):
    vi_ids = (AvBlock.id,)
    tile_size = (15, 10)
    refresh_ms = 100

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.plot = TracePlot(workbench)
        self.plot.span_s, self.plot.wave_marks = SPAN_S, False
        self.ladder, self.words = Ladder(self.plot), plain_label(wrap=True)
        self.words.setMargin(3)
        column = fill(self, self.plot, self.ladder, self.words)
        column.setStretch(0, 5)
        column.setStretch(1, 3)
        self.plot.installEventFilter(self)

    def eventFilter(self, watched: QtCore.QObject, event: QtCore.QEvent) -> bool:  # type: ignore[override]
        """The plot also moves between refreshes, and the ladder must stay under it."""
        if event.type() == QtCore.QEvent.Type.Paint:
            self.ladder.update()
        return False

    def refresh(self) -> None:
        self.ladder.findings = self.output("findings") or Findings((), 0.0)
        self.plot.show_lanes(lanes_of(self.named_inputs("ecg")), self.input("beats"))
        self.words.setText(self._explanation())

    def _explanation(self) -> str:
        if not self.ladder.findings.items:
            status = self.workbench.snapshot.statuses.get(self.block_id)
            return " ".join([*(status.warnings if status else ()), HOW_TO_READ])
        time = self.plot.time
        shown: list[Finding] = [
            item
            for item in self.ladder.findings.items
            if item.code != BLOCKED_P and item.holds_between(time.start_s, time.end_s)
        ]
        # Complete block comes last, and overrules the others.
        return f"{title_of(shown[-1].code)}. {EXPLANATIONS[shown[-1].code]}" if shown else HOW_TO_READ
