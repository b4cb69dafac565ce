"""A lesson's handout on screen, with its pictures and its answer fields. No link in it is followed."""

from __future__ import annotations

from datetime import datetime
from functools import partial
from pathlib import Path

from course.answers import Worksheet
from course.handout import EXPECT, EXPECT_ID, Handout, Part, Passage, Picture, Question
from course.pictures import handout_picture, is_drawing
from instruments.core import EcgLabError
from panels import theme
from panels.controls import plain_label, tooltip
from panels.course.fields import Field, field_for
from panels.course.journal_model import JournalModel
from panels.course.keeping import Keeper
from panels.course.picture_view import PictureView, decoded
from panels.qt import Qt, QtCore, QtGui, QtWidgets
from panels.workbench import Workbench

WIDTH_LINES = 23
HEADING_SCALES = {1: 1.35, 2: 1.15}
BODY_SCALE = 1.05
STYLE = "ul, ol { margin-left: 14px; -qt-list-indent: 0 } pre { white-space: pre-wrap } td { padding: 2px }"
HINT = "Choose a lesson from the Lessons menu."
NO_LESSON = Handout("", HINT, (Passage(HINT, HINT),))


class HandoutPane(QtWidgets.QWidget):
    """`hand_in` gets the button at the bottom."""

    def __init__(self, workbench: Workbench, keeper: Keeper, hand_in: QtWidgets.QAction) -> None:
        super().__init__()
        self._journal, self._keeper = JournalModel.of(workbench), keeper
        self.handout = NO_LESSON
        self._folder: Path | None = None
        # What stays hidden until the student has answered.
        self.shut: list[QtWidgets.QWidget] = []
        self.fields: dict[str, Field] = {}
        self.area = QtWidgets.QScrollArea()
        self.area.setWidgetResizable(True)
        self.area.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
        self.progress = plain_label(muted=True)
        self.hand_in = QtWidgets.QToolButton()
        self.hand_in.setDefaultAction(hand_in)
        row = QtWidgets.QHBoxLayout()
        row.setContentsMargins(8, 2, 4, 2)
        row.addWidget(self.progress, 1)
        row.addWidget(self.hand_in)
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.area)
        column.addLayout(row)
        theme.changed.connect(self._build)
        self._journal.changed.connect(self._show_answers)
        self._build()

    @property
    def sheet(self) -> Worksheet:
        return Worksheet(self.handout, self._journal.entries)

    def show_handout(self, handout: Handout, folder: Path | None) -> None:
        """`folder` has its pictures."""
        self.handout, self._folder = handout, folder
        self._build()
        self.area.ensureVisible(0, 0)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(WIDTH_LINES * self.fontMetrics().height(), 400)

    def _build(self) -> None:
        page, font = QtWidgets.QWidget(), theme.current().font(BODY_SCALE)
        page.setFont(font)
        page.setBackgroundRole(QtGui.QPalette.ColorRole.Base)
        # A click beside a field takes the keys away from it.
        page.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        column, line = QtWidgets.QVBoxLayout(page), QtGui.QFontMetrics(font).height()
        column.setContentsMargins(*[round(0.6 * line)] * 4)
        column.setSpacing(round(0.45 * line))
        self.fields, self.shut = {}, []
        self.reveal, self.waiting_for = QtWidgets.QPushButton("Show it"), plain_label(muted=True, wrap=True)
        self.reveal.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.reveal.clicked.connect(self._reveal)
        gated = self.handout.section(EXPECT) if self.handout.questions else range(0)
        for at, part in enumerate([*self.handout.parts, None]):
            if at == (gated.start if gated else len(self.handout.parts)):
                column.addWidget(self.waiting_for)
                column.addWidget(self.reveal)
            if part is not None:
                column.addWidget(widget := self._widget(part, line))
                self.shut += [widget] if at in gated else []
        column.addStretch()
        self.area.setWidget(page)
        self._show_answers()

    def _widget(self, part: Part, line: int) -> QtWidgets.QWidget:
        if isinstance(part, Picture):
            return self._picture(part)
        return self._question(part) if isinstance(part, Question) else _passage(part, line)

    def _question(self, question: Question) -> QtWidgets.QWidget:
        colours, frame = theme.current(), QtWidgets.QFrame()
        ground = theme.mix(colours.surface, colours.accent, 0.08).name()
        frame.setObjectName("question")
        frame.setStyleSheet(
            f"#question {{ background: {ground}; border-left: 2px solid {colours.accent.name()} }}"
        )
        field = self.fields[question.id] = field_for(question, self._keeper, self.handout.title)
        field.edited.connect(partial(self._answer, question.id))
        column = QtWidgets.QVBoxLayout(frame)
        column.setContentsMargins(7, 4, 5, 6)
        column.addWidget(_rich_label(f"<b>{question.name}.</b> {question.prompt.html}"))
        column.addWidget(field)
        return frame

    def _picture(self, picture: Picture) -> QtWidgets.QWidget:
        try:
            image = decoded(handout_picture(self._folder, picture.address), is_drawing(picture.address))
            if image.isNull():
                raise EcgLabError("It is damaged or too large. Save it again, smaller.")
        except EcgLabError as error:
            return plain_label(f"[{picture.caption or 'A picture'}] {error}", muted=True, wrap=True)
        view = PictureView()
        view.show_image(image)
        view.setAccessibleName(picture.caption)
        view.setToolTip(tooltip(picture.caption))
        return view

    def _answer(self, question_id: str, values: tuple[str, ...]) -> None:
        sheet = self.sheet
        self._journal.answer(
            sheet.answer(question_id), sheet.answering(question_id, values, self._journal.origin)
        )
        self._show_progress()

    def _reveal(self) -> None:
        self._answer(EXPECT_ID, (datetime.now().astimezone().isoformat(timespec="seconds"),))

    def _show_answers(self) -> None:
        for field in self.fields.values():
            field.show_answer(self.sheet)
        self._show_progress()

    def _show_progress(self) -> None:
        sheet, count = self.sheet, len(self.fields)
        left, is_open = [question.name for question in sheet.unanswered], sheet.has_seen_expected
        self.progress.setText(f"{count - len(left)} of {count} answered" if count else "")
        for widget in self.shut:
            widget.setVisible(is_open)
        for widget in (self.waiting_for, self.reveal):
            widget.setVisible(bool(self.shut) and not is_open)
        self.reveal.setEnabled(not left)
        self.waiting_for.setText(
            f"It opens when you have answered {', '.join(left)}."
            if left
            else "You can still change an answer afterwards. The hand-in then shows both."
        )


def _rich_label(html: str) -> QtWidgets.QLabel:
    label = QtWidgets.QLabel()
    label.setTextFormat(Qt.TextFormat.RichText)
    label.setWordWrap(True)
    label.setAlignment(Qt.AlignmentFlag.AlignTop)
    label.setMinimumWidth(1)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setText(f"<style>{STYLE}</style>{html}")
    return label


def _passage(passage: Passage, line: int) -> QtWidgets.QWidget:
    colours, label = theme.current(), _rich_label(passage.html)
    if passage.level:
        label.setFont(colours.font(HEADING_SCALES.get(passage.level, BODY_SCALE), bold=True))
        if passage.level > 1:
            label.setForegroundRole(QtGui.QPalette.ColorRole.Link)
            label.setContentsMargins(0, round(0.4 * line), 0, 0)
    if not passage.indented:
        return label
    step, marker = QtWidgets.QWidget(), plain_label(passage.marker)
    marker.setFixedWidth(round(1.4 * line))
    row = QtWidgets.QHBoxLayout(step)
    row.setContentsMargins(0, 0, 0, 0)
    row.setSpacing(0)
    row.addWidget(marker, 0, Qt.AlignmentFlag.AlignTop)
    row.addWidget(label, 1)
    return step
