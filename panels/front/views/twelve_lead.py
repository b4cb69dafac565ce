"""The twelve leads in the standard layout, over a rhythm strip."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from instruments.core import Samples, Terminal, Waveform
from instruments.core.wires import TIME_COLUMNS
from instruments.leads import STANDARD_LEADS, default_channel, standard_lead
from panels import theme
from panels.controls import smooth_painter
from panels.decimation import indices_to_draw
from panels.front.plot import TracePlot, axes, lanes_of
from panels.front.plot.axes import TimeAxis, ValueAxis
from panels.front.plot.frame_smoother import FrameSmoother
from panels.front.plot.grid import Grid
from panels.front.plot.lines import draw_line
from panels.front.plot.marks import trace_colour
from panels.front.view import View, fill, paint_message
from panels.qt import Qt, QtCore, QtGui, QtWidgets, Signal
from panels.workbench import Workbench

ROWS, COLUMNS = 3, 4
STRIP_S = 10.0
COLUMN_S = STRIP_S / COLUMNS
SQUARE_S, SQUARE_MM = 0.2, 5.0
STANDARD_MM_PER_MV = 10.0
# As on paper, a tall wave may reach this far into the row next to it.
REACH_ROWS = 0.7
REFIT_S = 0.5
# On a narrower strip the marks of all waves would hide the trace, so only P is marked.
ALL_MARKS_PX_PER_S = 100


class LeadGrid(QtWidgets.QWidget):
    """Three rows of four leads on one sheet, which lines up with the strip below."""

    picked = Signal(str)

    def __init__(self, strip: TracePlot) -> None:
        super().__init__()
        self._strip = strip
        self._smoother = FrameSmoother(strip.workbench, self)
        self._smoother.caught_up.connect(self.update)
        self._leads: Waveform | None = None
        self._channels: dict[str, int] = {}
        self._consecutive = False
        # The value of one large square, in mV if the unit is known; each channel's resting level.
        self._square, self._levels = 0.0, np.empty(0)
        self._fitted_to: object = None
        self._paper: tuple[Grid, QtGui.QPixmap] | None = None
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    @property
    def square_px(self) -> float:
        return self._strip.area.width() * SQUARE_S / STRIP_S

    @property
    def scale_note(self) -> str:
        if self._leads is None or not self._leads.millivolts_per_unit:
            return f"□ {SQUARE_S:g} s × {self._square:g} (unit unknown)"
        return f"□ {SQUARE_S:g} s × {self._square:g} mV ({SQUARE_MM / self._square:.3g} mm/mV)"

    def show_leads(self, leads: Waveform | None, consecutive: bool, gain: str) -> None:
        self._leads, self._consecutive = leads, consecutive
        if leads is not None:
            names = [standard_lead(channel) for channel in leads.channels]
            self._channels = {lead: names.index(lead) for lead in STANDARD_LEADS if lead in names}
            self._fit(leads, gain)
        self._smoother.position_s()  # which starts it moving
        self.update()

    def cells(self) -> Iterator[tuple[str, QtCore.QRectF]]:
        area, height = self._strip.area, (self.height() - 2) / ROWS
        width = area.width() / COLUMNS
        for at, lead in enumerate(STANDARD_LEADS):
            yield lead, QtCore.QRectF(area.left() + at // ROWS * width, 1 + at % ROWS * height, width, height)

    def mousePressEvent(self, event: Any) -> None:
        lead = next((lead for lead, cell in self.cells() if cell.contains(QtCore.QPointF(event.pos()))), "")
        if event.button() == Qt.MouseButton.LeftButton and lead in self._channels:
            self.picked.emit(lead)
        else:
            event.ignore()

    def paintEvent(self, event: Any) -> None:
        with smooth_painter(self) as painter:
            if self._leads is None or not self._channels:
                painter.fillRect(self.rect(), theme.current().surface)
                words = (
                    "No samples yet." if self._leads is None else "No channel is named as a standard lead."
                )
                paint_message(painter, QtCore.QRectF(self.rect()), words)
                return
            painter.drawPixmap(0, 0, self._paper_picture())
            for at, (lead, cell) in enumerate(self.cells()):
                if lead in self._channels:
                    self._paint_trace(painter, self._leads, self._channels[lead], cell, at // ROWS)
                self._paint_name(painter, lead, cell)
            painter.setFont(theme.current().font(theme.AXIS_FONT_SCALE))
            painter.setPen(theme.current().muted)
            corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
            painter.drawText(self.rect().adjusted(0, 0, -8, -2), corner, self.scale_note)

    def _fit(self, leads: Waveform, gain: str) -> None:
        """Choose one gain for all leads. It changes seldom, so that the picture does not jump."""
        now_s = min(self._strip.workbench.now_s, leads.until_s)
        occasion = (
            math.floor(now_s / REFIT_S),
            gain,
            self.height(),
            self.width(),
            leads.channels,
            leads.unit,
        )
        if occasion == self._fitted_to:
            return
        self._fitted_to = occasion
        shown = np.ma.masked_invalid(leads.between(now_s - STRIP_S, now_s).samples)
        if not shown.count():
            self._square, self._levels = self._square or 0.5, np.zeros(len(leads.channels))
            return
        self._levels = np.ma.median(shown[:, :: max(int(leads.fs / 25), 1)], axis=1).filled(0.0)
        reach = np.abs(shown - self._levels[:, np.newaxis]).max() * (leads.millivolts_per_unit or 1.0)
        needed = max(float(reach), 1e-9) / (REACH_ROWS * max(self.height(), 1) / ROWS / self.square_px)
        if leads.millivolts_per_unit and gain != "auto":
            self._square = SQUARE_MM / float(gain)
        elif not axes.KEEP_GAIN_SHARE * self._square <= needed <= self._square:
            smallest = SQUARE_MM / STANDARD_MM_PER_MV if leads.millivolts_per_unit else 0.0
            self._square = axes.round_up(max(needed, smallest))

    def _paper_picture(self) -> QtGui.QPixmap:
        area = self._strip.area
        wanted = Grid(
            size=(self.width(), self.height()),
            pixel_ratio=self.devicePixelRatioF(),
            theme_name=theme.current().name,
            paper=True,
            left=area.left(),
            width=area.width(),
            step_px=self.square_px,
            phase_px=0.0,
            lanes=(ValueAxis(1, self.height() - 2, 0.0, 1 / self.square_px, 1.0),),
        )
        if self._paper is None or self._paper[0] != wanted:
            picture = wanted.render()
            # The rows have different zeros, so the figures in the margin would mislead.
            with smooth_painter(picture) as painter:
                painter.fillRect(QtCore.QRectF(0, 0, area.left() - 1, self.height()), theme.current().surface)
            self._paper = (wanted, picture)
        return self._paper[1]

    def _pieces(self, cell: QtCore.QRectF, column: int, until_s: float) -> list[tuple[float, float, float]]:
        """The stretches that a cell shows: from, to, and the x at which each starts."""
        strip, newest_s = self._strip.time, self._smoother.position_s()
        if not self._consecutive:
            # Up to the filters' newest sample: their delay would leave a fifth of so short a cell blank.
            end_s = newest_s - max(self._strip.workbench.now_s - until_s, 0)
            return TimeAxis(cell.left(), cell.width(), end_s, COLUMN_S, strip.sweep).pieces()
        page = TimeAxis(strip.left, strip.width, newest_s, STRIP_S, strip.sweep)
        from_s = page.left_s + column * COLUMN_S
        return [
            piece
            for back_s in (0, STRIP_S)
            for piece in page.pieces(from_s - back_s, from_s - back_s + COLUMN_S)
        ]

    def _paint_trace(
        self, painter: QtGui.QPainter, leads: Waveform, channel: int, cell: QtCore.QRectF, column: int
    ) -> None:
        px_per_s = cell.width() / COLUMN_S
        px_per_unit = self.square_px / self._square * (leads.millivolts_per_unit or 1.0)
        for from_s, to_s, left in self._pieces(cell, column, leads.until_s):
            part = leads.between(from_s, to_s)
            samples: Samples = part.samples[channel]
            picked = indices_to_draw(samples, part.start, leads.fs / px_per_s / self.devicePixelRatioF())
            x = left + ((part.start + picked) / leads.fs - from_s) * px_per_s
            y = cell.center().y() - (samples[picked] - self._levels[channel]) * px_per_unit
            draw_line(painter, x, y, trace_colour(0), theme.current().line_px * 0.8)

    def _paint_name(self, painter: QtGui.QPainter, lead: str, cell: QtCore.QRectF) -> None:
        colours, known = theme.current(), lead in self._channels
        painter.setPen(QtGui.QPen(colours.muted, 0))
        painter.drawLine(QtCore.QLineF(cell.topLeft(), cell.bottomLeft()))
        painter.setFont(colours.font(0.92, bold=known))
        painter.setPen(colours.text if known else colours.muted)
        painter.drawText(cell.adjusted(4, 1, 0, 0), lead if known else f"{lead}: not recorded")


class TwelveLeadView(View):
    vi_ids = ("twelve-lead-display",)
    tile_size = (16, 12)

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.strip = TracePlot(workbench)
        self.strip.span_s, self.strip.paper, self.strip.sweep = STRIP_S, True, True
        self.grid = LeadGrid(self.strip)
        self.grid.picked.connect(lambda lead: self.set_controls(rhythm_lead=lead))
        layout = fill(self, self.grid, self.strip)
        layout.setStretch(0, 2)
        layout.setStretch(1, 1)

    def refresh(self) -> None:
        leads, values, strip = self.input("leads"), self.values, self.strip
        if values["columns"] == "consecutive":
            strip.span_s = STRIP_S
        strip.beats_origin = self.workbench.bench.wires.get(Terminal(self.block_id, "beats"))
        lanes = (
            []
            if leads is None
            else lanes_of({"": leads.channel(_strip_channel(leads, values["rhythm_lead"]))})
        )
        beats = self.input("beats")
        if beats is not None and strip.area.width() / strip.span_s < ALL_MARKS_PX_PER_S:
            hidden = {*TIME_COLUMNS} - {"p_s"}
            beats = replace(
                beats, columns={name: each for name, each in beats.columns.items() if name not in hidden}
            )
        strip.show_lanes(lanes, beats)
        self.grid.show_leads(leads, values["columns"] == "consecutive", values["gain"])


def _strip_channel(leads: Waveform, wanted: str) -> int:
    names = [standard_lead(channel) or channel for channel in leads.channels]
    name = standard_lead(wanted) or wanted
    return names.index(name) if name in names else default_channel(leads.channels) or 0
