"""The sweep's tile, whose settings are saved with the bench."""

from instruments.core import Indicator, Integer, Number, Switch, Text

MOST_VALUES = 50


class SweepDisplay(Indicator):
    """Tries one control at several values, and plots what the bench then measures.

    It covers the chosen interval if there is one, else the whole run, and does not change the bench. Click a
    point or a row to set the control to that value. Se and +P need reference beats, and SNR a Signal to noise
    block.
    """

    id = "sweep"
    title = "Sweep"
    control = Text("", help="BLOCK.CONTROL, such as qrs.threshold_param.")
    first = Number(1, -1e12, 1e12, label="From", help="The first value. A list of choices is taken whole.")
    last = Number(16, -1e12, 1e12, label="To", help="The last value.")
    steps = Integer(16, 2, MOST_VALUES, help="How many values.")
    logarithmic = Switch(False, help="Steps of equal ratio.")
    measures = Text(
        "Se, +P", help="With commas between: Se, +P, errors, SNR, SDNN, rate, or any measure's name."
    )
