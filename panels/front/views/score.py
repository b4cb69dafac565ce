"""The score's display: the figures so far, over a trace with the missed and the false beats marked."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from instruments.core import Measures, Terminal
from instruments.matching import MATCH_WINDOW_S
from panels import theme
from panels.controls import plain_label
from panels.formatting import format_number
from panels.front.plot import PlotTool, TracePlot, lanes_of
from panels.front.view import View, fill
from panels.front.views.signals import source_lead
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.workbench import Workbench

NO_REFERENCE = "No reference beats yet. Use an annotated record or the simulator."


def score_text(summary: Mapping[str, float]) -> tuple[str, str]:
    """A headline, and the detail."""
    if not summary:
        return "", NO_REFERENCE

    def pair(kind: str, decimals: int) -> str:
        shares = (summary.get(f"{kind}_{name}_percent") for name in ("se", "ppv"))
        se, ppv = (format_number(share, decimals) + ("" if share is None else "%") for share in shares)
        return f"Se {se}  +P {ppv}"

    counts = ", ".join(f"{summary[f'{name}_beats']:.0f} {name}" for name in ("found", "missed", "false"))
    classes = [
        f"{kind.upper()}: {pair(kind, 0)}"
        for kind in "vs"
        if {f"{kind}_se_percent", f"{kind}_ppv_percent"} & summary.keys()
    ]
    return pair("qrs", 2), " · ".join([counts, *classes])


class ErrorMarks(PlotTool):
    measures: Measures | None = None

    def paint(self, painter: QtGui.QPainter) -> None:
        if self.measures is None:
            return
        colours, time = theme.current(), self.plot.time
        shown = self.measures.between(time.start_s, time.end_s)
        painter.setFont(colours.font(0.85, bold=True))
        named: list[QtCore.QRectF] = []
        for name, colour in (("missed", colours.red), ("false", colours.orange)):
            tint = QtGui.QColor(colour)
            tint.setAlpha(55)
            painter.setPen(colour)
            for time_s in shown.time_s[shown.column(name) == 1]:
                for band in self.plot.bands(time_s - MATCH_WINDOW_S / 2, time_s + MATCH_WINDOW_S / 2):
                    painter.fillRect(band, tint)
                    box = QtCore.QRectF(
                        0, band.top(), painter.fontMetrics().horizontalAdvance(f"{name} "), band.height()
                    )
                    box.moveCenter(band.center())
                    if not any(map(box.intersects, named)):
                        named.append(box)
                        painter.drawText(
                            box, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, name
                        )


class ScoreView(View):
    vi_ids = ("score",)
    tile_size = (15, 7)
    refresh_ms = provisional_refresh_ms = 60

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.headline, self.detail = plain_label(), plain_label(muted=True, wrap=True)
        self.earlier_error = QtWidgets.QPushButton("Earlier error")
        self.earlier_error.setToolTip("Step back through the missed and false beats of the run.")
        self.earlier_error.clicked.connect(self._go_to_error)
        self.plot = TracePlot(workbench)
        self.plot.span_s, self.plot.wave_marks = 8.0, False
        self.marks = ErrorMarks(self.plot)
        self.plot.add_tool(self.marks)
        top = QtWidgets.QWidget()
        row = QtWidgets.QHBoxLayout(top)
        row.setContentsMargins(4, 0, 4, 2)
        row.setSpacing(14)
        row.addWidget(self.headline)
        row.addWidget(self.detail, 1)
        row.addWidget(self.earlier_error)
        fill(self, top, self.plot).setStretch(1, 1)

    def refresh(self) -> None:
        measures = self.output("measures")
        self.marks.measures = measures if measures is not None and measures.summary else None
        headline, detail = score_text({} if measures is None else measures.summary)
        self.headline.setFont(theme.current().font(1.25, bold=True))
        self.headline.setText(headline)
        self.detail.setText(detail)
        self.earlier_error.setEnabled(len(self._errors_s()) > 0)
        ecg = self.input("ecg")
        ecg = source_lead(self.workbench.snapshot) if ecg is None else ecg
        self.plot.beats_origin = self.workbench.bench.wires.get(Terminal(self.block_id, "beats"))
        self.plot.show_lanes(lanes_of({"": ecg}), self.input("beats"), self.input("reference"))

    def _errors_s(self) -> np.ndarray:
        if (measures := self.marks.measures) is None:
            return np.empty(0)
        return measures.time_s[(measures.column("missed") == 1) | (measures.column("false") == 1)]

    def _go_to_error(self) -> None:
        self.beat_selection.go_to(step_back(self._errors_s(), self.beat_selection.beat_s))


def step_back(times_s: np.ndarray, from_s: float | None) -> float:
    """The last of the times before the given one. From the first, or from none, it goes to the last."""
    return float(times_s[-1 if from_s is None else times_s.searchsorted(from_s) - 1])
