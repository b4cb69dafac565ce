"""Messages across the top of the window. They stay until they are dealt with, and never block."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from instruments.core import EcgLabError
from instruments.core.wires import Level
from panels import theme
from panels.controls.text import plain_label, tooltip
from panels.diagram.status import Lamp
from panels.diagram.symbols import lamp_icon
from panels.qt import Qt, QtWidgets

Answers = Mapping[str, Callable[[], object]]

_MAX_LETTERS = 400
_SIGNS: dict[Level, Lamp] = {"green": "running", "orange": "warning", "red": "failed"}


class Banner(QtWidgets.QFrame):
    def __init__(self, level: Level, answers: Answers) -> None:
        super().__init__()
        self.level, self.label = level, plain_label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setMinimumWidth(1)
        self.buttons = {text: QtWidgets.QPushButton(text) for text in answers}
        self._sign = QtWidgets.QLabel()
        row = QtWidgets.QHBoxLayout(self)
        row.setContentsMargins(10, 3, 6, 3)
        row.addWidget(self._sign)
        row.addWidget(self.label, 1)
        for text, button in self.buttons.items():
            button.clicked.connect(lambda _, answer=answers[text]: answer())
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            row.addWidget(button)
        theme.changed.connect(self._restyle)
        self._restyle()

    def _restyle(self) -> None:
        colours = theme.current()
        colour = colours.level(self.level)
        ground = theme.mix(colours.surface, colour, 0.16)
        self.setStyleSheet(
            f"Banner {{ background: {ground.name()}; border-bottom: 1px solid {colour.name()} }}"
        )
        lamp = lamp_icon(_SIGNS[self.level])
        self._sign.setPixmap(lamp.pixmap(round(18 * colours.font_scale)))


class Banners(QtWidgets.QWidget):
    """One banner a topic: a new message replaces the last on the same topic."""

    def __init__(self) -> None:
        super().__init__()
        self.shown: dict[str, Banner] = {}
        self._states: dict[str, str] = {}
        self._column = QtWidgets.QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(0)

    def post(self, topic: str, text: str, level: Level = "orange", answers: Answers | None = None) -> None:
        """Show a message, with a button for each answer. Any button takes it away."""
        self.withdraw(topic)
        offered = {**(answers or {}), "Dismiss": lambda: None}
        self.shown[topic] = Banner(
            level, {name: partial(self._answer, topic, run) for name, run in offered.items()}
        )
        self._column.addWidget(self.shown[topic])
        self._write(topic, text)

    def show_state(
        self, topic: str, text: str, level: Level = "orange", answers: Answers | None = None
    ) -> None:
        """Show a polled state, or with no text none. Once dismissed it stays away until its text changes."""
        if text == self._states.get(topic, ""):
            return
        self._states[topic] = text
        if not text:
            self.withdraw(topic)
        elif topic in self.shown:
            self._write(topic, text)
        else:
            self.post(topic, text, level, answers)

    def reset_state(self, topic: str) -> None:
        """Let `show_state` show a dismissed banner again, even with the same text."""
        self.show_state(topic, "")

    @contextmanager
    def reporting(self, topic: str) -> Iterator[None]:
        self.withdraw(topic)
        try:
            yield
        except EcgLabError as error:
            self.post(topic, str(error), "red")

    def withdraw(self, topic: str) -> None:
        if banner := self.shown.pop(topic, None):
            banner.hide()
            banner.deleteLater()

    def _answer(self, topic: str, run: Callable[[], object]) -> None:
        self.withdraw(topic)
        run()

    def _write(self, topic: str, text: str) -> None:
        line, label = " ".join(text.split()), self.shown[topic].label
        label.setText(line if len(line) <= _MAX_LETTERS else f"{line[:_MAX_LETTERS]}…")
        label.setToolTip(tooltip(text) if len(line) > _MAX_LETTERS else "")
