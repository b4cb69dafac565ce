"""Indicators that show measures, findings and beats as numbers and words."""

from instruments.core import Beats, Choice, Findings, Indicator, Integer, Measures, Number, Port, Text

_CODES_HELP = "Codes with commas between, such as pvc, apc. Empty shows every check that could be made."


class NumberDisplay(Indicator):
    """Shows one measure in large figures, with its recent course.

    A dash means that it cannot be measured now: an old value is never left standing.
    """

    id = "number"
    title = "Number"
    inputs = {"measures": Port(Measures)}
    measure = Text("", help="Its name, such as heart_rate_bpm. Empty takes the first on the wire.")
    value = Choice("latest", ("latest", "overall"), help="The newest value, or that of the whole run.")
    decimals = Integer(0, 0, 6, help="Digits after the point.")


class Lamp(Indicator):
    """Shows a lamp for each finding. Its shape and its words say the same as its colour.

    A filled triangle: it holds now. An open triangle: it held earlier. A tick: checked and clear. A question
    mark: it could not be checked. Point at a lamp for the reason, and click it to go to the last episode.
    """

    id = "lamp"
    title = "Lamps"
    inputs = {"findings": Port(Findings)}
    codes = Text("", help=_CODES_HELP)
    hold_s = Number(3, 0.5, 60, unit="s", help="How long a lamp stays lit after an episode.")


class PercentBar(Indicator):
    """Shows for each finding the share of beats in which it held.

    percent = 100 x beats in which it held / beats checked
    """

    id = "percent-bar"
    title = "Percent bars"
    inputs = {"findings": Port(Findings)}
    codes = Text("", help=_CODES_HELP)


class Table(Indicator):
    """Lists measures, findings or beats, whichever are wired.

    Click a beat's row to see it on the scopes. Ctrl+C copies the selected rows, or all, for a spreadsheet.
    """

    id = "table"
    title = "Table"
    inputs = {
        "measures": Port(Measures, optional=True),
        "findings": Port(Findings, optional=True),
        "beats": Port(Beats, optional=True),
    }
