"""The fields in which a handout's questions are answered."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from course.answers import Worksheet, number_in
from course.handout import CHOICE, FIGURE, NUMBER, TABLE, TEXT, Question
from course.journal import KeptTile
from panels import journal_text
from panels.actions import label, menu_text
from panels.controls import plain_label, tooltip
from panels.course.keeping import Keeper
from panels.course.picture_view import PictureView, image_of
from panels.qt import Qt, QtCore, QtWidgets, Signal

LEAST_LINES = 3
FOLLOW_MS = 30
LONGEST_LINE = 200
NO_NUMBER = "Type one number, such as 1200 or 0.35."


class Field(QtWidgets.QWidget):
    """`edited` carries all its values, at every key."""

    edited = Signal(tuple)

    def __init__(self, question: Question) -> None:
        super().__init__()
        self.question = question
        self.grid = QtWidgets.QGridLayout(self)
        self.grid.setContentsMargins(0, 0, 0, 0)
        self.grid.setSpacing(3)
        self.setAccessibleName(f"Answer to {question.name}")

    def show_answer(self, sheet: Worksheet) -> None:
        raise NotImplementedError

    def keyPressEvent(self, event: Any) -> None:
        """Leave the field, so that Space pauses the displays again."""
        if event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if focused := self.focusWidget():
                focused.clearFocus()
        else:
            event.ignore()


class _GrowingText(QtWidgets.QTextEdit):
    """As high as its text, since the handout scrolls already."""

    def __init__(self) -> None:
        super().__init__()
        self.setAcceptRichText(False)
        self.setTabChangesFocus(True)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        document: Any = self.document()
        document.documentLayout().documentSizeChanged.connect(self._fit)
        self._fit()
        # A moment later, when the page has made room for a new line.
        follow = QtCore.QTimer(self)
        follow.setSingleShot(True)
        follow.timeout.connect(self._show_cursor)
        self.cursorPositionChanged.connect(lambda: follow.start(FOLLOW_MS))

    def _show_cursor(self) -> None:
        area = self.parentWidget()
        while area is not None and not isinstance(area, QtWidgets.QScrollArea):
            area = area.parentWidget()
        if area is not None and self.hasFocus():
            point = self.mapTo(area.widget(), self.cursorRect().center())
            area.ensureVisible(point.x(), point.y(), 0, 2 * self.fontMetrics().height())

    def _fit(self) -> None:
        document: Any = self.document()
        least = LEAST_LINES * self.fontMetrics().lineSpacing() + 2 * document.documentMargin()
        self.setFixedHeight(round(max(least, document.size().height())) + 2 * self.frameWidth())


class TextField(Field):
    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.editor = _GrowingText()
        self.editor.setPlaceholderText("Your answer")
        self.editor.textChanged.connect(lambda: self.edited.emit((self.editor.toPlainText(),)))
        self.grid.addWidget(self.editor)

    def show_answer(self, sheet: Worksheet) -> None:
        if (text := sheet.values(self.question)[0]) != self.editor.toPlainText():
            self.blockSignals(True)
            self.editor.setPlainText(text)
            self.blockSignals(False)


class _LinesField(Field):
    """A line to type in for each value."""

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.lines: list[QtWidgets.QLineEdit] = []

    def add_line(self, row: int, column: int, name: str) -> None:
        line = QtWidgets.QLineEdit()
        line.setAccessibleName(name)
        line.setMaxLength(LONGEST_LINE)
        line.setMinimumWidth(2 * self.fontMetrics().height())
        line.textEdited.connect(lambda: self.edited.emit(tuple(it.text() for it in self.lines)))
        self.lines.append(line)
        self.grid.addWidget(line, row, column)

    def show_answer(self, sheet: Worksheet) -> None:
        for line, text in zip(self.lines, sheet.values(self.question), strict=True):
            if text != line.text():
                line.setText(text)


class NumberField(_LinesField):
    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.add_line(0, 0, self.accessibleName())
        self.hint = plain_label(NO_NUMBER, muted=True, wrap=True)
        self.grid.addWidget(plain_label(question.detail, wrap=True), 0, 1)
        self.grid.addWidget(self.hint, 1, 0, 1, 2)
        for column in range(2):
            self.grid.setColumnStretch(column, 1)
        self.hint.hide()
        self.lines[0].textChanged.connect(self._check)

    def _check(self, text: str) -> None:
        self.hint.setVisible(bool(text.strip(" +-−.,")) and number_in(text, self.question.detail) is None)


class TableField(_LinesField):
    def __init__(self, question: Question) -> None:
        super().__init__(question)
        gaps = question.gaps
        for row, cells in enumerate(question.rows):
            for column, cell in enumerate(cells):
                self.grid.setColumnStretch(column, 1)
                if (row, column) in gaps:
                    self.add_line(row, column, question.gap_name(row, column))
                else:
                    self.grid.addWidget(plain_label(cell, muted=not row, wrap=True), row, column)


class ChoiceField(Field):
    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.buttons = {choice: QtWidgets.QRadioButton(menu_text(choice)) for choice in question.choices}
        self._group = QtWidgets.QButtonGroup(self)
        for choice, button in self.buttons.items():
            button.setToolTip(tooltip(choice))
            button.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
            button.clicked.connect(lambda _, choice=choice: self.edited.emit((choice,)))
            self._group.addButton(button)
            self.grid.addWidget(button)

    def show_answer(self, sheet: Worksheet) -> None:
        self._group.setExclusive(False)  # or the one that is checked could not be cleared
        for choice, button in self.buttons.items():
            button.setChecked((choice,) == sheet.values(self.question))
        self._group.setExclusive(True)


class FigureField(Field):
    """One click keeps the tile that the question names. The menu has every other, and those kept before."""

    def __init__(self, question: Question, keeper: Keeper, lesson: str) -> None:
        super().__init__(question)
        self._keeper, self._place = keeper, (lesson, question.id)
        self._tile: KeptTile | None = None
        self.picture, self.caption = PictureView(), plain_label(muted=True, wrap=True)
        self.keep, self.other = QtWidgets.QPushButton(), QtWidgets.QPushButton()
        self.menu = QtWidgets.QMenu(self)
        self.other.setMenu(self.menu)
        self.other.setText("Another" if question.detail else "Keep a tile here")
        self.menu.aboutToShow.connect(self._list_tiles)
        self.keep.clicked.connect(self._keep_named)
        self.grid.addWidget(self.picture, 0, 0, 1, 2)
        self.grid.addWidget(self.caption, 1, 0, 1, 2)
        self.grid.setColumnStretch(0, 1)
        self.grid.addWidget(self.keep, 2, 0)
        self.grid.addWidget(self.other, 2, int(bool(question.detail)))
        self.keep.setVisible(bool(question.detail))
        for button in (self.keep, self.other):
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def show_answer(self, sheet: Worksheet) -> None:
        tile = sheet.figure(self.question.id)
        if tile is not self._tile:
            self._tile = tile
            self.picture.show_image(image_of(tile))
        self.picture.setVisible(bool(tile and tile.picture))
        self.caption.setVisible(tile is not None)
        self.caption.setText(journal_text.tile_title(tile) if tile else "")
        self.caption.setToolTip(tooltip(str(tile.settings)) if tile else "")
        self.keep.setText("Keep it again" if tile else "Keep it here")

    def _keep_named(self) -> None:
        if button := self._keeper.button_named(self.question.detail):
            self._keeper.keep(button, *self._place)
        else:
            self.other.showMenu()

    def _list_tiles(self) -> None:
        now = [(it.title, partial(self._keeper.keep, it, *self._place)) for it in self._keeper.buttons()]
        kept = [
            (journal_text.tile_title(it), partial(self._keeper.place, it, *self._place))
            for it in self._keeper.unplaced()
        ]
        self.menu.clear()
        self._add_group("On view now" if now else "No tile is on view: click Front Panel", now)
        if kept:
            self._add_group("In the journal", kept)

    def _add_group(self, heading: str, entries: Sequence[tuple[str, Callable[[], object]]]) -> None:
        self.menu.addAction(label(self.menu, heading))
        for text, run in entries:
            self.menu.addAction(menu_text(text), run)


def field_for(question: Question, keeper: Keeper, lesson: str) -> Field:
    if question.kind == FIGURE:
        return FigureField(question, keeper, lesson)
    return {TEXT: TextField, NUMBER: NumberField, CHOICE: ChoiceField, TABLE: TableField}[question.kind](
        question
    )
