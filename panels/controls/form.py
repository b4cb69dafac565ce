"""A form generated from the controls that a VI or a source declares."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

from instruments.core.controls import Configurable, ControlValue
from panels import theme
from panels.controls.editors import (
    Editor,
    FormulaEditor,
    TextEditor,
    caption_label,
    caption_of,
    make_editor,
    styles_of,
)
from panels.controls.painting import round_pen, smooth_painter
from panels.qt import Qt, QtCore, QtWidgets, Signal


class PinButton(QtWidgets.QToolButton):
    """A drawing pin: upright and filled once its control is on the front panel."""

    pinned = False

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(1, 1) * (self.fontMetrics().height() + 4)

    def paintEvent(self, event: Any) -> None:
        colours = theme.current()
        colour = colours.accent if self.pinned or self.underMouse() or self.hasFocus() else colours.muted
        outline = [(-3, -7), (3, -7), (2, -2), (5, 2), (-5, 2), (-2, -2)]
        with smooth_painter(self) as painter:
            painter.translate(QtCore.QRectF(self.rect()).center())
            painter.scale(self.height() / 20, self.height() / 20)
            painter.rotate(0 if self.pinned else 40)
            painter.setPen(round_pen(colour, 1.2))
            if self.pinned:
                painter.setBrush(colour)
            painter.drawPolygon(*(QtCore.QPointF(x, y) for x, y in outline))
            painter.drawLine(0, 2, 0, 8)


class ControlForm(QtWidgets.QWidget):
    """One row a control. It changes nothing itself: its owner acts on `edited`, or reads `values`."""

    edited = Signal(str, object)
    # A drag or an entry is over: the end of one undo step.
    finished = Signal()
    # A control's name, and the style to pin it in, or "" to take it off the panel.
    pin_requested = Signal(str, str)
    refused = Signal(str)

    def __init__(
        self,
        owner: type[Configurable] | Configurable,
        values: Mapping[str, object] | None = None,
        *,
        pinnable: bool = False,
        only: Sequence[str] = (),
        parent: QtWidgets.QWidget | None = None,
    ) -> None:
        super().__init__(parent)
        self.editors: dict[str, Editor] = {}
        self.captions: dict[str, QtWidgets.QLabel] = {}
        self.pins: dict[str, PinButton] = {}
        grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(4)
        grid.setVerticalSpacing(5)
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(1, 3)
        for row, name in enumerate(only or owner.controls):
            control = owner.controls[name]
            editor = self.editors[name] = make_editor(control)
            editor.edited.connect(partial(self.edited.emit, name))
            editor.finished.connect(self.finished)
            editor.refused.connect(self.refused)
            if isinstance(editor, FormulaEditor):
                grid.addWidget(editor, row, 0, 1, 3)
                continue
            self.captions[name] = caption_label(control)
            grid.addWidget(self.captions[name], row, 0)
            grid.addWidget(editor, row, 1)
            if pinnable:
                grid.addWidget(self._pin(name), row, 2, Qt.AlignmentFlag.AlignVCenter)
        self.set_values(getattr(owner, "values", {}) if values is None else values)

    @property
    def values(self) -> dict[str, ControlValue]:
        return {name: editor.value for name, editor in self.editors.items()}

    def set_values(self, values: Mapping[str, object]) -> None:
        """Show these values, and the default for the rest. Emits nothing."""
        for name, editor in self.editors.items():
            editor.set_value(values.get(name, editor.control.default))

    def set_signal_unit(self, unit: str) -> None:
        for name, caption in self.captions.items():
            caption.setText(caption_of(self.editors[name].control, unit))

    def set_pinned(self, names: Collection[str]) -> None:
        for name, pin in self.pins.items():
            pin.pinned = name in names
            pin.update()

    def suggest(self, name: str, options: Sequence[str]) -> None:
        """Offer values for a text control, such as the channels that the source has."""
        if isinstance(editor := self.editors.get(name), TextEditor):
            editor.suggest(options)

    def _pin(self, name: str) -> PinButton:
        pin = self.pins[name] = PinButton()
        pin.setToolTip("Pin to the front panel, or take it off")
        pin.setAccessibleName(f"Pin {self.editors[name].control.label}")
        pin.clicked.connect(partial(self._toggle_pin, name))
        return pin

    def _toggle_pin(self, name: str) -> None:
        style = styles_of(self.editors[name].control)[0]
        self.pin_requested.emit(name, "" if self.pins[name].pinned else style)
