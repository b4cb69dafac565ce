"""The input widget for each type of control."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from instruments.core import Choice, Integer, Number, Switch, Text, UsageError
from instruments.core.controls import Amplitude, Control, ControlValue
from instruments.maths.formula.vis import FormulaText
from panels.controls.formula_field import FormulaField, is_undo_or_redo
from panels.controls.text import plain_label, tooltip
from panels.controls.widgets import AbstractSlider, Knob, Slider, Toggle
from panels.qt import Qt, QtCore, QtWidgets, Signal


def styles_of(control: Control[Any]) -> tuple[str, ...]:
    """The ways in which a control can be drawn on the front panel."""
    if isinstance(control, Number | Integer):
        return ("knob", "slider")
    return ("switch",) if isinstance(control, Switch) else ("field",)


class Editor(QtWidgets.QWidget):
    """`edited` carries a checked value and comes from a person only. `finished` ends a drag or an entry."""

    edited = Signal(object)
    finished = Signal()
    refused = Signal(str)

    def __init__(self, control: Control[Any]) -> None:
        super().__init__()
        self.control = control
        self.value: ControlValue = control.default
        self.setToolTip(tooltip(f"{control.help}\nTakes {control.allowed}."))
        self._row = QtWidgets.QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.setSpacing(4)

    def set_value(self, value: object) -> None:
        """Show a value. An invalid one from a bench file shows as the default, and its block reports it."""
        try:
            checked = self.control.check(value)
        except UsageError:
            checked = self.control.default
        if checked != self.value:
            self.value = checked
            self._show()

    def _show(self) -> None:
        raise NotImplementedError

    def _change(self, value: object) -> None:
        try:
            checked = self.control.check(value)
        except UsageError as error:
            message = f"{self.control.label} cannot be '{value}'. Give {self.control.allowed}."
            message = str(error) if isinstance(self.control, Text) else message
            QtWidgets.QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), tooltip(message), self)
            self.refused.emit(message)
        else:
            if checked != self.value:
                self.value = checked
                self.edited.emit(checked)
        self._show()

    def _enter(self, value: object) -> None:
        self._change(value)
        self.finished.emit()


class EntryField(QtWidgets.QLineEdit):
    def event(self, event: Any) -> bool:
        if event.type() == QtCore.QEvent.Type.ShortcutOverride and self._leaves(event):
            return False
        return super().event(event)

    def _leaves(self, event: Any) -> bool:
        """Whether a key is left to the window's shortcuts. Once a value is entered, undo is the bench's."""
        return is_undo_or_redo(event) and not self.isModified()


class _NumberField(EntryField):
    def _leaves(self, event: Any) -> bool:
        # A number never contains a space, so Space is left to Pause.
        return event.key() == Qt.Key.Key_Space or super()._leaves(event)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(self.fontMetrics().horizontalAdvance("00000") + 12, super().sizeHint().height())


class NumberEditor(Editor):
    def __init__(self, control: Number | Integer, knob: bool) -> None:
        super().__init__(control)
        self.slider: AbstractSlider = Knob(control) if knob else Slider(control)
        self.slider.moved.connect(self._change)
        self.slider.released.connect(self.finished)
        self.field = _NumberField()
        self.field.setAccessibleName(control.label)
        self.field.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.field.setSizePolicy(QtWidgets.QSizePolicy.Policy.Fixed, QtWidgets.QSizePolicy.Policy.Fixed)
        self.field.editingFinished.connect(self._typed)
        self._row.addWidget(self.slider, 1)
        self._row.addWidget(self.field)
        self._show()

    def _typed(self) -> None:
        if self.field.isModified():
            # Accept a decimal comma, which many countries use.
            self._enter(self.field.text().replace(",", ".").replace("−", "-"))
            if self.field.hasFocus():
                self.field.selectAll()  # so that the next value can simply be typed

    def _show(self) -> None:
        self.slider.set_value(float(self.value))
        self.field.setText(f"{self.value:.10g}")
        self.field.setCursorPosition(0)


class Menu(QtWidgets.QComboBox):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QtWidgets.QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(4)

    def showPopup(self) -> None:
        options: Any = self.view()
        options.setMinimumWidth(options.sizeHintForColumn(0) + 2 * self.height())
        super().showPopup()

    def wheelEvent(self, event: Any) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class ChoiceEditor(Editor):
    def __init__(self, control: Choice) -> None:
        super().__init__(control)
        self.menu = Menu(control.label)
        self.menu.addItems(control.choices)
        self.menu.textActivated.connect(self._enter)
        self._row.addWidget(self.menu)
        self._show()

    def _show(self) -> None:
        self.menu.setCurrentText(str(self.value))


class SwitchEditor(Editor):
    def __init__(self, control: Switch) -> None:
        super().__init__(control)
        self.toggle = Toggle()
        self.toggle.setAccessibleName(control.label)
        self.toggle.clicked.connect(self._enter)
        self._row.addWidget(self.toggle)
        self._show()

    def _show(self) -> None:
        self.toggle.setChecked(bool(self.value))


class TextEditor(Editor):
    """Free text, with a menu of the values that would make sense now."""

    def __init__(self, control: Control[Any]) -> None:
        super().__init__(control)
        self.field = EntryField()
        self.field.setAccessibleName(control.label)
        self.field.editingFinished.connect(self._typed)
        self.menu = QtWidgets.QMenu(self)
        self.menu.triggered.connect(self._picked)
        self._offered: tuple[str, ...] = ()
        self._button = QtWidgets.QToolButton()
        self._button.setArrowType(Qt.ArrowType.DownArrow)
        self._button.setAccessibleName(f"Choose {control.label}")
        self._button.clicked.connect(self._open)
        self._row.addWidget(self.field)
        self._row.addWidget(self._button)
        self._button.hide()
        self._show()

    def suggest(self, options: Sequence[str]) -> None:
        if tuple(options) != self._offered:
            self._offered = tuple(options)
            self._button.setVisible(bool(options))
            self.menu.clear()
            for option in options:
                action = QtWidgets.QAction(option.replace("&", "&&"), self.menu)
                action.setData(option)
                self.menu.addAction(action)

    def _open(self) -> None:
        self.menu.popup(self.mapToGlobal(self.rect().bottomLeft()))

    def _picked(self, action: QtWidgets.QAction) -> None:
        self._enter(action.data())

    def _typed(self) -> None:
        if self.field.isModified():
            typed = self.field.text()
            self._enter(typed)
            if self.field.text() != typed:  # it was refused, and may be too long to type again
                self.field.setText(typed)

    def _show(self) -> None:
        self.field.setText(str(self.value))


class FormulaEditor(Editor):
    """A formula with a mistake stays in the field, and the bench keeps the last sound one."""

    def __init__(self, control: FormulaText) -> None:
        super().__init__(control)
        self.field = FormulaField(control)
        self.field.entered.connect(self._enter)
        self._row.addWidget(self.field)
        self._show()

    def set_value(self, value: object) -> None:
        if value != self.value:
            self.value = str(value)
            self._show()

    def _show(self) -> None:
        self.field.show_text(str(self.value))


def make_editor(control: Control[Any], style: str = "") -> Editor:
    if isinstance(control, Number | Integer):
        return NumberEditor(control, knob=style == "knob")
    if isinstance(control, FormulaText):
        return FormulaEditor(control)
    if isinstance(control, Choice):
        return ChoiceEditor(control)
    return SwitchEditor(control) if isinstance(control, Switch) else TextEditor(control)


def caption_of(control: Control[Any], signal_unit: str = "") -> str:
    unit = signal_unit if isinstance(control, Amplitude) else control.unit
    return f"{control.label} ({unit})" if unit else control.label


def caption_label(control: Control[Any]) -> QtWidgets.QLabel:
    label = plain_label(caption_of(control), wrap=True)
    label.setToolTip(tooltip(control.help))
    return label
