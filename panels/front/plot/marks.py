"""What is drawn on a trace: beat labels, wave marks, reference annotations, gaps and the legend."""

from __future__ import annotations

import math

import numpy as np

from instruments.core import Beats, Samples, Snapshot, Terminal
from instruments.core.streaming import stretches
from instruments.core.vi import main_port
from instruments.core.wires import TIME_COLUMNS
from panels import theme
from panels.controls import round_pen
from panels.formatting import beat_mark
from panels.front.plot.area import PlotArea
from panels.front.plot.grid import LEFT
from panels.front.plot.lanes import GREY
from panels.front.plot.lines import draw_line, polygon
from panels.qt import Qt, QtCore, QtGui

# Letter, peak, onset and end of each wave, and the trace colour that it borrows.
WAVES = (
    ("P", "p_s", "p_on_s", "p_off_s", 1),
    ("", "", "qrs_on_s", "qrs_off_s", 2),
    ("T", "t_s", "t_on_s", "t_off_s", 3),
)
MIN_PX_PER_S_FOR_WAVES = 45
MIN_PX_PER_S_FOR_Q_AND_S = 70
MIN_PX_BETWEEN_DOTS = 1.5
MAX_GAPS_SHADED = 200


def draw_gaps(painter: QtGui.QPainter, plot: PlotArea, lane: int) -> None:
    colours, trace, area = theme.current(), plot.lanes[lane].traces[0], plot.lane_area(lane)
    first, samples = trace.between(plot.time.start_s, plot.time.end_s)
    missing = np.isnan(samples)
    gaps = stretches(np.where(missing, 0.0, np.nan)) if missing.any() else []
    painter.setFont(colours.font(theme.AXIS_FONT_SCALE))
    painter.setPen(colours.muted)
    for onset, end in gaps[-MAX_GAPS_SHADED:]:
        for band in plot.bands((first + onset) / trace.signal.fs, (first + end) / trace.signal.fs):
            band = band.intersected(area)
            painter.fillRect(band, theme.mix(colours.plot, colours.muted, 0.18))
            if band.width() > painter.fontMetrics().horizontalAdvance(" gap "):
                painter.drawText(band, Qt.AlignmentFlag.AlignCenter, "gap")


def draw_sample_dots(painter: QtGui.QPainter, x: Samples, y: Samples, colour: QtGui.QColor) -> None:
    painter.setPen(round_pen(colour, 2.2 + theme.current().line_px))
    painter.drawPoints(polygon(x[~np.isnan(y)], y[~np.isnan(y)]))


def draw_beats(painter: QtGui.QPainter, plot: PlotArea, beats: Beats) -> None:
    """A dot on each peak of the displayed trace, and its label beyond the dot."""
    colours, lane, area = theme.current(), plot.beat_lane, plot.lane_area(plot.beat_lane)
    peak_s, values, directions = plot.lanes[lane].traces[0].peaks_near(beats.time_s)
    painter.setFont(colours.font(0.9, bold=True))
    line = painter.fontMetrics().height()
    crowded = len(beats) * line > area.width()
    rows = zip(plot.x_of(peak_s), plot.y_of(values, lane), directions, beats.labels, strict=True)
    for x, y, direction, label in rows:
        if np.isnan(y) or (crowded and label not in ("S", "V")):
            continue
        labelled, abnormal = "label" in beats.columns, label in ("S", "V")
        colour = colours.beat(label) if abnormal else colours.accent
        _dot(painter, x, y, colour, 1.3 + colours.line_px)
        if labelled:
            middle = float(
                np.clip(y - direction * (line / 2 + 4), area.top() + line / 2, area.bottom() - line / 2)
            )
            # With no room beyond the peak, the label goes beside it.
            aside = line * 0.85 if abs(middle - y) < line / 2 + 2 else 0
            box = QtCore.QRectF(x + aside - line / 2, middle - line / 2, line, line)
            if abnormal:
                painter.drawRoundedRect(box, 3, 3)
            painter.setPen(colours.plot if abnormal else colours.muted)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, beat_mark(label))


def pending_beats(snapshot: Snapshot, origin: Terminal) -> tuple[Beats, Beats] | None:
    """The beats on their way to `origin` that lack only their waves, and those still being judged."""
    if not isinstance(passed := snapshot.wires.get(origin), Beats):
        return None
    bench, found, judged = snapshot.bench, passed, passed
    while port := main_port((block := bench.blocks[origin.block]).inputs, Beats):
        if not isinstance(earlier := snapshot.input(origin.block, port), Beats):
            break
        if found is judged and block.vi is not None and block.vi.category == "Waves":
            judged = earlier
        found, origin = earlier, bench.wires[Terminal(origin.block, port)]
    return judged.since(passed.until_s), found.since(judged.until_s)


def draw_pending(painter: QtGui.QPainter, plot: PlotArea, beats: Beats) -> None:
    """Draw pending beats as rings, not dots, because a later block may still drop them."""
    colours = theme.current()
    peak_s, values, _ = plot.lanes[plot.beat_lane].traces[0].peaks_near(beats.time_s)
    painter.setPen(round_pen(colours.accent, colours.line_px))
    painter.setBrush(colours.plot)
    radius = 2 + colours.line_px
    for x, y in zip(plot.x_of(peak_s), plot.y_of(values, plot.beat_lane), strict=True):
        if not np.isnan(y):
            painter.drawEllipse(QtCore.QPointF(x, y), radius, radius)


