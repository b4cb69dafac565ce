"""The simulated heart's own panel, which a mystery patient replaces with its own."""

from __future__ import annotations

from collections.abc import Sequence

from course.journal import Remark
from instruments.core.bench import DEVICE
from panels import theme
from panels.controls import plain_label
from panels.course.journal_model import JournalModel
from panels.front.tuning import LiveForm, Tunable
from panels.front.view import fill
from panels.qt import Qt, QtWidgets
from panels.workbench import Workbench
from sim.controls import STUDENT_CONTROLS
from sim.device import SimulatedDevice
from sim.mystery import MysteryPatient

GROUPS = {
    "Rhythm": ("rhythm", "av_block", "rate_bpm", "breaths_per_min", "breathing_percent", "lf_percent"),
    "Waves": ("pr_ms", "qrs_ms", "qtc_ms", "axis_deg", "st_mv", "size", "p_size", "t_size", "infarct"),
    "Noise": ("wander_mv", "mains_mv", "mains_hz", "muscle_mv", "motion_mv", "twitch_mv", "lead_off"),
    "ADC": ("high_pass_hz", "adc_bits", "clip_mv", "leads", "fs", "seed"),
}
RESTARTS = "Leads, sample rate and seed begin a new run."


def _column(*parts: QtWidgets.QWidget) -> QtWidgets.QScrollArea:
    page, area = QtWidgets.QWidget(), QtWidgets.QScrollArea()
    column = QtWidgets.QVBoxLayout(page)
    column.setContentsMargins(7, 7, 5, 4)
    for part in parts:
        column.addWidget(part)
    column.addStretch()
    area.setWidget(page)
    area.setWidgetResizable(True)
    area.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return area


def _button(entry: QtWidgets.QAction) -> QtWidgets.QPushButton:
    button = QtWidgets.QPushButton(entry.text())
    button.setToolTip(entry.shortcut().toString())
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    button.clicked.connect(entry.trigger)
    return button


class SimulatorPage(QtWidgets.QWidget):
    def __init__(self, workbench: Workbench, fire: Sequence[QtWidgets.QAction]) -> None:
        super().__init__()
        self.forms = {title: LiveForm(Tunable(workbench, DEVICE), names) for title, names in GROUPS.items()}
        self.tabs, self.fire = QtWidgets.QTabWidget(), [_button(entry) for entry in fire]
        self.tabs.setDocumentMode(True)
        for title, form in self.forms.items():
            notes = [plain_label(RESTARTS, muted=True, wrap=True)] if "seed" in GROUPS[title] else []
            self.tabs.addTab(_column(form, *notes), title)
        row = QtWidgets.QHBoxLayout()
        row.setContentsMargins(7, 2, 5, 6)
        row.setSpacing(6)
        for button in self.fire:
            row.addWidget(button)
        self._workbench = workbench
        self.student = QtWidgets.QCheckBox("Student on a lab amplifier")
        self.student.setToolTip("Small P, tall T, deep breaths, the amplifier's high-pass, hum and twitches.")
        self.student.clicked.connect(self._use_student)
        preset = QtWidgets.QHBoxLayout()
        preset.setContentsMargins(7, 0, 5, 4)
        preset.addWidget(self.student)
        column = fill(self, self.tabs)
        column.insertLayout(0, row)
        column.insertLayout(1, preset)
        workbench.bench_changed.connect(self._show_preset)
        self._show_preset()

    def _use_student(self, wanted: bool) -> None:
        defaults = {name: SimulatedDevice.controls[name].default for name in STUDENT_CONTROLS}
        self._workbench.tune_source(None, **(STUDENT_CONTROLS if wanted else defaults))

    def _show_preset(self) -> None:
        values = Tunable(self._workbench, DEVICE).values
        self.student.setChecked(all(values.get(name) == value for name, value in STUDENT_CONTROLS.items()))


class MysteryPage(QtWidgets.QWidget):
    def __init__(
        self, workbench: Workbench, patient: MysteryPatient, actions: Sequence[QtWidgets.QAction]
    ) -> None:
        super().__init__()
        self._journal, self._patient = JournalModel.of(workbench), patient
        title = plain_label(patient.describe())
        title.setFont(theme.current().font(1.2, bold=True))
        task = plain_label("Read the trace and measure it. Start with lead II.", wrap=True)
        self.guess = QtWidgets.QLineEdit()
        self.guess.setPlaceholderText("What is it, and why?")
        self.guess.setAccessibleName("Your answer")
        self.reveal_button = QtWidgets.QPushButton("Reveal the answer")
        self.reveal_button.clicked.connect(self._reveal)
        self.answer = plain_label(wrap=True)
        self.answer.hide()
        fill(self, _column(title, task, self.guess, self.reveal_button, self.answer, *map(_button, actions)))

    def _reveal(self) -> None:
        self.answer.setText(self._patient.reveal())
        self.answer.show()
        self.reveal_button.hide()
        self.guess.setReadOnly(True)
        guess = self.guess.text().strip().rstrip(".") or "nothing"
        text = f"I said: {guess}. The answer: {self._patient.reveal()}"
        self._journal.add(Remark(self._patient.describe(), self._journal.origin, text))


class HeartPanel(QtWidgets.QWidget):
    """`fire` are the actions for single beats; `patients` lead to the simulator and to a mystery patient."""

    def __init__(
        self, workbench: Workbench, fire: Sequence[QtWidgets.QAction], patients: Sequence[QtWidgets.QAction]
    ) -> None:
        super().__init__()
        self._workbench, self._fire, self._patients = workbench, fire, patients
        self.page = QtWidgets.QWidget()
        self._column = fill(self, self.page)
        self._made_for: object = None
        workbench.source_changed.connect(self._follow)
        self.setMinimumWidth(18 * self.fontMetrics().height())

    def showEvent(self, event: object) -> None:
        self._follow()

    def _follow(self) -> None:
        source = self._workbench.runner.source
        wanted = source if isinstance(source, MysteryPatient) else isinstance(source, SimulatedDevice)
        if wanted is self._made_for or not self.isVisible():
            return
        self._made_for = wanted
        self.page.hide()
        self.page.deleteLater()
        if isinstance(source, MysteryPatient):
            self.page = MysteryPage(self._workbench, source, self._patients)
        elif wanted:
            self.page = SimulatorPage(self._workbench, self._fire)
        else:
            words = plain_label("The source is not the simulated heart.", muted=True, wrap=True)
            self.page = _column(words, *map(_button, self._patients))
        self._column.addWidget(self.page)
