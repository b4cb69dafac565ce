"""Indicators for working with a result: choosing an interval, typing a note, and passing it on."""

from instruments.core import Findings, Indicator, Measures, Port, Text


class IntervalChooser(Indicator):
    """Chooses an interval with two cursors, and shows the bench's result for that interval alone.

    It shows the whole run, live or from a file. Drag a cursor, or drag across the trace; the arrow keys move
    the cursor last used. Cut enlarges the interval, so that it can be narrowed again, and Reset brings
    everything back. Neither changes the recording. Exports and reports cover the interval.
    """

    id = "interval"
    title = "Interval"


class TypedNote(Indicator):
    """Holds a note of your own. It is saved with the bench, and goes into every report."""

    id = "note"
    title = "Note"
    text = Text("", help="Your own reading of the recording.")


class WebReport(Indicator):
    """With one click, writes the result as HL7 aECG and as a web page, and opens the page in the browser.

    The XML file holds the samples, the beats and the findings, for other ECG programs. The page needs no
    program but a browser, and nothing is sent anywhere. Both cover the chosen interval if there is one, else
    the whole run.
    """

    id = "web-report"
    title = "Web report"


class CycleTable(Indicator):
    """Lists the height and time of P, Q, R, S and T, and the durations, for each cycle.

    Click a row to see its beat on the scopes. Ctrl+C copies the selected rows, or all, for a spreadsheet.
    """

    id = "cycle-table"
    title = "Cycles"
    inputs = {"measures": Port(Measures, "From a wave finder.")}


class Verdict(Indicator):
    """Says whether the recording is normal, and gives the reason for each check, the failed ones first."""

    id = "verdict"
    title = "Verdict"
    inputs = {"findings": Port(Findings, "From Normal ranges.")}