def draw_waves(painter: QtGui.QPainter, plot: PlotArea, beats: Beats) -> None:
    """A tick at each wave's onset and end, and a lettered dot on P, Q, S and T."""
    if plot.time.px_per_s < MIN_PX_PER_S_FOR_WAVES:
        return
    colours = theme.current()
    painter.setFont(colours.font(0.8))
    line = painter.fontMetrics().height()
    lettered = [(letter, peak, colour, -1) for letter, peak, _, _, colour in WAVES if peak]
    roomy = plot.time.px_per_s >= MIN_PX_PER_S_FOR_Q_AND_S
    lettered += [("Q" if roomy else "", "q_s", 2, 1), ("S" if roomy else "", "s_s", 2, 1)]
    points = _points(plot, beats)
    for _, _, onset, end, colour in WAVES:
        painter.setPen(round_pen(colours.trace(colour), colours.line_px))
        for x, y in points[onset] + points[end]:
            painter.drawLine(QtCore.QLineF(x, y - 5, x, y + 5))
    for letter, peak, colour, side in lettered:
        ink = colours.trace(colour)
        for x, y in points[peak]:
            _dot(painter, x, y, ink, 0.8 + colours.line_px)
        painter.setPen(ink)
        # Q and S lie close together, so their letters step apart.
        left = ({"Q": -0.3, "S": 0.3}.get(letter, 0) - 0.5) * line
        for x, y in points[peak] if letter else ():
            box = QtCore.QRectF(x + left, y + side * (line / 2 + 4) - line / 2, line, line)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, letter)


def draw_reference(painter: QtGui.QPainter, plot: PlotArea, reference: Beats, row: QtCore.QRectF) -> None:
    """The annotators' own symbols in a row of their own, so that nobody takes them for the bench's answer."""
    colours = theme.current()
    painter.setFont(colours.font(theme.AXIS_FONT_SCALE))
    painter.setPen(colours.muted)
    painter.drawText(QtCore.QRectF(4, row.top(), row.left(), row.height()), LEFT, "ref.")
    crowded = len(reference) * row.height() > row.width()
    symbols = reference.columns.get("symbol", reference.labels)
    for x, label, symbol in zip(plot.x_of(reference.time_s), reference.labels, symbols, strict=True):
        if not crowded or label in ("S", "V"):
            painter.setPen(colours.beat(label))
            box = QtCore.QRectF(x - row.height(), row.top(), 2 * row.height(), row.height())
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, beat_mark(symbol))


def draw_legend(painter: QtGui.QPainter, plot: PlotArea, lane: int) -> None:
    colours, area, traces = theme.current(), plot.lane_area(lane), plot.lanes[lane].traces
    painter.setFont(colours.font(theme.AXIS_FONT_SCALE, bold=True))
    metrics, x = painter.fontMetrics(), area.left() + 2
    top = area.top() - plot.legend_px if plot.legend_px else area.top() + 2
    for index, (trace, name) in enumerate(zip(traces, plot.legend(lane), strict=True)):
        if not name:
            continue
        sample = 18 if len(traces) > 1 else 0
        room = (area.right() - x) / (len(traces) - index) - sample - 6
        name = metrics.elidedText(name, Qt.TextElideMode.ElideRight, int(room))
        box = QtCore.QRectF(x, top, sample + metrics.horizontalAdvance(name) + 6, metrics.height())
        if not plot.legend_px:
            painter.fillRect(box, colours.plot)
        colour, width = trace_colour(trace.colour), colours.line_px * plot.lanes[lane].weight(index)
        if sample:
            ends = np.array([x + 2.0, x + sample])
            draw_line(painter, ends, np.full(2, box.center().y()), colour, width, trace.dashed)
        painter.setPen(colours.muted if trace.colour == GREY else colour)
        painter.drawText(box.adjusted(sample, 0, 0, 0), Qt.AlignmentFlag.AlignCenter, name)
        x = box.right()


def trace_colour(index: int) -> QtGui.QColor:
    colours = theme.current()
    return colours.trace(index) if index != GREY else theme.mix(colours.plot, colours.muted, 0.75)


def _points(plot: PlotArea, beats: Beats) -> dict[str, list[tuple[float, float]]]:
    """For each column of wave times, where those that are on view lie on the trace."""
    time_s = np.concatenate([beats.column(name) for name in TIME_COLUMNS])
    shown = np.flatnonzero((time_s >= plot.time.start_s) & (time_s <= plot.time.end_s))
    heights = plot.y_of(plot.lanes[plot.beat_lane].traces[0].values_at(time_s[shown]), plot.beat_lane)
    points: dict[str, list[tuple[float, float]]] = {name: [] for name in TIME_COLUMNS}
    for at, x, y in zip(shown.tolist(), plot.x_of(time_s[shown]).tolist(), heights.tolist(), strict=True):
        if not math.isnan(y):
            points[TIME_COLUMNS[at // len(beats)]].append((x, y))
    return points


def _dot(painter: QtGui.QPainter, x: float, y: float, colour: QtGui.QColor, radius: float) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawEllipse(QtCore.QPointF(x, y), radius, radius)
