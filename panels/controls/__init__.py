"""Input widgets, generated from the controls that a VI or a source declares."""

from panels.controls.form import ControlForm
from panels.controls.handles import Knob, Slider, Toggle, round_pen, smooth_painter
from panels.controls.text import plain_label, tooltip

__all__ = ["ControlForm", "Knob", "Slider", "Toggle", "plain_label", "round_pen", "smooth_painter", "tooltip"]
