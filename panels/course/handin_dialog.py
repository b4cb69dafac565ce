"""The form that a student fills in to hand in."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from course.handout import Question
from course.origin import Origin
from panels.controls import plain_label
from panels.journal_text import origin_text
from panels.qt import QtWidgets

RECORDING, PICTURES, NUMBERS = "recording", "pictures", "numbers"
SHARING = {
    RECORDING: "The whole &recording, and the pictures that I kept",
    PICTURES: "Only the &pictures that I kept",
    NUMBERS: "Only num&bers: no recording, picture or curve of it",
}
LONGEST_NAME = 100


class HandInDialog(QtWidgets.QDialog):
    """`at_hand` tells whether a source's samples can be had, and `find` asks for their file."""

    def __init__(
        self,
        parent: QtWidgets.QWidget,
        lesson: str,
        unanswered: Sequence[Question],
        sources: Sequence[Origin],
        at_hand: Callable[[Origin], bool],
        find: Callable[[QtWidgets.QWidget], None],
    ) -> None:
        super().__init__(parent)
        self._own, self._at_hand = [source for source in sources if not source.simulated], at_hand
        self.setWindowTitle("Hand in")
        self.setMinimumWidth(520)
        self.name, self.number = QtWidgets.QLineEdit(), QtWidgets.QLineEdit()
        self.sharing = {choice: QtWidgets.QRadioButton(text, self) for choice, text in SHARING.items()}
        self.sharing[PICTURES].setChecked(True)
        self.missing, self.find_file = plain_label(wrap=True), QtWidgets.QPushButton("Find a saved run…")
        self.find_file.setAutoDefault(False)
        self.find_file.clicked.connect(lambda: find(self))
        self.find_file.clicked.connect(self._check)
        left = ", ".join(question.name for question in unanswered)
        form = QtWidgets.QFormLayout(self)
        form.addRow("Lesson", plain_label(lesson, wrap=True))
        form.addRow("&Name", self.name)
        form.addRow("&Student number", self.number)
        form.addRow("Answers", plain_label(f"Still open: {left}" if left else "All there", wrap=True))
        form.addRow("Sources", plain_label("\n".join(map(origin_text, sources)) or "None", wrap=True))
        for at, button in enumerate(self.sharing.values()):
            button.setVisible(bool(self._own))
            if self._own:
                form.addRow("" if at else "Of my own ECG", button)
            button.toggled.connect(self._check)
        form.addRow("", self.missing)
        form.addRow("", self.find_file)
        form.addRow(plain_label("Two files are written: the hand-in, and a PDF of it to read.", muted=True))
        buttons = QtWidgets.QDialogButtonBox(QtWidgets.QDialogButtonBox.StandardButton.Cancel)
        self.go = QtWidgets.QPushButton("Save the hand-in…")
        buttons.addButton(self.go, QtWidgets.QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow(buttons)
        self.go.setDefault(True)
        for line in (self.name, self.number):
            line.setMaxLength(LONGEST_NAME)
            line.textChanged.connect(self._check)
        self.name.setFocus()
        self._check()

    @property
    def shared(self) -> str:
        return next(choice for choice, button in self.sharing.items() if button.isChecked())

    @property
    def student(self) -> tuple[str, str]:
        return " ".join(self.name.text().split()), " ".join(self.number.text().split())

    def _check(self) -> None:
        wanted = self._own if self.sharing[RECORDING].isChecked() else []
        lost = [source.name for source in wanted if not self._at_hand(source)]
        self.missing.setText(f"No longer open, so its samples stay out: {'; '.join(lost)}.")
        for widget in (self.missing, self.find_file):
            widget.setVisible(bool(lost))
        self.go.setEnabled(all(self.student))
