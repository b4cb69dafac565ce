"""Adding, deleting and relabelling beats on a trace, and the list of those edits."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from instruments.core import Bench, Block, Waveform
from instruments.rhythm.review.edits import (
    DELETE,
    FINGERPRINT_REACH_S,
    LABELS,
    SAME_BEAT_S,
    Edit,
    format_edits,
    parse_edits,
    with_edit,
)
from instruments.rhythm.review.vi import Review
from panels import theme
from panels.controls import plain_label
from panels.formatting import format_time
from panels.front.beat_selection import BeatSelection, nearest_beat
from panels.front.plot import PlotTool
from panels.front.view import View, fill, usable_values
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.workbench import Workbench

MEANINGS = {"N": "normal", "S": "supraventricular", "V": "ventricular", "Q": "not classified"}
KEYS = {getattr(Qt.Key, f"Key_{label}"): label for label in LABELS}
KEYS |= {Qt.Key.Key_Delete: DELETE, Qt.Key.Key_Backspace: DELETE}
SNAP_S = 0.06
# A click this close to a beat means that beat: no heart beats twice within it.
ON_BEAT_S = 0.16
HOW = "Right-click a trace to add, delete or relabel a beat. Keys: N, S, V, Q, Delete."


def reviewer_of(bench: Bench, block_id: str) -> Block | None:
    """The review block that the beats of this block have been through."""
    block = bench.blocks.get(block_id)
    if block is None or (block.vi_id == Review.id and not block.bypassed):
        return block
    origin = bench.feeding(block_id).get("beats")
    return None if origin is None else reviewer_of(bench, origin.block)


def edits_of(block: Block) -> list[Edit]:
    return parse_edits(str(usable_values(block)["edits"]))


class BeatEditor(PlotTool):
    everywhere = True

    def double_click(self, event: Any) -> bool:
        time_s = self.plot.time_at(event.pos().x())
        if (
            self._reviewer() is None
            or event.button() != Qt.MouseButton.LeftButton
            or self._beat_near(time_s) is not None
        ):
            return False
        self.edit("Add beat", self._peak_near(time_s), "N")
        return True

    def key(self, event: Any) -> bool:
        picked_s, action = BeatSelection.of(self.workbench).beat_s, KEYS.get(event.key())
        plain = not event.modifiers() & (
            Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier
        )
        if action is None or not plain or self._reviewer() is None:
            return False
        if picked_s is None:
            # Consume the key. Otherwise Delete would remove the tile after a click that missed its beat.
            self.workbench.notice.emit("Click a beat first.")
            return True
        beat_s = self._beat_near(picked_s)
        if action == DELETE and beat_s is not None:
            self.edit("Delete beat", beat_s, action)
        elif action in self._labels():
            self.edit(
                "Add beat" if beat_s is None else "Relabel beat",
                picked_s if beat_s is None else beat_s,
                action,
            )
        return True

    def extend_menu(self, menu: QtWidgets.QMenu, point: QtCore.QPoint) -> None:
        if self._reviewer() is None:
            return
        time_s = self.plot.time_at(point.x())
        beat_s, labels = self._beat_near(time_s), self._labels()
        choices: list[tuple[str, str, float, str | None]]
        if beat_s is None:
            peak_s = self._peak_near(time_s)
            choices = [
                (f"Add {MEANINGS[label]} beat ({label})", "Add beat", peak_s, label) for label in labels[:3]
            ]
            choices = choices or [("Add beat", "Add beat", peak_s, "N")]
        else:
            choices = [
                (f"Label as {MEANINGS[label]} ({label})", "Relabel beat", beat_s, label) for label in labels
            ]
            choices.append(("Delete beat", "Delete beat", beat_s, DELETE))
        for edit in self._applied(time_s - ON_BEAT_S, time_s + ON_BEAT_S)[:1]:
            choices.append(("Take back this edit", "Take back edit", edit.time_s, None))
        for text, undo_label, at_s, action in choices:
            menu.addAction(text, partial(self.edit, undo_label, at_s, action))

    def edit(self, undo_label: str, time_s: float, action: str | None) -> None:
        block, ecg = self._reviewer(), self._ecg()
        if block is None or ecg is None:
            return
        if not _has_surroundings(ecg, time_s):
            self.workbench.notice.emit("That is too close to the edge of the samples to be edited.")
        elif (edits := with_edit(edits_of(block), ecg, time_s, action)) is None:
            self.workbench.notice.emit("The trace is flat or missing there. Choose a point on a wave.")
        else:
            self.workbench.edit(undo_label, self.workbench.bench.set(block.id, edits=format_edits(edits)))
            self.workbench.notice.emit(
                f"{undo_label} at {format_time(time_s, 2)}. Save the run or the bench to keep the edit."
            )
            BeatSelection.of(self.workbench).pick(time_s)

    def paint(self, painter: QtGui.QPainter) -> None:
        colours, time, area = theme.current(), self.plot.time, self.plot.area
        painter.setFont(colours.font(0.8))
        for edit in self._applied(time.start_s, time.end_s):
            text = "deleted" if edit.action == DELETE else "edited"
            box = QtCore.QRectF(
                0, 0, painter.fontMetrics().horizontalAdvance(text) + 6, painter.fontMetrics().height()
            )
            box.moveCenter(QtCore.QPointF(self.plot.x_of(edit.time_s), area.bottom() - 1.6 * box.height()))
            painter.setPen(colours.accent)
            painter.setBrush(colours.plot)
            painter.drawRoundedRect(box, 3, 3)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _reviewer(self) -> Block | None:
        origin = self.plot.beats_origin
        return None if origin is None else reviewer_of(self.workbench.bench, origin.block)

    def _ecg(self) -> Waveform | None:
        block = self._reviewer()
        ecg = None if block is None else self.workbench.snapshot.input(block.id, "ecg")
        return ecg if isinstance(ecg, Waveform) else None

    def _labels(self) -> tuple[str, ...]:
        return LABELS if self.plot.beats is not None and "label" in self.plot.beats.columns else ()

    def _applied(self, from_s: float, to_s: float) -> list[Edit]:
        block, ecg = self._reviewer(), self._ecg()
        if block is None or ecg is None:
            return []
        return [edit for edit in edits_of(block) if from_s <= edit.time_s <= to_s and edit.belongs_to(ecg)]

    def _beat_near(self, time_s: float) -> float | None:
        beats = self.plot.beats
        row = nearest_beat(beats, time_s, ON_BEAT_S)
        return None if beats is None or row is None else float(beats.time_s[row])

    def _peak_near(self, time_s: float) -> float:
        """The nearby sample that lies furthest from the baseline."""
        if (ecg := self._ecg()) is None:
            return time_s
        near = ecg.between(time_s - SNAP_S, time_s + SNAP_S)
        if np.isnan(near.samples[0]).all():
            return time_s
        baseline = np.nanmedian(ecg.between(time_s - 3 * SAME_BEAT_S, time_s + 3 * SAME_BEAT_S).samples[0])
        return float(near.time_s[np.nanargmax(np.abs(near.samples[0] - baseline))])


def _has_surroundings(ecg: Waveform, time_s: float) -> bool:
    """Whether all the samples that a whole run would have around this time are at hand."""
    from_s = ecg.start_s + (FINGERPRINT_REACH_S if ecg.start else 0)
    return from_s <= time_s < ecg.until_s - (0 if ecg.final else FINGERPRINT_REACH_S)


class ReviewView(View):
    vi_ids = (Review.id,)
    tile_size = (9, 7)
    refresh_ms = 500

    def __init__(self, workbench: Workbench, block_id: str) -> None:
        super().__init__(workbench, block_id)
        self.list = QtWidgets.QListWidget()
        self.list.itemClicked.connect(self._go_to_edit)
        self.take_back, self.clear = QtWidgets.QPushButton("Take back"), QtWidgets.QPushButton("Clear all")
        self.take_back.clicked.connect(self._take_back)
        self.clear.clicked.connect(lambda: self._keep("Clear edits", []))
        self.list.currentRowChanged.connect(lambda row: self.take_back.setEnabled(row >= 0))
        self._lines: list[str] = []
        bottom = QtWidgets.QWidget()
        row = QtWidgets.QHBoxLayout(bottom)
        row.setContentsMargins(0, 2, 0, 0)
        row.addStretch()
        row.addWidget(self.take_back)
        row.addWidget(self.clear)
        fill(self, plain_label(HOW, muted=True, wrap=True), self.list, bottom)

    def refresh(self) -> None:
        lines = [self._edit_text(edit) for edit in edits_of(self.block)]
        if lines != self._lines:
            self._lines = lines
            self.list.clear()
            self.list.addItems(lines)
        self.take_back.setEnabled(self.list.currentRow() >= 0)
        self.clear.setEnabled(bool(lines))

    def _edit_text(self, edit: Edit) -> str:
        words = f"{format_time(edit.time_s, 2)}   {'deleted' if edit.action == DELETE else edit.action}"
        ecg = self.input("ecg")
        if ecg is None or not _has_surroundings(ecg, edit.time_s):
            return words
        return words if edit.belongs_to(ecg) else f"{words}   (left out: another recording or channel)"

    def _go_to_edit(self) -> None:
        self.beat_selection.go_to(edits_of(self.block)[self.list.currentRow()].time_s)

    def _take_back(self) -> None:
        edits = edits_of(self.block)
        del edits[self.list.currentRow()]
        self._keep("Take back edit", edits)

    def _keep(self, undo_label: str, edits: list[Edit]) -> None:
        self.workbench.edit(undo_label, self.workbench.bench.set(self.block_id, edits=format_edits(edits)))
