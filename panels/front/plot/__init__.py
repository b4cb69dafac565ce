"""The trace plot under every scope, probe and block panel."""

from panels.front.plot.area import PlotArea
from panels.front.plot.lanes import Lane, Trace, lanes_of
from panels.front.plot.tools import PlotTool
from panels.front.plot.trace_plot import TracePlot

__all__ = ["Lane", "PlotArea", "PlotTool", "Trace", "TracePlot", "lanes_of"]
