"""Choosing a device, its inputs and its settings. All that it offers comes from the driver."""

from __future__ import annotations

from daq.ni.channels import check_inputs, in_words, shared_modes
from daq.ni.driver import INSTALLED, DeviceInfo
from daq.ni.errors import NO_DEVICE, NiError
from daq.ni.sensors import SENSORS, wiring_hint
from daq.ni.source import NiSource, cautions
from daq.serial.port import serial_ports
from daq.serial.source import SerialSource
from instruments.core import EcgLabError, Source, UsageError
from panels import theme
from panels.acquire.prompts import busy
from panels.controls import ControlForm, plain_label
from panels.qt import QtGui, QtWidgets
from panels.workbench import Workbench
from sim.ni import ELVIS, elvis_driver, ni_source
from sim.ni.elvis import WIRING

SAFETY = (
    "For teaching, not for diagnosis. No patient isolation is confirmed for these devices: follow your "
    "institution's electrical safety rules."
)
SERIAL_HINT = (
    "The sketch prints one reading a line, with commas between channels, and ! while a lead is off. "
    "With a column of millis() or a counter, each lost line is found. Close the Arduino Serial Monitor first."
)
SERIAL = "Serial board, such as an Arduino"
_WIDTH_LETTERS = 78
_INPUT_COLUMNS = 8


def choose_device(workbench: Workbench, parent: QtWidgets.QWidget | None = None) -> bool:
    """Ask for a device and start it. The bench stays as it is. False if the person cancelled."""
    dialog = DeviceDialog(workbench.runner.source, parent)
    accepted = dialog.exec() == QtWidgets.QDialog.DialogCode.Accepted
    if accepted:
        source = dialog.source()
        workbench.start(source, source.spec)
    dialog.deleteLater()
    return accepted


