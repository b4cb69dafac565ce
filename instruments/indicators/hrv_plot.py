"""The indicator for HRV's four plots."""

from instruments.core import Choice, Indicator, Measures, Number, Port

PLOTS = ("tachogram", "histogram", "spectrum", "poincare")


class HrvPlot(Indicator):
    """Draws the recent RR intervals as a tachogram, a histogram, a spectrum or a Poincaré plot.

    The tachogram shows each interval against time, with a cross on those that HRV left out; click one to
    see its beat. The spectrum is by Welch (solid) and Lomb-Scargle (dashed), with LF and HF shaded. The
    Poincaré plot shows each NN interval against the next, in an ellipse of SD1 by SD2.

    The figures above a plot are for the stretch that it shows.
    """

    id = "hrv-plot"
    title = "HRV plot"
    inputs = {"measures": Port(Measures, "From HRV or Full HRV.")}
    plot = Choice("tachogram", PLOTS, help="Which of the four to draw.")
    span_s = Number(300, 20, 300, unit="s", help="How far back it looks.")
