"""The indicators of the 12-lead bench."""

from instruments.core import Beats, Choice, Findings, Indicator, Measures, Port, Text, Waveform


class TwelveLeadDisplay(Indicator):
    """Draws the twelve leads on ECG paper in the standard layout, over a rhythm strip.

        I    aVR  V1  V4
        II   aVL  V2  V5
        III  aVF  V3  V6

    The strip shows ten seconds. Each column shows the same newest 2.5 s, or, as on a printed ECG, the 2.5 s
    of the strip below it. Drag or scroll the strip to look back. Click a lead to put it in the strip.
    """

    id = "twelve-lead-display"
    title = "12-lead display"
    inputs = {
        "leads": Port(Waveform, "Best without their baseline."),
        "beats": Port(Beats, "Labels and wave marks for the rhythm strip.", optional=True),
    }
    columns = Choice("simultaneous", ("simultaneous", "consecutive"), help="Which 2.5 s each column shows.")
    rhythm_lead = Text("II", help="The lead in the strip.")
    gain = Choice(
        "auto", ("auto", "2.5", "5", "10", "20"), unit="mm/mV", help="10 is standard. Auto fits the leads."
    )


class ReasonBars(Indicator):
    """Shows each finding as a percent bar, with the measurements behind it, such as Q and R in each lead.

    percent = 100 x beats in which it held / beats checked
    """

    id = "reason-bars"
    title = "Bars with reasons"
    inputs = {"findings": Port(Findings)}
    codes = Text("", help="Codes with commas between. Empty shows every check that could be made.")


class AxisDial(Indicator):
    """Shows the frontal QRS axis as an arrow among the six limb leads. The shaded sector is normal."""

    id = "axis-dial"
    title = "Axis dial"
    inputs = {"measures": Port(Measures, "From Frontal axis.")}