class DeviceDialog(QtWidgets.QDialog):
    def __init__(self, current: Source | None = None, parent: QtWidgets.QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Choose a device")
        self.device, self.port = QtWidgets.QComboBox(), QtWidgets.QComboBox()
        self.port.setEditable(True)
        self.refresh = QtWidgets.QPushButton("Look again")
        self.inputs: dict[str, QtWidgets.QCheckBox] = {}
        self.form = ControlForm(NiSource)
        self.driver_note, self.facts = plain_label(muted=True, wrap=True), plain_label(muted=True, wrap=True)
        self.hint, self.problem = plain_label(wrap=True), plain_label(wrap=True)
        self.start = QtWidgets.QPushButton("Start")
        self._current = current
        self._devices: list[DeviceInfo] = []
        self._real_count = 0
        self._page = QtWidgets.QWidget()
        self._column = QtWidgets.QVBoxLayout(self)
        self._arrange()
        self.device.activated.connect(self._show_device)
        self.port.editTextChanged.connect(self._validate)
        self.refresh.clicked.connect(self._scan_devices)
        self._scan_devices()

    @property
    def info(self) -> DeviceInfo | None:
        """The chosen NI device, or None for a serial board, which comes last."""
        index = self.device.currentIndex()
        return self._devices[index] if index < len(self._devices) else None

    def source(self) -> NiSource | SerialSource:
        """The source as it is set up now. Raises EcgLabError if the device could not do that."""
        if (info := self.info) is None:
            if not self.port.currentText().strip():
                raise UsageError(
                    "No serial port is chosen. Plug the board in and look again, or type its name."
                )
            return SerialSource(self.port.currentText(), clock=None, **self.form.values)
        if not self._ticked():
            raise UsageError("No input is chosen. Tick at least one.")
        source = ni_source(f"{info.name}/{','.join(self._ticked())}", **self.form.values)
        check_inputs(info, source.inputs, source.terminal, source.range_v, source.fs)
        return source

    def _arrange(self) -> None:
        top = QtWidgets.QHBoxLayout()
        top.addWidget(self.device, 1)
        top.addWidget(self.refresh)
        buttons = QtWidgets.QDialogButtonBox(QtWidgets.QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(self.start, QtWidgets.QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.refresh.setAutoDefault(False)
        self.device.setAccessibleName("Device")
        self.hint.setFrameShape(QtWidgets.QFrame.Shape.StyledPanel)
        self.hint.setMargin(8)
        palette = self.problem.palette()
        palette.setColor(QtGui.QPalette.ColorRole.WindowText, theme.current().red)
        self.problem.setPalette(palette)
        self._column.setSpacing(10)
        self._column.addLayout(top)
        for widget in (self.driver_note, self._page, self.facts, self.hint, self.problem):
            self._column.addWidget(widget)
        self._column.addStretch()
        self._column.addWidget(plain_label(SAFETY, muted=True, wrap=True))
        self._column.addWidget(buttons)
        self.start.setDefault(True)
        self.setMinimumWidth(_WIDTH_LETTERS * self.fontMetrics().horizontalAdvance("n"))

    def _scan_devices(self) -> None:
        shown, typed = self.device.currentText(), self.port.currentText()
        with busy():
            try:
                real = [device for device in INSTALLED.devices() if device.inputs]
                note = "" if real else NO_DEVICE
            except NiError as error:
                real, note = [], str(error)
            self._devices, ports = [*real, *elvis_driver().devices()], serial_ports()
        self.driver_note.setText(note)
        self.device.clear()
        self.device.addItems([*map(_caption, self._devices), SERIAL])
        self.port.clear()
        self.port.addItems(list(ports))
        if typed or isinstance(self._current, SerialSource):
            self.port.setEditText(typed or getattr(self._current, "port", ""))
        if shown and self.device.findText(shown) >= 0 and len(real) <= self._real_count:
            self.device.setCurrentText(shown)
            self._validate()
        else:
            self.device.setCurrentIndex(0 if shown else self._index_of_current())
            self._show_device()
        self._real_count = len(real)

    def _index_of_current(self) -> int:
        if isinstance(self._current, SerialSource):
            return len(self._devices)
        names = [device.name.lower() for device in self._devices]
        name = self._current.device.lower() if isinstance(self._current, NiSource) else ""
        return names.index(name) if name in names else 0

    def _show_device(self) -> None:
        page, info, current = QtWidgets.QWidget(), self.info, self._current
        column = QtWidgets.QVBoxLayout(page)
        column.setContentsMargins(0, 0, 0, 0)
        self.port.setParent(self)
        self.port.setVisible(info is None)
        if info is None:
            self.inputs = {}
            self.form = ControlForm(current if isinstance(current, SerialSource) else SerialSource)
            column.addWidget(self.port)
        else:
            if not (isinstance(current, NiSource) and current.device.lower() == info.name.lower()):
                current = ni_source(f"{info.name}/{next(iter(info.inputs))}")
            self.form = ControlForm(current)
            column.addWidget(self._input_box(info, current.inputs))
        self.form.edited.connect(self._validate)
        column.addWidget(self.form)
        self._column.replaceWidget(self._page, page)
        self._page.hide()
        self._page.deleteLater()
        self._page = page
        self._validate()

    def _input_box(self, info: DeviceInfo, ticked: tuple[str, ...]) -> QtWidgets.QWidget:
        box = QtWidgets.QGroupBox("Inputs")
        grid = QtWidgets.QGridLayout(box)
        self.inputs = {name: QtWidgets.QCheckBox(name) for name in info.inputs}
        for index, (name, tick) in enumerate(self.inputs.items()):
            tick.setChecked(name.lower() in map(str.lower, ticked))
            tick.toggled.connect(self._validate)
            grid.addWidget(tick, *divmod(index, _INPUT_COLUMNS))
        return box

    def _ticked(self) -> list[str]:
        return [name for name, tick in self.inputs.items() if tick.isChecked()]

    def _validate(self) -> None:
        info, problem, hint = self.info, "", SERIAL_HINT if self.info is None else ""
        try:
            source = self.source()
            if info is not None and isinstance(source, NiSource):
                hint = _wiring(info, source)
        except EcgLabError as error:
            problem = str(error)
        self.start.setEnabled(not problem)
        self.facts.setText(_facts(info, self._ticked()) if info else "")
        self.hint.setText(hint)
        self.problem.setText(problem)
        for label in (self.driver_note, self.facts, self.hint, self.problem):
            label.setVisible(bool(label.text()) and (info is not None or label is not self.driver_note))
        self._column.activate()
        self.resize(self.width(), max(self.height(), self._column.totalHeightForWidth(self.width())))


def _caption(device: DeviceInfo) -> str:
    if device.name == ELVIS:
        return f"Simulated ELVIS II+ ({ELVIS}): no hardware needed"
    return f"{device.name}: {device.product}" + " (simulated by NI MAX)" * device.simulated


def _facts(device: DeviceInfo, inputs: list[str]) -> str:
    fastest_hz = device.fastest_hz(max(len(inputs), 1))
    facts = {
        "Modes": ", ".join(shared_modes(device, inputs)),
        "Ranges": in_words(device.input_ranges_v),
        "Rate": f"up to {int(min(fastest_hz, NiSource.fs.high)):,} Hz" if fastest_hz else "",
    }
    return " ".join(f"{name}: {text}." for name, text in facts.items() if text)


def _wiring(device: DeviceInfo, source: NiSource) -> str:
    mode = check_inputs(device, source.inputs, source.terminal, source.range_v, source.fs)
    sensor = SENSORS[source.sensor]
    gain = source.gain or sensor.gain
    kind = "gain" if source.gain else "nominal gain"
    lines = [
        wiring_hint(sensor, mode, source.inputs[0]),
        f"{sensor.title}: "
        + (f"shown in mV at the body, for a {kind} of {gain:g}." if gain else "shown as read."),
        f"On this simulated device, {WIRING}" if device.name == ELVIS else "",
        *cautions(device, source.inputs, source.fs, max(source.fs, device.min_rate_hz or 0.0)),
    ]
    return "\n".join(line for line in lines if line)
