"""The classifier's display: a card for each family of beats, and why the picked beat got its label."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from instruments.core import Beats, EcgLabError, Samples, Waveform
from instruments.core.run import Run
from panels import theme
from panels.formatting import beat_counts, format_time
from panels.front.beat_selection import nearest_beat
from panels.front.plot.lines import draw_line
from panels.front.view import PaintedView, paint_message
from panels.front.views.score import step_back
from panels.qt import Qt, QtCore, QtGui
from panels.workbench import Workbench

AROUND_S = np.linspace(-0.3, 0.45, 151)
MAX_CARDS = 6
MIN_CARD_LINES = 7
DRAWN_MEMBERS = 9
GAP_PX = 4


class Card(NamedTuple):
    members: Beats
    waveforms: Samples  # of the latest members
    dominant: bool

    @property
    def number(self) -> int:
        return int(self.members.column("family")[0])

    @property
    def label(self) -> str:
        labels, counts = np.unique(self.members.labels, return_counts=True)
        return str(labels[counts.argmax()])


def waveforms_at(ecg: Waveform, time_s: Samples) -> Samples:
    at = np.rint((time_s[:, np.newaxis] + AROUND_S) * ecg.fs).astype(np.intp) - ecg.start
    waveforms = np.nan_to_num(ecg.samples[0].take(at, mode="clip"))
    return waveforms - np.median(waveforms, axis=1, keepdims=True)


def latest_waveforms(members: Beats, ecg: Waveform, run: Run | None) -> Samples:
    """A family that has no member among the waveforms at hand is drawn from the raw signal."""
    near_s = members.between(ecg.start_s, ecg.until_s).time_s[-DRAWN_MEMBERS:]
    if len(near_s) or run is None:
        return waveforms_at(ecg, near_s if len(near_s) else members.time_s[-1:])
    last_s, lead = members.time_s[-1:], ecg.channels[0]
    raw = run.feed(run.index_at(last_s[0] + AROUND_S[0]), run.index_at(last_s[0] + AROUND_S[-1])).signal
    return waveforms_at(raw.channel(raw.channels.index(lead) if lead in raw.channels else run.lead), last_s)


def family_cards(
    beats: Beats, ecg: Waveform, count: int, wanted: float, run: Run | None = None
) -> list[Card]:
    """The largest families, with the `wanted` one among them."""
    family = beats.column("family")
    numbers, sizes = np.unique(family[~np.isnan(family)], return_counts=True)
    shown = numbers[np.argsort(-sizes, kind="stable")][:count].tolist()
    if wanted in numbers and wanted not in shown:
        shown[-1] = wanted
    dominant = beats.column("dominant_family")[~np.isnan(family)][-1:]
    groups = [(number, beats.select(family == number)) for number in shown]
    return [Card(group, latest_waveforms(group, ecg, run), number in dominant) for number, group in groups]


def explanation(beats: Beats, row: int) -> tuple[str, str]:
    """Why a beat got its label: in words, and in numbers."""
    reason = beats.columns["reason"][row]
    figures = (
        ("rr_ratio", "RR {:.0%} of usual"),
        ("dominant_match", "shape match {:.2f}"),
        ("width_ratio", "width × {:.1f}"),
        ("v_chance", "chance of V {:.0%}"),
        ("s_chance", "of S {:.0%}"),
    )
    known = [text.format(value) for name, text in figures if not math.isnan(value := beats.column(name)[row])]
    return f"{beats.labels[row]} at {format_time(beats.time_s[row], 1)}: {reason}", "  ·  ".join(known)


class FamiliesView(PaintedView):
    vi_ids = ("beat-classifier",)
    tile_size = (15, 7)
    refresh_ms = 400

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.cards: list[Card] = []
        self.why = ("", "")
        self._label, self._family = "N", math.nan
        self._picked: Samples | None = None

    def refresh(self) -> None:
        beats, ecg = self.output("beats"), self.input("ecg")
        self.cards = []
        if (
            beats is not None
            and ecg is not None
            and len(ecg)
            and len(beats := beats.before(self.workbench.now_s))
        ):
            picked = nearest_beat(beats, self.beat_selection.beat_s)
            ectopic = np.flatnonzero(np.isin(beats.labels, ["S", "V"]))
            row = picked if picked is not None else int(ectopic[-1]) if len(ectopic) else len(beats) - 1
            self.why, self._label = explanation(beats, row), str(beats.labels[row])
            self._family = math.nan if picked is None else beats.column("family")[row]
            self._picked = None if picked is None else waveforms_at(ecg, beats.time_s[[row]])[0]
            room = self.width() // (MIN_CARD_LINES * self.fontMetrics().height())
            count, run = min(max(room, 1), MAX_CARDS), self.workbench.runner.run
            with suppress(EcgLabError):  # a run that cannot be read has a banner of its own
                self.cards = family_cards(beats, ecg, count, self._family, run)
        self.update()

    def resizeEvent(self, event: Any) -> None:
        self.refresh_if_shown()

    def paint(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        if not self.cards:
            paint_message(painter, area, "Learning the dominant beat. It takes eight beats.")
            return
        colours, line = theme.current(), painter.fontMetrics().height()
        # One gain for all cards, so that their sizes can be compared.
        averages = [np.median(card.waveforms, axis=0) for card in self.cards]
        extent = float(np.min(averages)), float(np.max(averages))
        for card, average, box in zip(self.cards, averages, self.card_boxes(), strict=True):
            self._paint_card(painter, card, average, box, extent)
        row = QtCore.QRectF(GAP_PX, area.bottom() - 2 * line - 1, area.width() - 2 * GAP_PX, line)
        _write(painter, row, self.why[0], colours.text if self._label == "N" else colours.beat(self._label))
        _write(painter, row.translated(0, line), self.why[1], colours.muted)

    def card_boxes(self) -> list[QtCore.QRectF]:
        line = QtGui.QFontMetrics(theme.current().font()).height()
        pitch, height = (
            (self.width() - GAP_PX) / max(len(self.cards), 3),
            self.height() - 2 * line - 2 * GAP_PX,
        )
        return [
            QtCore.QRectF(GAP_PX + at * pitch, 1, pitch - GAP_PX, height) for at in range(len(self.cards))
        ]

    def tip_at(self, point: QtCore.QPointF) -> str:
        if (card := self._card_at(point)) is None:
            return "\n".join([*self.why, "Click a beat on a trace to see why it got its label."])
        return f"Family {card.number}: {beat_counts(card.members)}. Click to step back through them."

    def mousePressEvent(self, event: Any) -> None:
        card = self._card_at(QtCore.QPointF(event.pos()))
        if card is None or event.button() != Qt.MouseButton.LeftButton:
            event.ignore()
        else:
            self.beat_selection.go_to(step_back(card.members.time_s, self.beat_selection.beat_s))

    def _card_at(self, point: QtCore.QPointF) -> Card | None:
        return next(
            (card for card, box in zip(self.cards, self.card_boxes(), strict=True) if box.contains(point)),
            None,
        )

    def _paint_card(
        self,
        painter: QtGui.QPainter,
        card: Card,
        average: Samples,
        box: QtCore.QRectF,
        extent: tuple[float, float],
    ) -> None:
        colours, line, picked = theme.current(), painter.fontMetrics().height(), card.number == self._family
        colour = colours.accent if card.label == "N" else colours.beat(card.label)
        painter.setPen(colours.accent if picked else colours.border)
        painter.setBrush(colours.plot)
        painter.drawRoundedRect(box, 4, 4)
        row = QtCore.QRectF(box.left() + GAP_PX, box.top() + 1, box.width() - 2 * GAP_PX, line)
        _write(painter, row, "Dominant" if card.dominant else f"Family {card.number}", colour)
        _write(painter, row.translated(0, line), beat_counts(card.members), colours.muted)
        plot = box.adjusted(GAP_PX, 2 * line + GAP_PX, -GAP_PX, -GAP_PX)
        x, (low, high) = np.linspace(plot.left(), plot.right(), len(AROUND_S)), extent
        traces = [(waveform, theme.mix(colours.plot, colour, 0.2), 1.0) for waveform in card.waveforms]
        traces.append((average, colour, colours.line_px))
        if picked and self._picked is not None:
            traces.append((self._picked, colours.text, 1.0))
        painter.save()
        painter.setClipRect(box.adjusted(1, 2 * line, -1, -1))
        for values, shade, width in traces:
            draw_line(
                painter, x, plot.bottom() - (values - low) / (high - low or 1) * plot.height(), shade, width
            )
        painter.restore()


def _write(painter: QtGui.QPainter, row: QtCore.QRectF, text: str, colour: QtGui.QColor) -> None:
    painter.setPen(colour)
    text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(row.width()))
    painter.drawText(row, Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter, text)
