"""Input widgets, generated from the controls that a VI or a source declares."""

from panels.controls.form import ControlForm
from panels.controls.painting import round_pen, smooth_painter
from panels.controls.text import plain_label, tooltip
from panels.controls.widgets import Knob, Slider, Toggle

__all__ = ["ControlForm", "Knob", "Slider", "Toggle", "plain_label", "round_pen", "smooth_painter", "tooltip"]
